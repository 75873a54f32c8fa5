package synlik

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/kernel"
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

// Influence fits the sample and returns how far each successful simulation moves
// the Gaussian log density at theta: the derivative with respect to the log of its
// weight. It returns nil if the fit fails. The result lasts until the next call.
func (e *Estimator) Influence(theta []float64) []float64 {
	if !e.fit(theta) {
		return nil
	}
	n, q := len(e.weights), e.q
	e.columns = resize(e.columns, (e.width+4)*n)
	column := func(j int) []float64 { return e.columns[j*n:][:n] }
	e.whitenSample(column)
	// For each simulation, with its residual z and its θ whitened: z·gap, θ·gap and z·z.
	along, leverage, sqSize, influence := column(e.width), column(e.width+1), column(e.width+2), column(e.width+3)
	clear(e.columns[e.width*n:])
	for j := range q {
		kernel.AddScaled(leverage, leverage, e.gap[j], column(j))
	}
	for j := q; j < e.width; j++ {
		kernel.AddScaled(along, along, e.gap[j], column(j))
		kernel.Mul(influence, column(j), column(j))
		kernel.AddScaled(sqSize, sqSize, 1, influence)
	}
	for i, a := range along {
		throughMean, throughCovariance := a*(1+leverage[i]), (a*a-sqSize[i])/2
		influence[i] = throughMean + (1-e.options.Shrinkage)*throughCovariance
	}
	if e.options.Shrinkage > 0 {
		z, throughVariances := e.scratch[q:], e.varianceInfluence()
		for i := range influence {
			for j := range z {
				z[j] = column(q + j)[i]
			}
			influence[i] += e.options.Shrinkage * throughVariances(z)
		}
	}
	// Raising all the weights alike changes nothing.
	total := e.totalWeight()
	kernel.Affine(influence, influence, 1/total, -kernel.Dot(e.weights, influence)/total/total)
	kernel.Mul(influence, influence, e.weights)
	return influence
}

// whitenSample is dense.Whiten on every row, into a column for each of its values.
func (e *Estimator) whitenSample(column func(j int) []float64) {
	for j, mean := range e.mean {
		z := column(j)
		for i := range z {
			z[i] = e.rows[i*e.width+j] - mean
		}
		for k, entry := range e.factor[j*e.width:][:j] {
			kernel.AddScaled(z, z, -entry, column(k))
		}
		kernel.Affine(z, z, 1/e.factor[j*e.width+j], 0)
	}
}

// varianceInfluence gives the influence of a whitened residual through the diagonal
// of the covariance alone, which is all that shrinkage leaves it.
func (e *Estimator) varianceInfluence() func(z []float64) float64 {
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
