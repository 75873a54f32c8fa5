package learnt

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// A Prediction is draws of one summary that was not observed.
type Prediction struct {
	// Draws are all NaN if too few simulations have a value.
	Draws []float64
	// MemberVariance is that of the means of each member's draws.
	MemberVariance float64
	// Undefined is the share of the simulations in which the summary is not finite.
	Undefined float64
	// Beyond is the share of its density that lay beyond all simulated values, and was cut off.
	Beyond float64
}

// Predict draws the unobserved summaries at each row of points, given the observed ones. The table has a row
// of them for each simulation. They are the last factors of the product of densities, so each is drawn given
// the parameters, the data, and the draws of those before it. Predict returns only the error of ctx.
func Predict(ctx context.Context, sims Simulations, unobserved flat.Table, points []float64, effort Effort, r *rng.Stream, workers *regress.Workers) ([]Prediction, error) {
	n := len(points) / sims.Theta.Width
	predictions := make([]Prediction, unobserved.Width)
	sims.Rows = slices.DeleteFunc(slices.Clone(sims.Rows), func(row int) bool { return flat.Failed(sims.Summaries.Row(row)) })
	var defined []int
	for j, values := range sims.gather(unobserved, flat.Identity(unobserved.Width), workers) {
		predictions[j].Draws = slices.Repeat([]float64{math.NaN()}, n)
		predictions[j].Undefined = 1 - flat.Share(floats.Count(flat.Finite, values), len(values))
		if predictions[j].Undefined < 0.5 { // or it would cost the others most of their simulations
			defined = append(defined, j)
		}
	}
	sims.Rows = slices.DeleteFunc(sims.Rows, func(row int) bool { return !flat.AllFinite(pick(unobserved.Row(row), defined)) })
	if len(sims.Rows) < leastRows {
		for j := range predictions {
			predictions[j].Undefined = 1
		}
		return predictions, ctx.Err()
	}

	// None is screened out: one that says nothing of the parameters may say much of its neighbour.
	given := sims.original(workers)
	sims.Rows = sims.nearData(given, workers)
	sims = sims.head(min(maxRows, maxValues/max(len(given)+len(defined), 1)))
	columns := sims.summaries(given, workers)
	var targets []*Prediction
	for k, values := range sims.gather(unobserved, defined, workers) {
		target := &predictions[defined[k]]
		if floats.Min(values) == floats.Max(values) {
			target.Draws = slices.Repeat(values[:1], n)
			continue
		}
		// A table expects an observed value at the end of each column. This one is never read.
		columns, targets = append(columns, append(values, values[0])), append(targets, target)
	}
	if targets == nil {
		return predictions, ctx.Err()
	}
	if p := fitPredictor(ctx, sims, columns, len(given), effort, r.Uint64(), workers); p != nil {
		p.drawAll(ctx, targets, points, r.Uint64(), workers)
	}
	return predictions, ctx.Err()
}

// nearData keeps, in their order, the rows whose given summaries are nearest to the observed ones, by rank. A choice that
// depends only on what is given biases nothing, and spares the fit cases such as an epidemic that never began.
func (s Simulations) nearData(given []int, workers *regress.Workers) (rows []int) {
	const share, least = 0.5, 4000 // with fewer rows, the fit's noise would outweigh the gain
	if len(s.Rows) <= least {
		return s.Rows
	}
	distances := make([]float64, len(s.Rows))
	for _, j := range given {
		values := s.gather(s.Summaries, []int{j}, workers)[0]
		sorted := flat.Sorted(values)
		twiceRank := func(v float64) int { // ties share the middle of their ranks
			return sort.SearchFloat64s(sorted, v) + sort.SearchFloat64s(sorted, math.Nextafter(v, math.Inf(1)))
		}
		observed := twiceRank(s.Observed[j])
		for i, v := range values {
			gap := float64(twiceRank(v) - observed)
			distances[i] += gap * gap
		}
	}
	furthest := flat.NthSmallest(distances, max(least, int(share*float64(len(distances)))))
	for i, row := range s.Rows {
		if distances[i] <= furthest {
			rows = append(rows, row)
		}
	}
	return rows
}

// A predictor has a factor for each target. Of the observed summaries, which come first, it has only the marginals.
type predictor struct {
	axes     []axis
	members  []*member
	observed []view // of one case
	targets  []target
}

// A target is a summary that is to be drawn.
type target struct {
	warp   density.Warp
	levels density.Levels
	// low and high bound its simulated values, warped. Draws are kept between them, since a heavy
	// tail that is fitted to logarithms gives values so large that no mean exists.
	low, high float32
}

// fitPredictor takes columns as a table does, of which so many are given. It returns nil if ctx ends.
func fitPredictor(ctx context.Context, sims Simulations, columns [][]float64, given int, effort Effort, seed uint64, workers *regress.Workers) *predictor {
	t := newTable(ctx, sims.parameters(workers), columns, sims.Whole, effort, workers)
	if t == nil {
		return nil
	}
	p := &predictor{axes: t.axes, targets: make([]target, len(columns)-given)}
	for _, c := range t.columns[:given] {
		p.observed = append(p.observed, c.observed)
	}
	workers.Do(len(p.targets), func(k int, a *single.Arena) {
		c, cells := density.NewColumn(columns[given+k]), t.columns[given+k].values.Cells
		low, high := single.Range(cells.Low)
		if cells.High != nil {
			_, high = single.Range(cells.High)
		}
		p.targets[k] = target{t.chooseWarp(c, a), density.NewLevels(c), low, high}
	})

	p.members = fitPrecisely(ctx, t, given, effort, seed, workers)
	if p.members == nil {
		return nil
	}
	return p
}

// drawAll fills in the prediction of each target. The members take the points in turn.
func (p *predictor) drawAll(ctx context.Context, predictions []*Prediction, points []float64, seed uint64, workers *regress.Workers) {
	members, q := len(p.members), p.members[0].q
	n := len(points) / q
	turns := make([][]int, members)
	for i := range n {
		turns[i%members] = append(turns[i%members], i)
	}
	var blocks [][]int
	for _, turn := range turns {
		blocks = slices.AppendSeq(blocks, slices.Chunk(turn, Block))
	}
	beyond := flat.Rows(len(blocks), len(p.targets))
	workers.Do(len(blocks), func(b int, a *single.Arena) {
		rows, r := blocks[b], rng.New(seed, uint64(b))
		m := p.members[rows[0]%members]
		f := p.newFrame(m, flat.Pick(points, rows, q), a)
		for k := 0; k < len(p.targets) && ctx.Err() == nil; k++ {
			var values []float64
			values, beyond[b][k] = p.targets[k].draw(f, len(p.observed)+k, m, r, a)
			for i, row := range rows {
				predictions[k].Draws[row] = values[i]
			}
		}
	})
	for k, prediction := range predictions {
		for b := range blocks {
			prediction.Beyond += beyond[b][k] / float64(n)
		}
		var means []float64
		for _, turn := range turns[:min(members, n)] {
			means = append(means, stat.Mean(pick(prediction.Draws, turn), nil))
		}
		prediction.MemberVariance = stat.Variance(means, nil)
	}
}

// newFrame holds the observed summaries at some points, and has room for the targets. It takes its memory from a.
func (p *predictor) newFrame(m *member, points []float64, a *single.Arena) *frame {
	n, all := len(points)/m.q, len(m.factors)
	f := &frame{q: m.q, theta: a.Rows(len(p.axes), n), values: make([]view, all), residuals: make([]view, all)}
	for k, axis := range p.axes {
		axis.standardise(f.theta[k], flat.Column(points, axis.parameter, m.q))
	}
	for j, observed := range p.observed {
		f.values[j] = observed.each(func(value []float32) []float32 {
			repeated := a.Take(n)
			single.Fill(repeated, value[0])
			return repeated
		})
		f.residuals[j] = residual(m.factors[j].marginal, f.theta, f.values[j], true, a)
	}
	return f
}

// draw returns a value of summary j for each case of the frame, and enters them in it. It also returns the
// sum of the probabilities that lay out of bounds. It inverts the distribution function by bisection, which needs
// nothing of a density but the probability of a cell.
func (t target) draw(f *frame, j int, m *member, r *rng.Stream, a *single.Arena) (values []float64, beyond float64) {
	const halvings = 22 // which leave about the precision of a float32
	n := len(f.theta[0])
	// Bounds may be a million times the spread, so the halving is done on their arcsinh.
	bottom, width := math.Asinh(float64(t.low)), math.Asinh(float64(t.high))-math.Asinh(float64(t.low))
	values, wanted, ends := slices.Repeat([]float64{bottom}, n), a.Take(n), a.Take(n)

	single.Fill(ends, t.high)
	mark := a.Mark()
	for i, logInside := range t.logProbsUpTo(ends, f, j, m, a) {
		wanted[i] = logInside - float32(r.Exponential())
		beyond += 1 - math.Exp(min(float64(logInside), 0))
	}
	a.Release(mark)
	for range halvings {
		width /= 2
		for i, v := range values {
			ends[i] = float32(math.Sinh(v + width))
		}
		for i, logBelow := range t.logProbsUpTo(ends, f, j, m, a) {
			if !(logBelow > wanted[i]) {
				values[i] += width
			}
		}
		a.Release(mark)
	}
	for i, v := range values {
		values[i] = math.Sinh(v + width/2)
	}

	t.warp.Backward(values)
	f.values[j] = newView(t.warp.Apply(t.levels.Snap(values)))
	f.residuals[j] = residual(m.factors[j].marginal, f.theta, f.values[j], true, a)
	return values, beyond
}

// logProbsUpTo returns, for each case, the log probability that summary j lies between its lower bound and the
// case's end. It spoils that summary in the frame, and takes its memory from a.
func (t target) logProbsUpTo(ends []float32, f *frame, j int, m *member, a *single.Arena) []float32 {
	n := len(ends)
	cells, logWidths := density.Cells{Low: a.Take(n), High: a.Take(n)}, a.Take(n)
	single.Fill(cells.Low, t.low)
	copy(cells.High, ends)
	for i, end := range ends {
		logWidths[i] = max(end-t.low, 1e-30)
	}
	single.Log(logWidths, logWidths)
	f.values[j] = view{Warped: density.Warped{Cells: cells, LogJacobian: logWidths}}
	f.residuals[j] = residual(m.factors[j].marginal, f.theta, f.values[j], false, a)
	return f.logProbs(j, m.factors[j], a)
}
