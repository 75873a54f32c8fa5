// Package rejection is the paper's Algorithm 1: simulate at draws from the prior, and keep those that hit.
package rejection

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/archive"
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/walk"
)

type rejection struct {
	lane           *driver.Lane
	kept           int // the number of best draws to return; 0 for all within a given tolerance
	t              int
	points, deltas []float64 // the draws kept so far, in order
	closest        float64   // the smallest δ
}

// Within keeps the draws within the lane's tolerance.
func Within(l *driver.Lane) driver.Chain { return &rejection{lane: l} }

// Best keeps the given share of the draws. For 0 that is a hundredth, up to 1,000 draws.
func Best(l *driver.Lane, share float64) driver.Chain {
	kept := min(l.Plan.Iterations/100, 1000)
	if share > 0 {
		kept = int(share*float64(l.Plan.Iterations) + 0.5)
	}
	return &rejection{lane: l, kept: max(kept, 1)}
}

func (c *rejection) Status() walk.Status {
	return walk.Status{Done: c.t, Total: c.lane.Plan.Iterations, Moves: len(c.deltas), Proposals: c.t}
}

func (c *rejection) Step(ctx context.Context, size int) error {
	points := make([]float64, c.lane.BlockSize(size, 1, c.lane.Plan.Iterations-c.t)*c.lane.Q)
	summaries, n, err := c.lane.Simulate(ctx, points, c.lane.PriorDraws(points, c.lane.ID, driver.ForPrior, c.t), 1)
	if c.t == 0 {
		c.closest = math.Inf(1)
	}
	epsilon := c.epsilon()
	for i := range n {
		delta := c.lane.Tuned.Tolerance.Distance(flat.Row(summaries, i, c.lane.P), c.lane.Observed)
		if c.closest = min(c.closest, delta); delta <= epsilon && flat.Finite(delta) {
			c.points, c.deltas = append(c.points, flat.Row(points, i, c.lane.Q)...), append(c.deltas, delta)
		}
	}
	if kept := c.kept; kept > 0 && len(c.deltas) > kept {
		best := flat.Smallest(c.deltas, kept)
		slices.Sort(best)
		c.points, c.deltas = flat.Pick(c.points, best, c.lane.Q), flat.Pick(c.deltas, best, 1)
	}
	if c.t += n; err == nil && c.t == c.lane.Plan.Iterations && len(c.deltas) == 0 {
		return c.lane.ErrUnreached(epsilon, c.closest)
	}
	return err
}

// epsilon is the given tolerance, or the δ that a draw must now beat to be among
// the best.
func (c *rejection) epsilon() float64 {
	switch {
	case c.kept == 0:
		return c.lane.Tuned.Tolerance.Epsilon
	case len(c.deltas) < c.kept:
		return math.Inf(1)
	}
	return slices.Max(c.deltas)
}

func (c *rejection) Outcome() driver.Outcome {
	o := driver.Outcome{Draws: walk.Independent(c.points, c.lane.Prior), Tolerance: c.lane.Tuned.Tolerance, Hits: len(c.deltas)}
	if c.kept > 0 && len(c.deltas) > 0 {
		o.Tolerance.Epsilon = slices.Max(c.deltas)
	}
	return o
}

func (c *rejection) Archive(a *archive.Archive) {
	a.Int(&c.t)
	a.Floats(&c.points, &c.deltas)
	a.Float(&c.closest)
}
