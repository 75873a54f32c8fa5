package learnt

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// fitPrecisely returns members with a marginal for each of a table's columns, and a factor for each from
// first on. It returns nil if ctx ends.
//
// A posterior can bear a density of the wrong shape, as long as it moves rightly with the parameters. So a
// ladder spares its networks where summaries are many. An evidence or a prediction is that shape, and gets them all.
func fitPrecisely(ctx context.Context, t *table, first int, effort Effort, seed uint64, workers *regress.Workers) (members []*member) {
	ladders, factors := make([]*ladder, effort.Members), len(t.columns)-first
	for k := range ladders {
		ladders[k] = newLadder(t, k, effort)
		ladders[k].effort.Training = 0 // its network is tried here
		members = append(members, ladders[k].member)
	}
	workers.Do(len(ladders)*len(t.columns), func(i int, a *single.Arena) {
		if ctx.Err() == nil {
			ladders[i%len(ladders)].fitMarginal(i/len(ladders), a)
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	workers.Do(len(ladders), func(k int, a *single.Arena) { ladders[k].relate(a) })
	steps := preciseSteps(ladders[0].train, factors, effort)
	workers.Do(len(ladders)*factors, func(i int, a *single.Arena) {
		l, j, r := ladders[i%len(ladders)], first+i/len(ladders), rng.New(seed, uint64(i))
		if ctx.Err() == nil {
			l.climb(ctx, j, r, a)
			l.tryNetwork(ctx, j, steps, r, a)
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	return members
}

// preciseSteps is the training of each network. It grows with the cases as a ladder's does, and very many factors share it.
func preciseSteps(cases, factors int, effort Effort) int {
	const fullyTrained, least = 24, 150
	full := effort.Training * 10 * math.Pow(float64(cases), 0.65)
	return max(least, int(full*min(1, fullyTrained/float64(factors))))
}

// tryNetwork adds the last rung to factor j, which has climbed the others.
func (l *ladder) tryNetwork(ctx context.Context, j, steps int, r *rng.Stream, a *single.Arena) {
	best := l.member.factors[j]
	base, isPolynomial := best.density.(density.Polynomial)
	if !isPolynomial || base.Plain() && best.marginal.Plain() {
		return
	}
	x, y := l.frame.view(j, best)
	c := climb{ladder: l, j: j, arena: a, best: best, base: base, scores: l.heldOut(base, x, y, a)}
	c.try(density.FitNetwork(ctx, base, c.sample(best.direct), l.train, steps, r, a), best.direct, networkLead)
	l.member.factors[j] = c.best
}

// needsNetwork reports whether any member found that no polynomial fits summary j.
func (e *ensemble) needsNetwork(j int) bool {
	return slices.ContainsFunc(e.members, func(m *member) bool {
		_, isNetwork := m.factors[j].density.(density.Network)
		return isNetwork
	})
}
