package learnt

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// An ensemble averages its members' densities, summary by summary. So where they
// disagree it is wider than any of them.
type ensemble struct {
	axes     []axis
	observed []view // of one case
	members  []*member
	weights  []float64 // the power of each summary's factor; 0 if it is left out
	rare     float64   // a log density that few held-out simulations fall below
}

// fitEnsemble gives each member and summary a task of its own. It returns nil if ctx ends.
func fitEnsemble(ctx context.Context, t *table, effort Effort, seed uint64, workers *regress.Workers) *ensemble {
	if t == nil {
		return nil
	}
	p := len(t.columns)
	e := &ensemble{axes: t.axes, weights: make([]float64, p), rare: math.Inf(-1)}
	ladders := make([]*ladder, effort.Members)
	for k := range ladders {
		ladders[k] = newLadder(t, k, effort)
		e.members = append(e.members, ladders[k].member)
	}
	// The later summaries have more inputs and take longer, so they go first.
	eachFactor := func(task func(l *ladder, j int, r *rng.Stream, a *single.Arena)) {
		workers.Do(len(ladders)*p, func(i int, a *single.Arena) {
			if ctx.Err() == nil {
				task(ladders[i%len(ladders)], p-1-i/len(ladders), rng.New(seed, uint64(i)), a)
			}
		})
	}
	eachFactor(func(l *ladder, j int, _ *rng.Stream, a *single.Arena) { l.fitMarginal(j, a) })
	if ctx.Err() != nil {
		return nil
	}
	workers.Do(len(ladders), func(k int, a *single.Arena) { ladders[k].relate(a) })
	eachFactor(func(l *ladder, j int, r *rng.Stream, a *single.Arena) { l.climb(ctx, j, r, a) })
	if ctx.Err() != nil {
		return nil
	}

	for j, c := range t.columns {
		e.observed = append(e.observed, c.observed)
		if slices.ContainsFunc(e.members, func(m *member) bool { return m.moves(j) }) {
			e.weights[j] = 1
		}
	}
	for _, m := range e.members {
		m.findNeeded()
	}
	return e
}

func (e *ensemble) idle() bool { return e == nil || slices.Max(e.weights) == 0 }

// addLogProb adds the log-likelihood at some rows of points to together. If byMember is not nil,
// it has a row for each member, to which that member's own is added.
func (e *ensemble) addLogProb(together []float32, byMember [][]float32, points []float64, a *single.Arena) {
	defer a.Release(a.Mark())
	n, q := len(together), e.members[0].q
	theta, excess, coordinate := a.Rows(len(e.axes), n), make([][]float32, len(e.axes)), make([]float64, n)
	for k, axis := range e.axes {
		for i := range coordinate {
			coordinate[i] = points[i*q+axis.parameter]
		}
		excess[k] = axis.standardise(theta[k], coordinate)
	}
	values := make([]view, len(e.observed))
	for j, observed := range e.observed {
		values[j] = observed.each(func(value []float32) []float32 {
			repeated := a.Take(n)
			single.Fill(repeated, value[0])
			return repeated
		})
	}
	frames := make([]*frame, len(e.members))
	for k, m := range e.members {
		frames[k] = m.newFrame(theta, excess, values, a)
	}

	logs, mean := make([][]float32, len(e.members)), a.Take(n)
	for j, weight := range e.weights {
		if weight == 0 {
			continue
		}
		mark := a.Mark()
		for k, m := range e.members {
			logs[k] = frames[k].logProbs(j, m.factors[j], a)
			if byMember != nil {
				single.AddScaled(byMember[k], byMember[k], float32(weight), logs[k])
			}
		}
		average(mean, logs, a)
		single.AddScaled(together, together, float32(weight), mean)
		a.Release(mark)
	}
}

// average takes the log of the mean of the densities whose logs it overwrites. None counts
// for much more than the next highest, or one wild member could add a mode.
func average(dst []float32, logs [][]float32, a *single.Arena) {
	const lead = 1
	if len(logs) == 1 {
		copy(dst, logs[0])
		return
	}
	defer a.Release(a.Mark())
	top, second, lower := a.Take(len(dst)), a.Take(len(dst)), a.Take(len(dst))
	single.Max(top, logs[0], logs[1])
	single.Min(second, logs[0], logs[1])
	for _, row := range logs[2:] {
		single.Min(lower, top, row)
		single.Max(second, second, lower)
		single.Max(top, top, row)
	}
	single.Affine(second, second, 1, lead)
	for _, row := range logs {
		single.Min(row, row, second)
	}
	single.Softmax(dst, logs, a)
	single.Affine(dst, dst, 1, float32(-math.Log(float64(len(logs)))))
}
