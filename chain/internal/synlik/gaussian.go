package synlik

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/dense"
)

// A Gaussian is a fitted distribution of the summaries. The zero one is a fit that failed.
type Gaussian struct {
	mean, factor []float64
	logScale     float64
}

// Gaussian fits the sample and returns the distribution at theta, for use on other data than the observed.
func (e *Estimator) Gaussian(theta []float64) (g Gaussian) {
	if !e.fit(theta) {
		return g
	}
	for i := e.q; i < e.width; i++ {
		g.mean = append(g.mean, e.mean[i]+dense.Dot(e.gap[:e.q], e.factor[i*e.width:]))
	}
	g.factor = e.residualFactor()
	floats.Scale(math.Sqrt(e.inflation()), g.factor)
	g.logScale = -dense.LogDiagonal(g.factor, len(g.mean), 0)
	return g
}

// LogDensity is the log density at s, up to a constant. scratch is as long as s.
func (g Gaussian) LogDensity(s, scratch []float64) float64 {
	if g.mean == nil {
		return math.Inf(-1)
	}
	dense.Whiten(scratch, s, g.mean, g.factor, len(s))
	return g.logScale - dense.Dot(scratch, scratch)/2
}
