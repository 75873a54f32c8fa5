package kernel

import (
	"math"
	"math/bits"
	"slices"
)

// Quantiles sets dst[i] to the quantile of x at probabilities[i], without sorting or changing x. As
// R and NumPy do by default, it interpolates between the two values on either side of place
// p·(len(x) − 1). work is scratch as long as x, and may not be x; nor may dst be the probabilities.
//
// A quantile is NaN if x is empty or holds a NaN, or if its probability is not from 0 to 1.
func Quantiles[F Float](dst []float64, x []F, probabilities []float64, work []F) {
	mustMatch(dst, probabilities)
	mustMatch(work, x)
	if len(x) < 2 {
		for i, p := range probabilities {
			dst[i] = math.NaN()
			if len(x) == 1 && p >= 0 && p <= 1 {
				dst[i] = float64(x[0])
			}
		}
		return
	}
	canSearch := isSingle[F]() && useSingleAsm() && len(x) >= singleBlock
	if !canSearch || !quantilesBySearch(dst, singles(x), probabilities) {
		quantilesByBins(dst, x, probabilities, work)
	}
}

// A place is where a quantile lies among sorted values: the given fraction
// of the way from the one of that rank, counted from 0, to the next.
type place struct {
	rank     int
	fraction float64 // NaN for a bad probability
}

// placeOf needs at least two values.
func placeOf(p float64, n int) place {
	if !(p >= 0 && p <= 1) {
		return place{0, math.NaN()}
	}
	position := p * float64(n-1)
	// A probability such as 0.1 is rounded, which must not move its quantile off a value.
	nearest := math.Floor(position + 0.5)
	if math.Abs(position-nearest) <= 0x1p-51*nearest {
		position = nearest
	}
	rank := min(int(position), n-2)
	return place{rank, position - float64(rank)}
}

// between returns the quantile, given the value of its rank and the next.
func (p place) between(lower, upper float64) float64 {
	switch {
	case p.fraction == 0:
		return lower
	case p.fraction == 1:
		return upper
	}
	return clamp((1-p.fraction)*lower+p.fraction*upper, lower, upper)
}

// selectPlace returns the quantile of x, which it shuffles. x holds no NaN.
func selectPlace[F Float](x []F, p place) float64 {
	lower := selectIn(x, p.rank)
	upTo, upper := 0, F(math.Inf(1))
	for _, v := range x {
		if v <= lower {
			upTo++
		} else if v < upper {
			upper = v
		}
	}
	if upTo > p.rank+1 {
		upper = lower
	}
	return p.between(float64(lower), float64(upper))
}

// binCount leaves a bin with 1% or 2% of a smooth sample.
const binCount = 256

// bins cut a range of floats evenly in their bits, which stand in for their
// logarithms. The two end bins take all beyond, so the range decides only the speed.
type bins struct {
	shift uint
	first int64
}

// orderedBits maps floats to integers in the same order. Dropping the last bit keeps differences from overflowing.
func orderedBits(x float64) int64 {
	word := int64(math.Float64bits(x))
	return (word ^ int64(uint64(word>>63)>>1)) >> 1
}

// binsFor spans a sample of x.
func binsFor[F Float](x []F) (b bins) {
	const sampleSize = 32
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for i := 0; i < len(x); i += len(x)/sampleSize + 1 {
		key := orderedBits(float64(x[i]))
		low, high = min(low, key), max(high, key)
	}
	b.shift = uint(max(bits.Len64(uint64(high-low))-bits.Len(binCount-1), 0))
	b.first = low >> b.shift
	return b
}

func (b bins) of(x float64) uint8 {
	return uint8(min(max(orderedBits(x)>>(b.shift&63)-b.first, 0), binCount-1))
}

// quantilesByBins counts the values in each bin, and then selects only among those of the bins that hold a quantile.
func quantilesByBins[F Float](dst []float64, x []F, probabilities []float64, work []F) {
	b := binsFor(x)
	var sizes, upTo, wanted, skipped [binCount]int
	work = work[:len(x)]
	for i, v := range x {
		if math.IsNaN(float64(v)) {
			fillNaN(dst)
			return
		}
		bin := b.of(float64(v))
		sizes[bin]++
		work[i] = F(bin)
	}
	total := 0
	for bin, size := range &sizes {
		total += size
		upTo[bin] = total
	}
	binOfRank := func(rank int) int {
		bin, _ := slices.BinarySearch(upTo[:], rank+1)
		return bin
	}
	for _, p := range probabilities {
		rank := placeOf(p, len(x)).rank
		wanted[binOfRank(rank)], wanted[binOfRank(rank+1)] = 1, 1
	}
	total = 0
	for bin, size := range &sizes {
		total += size * (1 - wanted[bin])
		skipped[bin] = total
	}
	kept := 0
	for i, bin := range work {
		work[kept] = x[i]
		kept += wanted[uint8(bin)]
	}
	for i, p := range probabilities {
		at := placeOf(p, len(x))
		at.rank -= skipped[binOfRank(at.rank)]
		dst[i] = selectPlace(work[:kept], at)
	}
}
