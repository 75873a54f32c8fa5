package learnt

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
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
}

// fitEnsemble gives each member and summary a task of its own. It returns nil if ctx ends.
func fitEnsemble(ctx context.Context, t *table, effort Effort, seed uint64, workers *regress.Workers) *ensemble {
	if t == nil {
		return nil
	}
	p := len(t.columns)
	e := &ensemble{axes: t.axes, weights: make([]float64, p)}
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

func (e *ensemble) addLogProb(together []float32, byMember [][]float32, points []float64, a *single.Arena) {
	defer a.Release(a.Mark())
	n := len(together)
	theta, excess := standardise(e.axes, points, e.members[0].q, a)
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
		density.Average(mean, logs, a)
		single.AddScaled(together, together, float32(weight), mean)
		a.Release(mark)
	}
}

// kinds has the kind of model that most members chose for each summary.
func (e *ensemble) kinds() []string {
	kinds := make([]string, len(e.weights))
	for j, weight := range e.weights {
		var names []string
		for _, m := range e.members {
			names = append(names, m.factors[j].name())
		}
		slices.Sort(names)
		if weight > 0 {
			kinds[j] = names[len(names)/2]
		}
	}
	return kinds
}
