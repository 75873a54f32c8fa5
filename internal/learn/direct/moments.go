package direct

import (
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
)

// Moments is the [Task] of predicting the mean of each target, and then the log of each one's sd.
type Moments struct{}

// trends weigh each case by its predicted precision, or the vaguest posteriors would decide the means.
func (Moments) trends(x, targets [][]float32, a *single.Arena) []trend {
	const reweightings = 2
	defer a.Release(a.Mark())
	n := len(x[0])
	means, logSDs := make([]trend, len(targets)), make([]trend, len(targets))
	errors, weights := a.Take(n), a.Take(n)
	for j, y := range targets {
		means[j] = fitTrend(x, y, polynomialLimits, a)
		for range reweightings {
			means[j].predict(errors, x)
			single.AddScaled(errors, y, -1, errors)
			logSDs[j] = fitLogSD(x, errors, a)

			logSDs[j].predict(weights, x)
			single.Affine(weights, weights, -2, 0)
			single.Exp(weights, weights)
			single.Affine(weights, weights, float32(float64(n)/single.Sum(weights)), 0)

			means[j].polynomial.Predict(errors, x)
			single.AddScaled(errors, y, -1, errors)
			single.Mul(errors, errors, weights)
			means[j].polynomial = regress.Step(means[j].polynomial, regress.Evidence{X: x, Score: errors, Weight: weights}, polynomialLimits, a)
		}
	}
	return slices.Concat(means, logSDs)
}

// fitLogSD regresses the logs of the squared errors (Harvey, 1976). It spoils the errors.
func fitLogSD(x [][]float32, errors []float32, a *single.Arena) trend {
	const (
		meanLogChiSquare = -1.27
		// An error of 0 has no logarithm. It is raised by a share of the variance, and by what single precision can show.
		leastShare, leastVariance = 1e-5, 1e-14
	)
	least := leastShare*single.Dot(errors, errors)/float64(len(errors)) + leastVariance
	single.Mul(errors, errors, errors)
	single.Affine(errors, errors, 1, float32(least))
	single.Log(errors, errors)
	single.Affine(errors, errors, 0.5, -meanLogChiSquare/2)
	return fitTrend(x, errors, regress.Limits{Degree: 2, Terms: 12, Ridge: polynomialLimits.Ridge}, a)
}

// A network may change the log of an sd by so much.
const leastLogSD, mostLogSD = -7, 5

// objective is the Gaussian log-likelihood, in units of the trends' sds.
func (Moments) objective(targets, trends [][]float32, a *single.Arena) (regress.Objective, []float32) {
	q, n := len(targets), len(targets[0])
	residuals, precisions := a.Rows(q, n), a.Take(n)
	for j, y := range targets {
		single.Affine(precisions, trends[q+j], -1, 0)
		single.Exp(precisions, precisions)
		single.AddScaled(residuals[j], y, -1, trends[j])
		single.Mul(residuals[j], residuals[j], precisions)
	}
	scratch := a.Rows(3, single.Batch)
	return func(scores, outputs []float32, from, count int) {
		held, precision, z := scratch[0][:count], scratch[1][:count], scratch[2][:count]
		scores = scores[:count]
		clear(scores)
		for j := range q {
			mean, logSD := batchRow(outputs, j)[:count], batchRow(outputs, q+j)[:count]
			single.Clamp(held, logSD, leastLogSD, mostLogSD)
			single.Affine(precision, held, -1, 0)
			single.Exp(precision, precision)
			single.AddScaled(z, residuals[j][from:], -1, mean)
			single.Mul(z, z, precision)
			single.AddScaled(scores, scores, -1, held)
			single.AddProduct(scores, -0.5, z, z)

			// The derivatives. A log sd beyond its bounds is drawn back.
			single.Mul(mean, z, precision)
			single.AddScaled(logSD, held, -1, logSD)
			single.AddProduct(logSD, 1, z, z)
			single.Affine(logSD, logSD, 1, -1)
		}
	}, make([]float32, 2*q)
}

func (Moments) finish(outputs, trends [][]float32, a *single.Arena) {
	q := len(outputs) / 2
	sds := a.Take(len(outputs[0]))
	for j := range q {
		mean, logSD := outputs[j], outputs[q+j]
		single.Exp(sds, trends[q+j])
		single.Mul(mean, mean, sds)
		single.AddScaled(mean, mean, 1, trends[j])
		single.Clamp(logSD, logSD, leastLogSD, mostLogSD)
		single.AddScaled(logSD, logSD, 1, trends[q+j])
	}
}
