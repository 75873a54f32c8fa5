package rng

import (
	"math"
	"math/bits"

	"github.com/nearlike/nearlike/internal/num/quickexp"
	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

// Binomial returns the number of successes in trials that each have the given chance. It
// returns NaN unless trials is a whole number, 0 or more, and the chance is from 0 to 1.
// Counts above 2⁵³ are rounded to the nearest float64.
func (r *Stream) Binomial(trials, chance float64) float64 {
	law, ok := newBinomial(trials, chance)
	if !ok {
		return math.NaN()
	}
	if law.n*law.p < rejectionMean {
		return law.invert(r.Uniform())
	}
	for {
		k := law.try(r.Uniform(), r.Uniform())
		if k != rejected {
			return k
		}
	}
}

// FillBinomial sets dst[i] to the number of successes in trials[i] trials of chance chances[i], or
// to NaN where [Stream.Binomial] would. dst may be trials or chances. It panics if the lengths differ.
func (r *Stream) FillBinomial(dst, trials, chances []float64) {
	mustMatch(dst, trials)
	mustMatch(dst, chances)
	// Setting up a batch takes as long as this many single draws.
	const fewest = 8
	if len(dst) < fewest {
		for i := range dst {
			dst[i] = r.Binomial(trials[i], chances[i])
		}
		return
	}
	var batch binomialTrials
	r.seed(&batch.lanes)
	for len(dst) > 0 {
		n := min(len(dst), batchSize)
		batch.fill(dst[:n], trials[:n], chances[:n])
		dst, trials, chances = dst[n:], trials[n:], chances[n:]
	}
}

// binomialTrials is the scratch space of FillBinomial. It lists the counts that are being drawn.
type binomialTrials struct {
	lanes           kernel.Lanes
	positions       [batchSize]uint8
	trials, chances column
	uniforms        [2 * batchSize]float64
	outcomes        column
}

func (b *binomialTrials) fill(dst, trials, chances []float64) {
	small, large := b.classify(trials, chances)
	b.invert(dst, b.gather(&small, trials, chances))
	for n := b.gather(&large, trials, chances); n > 0; {
		n = b.try(dst, n)
	}
}

// classify selects the counts to draw by inversion, and the rest.
func (b *binomialTrials) classify(trials, chances []float64) (small, large selection) {
	var fewFailures selection
	means, words := b.outcomes[:len(trials)], (len(trials)+63)/64
	kernel.Mul(means, trials, chances)
	kernel.MaskBelow(small[:words], means, rejectionMean)
	kernel.Affine(means, chances, -1, 1)
	kernel.Mul(means, trials, means)
	kernel.MaskBelow(fewFailures[:words], means, rejectionMean)
	for w := range words {
		small[w] |= fewFailures[w]
		inUse := uint64(1)<<(len(trials)-64*w) - 1
		large[w] = inUse &^ small[w]
	}
	return small, large
}

// gather lists the selected counts, and returns their number.
func (b *binomialTrials) gather(selected *selection, trials, chances []float64) (n int) {
	chances = chances[:len(trials)]
	for w, word := range selected {
		for ; word != 0; word &= word - 1 {
			i, j := 64*w+bits.TrailingZeros64(word), uint8(n)
			b.positions[j], b.trials[j], b.chances[j] = uint8(i), trials[i], chances[i]
			n++
		}
	}
	return n
}

// invert draws the n listed counts by inversion.
func (b *binomialTrials) invert(dst []float64, n int) {
	u := b.uniforms[:n]
	b.lanes.Uniform(u)
	simd.InvertBinomial(b.outcomes[:n], b.trials[:n], b.chances[:n], u)
	for j, k := range b.outcomes[:n] {
		if k == simd.Undecided {
			k = math.NaN()
			law, ok := newBinomial(b.trials[j], b.chances[j])
			if ok {
				k = law.invert(u[j])
			}
		}
		dst[b.positions[j]] = k
	}
}

// try makes one trial for each of the n listed counts. It keeps the rejected ones on the list, and returns their number.
func (b *binomialTrials) try(dst []float64, n int) (left int) {
	b.lanes.Uniform(b.uniforms[:2*n])
	u, v := b.uniforms[:n], b.uniforms[n:2*n]
	simd.TryBinomial(b.outcomes[:n], b.trials[:n], b.chances[:n], u, v)
	for j, k := range b.outcomes[:n] {
		if k == simd.Undecided {
			k = math.NaN()
			law, ok := newBinomial(b.trials[j], b.chances[j])
			if ok {
				k = law.try(u[j], v[j])
			}
		}
		i, kept := b.positions[j], uint8(left)
		dst[i] = k
		b.positions[kept], b.trials[kept], b.chances[kept] = i, b.trials[j], b.chances[j]
		left += oneIf(k < 0)
	}
	return left
}

// A binomial law is drawn by counting the rarer of success and failure, so p is at most ½.
type binomial struct {
	n, p    float64
	flipped bool // it is failures that are counted
}

func newBinomial(trials, chance float64) (law binomial, ok bool) {
	law = binomial{n: trials, p: chance}
	if chance > 0.5 {
		law.p, law.flipped = 1-chance, true
	}
	return law, isCount(trials) && law.p >= 0
}

func (law binomial) successes(k float64) float64 {
	if law.flipped {
		return law.n - k
	}
	return k
}

// invert returns the successes at which the rarer outcome has its quantile u.
func (law binomial) invert(u float64) float64 {
	k := 0.0
	if u <= 1-law.n*law.p { // which is at most the mass at zero, and needs no exponential
		return law.successes(k)
	}
	odds := law.p / (1 - law.p)
	for mass := law.massAtZero(); u > mass && mass > negligibleMass && k < law.n; {
		u -= mass
		mass *= odds * (law.n - k) / (k + 1)
		k++
	}
	return law.successes(k)
}

// massAtZero is (1 − p)ⁿ, where np < rejectionMean. A draw must wait for it, so both ways are written for latency.
func (law binomial) massAtZero() float64 {
	const binaryDigits = 7
	if law.n < 1<<binaryDigits {
		mass, factors := 1.0, [2]float64{1, 1 - law.p}
		for digit := range binaryDigits {
			mass *= factors[int(law.n)>>digit&1]
			factors[1] *= factors[1]
		}
		return mass
	}
	// log(1 − p) = −2 atanh s, and here s is below 0.041.
	s := law.p / (2 - law.p)
	square := s * s
	series := (2 + square*(2.0/3)) + square*square*(2.0/5+square*(2.0/7+square*(2.0/9)))
	return quickexp.Exp(-law.n * s * series)
}

// massRatio returns the mass at mode + offset over that at the mode.
func (law binomial) massRatio(mode, offset float64) float64 {
	// Up to here, stepping from the mode is quicker than four exponentials.
	const mostSteps = 32
	if math.Abs(offset) <= mostSteps {
		odds, lower, ratio := law.p/(1-law.p), mode, 1.0
		if offset < 0 {
			lower += offset
		}
		for range int(math.Abs(offset)) {
			ratio *= odds * (law.n - lower) / (lower + 1)
			lower++
		}
		if offset < 0 {
			return 1 / ratio
		}
		return ratio
	}
	// A binomial count is one of two independent Poisson counts, given their sum.
	mean, otherMean := law.n*law.p, law.n*(1-law.p)
	k, excess := mode+offset, mode-mean
	ratio := poissonMass(k, mean, excess+offset) / poissonMass(mode, mean, excess)
	return ratio * poissonMass(law.n-k, otherMean, -excess-offset) / poissonMass(law.n-mode, otherMean, -excess)
}

// try proposes a count by the uniform u, and accepts or rejects it by the uniform v. It is
// BTRS, the transformed rejection with squeeze of Hörmann, "The generation of binomial
// random variates" (1993), with his constants and letters.
func (law binomial) try(u, v float64) float64 {
	mean := law.n * law.p
	sd := math.Sqrt(mean * (1 - law.p))
	b := 1.15 + 2.53*sd
	a := -0.0873 + 0.0248*b + 0.01*law.p
	u -= 0.5
	edge := 0.5 - math.Abs(u)
	// The count is found as an offset from the mode, since a large mean would round it.
	mode := math.Floor(mean + law.p)
	offset := math.Floor(2*u/edge*a + (b*u + (mean - mode + 0.5)))
	k := mode + offset
	if edge >= 0.07 && (0.92-v)*b >= 4.2 {
		return law.successes(k)
	}
	hat := (2.83 + 5.1/b) * sd * edge * edge / (a + b*edge*edge)
	if k >= 0 && k <= law.n && v*hat <= law.massRatio(mode, offset) {
		return law.successes(k)
	}
	return rejected
}
