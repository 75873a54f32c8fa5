package surrogate

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/learning"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// learner finds a first focus from any reused simulations, as rounds would have. That waits for the
// first round, which shows the parts of the prior that they may not cover.
func (c *chain) learner(ctx context.Context, r *rng.Stream) (*learning.Learner, error) {
	const surveys = 3
	e := learning.New(c.lane, c.Kept(), c.focus)
	if c.reused == 0 || c.focus != nil {
		return e, nil
	}
	return e, e.CloseIn(ctx, surveys, r)
}

// planRound picks the next round's parameters. If it is cancelled, it changes nothing.
func (c *chain) planRound(ctx context.Context, r *rng.Stream) error {
	const widenedShare, temperedShare = 0.2, 0.2
	e, err := c.learner(ctx, r)
	if err != nil {
		return err
	}
	cloud, err := e.Survey(ctx, r)
	if err != nil {
		return err
	}
	// A length of the focus that shrinks by less than this has settled.
	const narrowing = 0.1
	settled := c.focus != nil && math.Abs(e.Focus.LogSpread()-c.focus.LogSpread()) < narrowing
	q, n := c.lane.Q, c.nextRound(settled)
	points := e.Sample(cloud, int(temperedShare*float64(n)))
	if e.Focus != nil {
		points = append(points, e.DrawInside(e.Focus.Heavy(1), int(widenedShare*float64(n)), r)...)
	}
	if err := cloud.Temper(ctx, 1); err != nil {
		return err
	}
	points = append(points, e.Sample(cloud, n-len(points)/q)...)
	// The run may end part of the way through a round.
	c.plan(flat.Pick(points, rand.New(r).Perm(n), q))
	c.focus = e.Focus
	return nil
}

// Conclude learns the likelihood, and draws from the posterior. A chain that was stopped in its first round has no draws.
func (c *chain) Conclude(ctx context.Context, haste bool) (driver.Outcome, error) {
	const draws, hastyDraws = 10_000, 2000
	l := c.lane
	defer driver.Clock(&l.Timing.Adapt, time.Now())
	if l.Count.Failed == c.done() && (c.reused == 0 || haste) {
		return driver.Outcome{}, l.ErrAllFailed()
	}
	if haste && c.done() < c.firstRound() {
		return driver.Outcome{}, nil
	}
	r := c.stream()
	e, err := c.learner(ctx, r)
	if err != nil {
		return driver.Outcome{}, err
	}
	if haste {
		return e.Conclude(ctx, learning.Hasty(l.P*l.Plan.Chains), hastyDraws, r)
	}
	return e.Conclude(ctx, learning.Thorough, draws, r)
}
