// Package direct regresses targets, such as parameters or the labels of models, on summaries. It
// is the other direction from package learnt, which models the summaries given the parameters.
package direct

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

const (
	// polynomialCases is enough to fit a polynomial.
	polynomialCases = 20_000
	networkWidth    = 48
	// A network may take a step for every two cases, within these bounds.
	leastSteps, mostSteps   = 200, 12_000
	learningRate, shrinkage = 0.01, 100
)

var polynomialLimits = regress.Limits{Degree: 3, Terms: 40, Ridge: 1e-6}

// A Task says what is to be predicted of the targets.
type Task interface {
	// trends are fitted to a sample of the cases. A network sees their values beside x.
	trends(x, targets [][]float32, a *single.Arena) []trend
	// objective also returns the outputs at which a network starts.
	objective(targets, trends [][]float32, a *single.Arena) (_ regress.Objective, start []float32)
	// finish turns a network's outputs into predictions, in place.
	finish(outputs, trends [][]float32, a *single.Arena)
}

// A trend is a polynomial that is held within the range of its target, so that it does not run
// off where there are few cases.
type trend struct {
	polynomial regress.Polynomial
	low, high  float64
}

func fitTrend(x [][]float32, y []float32, limits regress.Limits, a *single.Arena) trend {
	low, high := single.Range(y)
	return trend{regress.FitPolynomial(x, y, limits, a), float64(low), float64(high)}
}

func (t trend) predict(dst []float32, x [][]float32) {
	t.polynomial.Predict(dst, x)
	single.Clamp(dst, dst, float32(t.low), float32(t.high))
}

// A Predictor is polynomials, and a network that improves on them. The polynomials find sharp,
// simple relations, and the network the rest. It does not change once fitted, so goroutines may share it.
type Predictor struct {
	task    Task
	trends  []trend
	network *regress.Network
}

// Fit takes a row for each input and for each target, of at least 8 cases. It cuts the training
// short if ctx ends.
func Fit(ctx context.Context, x, targets [][]float32, task Task, r *rng.Stream, a *single.Arena) *Predictor {
	// One case in so many says when to stop, up to a limit.
	const heldOutShare, mostHeldOut = 8, 2048
	defer a.Release(a.Mark())
	n := len(x[0])
	train := n - max(2, min(n/heldOutShare, mostHeldOut))
	sample := min(train, polynomialCases)
	p := &Predictor{task: task, trends: task.trends(single.Cut(x, 0, sample), single.Cut(targets, 0, sample), a)}
	trends := p.trendsAt(x, a)
	objective, start := task.objective(targets, trends, a)
	steps := min(max(train/2, leastSteps), mostSteps)
	lesson := regress.Lesson{X: slices.Concat(x, trends), Train: train, Objective: objective, Steps: steps, Rate: learningRate, Shrinkage: shrinkage}
	p.network = regress.NewNetwork(len(lesson.X), networkWidth, start, r).Train(ctx, lesson, r, a)
	return p
}

func (p *Predictor) trendsAt(x [][]float32, a *single.Arena) [][]float32 {
	values := a.Rows(len(p.trends), len(x[0]))
	for k, t := range p.trends {
		t.predict(values[k], x)
	}
	return values
}

// Outputs is the number of predictions for a case.
func (p *Predictor) Outputs() int { return p.network.Outputs() }

// Predict returns a row for each output, taken from a.
func (p *Predictor) Predict(x [][]float32, a *single.Arena) [][]float32 {
	n := len(x[0])
	outputs := a.Rows(p.Outputs(), n)
	defer a.Release(a.Mark())
	trends := p.trendsAt(x, a)
	p.network.Predict(slices.Concat(x, trends), n, a, func(batch []float32, from, count int) {
		for k, row := range outputs {
			copy(row[from:], batchRow(batch, k)[:count])
		}
	})
	p.task.finish(outputs, trends, a)
	return outputs
}

// batchRow is output k of a batch that has passed through a network.
func batchRow(outputs []float32, k int) []float32 { return outputs[k*single.Batch:][:single.Batch] }

// Archive saves or loads p, which was fitted for the given task.
func (p *Predictor) Archive(a *archive.Archive, task Task) {
	if a.Loading() {
		p.task, p.network = task, new(regress.Network)
	}
	archive.List(a, &p.trends, func(t *trend) {
		t.polynomial.Archive(a)
		a.Float(&t.low, &t.high)
	})
	p.network.Archive(a)
}
