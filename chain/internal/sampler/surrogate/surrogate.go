// Package surrogate is the sampler that learns its likelihood. It simulates in rounds: the
// first from the prior, and each other from the posterior so far, widened. A likelihood
// needs no correction for where its parameters came from.
package surrogate

import (
	"context"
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
func (c *chain) planned() int { return len(c.theta)/c.lane.Q - c.reused }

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
	return walk.Status{Done: c.done(), Total: total, BurningIn: c.done() < min(c.firstRound(), total)}
}

func (c *chain) Step(ctx context.Context, _ int) error {
	if c.done() < max(c.firstRound(), c.planned()) {
		return c.simulate(ctx)
	}
	defer driver.Clock(&c.lane.Timing.Adapt, time.Now())
	return c.planRound(ctx, c.stream())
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
		c.theta = append(c.theta[:c.rows()*l.Q], make([]float64, size*l.Q)...)
		fresh := c.theta[c.reused*l.Q:]
		l.PriorDraws(fresh[done*l.Q:], l.ID, driver.ForPrior, done)
		for i := done; i < min(done+size, driver.Twins); i++ {
			copy(flat.Row(fresh, i, l.Q), flat.Row(fresh, driver.Twin(i), l.Q))
		}
	}
	summaries, _, err := l.Simulate(ctx, c.theta[c.rows()*l.Q:][:size*l.Q], nil, 1)
	if done == 0 {
		c.summaries = append(flat.Reserve(c.reused+l.Plan.Iterations, l.P), c.summaries...)
	}
	c.summaries = append(c.summaries, summaries...)
	return err
}

func (c *chain) Kept() driver.Store {
	q, p := c.lane.Q, c.lane.P
	return driver.Store{Q: q, P: p, Points: c.theta, Summaries: c.summaries, PointStride: q, SummaryStride: p, Len: c.rows(), Replicates: 1, Reused: c.reused}
}

func (c *chain) Archive(a *archive.Archive) {
	a.Floats(&c.theta, &c.summaries)
	a.Int(&c.reused)
	mixture.Archive(a, &c.focus)
}
