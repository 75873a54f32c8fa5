// Package smc is ABC-SMC. It starts from the prior. Each round lowers ε, replaces
// the particles that no longer hit by copies of those that do, and moves them all
// with sweeps of independence Metropolis-Hastings until the copies have parted.
package smc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
)

// Settings describe a population.
type Settings struct {
	Particles int
	Schedule  []float64 // falling tolerances to pass through; with none, each step keeps half
	Strict    bool      // the user gave the final tolerance, so a run with no hit at it is an error
}

type population struct {
	lane     *driver.Lane
	settings Settings

	points, deltas []float64
	epsilon        float64
	closest        float64 // the smallest δ
	fit            *mixture.Mixture

	drawn         int // proposals made, which keys their streams
	spent         int // simulations run
	round         int
	sweeps, moves int // in this round
	ended         bool
}

const (
	// Sweeps go on until a particle has this chance of not having moved.
	unmovedShare, finalUnmovedShare = 0.1, 0.01
	// minMoveRate is the acceptance below which a round would take too long.
	minMoveRate = 0.001
	maxRounds   = 500
)

// New starts a population.
func New(l *driver.Lane, s Settings) driver.Chain {
	return &population{lane: l, settings: s, epsilon: math.Inf(1), closest: math.Inf(1)}
}

func (c *population) size() int         { return c.settings.Particles }
func (c *population) target() float64   { return c.lane.Tuned.Tolerance.Epsilon }
func (c *population) moveRate() float64 { return flat.Share(c.moves, c.sweeps*c.size()) }

func (c *population) Status() walk.Status {
	// The number of rounds is not known in advance, so progress only approaches the end.
	const total = 1000
	s := walk.Status{Done: total * c.round / (c.round + 5), Total: total, Moves: c.moves, Proposals: c.sweeps * c.size()}
	if c.ended {
		s.Done = total
	}
	return s
}

func (c *population) Step(ctx context.Context, _ int) error {
	switch {
	case c.lane.Plan.ChainBudget > 0 && c.spent+c.size() > c.lane.Plan.ChainBudget:
		return c.end()
	case len(c.deltas) < c.size():
		return c.fill(ctx)
	case c.round > 0 && c.sweeps >= 100 && c.moveRate() < minMoveRate:
		return c.end()
	case c.round > 0 && !c.parted():
		return c.sweep(ctx)
	case c.round > 0 && c.epsilon <= c.target() || c.round == maxRounds:
		return c.end()
	}
	c.nextRound()
	return nil
}

func (c *population) end() error {
	if len(c.deltas) < c.size() {
		return fmt.Errorf("the budget ran out with %d of %d particles, because %d of %d simulations failed", len(c.deltas), c.size(), c.lane.Count.Failed, c.lane.Count.Used)
	}
	if c.closest > c.target() && c.settings.Strict {
		return c.lane.ErrUnreached(c.target(), c.closest)
	}
	c.ended = true
	return nil
}

// fill adds prior draws whose simulations succeed.
func (c *population) fill(ctx context.Context) error {
	points := make([]float64, (c.size()-len(c.deltas))*c.lane.Q)
	summaries, n, err := c.lane.Simulate(ctx, points, c.lane.PriorDraws(points, c.lane.ID, driver.ForPrior, c.drawn), 1)
	for i := range n {
		if delta := c.measure(flat.Row(summaries, i, c.lane.P)); flat.Finite(delta) {
			c.points, c.deltas = append(c.points, flat.Row(points, i, c.lane.Q)...), append(c.deltas, delta)
		}
	}
	c.drawn, c.spent = c.drawn+n, c.spent+n
	if err == nil && len(c.deltas) < c.size() && c.drawn > 1000*c.size() {
		return fmt.Errorf("%d of %d simulations from the prior failed, which is too many to start %d particles", c.lane.Count.Failed, c.lane.Count.Used, c.size())
	}
	return err
}

func (c *population) measure(summaries []float64) float64 {
	delta := c.lane.Tuned.Tolerance.Distance(summaries, c.lane.Observed)
	c.closest = min(c.closest, delta)
	return delta
}

func (c *population) parted() bool {
	unmoved := unmovedShare
	if c.epsilon <= c.target() {
		unmoved = finalUnmovedShare
	}
	return math.Pow(1-c.moveRate(), float64(c.sweeps)) <= unmoved
}

func (c *population) nextRound() {
	c.epsilon = c.nextEpsilon()
	weights := make([]float64, c.size())
	for i, delta := range c.deltas {
		if delta <= c.epsilon {
			weights[i] = 1
		}
	}
	stream := c.lane.Key(new(rng.Stream), c.lane.ID, driver.ForResampling, c.round)
	c.fit = cmp.Or(proposal.Fit(c.points, weights, c.lane.Q, c.fit, stream, c.lane.Pool()), c.fit)
	picks := mixture.Resample(weights, c.size(), stream.Uniform())
	c.points, c.deltas = flat.Pick(c.points, picks, c.lane.Q), flat.Pick(c.deltas, picks, 1)
	c.round, c.sweeps, c.moves = c.round+1, 0, 0
}

func (c *population) nextEpsilon() float64 {
	schedule := c.settings.Schedule
	aim, survivors := c.target(), c.size()/2
	if len(schedule) > 0 {
		survivors = max(c.size()/10, c.lane.Q+2)
		if i := slices.IndexFunc(schedule, func(e float64) bool { return e < c.epsilon }); i >= 0 {
			aim = schedule[i]
		}
	}
	epsilon := flat.NthSmallest(c.deltas, survivors)
	if epsilon == c.epsilon { // δ is discrete, and most particles are tied at the top
		if below := slices.DeleteFunc(slices.Clone(c.deltas), func(d float64) bool { return d == epsilon }); len(below) > 0 {
			epsilon = slices.Max(below)
		}
	}
	return max(epsilon, aim)
}

// sweep offers each particle one move. An interrupted sweep is dropped whole.
func (c *population) sweep(ctx context.Context) error {
	var moves *mixture.Mixture
	if c.fit != nil {
		moves = proposal.ForHits(c.fit, c.lane.Q)
	}
	n, scratch, stream := c.size(), make([]float64, c.lane.Q), new(rng.Stream)
	points, logPriors := make([]float64, n*c.lane.Q), make([]float64, n)
	for i := range n {
		to, _ := c.lane.Drawer.Draw(flat.Row(points, i, c.lane.Q), moves, c.lane.Key(stream, c.lane.ID, driver.ForMove, c.drawn+i), scratch)
		from := proposal.Score(c.lane.Prior, moves, flat.Row(c.points, i, c.lane.Q), scratch)
		// A move that the prior and the proposal already refuse needs no simulation.
		if logPriors[i] = to.Prior; stream.Uniform() >= walk.Acceptance(from, to) {
			logPriors[i] = math.Inf(-1)
		}
	}
	before := c.lane.Count
	summaries, _, err := c.lane.Simulate(ctx, points, logPriors, 1)
	if err != nil {
		c.lane.Count = before
		return err
	}
	for i := range n {
		if delta := c.measure(flat.Row(summaries, i, c.lane.P)); delta <= c.epsilon {
			copy(flat.Row(c.points, i, c.lane.Q), flat.Row(points, i, c.lane.Q))
			c.deltas[i] = delta
			c.moves++
		}
	}
	c.drawn, c.spent, c.sweeps = c.drawn+n, c.spent+c.lane.Count.Used-before.Used, c.sweeps+1
	return nil
}

func (c *population) Outcome() driver.Outcome {
	l := c.lane
	var o driver.Outcome
	if c.round == 0 {
		return o
	}
	o.Draws, o.Tolerance = walk.Independent(c.points, l.Prior), tolerance.Tolerance{Matrix: l.Tuned.Tolerance.Matrix, Epsilon: c.epsilon}
	o.Hits = len(slices.Compact(slices.Sorted(slices.Values(o.Draws.Theta[0]))))
	if c.epsilon > c.target() {
		o.Warnings.Addf(warning.ToleranceUnmet, "SMC stopped at ε = %.4g, short of its target of %.4g, so the posterior is wider than was asked for. Allow more simulations, or use a larger tolerance.",
			c.epsilon, c.target())
	}
	return o
}

func (c *population) Archive(a *archive.Archive) {
	a.Floats(&c.points, &c.deltas)
	a.Float(&c.epsilon, &c.closest)
	mixture.Archive(a, &c.fit)
	a.Int(&c.drawn, &c.spent, &c.round, &c.sweeps, &c.moves)
	c.ended = a.Flag(c.ended)
}
