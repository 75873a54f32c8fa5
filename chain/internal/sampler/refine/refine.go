// Package refine ends a chain of AABC or ABSL with a likelihood that is learnt from its history.
// That has no tolerance, neighbours or Gaussian summaries, and so shares no fault with the chain.
// Its posterior either takes the place of the chain's, or is a check on it.
package refine

import (
	"cmp"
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
	// focus is that of the last survey, which was made when the history had surveyed points.
	focus    *mixture.Mixture
	surveyed int
}

// New refines the recycler if the lane's plan says so, and otherwise checks it.
func New(l *driver.Lane, recycler *recycle.Chain) driver.Chain {
	return driver.Concluding(&chain{lane: l, recycler: recycler})
}

func (c *chain) Status() walk.Status { return c.recycler.Status() }
func (c *chain) Kept() driver.Store  { return c.recycler.Kept() }

func (c *chain) Archive(a *archive.Archive) {
	c.recycler.Archive(a)
	if c.lane.Plan.Refine {
		a.Int(&c.surveyed)
		mixture.Archive(a, &c.focus)
	}
}

// Step aims a run that is to be refined at the learnt posterior. The chain's own is biased, and simulations
// that lie there would leave the likelihood to be extrapolated. Paper tuning is left as it is.
func (c *chain) Step(ctx context.Context, size int) error {
	if !c.lane.Plan.Refine || !c.lane.Plan.Deferred || c.Status().BurningIn {
		return c.recycler.Step(ctx, size)
	}
	steering := recycle.Steering{Toward: c.focus}
	if c.surveyed < settledHistory {
		steering.Until = 2 * c.surveyed
		if c.recycler.Points() >= steering.Until {
			return c.survey(ctx)
		}
	}
	c.recycler.Steer(steering)
	return c.recycler.Step(ctx, size)
}

// survey changes nothing if it is cancelled.
func (c *chain) survey(ctx context.Context) error {
	l, points := c.lane, c.recycler.Points()
	defer driver.Clock(&l.Timing.Adapt, time.Now())
	e := c.learner(cmp.Or(c.focus, c.recycler.Proposal()))
	if _, err := e.Survey(ctx, l.Key(new(rng.Stream), l.ID, driver.ForLearning, points)); err != nil {
		return err
	}
	c.focus, c.surveyed = e.Focus, points
	return nil
}

// Conclude in haste gives the recycler's own draws, unchecked.
func (c *chain) Conclude(ctx context.Context, haste bool) (driver.Outcome, error) {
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

const (
	// settledHistory is enough for a survey that need not be repeated. Until then, one follows each doubling.
	settledHistory = 16_000
	// longHistory is that of a run whose user would rather wait for a thorough fit. A
	// fit uses fewer simulations, so only the last so many are looked at.
	longHistory = 1 << 18
)

// poorFits are the faults of a learnt likelihood that make the recycler's draws the safer.
var poorFits = []warning.Code{warning.NothingLearnt, warning.UnlikelyData, warning.PoorFit}

func (c *chain) refined(ctx context.Context) (driver.Outcome, error) {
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

func (c *chain) learn(ctx context.Context, own walk.Draws) (driver.Outcome, error) {
	defer driver.Clock(&c.lane.Timing.Adapt, time.Now())
	r, focus := c.lastStream(), c.focus
	if focus == nil {
		focus = c.focusOn(own, r)
	}
	e := c.learner(focus)
	if c.surveyed < settledHistory {
		if _, err := e.Survey(ctx, r); err != nil {
			return driver.Outcome{}, err
		}
	}
	finish := learning.Brisk(e.Len)
	if e.Len >= longHistory {
		finish = learning.Thorough
	}
	return e.Conclude(ctx, finish, c.recycler.Length(), r)
}

func (c *chain) lastStream() *rng.Stream {
	return c.lane.Key(new(rng.Stream), c.lane.ID, driver.ForLearning, 0)
}

func (c *chain) learner(focus *mixture.Mixture) *learning.Learner {
	return learning.New(c.lane, c.recycler.Kept().Last(longHistory), focus)
}

// focusOn is nil if the draws do not span the space.
func (c *chain) focusOn(draws walk.Draws, r *rng.Stream) *mixture.Mixture {
	const enough = 1000
	q, points := c.lane.Q, draws.Thinned(enough)
	fit := mixture.Fit(points, slices.Repeat([]float64{1}, len(points)/q), q, nil, r, c.lane.Pool())
	if fit == nil {
		return nil
	}
	return fit.Scaled(1 / learning.Tempered)
}
