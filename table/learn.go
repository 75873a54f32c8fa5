package table

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/direct"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/learn/screen"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
)

const (
	// The cases are cut into folds, and each fold has a predictor that never saw it.
	// What is predicted for a case is then as good as it would be for new data.
	folds = 5
	// mostLearnt cases are enough to learn from, and mostScreened to find the summaries that are noise.
	mostLearnt, mostScreened = 100_000, 10_000
	// mostValues bounds the memory of the cases that are learnt from, down to leastLearnt of them.
	mostValues, leastLearnt = 4_000_000, 20_000
	// fewSummaries are too few to mislead a network, so none is screened out.
	fewSummaries = 6
)

// An ensemble predicts from the summaries that inform.
type ensemble struct {
	inputs     []variable
	positions  []int // of the inputs among the summaries
	predictors [folds]*direct.Predictor
}

// learn takes the targets at the first n cases from targetsOf. It also returns the predictions
// for every case, each by a predictor that did not learn from it.
func learn(ctx context.Context, c *cases, summaries []variable, targetsOf func(n int) [][]float64, task direct.Task, seed uint64, p *pool.Pool) (_ *ensemble, predictions [][]float64, _ error) {
	e, workers := new(ensemble), regress.NewWorkers(p)
	n := min(c.len(), mostScreened)
	if len(summaries) > fewSummaries {
		e.positions = screen.Informative(c.standardised(summaries, 0, n), targetsOf(n), workers)
	}
	if e.positions == nil { // if none was found, their products may still inform
		e.positions = flat.Identity(len(summaries))
	}
	e.pickInputs(summaries)

	n = min(c.len(), mostLearnt, max(mostValues/len(e.inputs), leastLearnt))
	// Each row holds the cases twice, so that those outside a fold are one stretch.
	x, targets := inSingles(c.standardised(e.inputs, 0, n), 2), inSingles(targetsOf(n), 2)
	workers.Do(folds, func(fold int, a *single.Arena) {
		from, to := flat.Spaced(fold+1, folds, n), n+flat.Spaced(fold, folds, n)
		if ctx.Err() == nil {
			e.predictors[fold] = direct.Fit(ctx, single.Cut(x, from, to), single.Cut(targets, from, to), task, rng.New(seed, firstFoldStream+uint64(fold)), a)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	return e, e.predictCases(ctx, c, n, workers), ctx.Err()
}

func (e *ensemble) pickInputs(summaries []variable) {
	for _, j := range e.positions {
		e.inputs = append(e.inputs, summaries[j])
	}
}

// inSingles converts rows to single precision, and repeats each so many times.
func inSingles(rows [][]float64, repeats int) (singles [][]float32) {
	for _, row := range rows {
		singles = append(singles, single.From(slices.Repeat(row, repeats)))
	}
	return singles
}

// predictCases gives the first learnt cases to the predictors that held them out, and shares out the rest.
func (e *ensemble) predictCases(ctx context.Context, c *cases, learnt int, workers *regress.Workers) [][]float64 {
	const blockSize = 4096
	type block struct{ from, to, fold int }
	var blocks []block
	for fold := range folds {
		blocks = append(blocks, block{flat.Spaced(fold, folds, learnt), flat.Spaced(fold+1, folds, learnt), fold})
	}
	for from := learnt; from < c.len(); from += blockSize {
		blocks = append(blocks, block{from, min(from+blockSize, c.len()), len(blocks) % folds})
	}
	predictions := flat.Rows(e.predictors[0].Outputs(), c.len())
	workers.Do(len(blocks), func(i int, a *single.Arena) {
		if ctx.Err() != nil {
			return
		}
		b := blocks[i]
		x := inSingles(c.standardised(e.inputs, b.from, b.to), 1)
		for j, row := range e.predictors[b.fold].Predict(x, a) {
			copy(predictions[j][b.from:], single.Widen(row))
		}
	})
	return predictions
}

// predict returns each predictor's outputs for a data set, by output and then fold.
func (e *ensemble) predict(observed []float64, a *single.Arena) [][]float64 {
	defer a.Release(a.Mark())
	x, all := a.Rows(len(e.inputs), 1), flat.Rows(e.predictors[0].Outputs(), folds)
	for k, j := range e.positions {
		x[k][0] = float32(e.inputs[k].standardised(observed[j]))
	}
	for fold, p := range e.predictors {
		for j, output := range p.Predict(x, a) {
			all[j][fold] = float64(output[0])
		}
	}
	return all
}
