// Package rejection is the paper's Algorithm 1: simulate at draws from the prior, and keep those that hit.
package rejection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
)

type rejection struct {
	lane           *driver.Lane
	kept           int     // the number of best draws to return; 0 for all within a given tolerance
	cutoff         float64 // the δ above which a draw is of no use
	t              int
	points, deltas []float64     // the draws kept so far, in order
	closest        float64       // the smallest δ
	all            *[]*rejection // the chains that must have a draw among them
}

const mostByDefault = 1000

// Within returns the maker of a run's chains, which keep the draws within the lanes' tolerance.
func Within() func(*driver.Lane) driver.Chain {
	all := new([]*rejection)
	return func(l *driver.Lane) driver.Chain {
		c := &rejection{lane: l, cutoff: l.Tuned.Tolerance.Epsilon, all: all}
		*all = append(*all, c)
		return c
	}
}

// Best keeps the given share of the draws. For 0 that is a hundredth, up to 1,000 draws.
func Best(l *driver.Lane, share float64) driver.Chain {
	kept := min(l.Plan.Iterations/100, mostByDefault)
	if share > 0 {
		kept = int(share*float64(l.Plan.Iterations) + 0.5)
	}
	c := &rejection{lane: l, kept: max(kept, 1), cutoff: math.Inf(1)}
	c.all = &[]*rejection{c}
	return c
}

func (c *rejection) Status() walk.Status {
	return walk.Status{Done: c.t, Total: c.lane.Plan.Iterations, Moves: min(len(c.deltas), cmp.Or(c.kept, c.t)), Proposals: c.t}
}

func (c *rejection) Step(ctx context.Context, size int) error {
	l := c.lane
	points := make([]float64, l.BlockSize(size, 1, l.Plan.Iterations-c.t)*l.Q)
	summaries, n, err := l.Simulate(ctx, points, l.PriorDraws(points, l.ID, driver.ForPrior, c.t), 1)
	if c.t == 0 {
		c.closest = math.Inf(1)
	}
	for i := range n {
		delta := l.Tuned.Tolerance.Distance(flat.Row(summaries, i, l.P), l.Observed)
		if c.closest = min(c.closest, delta); delta <= c.cutoff && flat.Finite(delta) {
			c.points, c.deltas = append(c.points, flat.Row(points, i, l.Q)...), append(c.deltas, delta)
		}
	}
	// The spare draws are those that a longer run would keep, should this one be extended.
	if spare := 2*c.kept + mostByDefault; c.kept > 0 && len(c.deltas) > 2*spare {
		c.points, c.deltas = c.best(spare)
		c.cutoff = slices.Max(c.deltas)
	}
	c.t += n
	return cmp.Or(err, c.reached())
}

// reached returns an error if all the chains have finished, and none has a draw.
func (c *rejection) reached() error {
	closest := math.Inf(1)
	for _, other := range *c.all {
		if !other.Status().Finished() || len(other.deltas) > 0 {
			return nil
		}
		closest = min(closest, other.closest)
	}
	return c.lane.ErrUnreached(c.cutoff, closest)
}

// best returns the n closest draws, in the order that they were made.
func (c *rejection) best(n int) (points, deltas []float64) {
	ids := flat.Smallest(c.deltas, n)
	slices.Sort(ids)
	return flat.Pick(c.points, ids, c.lane.Q), flat.Pick(c.deltas, ids, 1)
}

func (c *rejection) Outcome() driver.Outcome {
	points, final := c.points, c.lane.Tuned.Tolerance
	if c.kept > 0 && len(c.deltas) > 0 {
		var deltas []float64
		points, deltas = c.best(c.kept)
		final.Epsilon = slices.Max(deltas)
	}
	return driver.Outcome{Draws: walk.Independent(points, c.lane.Prior), Tolerance: final, Hits: len(points) / c.lane.Q}
}

func (c *rejection) Archive(a *archive.Archive) {
	a.Int(&c.t)
	a.Floats(&c.points, &c.deltas)
	a.Float(&c.closest)
}
