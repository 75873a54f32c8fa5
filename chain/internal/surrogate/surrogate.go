// Package surrogate is the sampler that learns its likelihood. It simulates in rounds: the
// first from the prior, and each other from the posterior so far, widened. A likelihood
// needs no correction for where its parameters came from.
package surrogate

import (
	"context"
	"time"

	"github.com/nearlike/nearlike/chain/internal/archive"
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/rng"
)

type chain struct {
	lane *driver.Lane
	// theta has a row for each simulation, and for each still to come in this round.
	theta, summaries []float64
	// focus is fitted to the tempered posterior that this round was drawn from. It is nil
	// in the first.
	focus *mixture.Mixture

	// The rest is not saved.
	pace             time.Duration // of a simulation in the last batch
	outcome          driver.Outcome
	moves, proposals int
}

// New returns a chain of Plan.Iterations simulations, of which Plan.BurnIn are from the prior.
func New(l *driver.Lane) driver.Chain { return &chain{lane: l} }

func (c *chain) done() int { return len(c.summaries) / c.lane.P }

func (c *chain) firstRound() int {
	const least = 30
	return max(c.lane.Plan.BurnIn, least)
}

// nextRound does not depend on the length of the run, so that an extended run is the
// same as an unbroken one.
func (c *chain) nextRound() int { return max((c.firstRound()+1)/2, c.done()/8) }

func (c *chain) Status() walk.Status {
	// Drawing from the last fit counts as one more iteration.
	total := c.lane.Plan.Iterations
	return walk.Status{
		Done: c.done() + min(c.outcome.Draws.Len(), 1), Total: total + 1, BurningIn: c.done() < min(c.firstRound(), total),
		Moves: c.moves, Proposals: c.proposals,
	}
}

func (c *chain) Step(ctx context.Context, _ int) error {
	l, done := c.lane, c.done()
	if done < l.Plan.Iterations && (done < c.firstRound() || done < len(c.theta)/l.Q) {
		return c.simulate(ctx)
	}
	if l.Count.Failed == done && done == l.Plan.Iterations {
		return l.ErrAllFailed()
	}
	defer driver.Clock(&l.Timing.Adapt, time.Now())
	r := l.Key(new(rng.Stream), l.ID, driver.ForFit, done)
	if done == l.Plan.Iterations {
		return c.conclude(ctx, r)
	}
	return c.planRound(ctx, r)
}

// simulate runs the rest of the round as one batch, unless that would hold up progress
// and checkpoints.
func (c *chain) simulate(ctx context.Context) error {
	const longestBatch = 2 * time.Second
	l, done := c.lane, c.done()
	end, size := min(max(c.firstRound(), len(c.theta)/l.Q), l.Plan.Iterations), 1
	if c.pace > 0 {
		size = int(min(longestBatch/c.pace, 1<<20))
	}
	size = l.BlockSize(size, 1, end-done)
	if done < c.firstRound() {
		c.theta = append(c.theta[:done*l.Q], make([]float64, size*l.Q)...)
		l.PriorDraws(c.theta[done*l.Q:], l.ID, driver.ForPrior, done)
		for i := done; i < min(done+size, driver.Twins); i++ {
			copy(flat.Row(c.theta, i, l.Q), flat.Row(c.theta, driver.Twin(i), l.Q))
		}
	}
	began := time.Now()
	summaries, _, err := l.Simulate(ctx, c.theta[done*l.Q:][:size*l.Q], nil, 1)
	c.pace = time.Since(began)/time.Duration(size) + 1
	if c.summaries == nil {
		c.summaries = flat.Reserve(l.Plan.Iterations, l.P)
	}
	c.summaries = append(c.summaries, summaries...)
	return err
}

func (c *chain) Outcome() driver.Outcome { return c.outcome }

func (c *chain) Archive(a *archive.Archive) {
	a.Floats(&c.theta, &c.summaries)
	mixture.Archive(a, &c.focus)
}
