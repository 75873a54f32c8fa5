package density

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// mostCount is the largest whose Poisson probability keeps two decimals of its logarithm in single precision.
const mostCount = 10_000

// IsCount reports whether a Poisson law could be given a value.
func IsCount(v float64) bool { return v >= 0 && v <= mostCount && v == math.Floor(v) }

// Counts prepares values for a [Poisson] or a [PoissonNetwork]. Each is a point, and its factorial stands in for the Jacobian.
func Counts(values []float64) Warped {
	y := Warped{Cells{Low: single.From(values)}, single.Make(len(values))}
	var known [64]float32
	for k := 2; k < len(known); k++ {
		known[k] = known[k-1] - float32(math.Log(float64(k)))
	}
	for i, v := range values {
		if int(v) < len(known) {
			y.LogJacobian[i] = known[int(v)]
			continue
		}
		logFactorial, _ := math.Lgamma(v + 1)
		y.LogJacobian[i] = float32(-logFactorial)
	}
	return y
}

// A Poisson law has a log mean that is a sparse polynomial. Where it is right it needs far fewer
// cases than a density of intervals does, above all for the rare large count.
type Poisson struct{ logMean regress.Polynomial }

// Bounds on a log mean keep a polynomial that runs off from making any count impossible.
const leastLogMean, mostLogMean = -12, 11

// FitPoisson takes at most so many steps of Newton's method.
func FitPoisson(d Sample, steps int, a *single.Arena) Poisson {
	const halvings, degree = 5, 4
	defer a.Release(a.Mark())
	n, y := d.Y.Len(), d.Y.Low
	limits := regress.Limits{Degree: degree, Terms: min(n/casesPerTerm, maxTerms), Leading: d.Leading, Ridge: 0.01}
	evidence := regress.Evidence{X: d.X, Score: a.Take(n), Weight: a.Take(n)}
	assess := func(p Poisson) (score float64) {
		logMeans, means := evidence.Score, evidence.Weight
		p.predict(logMeans, d.X)
		single.Exp(means, logMeans)
		score = single.Dot(y, logMeans) - single.Sum(means)
		single.AddScaled(evidence.Score, y, -1, means)
		return score
	}
	p := Poisson{regress.Polynomial{Constant: math.Log((single.Sum(y) + 0.5) / float64(n))}}
	score := assess(p)
	for range steps {
		next := Poisson{regress.Step(p.logMean, evidence, limits, a)}
		// A term that is dropped may cost a little.
		floor := score - 1 - perTermDropped*float64(max(0, p.logMean.Len()-next.logMean.Len()))
		nextScore := assess(next)
		for i := 0; i < halvings && !(nextScore >= floor); i++ {
			next.logMean = p.logMean.Midway(next.logMean)
			nextScore = assess(next)
		}
		if !(nextScore >= floor) {
			break
		}
		gain := nextScore - score
		p, score = next, nextScore
		if math.Abs(gain) < 1 {
			break
		}
	}
	return p
}

func (p Poisson) predict(logMeans []float32, x [][]float32) {
	p.logMean.Predict(logMeans, x)
	single.Clamp(logMeans, logMeans, leastLogMean, mostLogMean)
}

func (p Poisson) LogProb(dst []float32, x [][]float32, y Cells, a *single.Arena) {
	defer a.Release(a.Mark())
	means := a.Take(len(dst))
	p.predict(dst, x)
	single.Exp(means, dst)
	single.Mul(dst, dst, y.Low)
	single.AddScaled(dst, dst, -1, means)
}

func (p Poisson) Uses(input int) bool { return p.logMean.Uses(input) }

func (Poisson) Name() string { return "poisson" }

// A PoissonNetwork is a mixture of Poisson laws. A network gives their weights, and how far each log mean is from that of a [Poisson].
type PoissonNetwork struct {
	base   Poisson
	net    *regress.Network
	inputs []int
}

// poissonOffsets are where the components' log means start.
var poissonOffsets = [...]float32{-0.6, 0, 0.5}

// FitPoisson is [Design.Fit] for counts.
func (design Design) FitPoisson(ctx context.Context, base Poisson, d Sample, train int, r *rng.Stream, a *single.Arena) PoissonNetwork {
	defer a.Release(a.Mark())
	n := PoissonNetwork{base: base, inputs: design.Inputs}
	start := append(make([]float32, len(poissonOffsets)), poissonOffsets[:]...)
	n.net = design.train(ctx, d, train, start, n.objective(d.X, d.Y.Low, a), r, a)
	return n
}

// objective takes its memory from a.
func (n PoissonNetwork) objective(x [][]float32, counts []float32, a *single.Arena) regress.Objective {
	const components = len(poissonOffsets)
	logMeans := a.Take(len(counts))
	n.base.predict(logMeans, x)
	shares, means, logSum := a.Rows(components, single.Batch), a.Take(single.Batch), a.Take(single.Batch)
	weights, offsets := make([][]float32, components), make([][]float32, components)
	return func(scores, outputs []float32, from, count int) {
		y, scores := counts[from:][:count], scores[:count]
		for k := range components {
			weights[k], offsets[k] = outputs[k*single.Batch:][:count], outputs[(components+k)*single.Batch:][:count]
			shares[k] = shares[k][:count]
			logMean := offsets[k]
			single.AddScaled(logMean, logMean, 1, logMeans[from:])
			single.Clamp(logMean, logMean, leastLogMean, mostLogMean)
			single.Exp(means, logMean[:single.Batch])
			single.AddScaled(shares[k], weights[k], -1, means)
			single.AddProduct(shares[k], 1, y, logMean)
			single.AddScaled(offsets[k], y, -1, means)
		}
		single.Softmax(scores, shares, a)
		single.Softmax(logSum[:count], weights, a)
		single.AddScaled(scores, scores, -1, logSum)
		for k := range components {
			single.AddScaled(weights[k], shares[k], -1, weights[k])
			single.Mul(offsets[k], offsets[k], shares[k])
		}
	}
}

func (n PoissonNetwork) LogProb(dst []float32, x [][]float32, y Cells, a *single.Arena) {
	defer a.Release(a.Mark())
	objective := n.objective(x, y.Low, a)
	n.net.Predict(rowsOf(x, n.inputs), y.Len(), a, func(outputs []float32, from, count int) { objective(dst[from:], outputs, from, count) })
}

func (n PoissonNetwork) Uses(input int) bool {
	return slices.Contains(n.inputs, input) || n.base.Uses(input)
}

func (PoissonNetwork) Name() string { return "poisson network" }
