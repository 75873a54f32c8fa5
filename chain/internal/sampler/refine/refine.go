// Package refine ends a chain of AABC or ABSL with a likelihood that is learnt from its history.
// That has no tolerance, neighbours or Gaussian summaries, and so shares no fault with the chain.
// Its posterior either takes the place of the chain's, or is a check on it.
package refine

import (
	"context"
	"slices"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/learning"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
)

type chain struct {
	lane     *driver.Lane
	recycler *recycle.Chain
}

// New refines the recycler if the lane's plan says so, and otherwise checks it.
func New(l *driver.Lane, recycler *recycle.Chain) driver.Chain {
	return driver.Concluding(chain{l, recycler})
}

func (c chain) Step(ctx context.Context, size int) error { return c.recycler.Step(ctx, size) }
func (c chain) Status() walk.Status                      { return c.recycler.Status() }
func (c chain) Kept() driver.Store                       { return c.recycler.Kept() }
func (c chain) Archive(a *archive.Archive)               { c.recycler.Archive(a) }

// Conclude in haste gives the recycler's own draws, unchecked.
func (c chain) Conclude(ctx context.Context, haste bool) (driver.Outcome, error) {
	switch {
	case haste:
		return c.recycler.Conclude(ctx, recycle.Hasty)
	case c.lane.Plan.Refine:
		return c.refined(ctx)
	}
	o, err := c.recycler.Conclude(ctx, recycle.Full)
	// All chains have one target, so the first speaks for them.
	if err == nil && c.lane.ID == 0 {
		err = c.check(ctx, &o)
	}
	return o, err
}

// longHistory is that of a run whose user would rather wait for a thorough fit. A
// fit uses fewer simulations, so only the last so many are looked at.
const longHistory = 1 << 18

// poorFits are the faults of a learnt likelihood that make the recycler's draws the safer.
var poorFits = []warning.Code{warning.NothingLearnt, warning.UnlikelyData, warning.PoorFit}

func (c chain) refined(ctx context.Context) (driver.Outcome, error) {
	own, err := c.recycler.Conclude(ctx, recycle.Sketch)
	if err != nil {
		return own, err
	}
	o, err := c.learn(ctx, own.Draws)
	if err != nil {
		return o, err
	}
	poor := slices.IndexFunc(o.Warnings, func(w warning.Warning) bool { return slices.Contains(poorFits, w.Code) })
	if poor < 0 {
		o.Tolerance, o.Hits, o.Unrefined = own.Tolerance, own.Hits, own.Draws
		return o, nil
	}
	own, err = c.recycler.Conclude(ctx, recycle.Full)
	own.Warnings.Addf(warning.NotRefined, "The draws were not refined, and are the sampler's own, with its bias. The likelihood that was learnt from its simulations was poor. %s", o.Warnings[poor].Text)
	return own, err
}

func (c chain) learn(ctx context.Context, own walk.Draws) (driver.Outcome, error) {
	defer driver.Clock(&c.lane.Timing.Adapt, time.Now())
	e, r := c.learner(own)
	if err := e.CloseIn(ctx, 1, r); err != nil {
		return driver.Outcome{}, err
	}
	finish := learning.Brisk
	if e.Len >= longHistory {
		finish = learning.Thorough
	}
	return e.Conclude(ctx, finish, c.recycler.Length(), r)
}

// learner is focused on the recycler's posterior.
func (c chain) learner(own walk.Draws) (*learning.Learner, *rng.Stream) {
	const enough = 1000
	l := c.lane
	r, points := l.Key(new(rng.Stream), l.ID, driver.ForLearning, 0), own.Thinned(enough)
	focus := mixture.Fit(points, slices.Repeat([]float64{1}, len(points)/l.Q), l.Q, nil, r, l.Pool())
	if focus != nil {
		focus = focus.Scaled(1 / learning.Tempered)
	}
	return learning.New(l, c.recycler.Kept().Last(longHistory), focus), r
}
