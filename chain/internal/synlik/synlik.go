// Package synlik estimates the synthetic likelihood: the density of the observed
// summaries under a distribution fitted to simulated ones.
package synlik

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

// A Form is one way to turn simulations into a density.
type Form int

const (
	// Plain is the Gaussian with the covariance divided by the total weight, as
	// in the paper's ABSL.
	Plain Form = iota
	// Sample is the Gaussian with the sample covariance, as in BSL.
	Sample
	// LocalLinear regresses the summaries on θ, and takes the fit at the given
	// point and the residual covariance, inflated by the leverage.
	LocalLinear
	// Unbiased is Ghurye and Olkin's estimator, which needs equal weights.
	Unbiased
)

// Options say which density an [Estimator] computes.
type Options struct {
	Form Form
	// Copula replaces the Gaussian by kernel density estimates of the margins,
	// joined by a Gaussian copula.
	Copula bool
	// Shrinkage, from 0 to 1, is the share taken off every correlation.
	Shrinkage float64
	Observed  []float64
	// MinVariance is the least variance of each summary given the earlier ones.
	MinVariance []float64
}

// An Estimator collects weighted simulations and fits them. It belongs to one
// goroutine, and stops allocating once it has seen its largest sample.
type Estimator struct {
	options       Options
	q, width      int       // regressors, and values in a row
	rows, weights []float64 // the sample
	failedWeight  float64

	// The last fit. The factor is that of the joint covariance of θ and the
	// summaries, so its lower right block is that of the residual covariance.
	mean, factor []float64
	gap          []float64 // the point and the observed summaries, whitened
	size         float64   // effective number of simulations
	level        float64   // the part of the log density that Nearby leaves as it is
	scratch      []float64
	columns      []float64 // of the whitened sample, for Influence
	copula       copula
}

// Reset starts an empty sample of simulations with q parameters.
func (e *Estimator) Reset(options Options, q int) {
	e.options, e.q = options, 0
	if options.Form == LocalLinear {
		e.q = q
	}
	e.width = e.q + len(options.Observed)
	e.rows, e.weights = e.rows[:0], e.weights[:0]
	e.mean, e.gap, e.scratch = resize(e.mean, e.width), resize(e.gap, e.width), resize(e.scratch, e.width)
	e.factor = resize(e.factor, e.width*e.width)
}

func resize(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

// Add includes a simulation. A failed one has NaN as its first summary.
func (e *Estimator) Add(theta, summaries []float64, weight float64) {
	e.rows = append(append(e.rows, theta[:e.q]...), summaries...)
	e.weights = append(e.weights, weight)
}

// SetNeighbors makes the sample some rows of table, each a θ and one simulation's
// summaries. It is much faster than Add.
func (e *Estimator) SetNeighbors(table []float64, stride int, ids []int32, weights []float64) {
	e.rows, e.weights = resize(e.rows, len(ids)*e.width), append(e.weights[:0], weights...)
	simd.Gather(e.rows, table[stride-e.width:], ids, stride, e.width)
}

// dropFailed takes the failed simulations out of the sample.
func (e *Estimator) dropFailed() {
	n := 0
	for i, w := range e.weights {
		if math.IsNaN(e.rows[i*e.width+e.q]) {
			e.failedWeight += w
			continue
		}
		if n < i {
			copy(e.rows[n*e.width:], e.rows[i*e.width:][:e.width])
			e.weights[n] = w
		}
		n++
	}
	e.rows, e.weights = e.rows[:n*e.width], e.weights[:n]
}

// LogDensity fits the sample and returns the log density of the
// observed summaries at theta, scaled by the share of simulations that did not
// fail. It is -Inf when too few are left.
func (e *Estimator) LogDensity(theta []float64) float64 {
	e.level = math.Inf(-1)
	if !e.fit(theta) {
		return math.Inf(-1)
	}
	shape := e.gaussianShape()
	var logDensity float64
	switch {
	case e.options.Copula:
		logDensity = e.copulaLogDensity(theta)
	case e.options.Form == Unbiased:
		logDensity = e.unbiasedLogDensity()
	default:
		logDensity = shape - dense.LogDiagonal(e.factor, e.width, e.q)
	}
	if e.failedWeight > 0 {
		logDensity -= math.Log1p(e.failedWeight / e.totalWeight())
	}
	if math.IsNaN(logDensity) {
		return math.Inf(-1)
	}
	e.level = logDensity - shape
	return logDensity
}

// Nearby moves the last LogDensity along its regression to another theta. For a Gaussian
// that is what LogDensity would give there, and a copula changes as the Gaussian does.
func (e *Estimator) Nearby(theta []float64) float64 {
	if !flat.Finite(e.level) {
		return math.Inf(-1)
	}
	e.moveTo(theta)
	return e.level + e.gaussianShape()
}

// Extrapolates reports whether the last theta lies further from the centre of the sample's parameters
// than they do themselves. Their mean squared Mahalanobis distance is q.
func (e *Estimator) Extrapolates() bool { return e.sqOffset() > float64(e.q) }

func (e *Estimator) sqOffset() float64 { return dense.Dot(e.gap[:e.q], e.gap) }

// gaussianShape is the part of the Gaussian log density that depends on theta.
func (e *Estimator) gaussianShape() float64 {
	c, p := e.inflation(), float64(len(e.options.Observed))
	return -(p*math.Log(2*math.Pi*c) + e.sqGap()/c) / 2
}

func (e *Estimator) moveTo(theta []float64) {
	copy(e.gap[copy(e.gap, theta[:e.q]):], e.options.Observed)
	dense.Whiten(e.gap, e.gap, e.mean, e.factor, e.width)
}

func (e *Estimator) totalWeight() float64 { return kernel.Sum(e.weights) }

func (e *Estimator) sqGap() float64 { return dense.Dot(e.gap[e.q:], e.gap[e.q:]) }

// inflation turns the fitted covariance into the one that the form asks for.
func (e *Estimator) inflation() float64 {
	switch e.options.Form {
	case Sample:
		return e.size / (e.size - 1)
	case LocalLinear:
		leverage := (1 + e.sqOffset()) / e.size
		return e.size / (e.size - float64(e.q) - 1) * (1 + leverage)
	}
	return 1
}

func (e *Estimator) fit(theta []float64) bool {
	// Failures are rare, and show in the mean, unless Moments skips them for having no weight.
	e.failedWeight = 0
	if kernel.Moments(e.mean, e.factor, e.rows, e.weights); math.IsNaN(e.mean[e.q]) || e.weights[0] == 0 {
		e.dropFailed()
		kernel.Moments(e.mean, e.factor, e.rows, e.weights)
	}
	fewest := e.q + 2
	if e.options.Shrinkage == 0 {
		fewest = e.width + 1
	}
	e.size = dense.EffectiveSize(e.weights)
	if len(e.weights) < fewest || e.size < float64(e.q)+1.5 {
		return false
	}
	if !dense.Eliminate(e.factor, e.width, 0, e.q, nil) {
		return false
	}
	if e.options.Shrinkage > 0 {
		e.shrink()
	}
	if !dense.Eliminate(e.factor, e.width, e.q, e.width, e.options.MinVariance) {
		return false
	}
	e.moveTo(theta)
	return true
}

// shrink applies Warton's shrinkage to the residual covariance, that is to the
// part of the summaries' covariance that the regression does not explain.
func (e *Estimator) shrink() {
	a, n := e.factor, e.width
	for i := e.q; i < n; i++ {
		for j := e.q; j < i; j++ {
			explained := dense.Dot(a[i*n:i*n+e.q], a[j*n:])
			a[i*n+j] -= e.options.Shrinkage * (a[i*n+j] - explained)
		}
	}
}

// unbiasedLogDensity is the estimator of Price et al. (2018), whose expectation
// is the Gaussian density when the summaries are Gaussian.
func (e *Estimator) unbiasedLogDensity() float64 {
	n, p := float64(len(e.weights)), float64(e.width)
	inside := 1 - e.sqGap()/(n-1)
	if n <= p+3 || inside <= 0 {
		return math.Inf(-1)
	}
	// The ratio of the two multivariate gamma functions telescopes.
	above, _ := math.Lgamma((n - 1) / 2)
	below, _ := math.Lgamma((n - p - 1) / 2)
	return above - below - p/2*math.Log(math.Pi*(n-1)) - dense.LogDiagonal(e.factor, e.width, 0) +
		(n-p-3)/2*math.Log(inside)
}
