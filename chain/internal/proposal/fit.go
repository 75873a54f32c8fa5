package proposal

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
)

// Heavy is the independence proposal for a fitted posterior.
func Heavy(fit *mixture.Mixture) *mixture.Mixture { return fit.Heavy(widening) }

// widening is the factor by which a Student t's scale matrix exceeds the posterior's covariance.
const widening = 1.2

// ForHits is Heavy for a sampler that sees only hits. A simulation in the tails seldom
// hits, so they need more of them. But the share of hits falls with the width to the
// power of the number of parameters, q.
func ForHits(fit *mixture.Mixture, q int) *mixture.Mixture {
	return fit.Skirted(min(max(1+2.5/float64(q), widening), 2))
}

// FitSize is the fewest points, effectively, to fit a proposal to.
func FitSize(q int) int { return 10 * (q + 2) }

// Fit fits a Gaussian mixture to weighted points, starting from previous. It
// returns nil if it cannot.
func Fit(points, weights []float64, q int, previous *mixture.Mixture, stream *rng.Stream, workers *pool.Pool) *mixture.Mixture {
	// More points would cost time and not improve a proposal. Resampling thins out
	// the light ones and keeps every heavy one.
	const resampled = 1000
	var kept []int
	var keptWeights []float64
	if floats.Sum(weights) > 0 {
		for _, i := range mixture.Resample(weights, resampled, stream.Uniform()) {
			if len(kept) == 0 || kept[len(kept)-1] != i {
				kept, keptWeights = append(kept, i), append(keptWeights, 0)
			}
			keptWeights[len(kept)-1]++
		}
	}
	return mixture.Fit(flat.Pick(points, kept, q), keptWeights, q, previous, stream, workers)
}

// ClipWeights turns log weights of any magnitude into weights of at most 1, under
// the highest ceiling that leaves an effective size of size.
func ClipWeights(logWeights []float64, size int) []float64 {
	weights := make([]float64, len(logWeights))
	for ceiling := range Ceilings(logWeights, len(logWeights)) {
		for i, logWeight := range logWeights {
			if flat.Finite(logWeight) {
				weights[i] = math.Exp(min(0, logWeight-ceiling))
			}
		}
		if dense.EffectiveSize(weights) >= float64(size) {
			break
		}
	}
	return weights
}

// Ceilings yields some of the finite values, from the largest down to that of the given rank.
func Ceilings(values []float64, lastRank int) iter.Seq[float64] {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !flat.Finite(x) })
	slices.Sort(sorted)
	lastRank = min(max(lastRank, 1), len(sorted))
	return func(yield func(float64) bool) {
		for rank := 0; rank < lastRank; {
			if rank = min(rank+1+rank/4, lastRank); !yield(sorted[len(sorted)-rank]) {
				return
			}
		}
	}
}

// RandomWalk returns the distribution of a step that suits a posterior with
// covariance cov, or nil if that is singular.
func RandomWalk(cov []float64, q int) *mixture.Mixture {
	floats.Scale(2.38*2.38/float64(q), cov)
	return mixture.Gaussian(make([]float64, q), cov)
}
