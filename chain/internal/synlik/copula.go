package synlik

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/kernel"
)

// copula is the scratch space of the semi-parametric estimator.
type copula struct {
	column            []ranked
	normalScores      []float64 // by rank, for the current sample size
	scores            []float64 // a row per simulation
	observed          []float64 // the observed summaries' normal scores
	mean, correlation []float64
	floors            []float64
}

type ranked struct {
	value float64
	row   int
}

const (
	// tailLimit keeps the normal score of a far observation finite.
	tailLimit = 1e-15
	// minScoreVariance stops summaries with equal ranks from making the rank
	// correlation singular.
	minScoreVariance = 1e-3
)

// copulaLogDensity is the estimator of An, Nott and Drovandi (2020): kernel
// density margins, and a Gaussian copula with the Gaussian rank correlation.
func (e *Estimator) copulaLogDensity(theta []float64) float64 {
	c, n, p := &e.copula, len(e.weights), len(e.options.Observed)
	c.prepare(n, p)
	e.removeDrift(theta)
	logDensity := 0.0
	for j := range p {
		for i := range c.column {
			c.column[i] = ranked{e.rows[i*e.width+e.q+j], i}
		}
		slices.SortFunc(c.column, func(a, b ranked) int { return cmp.Compare(a.value, b.value) })
		logMargin, below := e.margin(j)
		logDensity += logMargin
		c.observed[j] = mathext.NormalQuantile(min(max(below, tailLimit), 1-tailLimit))
		c.rank(j, p)
	}

	kernel.Moments(c.mean, c.correlation, c.scores, e.weights)
	sd := c.mean
	for j := range p {
		// A constant summary has no correlation with any other.
		sd[j] = math.Sqrt(max(c.correlation[j*p+j], minScoreVariance))
		for k := range j {
			c.correlation[j*p+k] *= (1 - e.options.Shrinkage) / (sd[j] * sd[k])
		}
		c.correlation[j*p+j] = 1
	}
	if !dense.Eliminate(c.correlation, p, 0, p, c.floors) {
		return math.Inf(-1)
	}
	independent := dense.Dot(c.observed, c.observed)
	clear(c.mean)
	dense.Whiten(c.observed, c.observed, c.mean, c.correlation, p)
	return logDensity - dense.LogDiagonal(c.correlation, p, 0) - (dense.Dot(c.observed, c.observed)-independent)/2
}

func (c *copula) prepare(n, p int) {
	c.column = slices.Grow(c.column[:0], n)[:n]
	c.scores, c.correlation = resize(c.scores, n*p), resize(c.correlation, p*p)
	c.observed, c.mean, c.floors = resize(c.observed, p), resize(c.mean, p), resize(c.floors, p)
	for j := range c.floors {
		c.floors[j] = minScoreVariance
	}
	if len(c.normalScores) != n {
		c.normalScores = resize(c.normalScores, n)
		for i := range n {
			c.normalScores[i] = mathext.NormalQuantile(float64(i+1) / float64(n+1))
		}
	}
}

// rank gives summary j its normal scores from the sorted column. Ties share the
// mean of theirs.
func (c *copula) rank(j, p int) {
	for from, to := 0, 0; from < len(c.column); from = to {
		sum := 0.0
		for ; to == from || to < len(c.column) && c.column[to].value == c.column[from].value; to++ {
			sum += c.normalScores[to]
		}
		for _, item := range c.column[from:to] {
			c.scores[item.row*p+j] = sum / float64(to-from)
		}
	}
}

// removeDrift moves every simulation along the regression to theta.
func (e *Estimator) removeDrift(theta []float64) {
	if e.q == 0 {
		return
	}
	offset := e.scratch[:e.q]
	for row := range slices.Chunk(e.rows, e.width) {
		dense.Whiten(offset, row, theta, e.factor, e.width)
		for j := e.q; j < e.width; j++ {
			row[j] -= dense.Dot(offset, e.factor[j*e.width:])
		}
	}
}

// margin returns the log density and the distribution function of summary j at
// its observed value, from the sorted column.
func (e *Estimator) margin(j int) (logDensity, below float64) {
	column, n := e.copula.column, len(e.copula.column)
	residual := e.factor[(e.q+j)*e.width+e.q:][:j+1]
	spread := math.Sqrt(dense.Dot(residual, residual))
	if iqr := column[3*n/4].value - column[n/4].value; iqr > 0 {
		spread = min(spread, iqr/1.34)
	}
	// Silverman's rule.
	bandwidth := max(0.9*spread*math.Pow(e.size, -0.2), math.Sqrt(e.options.MinVariance[j]))

	nearest := math.Inf(1)
	for _, item := range column {
		if z := (e.options.Observed[j] - item.value) / bandwidth; e.weights[item.row] > 0 {
			nearest = min(nearest, z*z)
		}
	}
	density := 0.0 // relative to the nearest kernel, so that it cannot underflow
	for _, item := range column {
		if z, w := (e.options.Observed[j]-item.value)/bandwidth, e.weights[item.row]; w > 0 {
			density += w * math.Exp((nearest-z*z)/2)
			below += w * math.Erfc(-z/math.Sqrt2) / 2
		}
	}
	total := e.totalWeight()
	return math.Log(density/(total*bandwidth*math.Sqrt(2*math.Pi))) - nearest/2, below / total
}
