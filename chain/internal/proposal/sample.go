package proposal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/dense"
	"github.com/nearlike/nearlike/chain/internal/flat"
)

// A Sample is an importance sample.
type Sample struct{ Points, Weights []float64 }

// Estimate returns the mean and standard deviation of parameter j of q, and the
// standard error of each.
func (s Sample) Estimate(j, q int) (mean, sd, meanError, sdError float64) {
	x := flat.Column(s.Points, j, q)
	mean, sd = stat.PopMeanStdDev(x, s.Weights)
	for i, w := range s.Weights {
		gap := x[i] - mean
		meanError, sdError = math.Hypot(meanError, w*gap), math.Hypot(sdError, w*(gap*gap/sd-sd)/2)
	}
	// A sample that has missed a tail also understates its own errors.
	total, least := floats.Sum(s.Weights), sd/math.Sqrt(dense.EffectiveSize(s.Weights))
	return mean, sd, max(meanError/total, least), max(sdError/total, least)
}
