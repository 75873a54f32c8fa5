package table

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

const (
	// The cases are cut into folds, and each fold has a predictor that never saw it.
	// What is predicted for a case is then as good as it would be for new data.
	folds = 5
	// These many cases are enough to learn from, to fit a polynomial, and to find
	// the summaries that are noise.
	mostLearnt, mostForPolynomial, mostForScreening = 100_000, 20_000, 10_000
	// mostValues bounds the memory of each predictor's copy of its cases.
	mostValues   = 4_000_000
	networkWidth = 48
)

var polynomialLimits = regress.Limits{Degree: 3, Terms: 40, Ridge: 1e-6}

// A task says what predictors are to learn about some targets.
type task interface {
	// guessers are fitted to a sample. A network sees their guesses beside x.
	guessers(x, targets [][]float64) []guesser
	// objective also returns the outputs at which a network starts.
	objective(targets, guesses [][]float64) (_ regress.Objective, start []float64)
	// finish turns a network's outputs into predictions, in place.
	finish(outputs, guesses [][]float64)
}

// A guesser is a polynomial that is kept from running off where there are few cases.
type guesser struct {
	polynomial regress.Polynomial
	low, high  float64
}

func newGuesser(x [][]float64, y []float64, limits regress.Limits) guesser {
	low, high := kernel.Range(y)
	return guesser{regress.FitPolynomial(x, y, limits), low, high}
}

func (g guesser) guess(x [][]float64) []float64 {
	y := make([]float64, len(x[0]))
	g.polynomial.Predict(y, x)
	for i := range y {
		y[i] = max(g.low, min(y[i], g.high))
	}
	return y
}

// A predictor is polynomials, and a network that improves on them. The polynomials
// find sharp, simple relations, and the network the rest.
type predictor struct {
	task     task
	guessers []guesser
	network  *regress.Network
	outputs  int
}

func (p *predictor) guess(x [][]float64) (guesses [][]float64) {
	for _, g := range p.guessers {
		guesses = append(guesses, g.guess(x))
	}
	return guesses
}

func (p *predictor) predict(x [][]float64, a *regress.Activations) [][]float64 {
	guesses, outputs := p.guess(x), panel.New(p.outputs, len(x[0]))
	p.network.Predict(outputs, slices.Concat(x, guesses), a)
	p.task.finish(outputs, guesses)
	return outputs
}

func newPredictor(ctx context.Context, x, targets [][]float64, t task, r *rng.Stream) *predictor {
	if ctx.Err() != nil {
		return nil
	}
	n := len(x[0])
	train := n - max(2, min(n/8, 4000)) // the others say when to stop
	sample, steps := min(train, mostForPolynomial), min(max(train, 200), 20_000)
	p := &predictor{task: t, guessers: t.guessers(panel.Cut(nil, x, 0, sample), panel.Cut(nil, targets, 0, sample))}
	guesses := p.guess(x)
	objective, start := t.objective(targets, guesses)
	p.outputs = len(start)
	p.network = regress.NewNetwork(len(x)+len(guesses), networkWidth, start, r).Train(ctx, slices.Concat(x, guesses), train, steps, objective, r)
	return p
}

// An ensemble predicts from the summaries that inform.
type ensemble struct {
	inputs     []variable
	positions  []int // of the inputs among the summaries
	predictors [folds]*predictor
	// predictions are of every case, by a predictor that did not learn from it.
	predictions [][]float64
}

// learn takes the targets at the first n cases from targetsOf.
func learn(ctx context.Context, c *cases, summaries []variable, targetsOf func(n int) [][]float64, t task, seed uint64, workers *pool.Pool) (*ensemble, error) {
	e := new(ensemble)
	n := min(c.len(), mostForScreening)
	e.positions = informative(c.warped(summaries, 0, n), targetsOf(n), workers)
	for _, j := range e.positions {
		e.inputs = append(e.inputs, summaries[j])
	}
	n = min(c.len(), mostLearnt, max(mostValues/len(e.inputs), mostForPolynomial))
	x, targets := c.warped(e.inputs, 0, n), targetsOf(n)
	workers.Do(folds, func(_, fold int) {
		from, to := fold*n/folds, (fold+1)*n/folds
		without := func(all [][]float64) (rest [][]float64) {
			for _, row := range all {
				rest = append(rest, slices.Concat(row[to:], row[:from]))
			}
			return rest
		}
		e.predictors[fold] = newPredictor(ctx, without(x), without(targets), t, rng.New(seed, firstFoldStream+uint64(fold)))
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	type block struct{ from, to, fold int }
	var blocks []block
	for fold := range folds {
		blocks = append(blocks, block{fold * n / folds, (fold + 1) * n / folds, fold})
	}
	const blockSize = 4096
	for from := n; from < c.len(); from += blockSize {
		blocks = append(blocks, block{from, min(from+blockSize, c.len()), len(blocks) % folds})
	}
	e.predictions = panel.New(e.predictors[0].outputs, c.len())
	workers.Do(len(blocks), func(_, i int) {
		if b := blocks[i]; ctx.Err() == nil {
			for j, row := range e.predictors[b.fold].predict(c.warped(e.inputs, b.from, b.to), new(regress.Activations)) {
				copy(e.predictions[j][b.from:], row)
			}
		}
	})
	return e, ctx.Err()
}

// predict returns each predictor's outputs for a data set, by output and then fold.
func (e *ensemble) predict(observed []float64, a *regress.Activations) [][]float64 {
	x, all := panel.New(len(e.inputs), 1), panel.New(len(e.predictions), folds)
	for k, j := range e.positions {
		x[k][0] = e.inputs[k].apply(observed[j])
	}
	for fold, p := range e.predictors {
		for j, output := range p.predict(x, a) {
			all[j][fold] = output[0]
		}
	}
	return all
}

// informative lists the summaries whose mean or spread moves with the targets, or
// that explain what the others leave. A network would lose its way among the rest.
func informative(summaries, targets [][]float64, workers *pool.Pool) (positions []int) {
	keep := make([]bool, len(summaries))
	workers.Do(len(summaries), func(_, j int) {
		size := make([]float64, len(summaries[j]))
		for i, x := range summaries[j] {
			size[i] = math.Abs(x)
		}
		keep[j] = explains(targets, summaries[j]) || explains(targets, size)
	})
	var kept [][]float64
	for j, x := range summaries {
		if keep[j] {
			kept = append(kept, x)
		}
	}
	if kept == nil { // perhaps only their products inform
		keep = slices.Repeat([]bool{true}, len(summaries))
	} else if len(kept) < len(summaries) {
		left := make([][]float64, len(targets))
		workers.Do(len(targets), func(_, k int) { left[k] = residuals(kept, targets[k], polynomialLimits) })
		workers.Do(len(summaries), func(_, j int) { keep[j] = keep[j] || explains(left, summaries[j]) })
	}
	for j := range summaries {
		const few = 6 // too few to mislead
		if keep[j] || len(summaries) <= few {
			positions = append(positions, j)
		}
	}
	return positions
}

func residuals(x [][]float64, y []float64, limits regress.Limits) []float64 {
	left := make([]float64, len(y))
	regress.FitPolynomial(x, y, limits).Predict(left, x)
	kernel.AddScaled(left, y, -1, left)
	return left
}

// explains reports whether a simple polynomial of x predicts y better than chance
// would have it, even among thousands of tries.
func explains(x [][]float64, y []float64) bool {
	const chiSquare = 22
	left := residuals(x, y, regress.Limits{Degree: 3, Terms: 2, Leading: len(x), Ridge: polynomialLimits.Ridge})
	return float64(len(y))*(1-stat.Variance(left, nil)/stat.Variance(y, nil)) > chiSquare
}
