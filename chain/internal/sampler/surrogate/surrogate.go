// Package surrogate is the sampler that learns its likelihood. It simulates in rounds: the
// first from the prior, and each other from the posterior so far, widened. A likelihood
// needs no correction for where its parameters came from.
package surrogate

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

type chain struct {
	lane *driver.Lane
	// theta has a row for each simulation, and for each still to come in this round.
	theta, summaries []float64
	reused           int // leading rows that came from earlier runs
	// focus is fitted to the tempered posterior that this round was drawn from. It is nil
	// in the first.
	focus *mixture.Mixture
	// planning is the time that the last round took to plan. It only serves to report progress.
	planning time.Duration
}

// New returns a chain of Plan.Iterations new simulations, of which Plan.BurnIn are from the prior.
func New(l *driver.Lane, earlier driver.Simulations) driver.Chain {
	c := &chain{lane: l}
	c.reuse(earlier)
	return driver.Concluding(c)
}

// rows counts the simulations, and done the new ones.
func (c *chain) rows() int { return len(c.summaries) / c.lane.P }
func (c *chain) done() int { return c.rows() - c.reused }

// planned also counts the new ones that are still to come in this round.
func (c *chain) planned() int { return len(c.theta)/c.lane.Width - c.reused }

func (c *chain) firstRound() int {
	const least = 30
	return max(c.lane.Plan.BurnIn, least)
}

// nextRound does not depend on the length of the run, so that an extended run is the
// same as an unbroken one. Once the posterior has stopped narrowing, new fits bring little, and rounds lengthen fast.
func (c *chain) nextRound(settled bool) int {
	if settled {
		return max(c.firstRound(), c.done()/2)
	}
	return max((c.firstRound()+1)/2, c.done()/8)
}

func (c *chain) Status() walk.Status {
	total := c.lane.Plan.Iterations
	// The last fit has three members, and trains each three times as long.
	const lastFitOverRough = 9
	return walk.Status{Done: c.done(), Total: total, BurningIn: c.done() < min(c.firstRound(), total), Closing: lastFitOverRough * c.planning}
}

func (c *chain) Step(ctx context.Context, _ int) error {
	if c.done() < max(c.firstRound(), c.planned()) {
		return c.simulate(ctx)
	}
	began := time.Now()
	err := c.planRound(ctx, c.stream())
	c.planning = driver.Clock(&c.lane.Timing.Adapt, began).Sub(began)
	return err
}

func (c *chain) stream() *rng.Stream {
	return c.lane.Key(new(rng.Stream), c.lane.ID, driver.ForFit, c.done())
}

// simulate runs the rest of the round as one batch, so that no worker idles before its end.
func (c *chain) simulate(ctx context.Context) error {
	l, done := c.lane, c.done()
	left := min(max(c.firstRound(), c.planned()), l.Plan.Iterations) - done
	size := l.BlockSize(left, 1, left)
	if done < c.firstRound() {
		points := make([]float64, size*l.Q)
		l.PriorDraws(points, l.ID, driver.ForPrior, done)
		c.theta = c.theta[:c.rows()*l.Width]
		c.plan(points)
		fresh := c.theta[c.reused*l.Width:]
		for i := done; i < min(done+size, driver.Twins); i++ {
			copy(flat.Row(fresh, i, l.Width), flat.Row(fresh, driver.Twin(i), l.Width))
		}
	}
	summaries, _, err := l.Simulate(ctx, c.theta[c.rows()*l.Width:][:size*l.Width], nil, 1)
	if done == 0 {
		c.summaries = append(flat.Reserve(c.reused+l.Plan.Iterations, l.P), c.summaries...)
	}
	c.summaries = append(c.summaries, summaries...)
	return err
}

// plan adds points to those that are to be simulated. Each gets the covariates of a trial, if there are any.
func (c *chain) plan(points []float64) {
	l := c.lane
	for point := range slices.Chunk(points, l.Q) {
		// Multiples of the golden ratio visit the trials evenly, wherever the run may stop.
		_, place := math.Modf(float64(c.planned()) * (math.Phi - 1))
		c.theta = append(c.theta, point...)
		if l.Width > l.Q {
			c.theta = append(c.theta, l.Trials.Covariates[int(place*float64(len(l.Trials.Covariates)))]...)
		}
	}
}

func (c *chain) Kept() driver.Store {
	q, p := c.lane.Width, c.lane.P
	return driver.Store{Q: q, P: p, Points: c.theta, Summaries: c.summaries, PointStride: q, SummaryStride: p, Len: c.rows(), Replicates: 1, Reused: c.reused}
}

func (c *chain) Archive(a *archive.Archive) {
	a.Floats(&c.theta, &c.summaries)
	a.Int(&c.reused)
	mixture.Archive(a, &c.focus)
}
