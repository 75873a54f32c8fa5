// Package metropolis is Metropolis-Hastings on a likelihood that is estimated afresh at
// each proposal and kept with the state: the paper's Algorithms 2, 3 and 5, and the
// exact sampler.
package metropolis

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// A Likelihood scores proposals.
type Likelihood interface {
	// start may replace the starting point.
	start(ctx context.Context, c *Chain) error
	// evaluate scores the block's n proposals. After an error it returns how many it completed.
	evaluate(ctx context.Context, c *Chain, n int) (int, error)
	// retune follows a change of the tolerance.
	retune(c *Chain)
	// independence makes an independence proposal of a fitted posterior.
	independence(fit *mixture.Mixture, q int) *mixture.Mixture
	// errNone explains a chain that has found no likelihood.
	errNone(c *Chain) error
}

// Settings describe a chain.
type Settings struct {
	Likelihood  Likelihood
	Replicates  int       // simulations at each proposal
	Independent bool      // proposals ignore the state, and are otherwise a random walk
	Step        []float64 // a random walk's fixed sds, or nil
	// Adapt is called at each adaptation point, and may change Proposal and Tolerance.
	Adapt func(*Chain)
	// Observe, if set, is told of each proposal inside the prior.
	Observe func(theta []float64, delta float64, moved bool)
}

// A Chain is one chain of ABC-MCMC, BSL or the exact sampler.
type Chain struct {
	Lane      *driver.Lane
	Walk      *walk.Walk
	Settings  Settings
	Proposal  *mixture.Mixture // of θ, where nil is the prior, or of a random walk's step
	Tolerance tolerance.Tolerance

	id        int       // keys the random streams
	summaries []float64 // simulated at the current state
	closest   closest
	hits      int // since burn-in

	stream  rng.Stream
	scratch []float64
	block   block
}

// closest is the proposal with the smallest δ so far.
type closest struct {
	delta            float64
	theta, summaries []float64
}

// block has a slot for each proposal of a batch.
type block struct {
	proposals, logPriors, summaries []float64
	trials                          []trial
}

type trial struct {
	score walk.Score
	u     float64
	hits  int
	delta float64 // the smallest among the replicates
}

// New starts a chain whose random streams are those of chain number id.
func New(l *driver.Lane, id, burnIn, iterations int, s Settings) *Chain {
	return &Chain{
		Lane: l, Walk: walk.New(l.Q, walk.EqualStages(burnIn, l.Plan.Adaptations), iterations), Settings: s, id: id,
		closest: closest{delta: math.Inf(1)}, scratch: make([]float64, l.Q),
	}
}

// Step adapts, or makes about size iterations.
func (c *Chain) Step(ctx context.Context, size int) error {
	w := c.Walk
	if w.AdaptsNow() {
		return c.adapt(ctx)
	}
	// A chain that has found no likelihood gets as long again as its burn-in.
	deadline := w.BurnIn() + min(max(w.BurnIn(), 5000), w.Iterations()-w.BurnIn())
	limit := w.UntilNextEvent()
	if w.T() < deadline {
		limit = min(limit, deadline-w.T())
	}
	if c.Settings.Independent {
		if err := c.advance(ctx, c.Lane.BlockSize(size, c.Settings.Replicates, limit)); err != nil {
			return err
		}
	} else {
		for range min(size, limit) {
			if err := c.advance(ctx, 1); err != nil {
				return err
			}
		}
	}
	if w.T() >= deadline && !w.BurningIn() && w.Lost() {
		return c.Settings.Likelihood.errNone(c)
	}
	return nil
}

// advance makes n iterations, whose proposals must not depend on each other.
func (c *Chain) advance(ctx context.Context, n int) error {
	b, q, w := &c.block, c.Lane.Q, c.Walk
	b.proposals, b.logPriors, b.trials = flat.Resize(b.proposals, n*q), flat.Resize(b.logPriors, n), flat.Resize(b.trials, n)
	for i := range n {
		b.trials[i] = c.draw(flat.Row(b.proposals, i, q), w.T()+i)
		b.logPriors[i] = b.trials[i].score.Prior
	}
	n, err := c.Settings.Likelihood.evaluate(ctx, c, n)
	for i, to := range b.trials[:n] {
		theta, summaries := flat.Row(b.proposals, i, q), c.simulated(i)
		if to.delta < c.closest.delta {
			c.closest = closest{to.delta, append(c.closest.theta[:0], theta...), append(c.closest.summaries[:0], summaries...)}
		}
		alpha, moved := w.Decide(theta, to.score, to.u)
		if w.Record(alpha); moved {
			c.summaries = append(c.summaries[:0], summaries...)
		}
		if !w.BurningIn() {
			c.hits += to.hits
		}
		if c.Settings.Observe != nil && flat.Finite(to.score.Prior) {
			c.Settings.Observe(theta, to.delta, moved)
		}
	}
	return err
}

// simulate runs the replicates at each proposal of the block, and returns how many it completed.
func (c *Chain) simulate(ctx context.Context) (n int, err error) {
	c.block.summaries, n, err = c.Lane.Simulate(ctx, c.block.proposals, c.block.logPriors, c.Settings.Replicates)
	return n, err
}

// simulated is the summaries at proposal i of the block.
func (c *Chain) simulated(i int) []float64 {
	return flat.Row(c.block.summaries, i, c.Settings.Replicates*c.Lane.P)
}

// draw makes the proposal of iteration t. The first is the starting point itself,
// which gives that point its likelihood.
func (c *Chain) draw(theta []float64, t int) trial {
	stream, to := c.Lane.Key(&c.stream, c.id, driver.ForMove, t), trial{delta: math.Inf(1)}
	switch {
	case t == 0:
		copy(theta, c.Walk.Theta)
		to.score = c.scoreOf(theta)
	case c.Settings.Independent:
		to.score, _ = c.Lane.Drawer.Draw(theta, c.Proposal, stream, c.scratch)
	default:
		c.Proposal.Sample(theta, stream)
		floats.Add(theta, c.Walk.Theta)
		to.score = c.scoreOf(theta)
	}
	to.u = stream.Uniform()
	return to
}

// scoreOf gives the prior's and the proposal's parts of a score.
func (c *Chain) scoreOf(theta []float64) walk.Score {
	if c.Settings.Independent {
		return proposal.Score(c.Lane.Prior, c.Proposal, theta, c.scratch)
	}
	return walk.Score{Prior: c.Lane.Prior.LogPrior(theta)}
}

func (c *Chain) Status() walk.Status { return c.Walk.Status() }

func (c *Chain) Outcome() driver.Outcome {
	o := driver.Outcome{Draws: c.Walk.Draws(), Tolerance: c.Tolerance, Hits: c.hits}
	if c.Walk.Lost() {
		o.Draws = o.Draws.Slice(0, 0) // it never left its starting point, which is no draw
	}
	return o
}

func (c *Chain) Archive(a *archive.Archive) {
	c.Walk.Archive(a)
	c.Tolerance.Archive(a)
	mixture.Archive(a, &c.Proposal)
	a.Floats(&c.summaries, &c.closest.theta, &c.closest.summaries)
	a.Float(&c.closest.delta)
	a.Int(&c.hits)
}
