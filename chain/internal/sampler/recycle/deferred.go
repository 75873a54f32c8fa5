package recycle

import (
	"context"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// Steering moves most of a deferred chain's simulations after burn-in. Neighbours need
// no correction for where they came from, so the chain's target stays as it is.
type Steering struct {
	// Toward takes the place of the proposal, or is nil.
	Toward *mixture.Mixture
	// Until is a number of [Chain.Points] at which a step must end, or 0.
	Until int
}

// unsteered is one simulation in so many. They keep the chain's own draws sound, wherever the others go.
const unsteered = 3

// Steer holds until it is next called. It is not saved.
func (c *Chain) Steer(s Steering) { c.steering = s }

// Points counts those that have been drawn for the history.
func (c *Chain) Points() int { return c.started + c.walk.T() }

// Proposal is nil while it is the prior.
func (c *Chain) Proposal() *mixture.Mixture { return c.tuner.Proposal() }

// source is what point n of the history is drawn from.
func (c *Chain) source(n int) *mixture.Mixture {
	if c.steering.Toward != nil && n%unsteered != 0 {
		return c.steering.Toward
	}
	return c.block.proposal
}

// proposeStage stands in for the proposals of a stage of burn-in, if the tuner needs them.
func (c *Chain) proposeStage(ctx context.Context) error {
	const enough, queries = 8192, 2048 // to fit the next proposal
	if !c.tuner.UsesProposals() {
		c.history.Prepare(0, c.history.Len(), c.lane.Pool())
		return nil
	}
	n := min((c.history.Len()-c.stageStart)*c.lane.Plan.Steps, enough)
	p, err := c.propose(ctx, n, queries, c.history.Len())
	if err != nil {
		return err
	}
	theta := make([]float64, c.lane.Q)
	for i := range n {
		p.at(theta, i)
		c.tuner.Proposed(theta, p.score(i, c.lane.Prior.LogPrior(theta)))
	}
	return nil
}

// walkThrough makes a Markov chain of the proposals, with so many to an iteration. Its draws take their place.
func (c *Chain) walkThrough(p *proposals, steps int) driver.Outcome {
	defer driver.Clock(&c.lane.Timing.Decide, time.Now())
	r := c.lane.Key(new(rng.Stream), c.lane.ID, driver.ForWalk, 0)
	w := walk.Over(walk.Draws{Theta: p.theta, LogPosterior: p.logPosterior, Acceptance: p.logProposal})
	first := p.resample(r.Uniform())
	p.at(w.Theta, first)
	w.Score = p.score(first, c.lane.Prior.LogPrior(w.Theta))
	theta := make([]float64, c.lane.Q)
	for t := range p.len() / steps {
		sum := 0.0
		for i := t * steps; i < (t+1)*steps; i++ {
			alpha, _ := w.Decide(p.at(theta, i), p.score(i, 0), r.Uniform())
			sum += alpha
		}
		w.Record(sum / float64(steps))
	}
	return driver.Outcome{Draws: w.Draws(), Moves: w.Status().Moves, Proposals: p.len()}
}

// resample picks a proposal by its weight, so that a chain that starts there needs no burn-in.
func (p *proposals) resample(u float64) int {
	weights := p.firstLogWeights()
	floats.AddConst(-floats.Max(weights), weights)
	kernel.Exp(weights, weights)
	return mixture.Resample(weights, 1, u)[0]
}
