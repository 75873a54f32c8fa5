package rng

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/quickexp"
	"github.com/nearlike/nearlike/internal/num/simd"
)

const (
	// rejectionMean is the least mean for which the constants of PTRS and BTRS hold.
	// Smaller counts are drawn by inversion.
	rejectionMean = 10

	// negligibleMass ends an inversion, where rounding has left the total mass short of the uniform.
	negligibleMass = 0x1p-60

	// These two fix the order in which FillPoisson uses the stream. Simulated data sets, and so
	// the checkpoints of runs on them, depend on that order.
	//
	// From squeezedMean up, PTRS seldom needs the mass, and counts are drawn one by one.
	squeezedMean = 200
	poissonBatch = 128
)

// Poisson returns a Poisson count. It returns NaN if the mean is negative,
// infinite or NaN. Counts above 2⁵³ are rounded to the nearest float64.
func (r *Stream) Poisson(mean float64) float64 {
	if !isSize(mean) {
		return math.NaN()
	}
	if mean < rejectionMean {
		return invertPoisson(mean, r.Uniform())
	}
	for {
		k := tryPoisson(mean, r.Uniform(), r.Uniform())
		if k != rejected {
			return k
		}
	}
}

// FillPoisson sets dst[i] to a Poisson count with mean means[i], or to NaN where
// [Stream.Poisson] would. dst may be means. It panics if the lengths differ.
func (r *Stream) FillPoisson(dst, means []float64) {
	mustMatch(dst, means)
	var batch poissonTrials
	for len(dst) > 0 {
		n := min(len(dst), poissonBatch)
		batch.fill(dst[:n], means[:n], r)
		dst, means = dst[n:], means[n:]
	}
}

// poissonTrials is the scratch space of FillPoisson.
type poissonTrials struct {
	means, u, v, outcomes [poissonBatch]float64
	counts                [poissonBatch]float64 // by position, since dst may be the means
}

func (b *poissonTrials) fill(dst, means []float64, r *Stream) {
	var smallAt, middlingAt, otherAt [poissonBatch]uint8
	var smalls, middlings, others int
	for i, mean := range means {
		smallAt[smalls], middlingAt[middlings], otherAt[others] = uint8(i), uint8(i), uint8(i)
		isSmall := oneIf(mean >= 0) & oneIf(mean < rejectionMean)
		isMiddling := oneIf(mean >= rejectionMean) & oneIf(mean < squeezedMean)
		smalls += isSmall
		middlings += isMiddling
		others += 1 - isSmall - isMiddling
	}
	b.invert(means, smallAt[:smalls], r)
	for pending := middlingAt[:middlings]; len(pending) > 0; {
		pending = b.try(means, pending, r)
	}
	for _, i := range otherAt[:others] {
		b.counts[i] = r.Poisson(means[i])
	}
	copy(dst, b.counts[:])
}

// invert draws the counts at the given positions by inversion.
func (b *poissonTrials) invert(means []float64, positions []uint8, r *Stream) {
	n := len(positions)
	for j, i := range positions {
		b.means[j], b.u[j] = means[i], r.Uniform()
	}
	simd.InvertPoisson(b.outcomes[:n], b.means[:n], b.u[:n])
	for j, i := range positions {
		k := b.outcomes[j]
		if k == simd.Undecided {
			k = invertPoisson(b.means[j], b.u[j])
		}
		b.counts[i] = k
	}
}

// try makes one trial at each pending position, and returns those that are still pending.
func (b *poissonTrials) try(means []float64, pending []uint8, r *Stream) []uint8 {
	n := len(pending)
	for j, i := range pending {
		b.means[j], b.u[j], b.v[j] = means[i], r.Uniform(), r.Uniform()
	}
	simd.TryPoisson(b.outcomes[:n], b.means[:n], b.u[:n], b.v[:n])
	left := 0
	for j, i := range pending {
		k := b.outcomes[j]
		if k == simd.Undecided {
			k = tryPoisson(b.means[j], b.u[j], b.v[j])
		}
		b.counts[i], pending[left] = k, i
		left += oneIf(k < 0)
	}
	return pending[:left]
}

// invertPoisson returns the quantile u.
func invertPoisson(mean, u float64) (k float64) {
	if u <= 1-mean { // which is below the mass at zero, and needs no exponential
		return 0
	}
	for mass := quickexp.Exp(-mean); u > mass && mass > negligibleMass; {
		u -= mass
		k++
		mass *= mean / k
	}
	return k
}

// tryPoisson proposes a count by the uniform u, and accepts or rejects it by the uniform v. It is
// PTRS, the transformed rejection with squeeze of Hörmann, "The transformed rejection method
// for generating Poisson random variables" (1993), with his constants and letters. Those constants are
// rounded, and move a share of the mass that is below 10⁻⁶, and largest at a mean of 13.
func tryPoisson(mean, u, v float64) float64 {
	b := 0.931 + 2.53*math.Sqrt(mean)
	a := -0.059 + 0.02483*b
	u -= 0.5
	edge := 0.5 - math.Abs(u)
	// Only the fraction joins the offset, which a large mean would round.
	whole := math.Floor(mean)
	fraction := mean - whole
	offset := math.Floor((2*a/edge+b)*u + 0.43 + fraction)
	k := whole + offset
	if edge >= 0.07 && (0.9277-v)*(b-2) >= 3.6224 {
		return k
	}
	hat := (1.1239 + 1.1328/(b-3.4)) * edge * edge / (a + b*edge*edge)
	if k >= 0 && v*hat <= poissonMass(k, mean, offset-fraction) {
		return k
	}
	return rejected
}

// NegativeBinomial returns a count with the given mean, and the variance mean + mean²/size:
// a Poisson count whose own mean has a gamma law of that shape. For the failures before size
// successes of chance p, the mean is size·(1 − p)/p. It returns NaN unless the mean is 0 or
// more, the size is above 0, and both are finite; and for a count beyond the range of float64.
func (r *Stream) NegativeBinomial(mean, size float64) float64 {
	return r.Poisson(scatter(mean, size, r.Gamma(size)))
}

// FillNegativeBinomial sets dst[i] to a count of [Stream.NegativeBinomial] with mean
// means[i]. dst may be means. It panics if the lengths differ.
func (r *Stream) FillNegativeBinomial(dst, means []float64, size float64) {
	mustMatch(dst, means)
	var gammas column
	for done := 0; done < len(dst); done += batchSize {
		batch := gammas[:min(len(dst)-done, batchSize)]
		r.FillGamma(batch, size)
		for i, gamma := range batch {
			dst[done+i] = scatter(means[done+i], size, gamma)
		}
	}
	r.FillPoisson(dst, dst)
}

// scatter multiplies a mean by gamma noise of mean 1. A bad size gives NaN by way of the noise.
func scatter(mean, size, gamma float64) float64 {
	if mean < 0 { // noise of 0 would hide it
		return math.NaN()
	}
	return gamma / size * mean
}
