package synlik

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/dense"
)

// residualFactor is the Cholesky factor of the fitted covariance of the summaries.
func (e *Estimator) residualFactor() []float64 {
	p := len(e.options.Observed)
	factor := make([]float64, p*p)
	for i := range p {
		copy(factor[i*p:][:i+1], e.factor[(e.q+i)*e.width+e.q:])
	}
	return factor
}

// Noise fits the sample and returns the mean and covariance of the summaries at
// theta, or nil if too few simulations succeeded.
func (e *Estimator) Noise(theta []float64) (mean, cov []float64) {
	if !e.fit(theta) {
		return nil, nil
	}
	for i := e.q; i < e.width; i++ {
		mean = append(mean, e.mean[i]+dense.Dot(e.gap[:e.q], e.factor[i*e.width:]))
	}
	cov = dense.Square(e.residualFactor(), len(mean))
	floats.Scale(e.size/(e.size-float64(e.q)-1), cov)
	return mean, cov
}

// Influence fits the sample and returns how far each successful simulation moves
// the Gaussian log density at theta: the derivative with respect to the log of its
// weight. It returns nil if the fit fails.
func (e *Estimator) Influence(theta []float64) []float64 {
	if !e.fit(theta) {
		return nil
	}
	z, q, total := e.scratch, e.q, e.totalWeight()
	throughVariances := e.varianceInfluence()
	influence, average := make([]float64, len(e.weights)), 0.0
	for i, w := range e.weights {
		dense.Whiten(z, e.rows[i*e.width:], e.mean, e.factor, e.width)
		along := dense.Dot(z[q:], e.gap[q:])
		throughMean := along * (1 + dense.Dot(z[:q], e.gap))
		throughCovariance := (along*along - dense.Dot(z[q:], z[q:])) / 2
		influence[i] = throughMean + (1-e.options.Shrinkage)*throughCovariance + e.options.Shrinkage*throughVariances(z[q:])
		average += w / total * influence[i]
	}
	for i, w := range e.weights { // raising all the weights alike changes nothing
		influence[i] = w / total * (influence[i] - average)
	}
	return influence
}

// varianceInfluence gives the influence of a whitened residual through the diagonal
// of the covariance alone, which is all that shrinkage leaves it.
func (e *Estimator) varianceInfluence() func(z []float64) float64 {
	if e.options.Shrinkage == 0 {
		return func([]float64) float64 { return 0 }
	}
	p, factor := len(e.options.Observed), e.residualFactor()
	precision, origin := dense.Inverse(factor, p), make([]float64, p)
	gap, slopes := append([]float64(nil), e.gap[e.q:]...), make([]float64, p)
	dense.Colour(gap, origin, factor)
	for j := range slopes {
		slopes[j] = (math.Pow(dense.Dot(gap, precision[j*p:]), 2) - precision[j*p+j]) / 2
	}
	return func(z []float64) (sum float64) {
		for j, slope := range slopes {
			residual := dense.Dot(z[:j+1], factor[j*p:])
			sum += slope * residual * residual
		}
		return sum
	}
}
