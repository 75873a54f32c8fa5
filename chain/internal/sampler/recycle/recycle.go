// Package recycle is the loop that the paper's Algorithms 4 (AABC) and 6 (ABSL) share.
// Iteration t of either:
//
//  1. draws two points from the proposal, ζ̃ and ζ*;
//  2. simulates at ζ̃, and adds the result to the history;
//  3. estimates the likelihood ĥ at ζ* and at the current state, from their K nearest in the history;
//  4. moves to ζ* with the Metropolis-Hastings probability.
//
// Between adaptation points the proposal is fixed, so nothing but the last step depends
// on the chain's state, and a block of iterations runs in phases: draw, simulate, store,
// estimate, decide. Iteration t sees only the history that it would have seen in a
// sequential run.
//
// Most of those estimates are wasted, since the history's noise sets the error. So a chain
// whose plan is Deferred takes only the first two steps as it goes. At the end it estimates all
// its proposals from the finished history, and then takes the last step for each.
package recycle

import (
	"context"
	"errors"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// An Estimator turns the neighbours of a point into its likelihood.
type Estimator interface {
	// FewestNeighbors is the least K for a history of n points.
	FewestNeighbors(n int) int
	// Extend tells it of n new points of the history, and Stored then of each, on any worker.
	Extend(n int)
	Stored(w *history.Searcher, i int, logPrior float64)
	// LogLikelihood is log ĥ(theta), from the neighbours that w has found.
	LogLikelihood(w *history.Searcher, theta []float64, logPrior float64) float64
	// Nearby is log ĥ at a point near that of w's last LogLikelihood, from the same neighbours.
	// It also says whether that extrapolates a fit to them.
	Nearby(w *history.Searcher, theta []float64, logPrior float64) (logLikelihood float64, extrapolated bool)
	// Influence appends the derivative of log ĥ(theta) with respect to the log
	// weight of each neighbour that w has found.
	Influence(dst []float64, w *history.Searcher, theta []float64) []float64
}

// A Tuner chooses the proposal and the estimator's settings.
type Tuner interface {
	// Estimator and Proposal change only in Adapt and Archive. A nil proposal is the prior.
	Estimator() Estimator
	Proposal() *mixture.Mixture
	// Stored tells it how many draws the newest point of the history took.
	Stored(draws int)
	// Proposed tells it of a proposal made during burn-in. UsesProposals says whether it needs this stage's.
	UsesProposals() bool
	Proposed(theta []float64, at walk.Score)
	// Adapt is called at each adaptation point. At the first it sets the chain's state.
	Adapt(Stage) error
	// Describe adds its settings to an outcome, and Assess what takes neighbours to find. Burn-in
	// ended at point first of the history.
	Describe(o *driver.Outcome)
	Assess(o *driver.Outcome, first int)
	Archive(*archive.Archive)
}

// A Stage is what has happened since the last adaptation point.
type Stage struct {
	Walk   *walk.Walk
	First  int              // its first point in the history
	Scales tolerance.Scales // of the recent summaries
}

// A Chain is one chain of AABC or ABSL.
type Chain struct {
	lane     *driver.Lane
	walk     *walk.Walk
	history  *history.History
	tuner    Tuner
	deferred bool

	started      int                  // prior draws made for the starting history
	stageStart   int                  // the history's size at the last adaptation
	neighborhood history.Neighborhood // of the current state
	position     []float64            // of the current state, in the index
	block        block
	steering     Steering
}

// New starts a chain on an empty history, which the tuner shares.
func New(l *driver.Lane, w *walk.Walk, h *history.History, t Tuner, deferred bool) *Chain {
	c := &Chain{lane: l, walk: w, history: h, tuner: t, deferred: deferred, position: make([]float64, l.Q)}
	b := &c.block
	b.draw, b.index, b.store = c.drawPoints, c.indexPoints, c.storePoint
	b.estimateEarly, b.estimateLate = c.estimateEarly, c.estimateLate
	return c
}

// Step starts the history, adapts, or runs a block.
func (c *Chain) Step(ctx context.Context, size int) error {
	l, b := c.lane, &c.block
	c.followTuner()
	if left := l.Plan.Start - c.started; left > 0 {
		n, err := c.extendHistory(ctx, size, left, 0)
		c.started += n
		return err
	}
	if c.walk.AdaptsNow() {
		return c.adapt(ctx)
	}
	if c.deferred {
		limit := c.walk.UntilNextEvent()
		if c.steering.Until > 0 {
			limit = min(limit, c.steering.Until-c.Points())
		}
		n, err := c.extendHistory(ctx, size, limit, 0)
		c.walk.Skip(n)
		return err
	}
	n, err := c.extendHistory(ctx, size, c.walk.UntilNextEvent(), l.Plan.Steps)

	began := time.Now()
	l.Pool().Do(b.early*b.steps, b.estimateEarly)
	l.Pool().Do(1+len(b.candidates)-b.early*b.steps, b.estimateLate)
	began = driver.Clock(&l.Timing.Estimate, began)

	for i := b.early; i < n; i++ {
		c.iterate(c.history.Searcher(0), i)
	}
	driver.Clock(&l.Timing.Decide, began)
	return err
}

func (c *Chain) followTuner() {
	c.history.SetWorkers(c.lane.Pool().Workers())
	c.block.estimator, c.block.proposal = c.tuner.Estimator(), c.tuner.Proposal()
}

// neighborCount is K for a history of n points.
func (c *Chain) neighborCount(n int) int {
	return c.history.Count(n, c.block.estimator.FewestNeighbors(n))
}

// iterate accepts or rejects the proposals of iteration i of the block.
func (c *Chain) iterate(w *history.Searcher, i int) {
	c.updateCurrent(w, i)
	b, sum := &c.block, 0.0
	for k := i * b.steps; k < (i+1)*b.steps; k++ {
		theta, to := flat.Row(b.proposals, k, c.lane.Q), &b.candidates[k]
		if c.walk.BurningIn() {
			c.tuner.Proposed(theta, to.score)
		}
		alpha, moved := c.walk.Decide(theta, to.score, to.u)
		if sum += alpha; moved {
			c.neighborhood = to.neighborhood
			copy(c.position, flat.Row(b.proposalPositions, k, c.lane.Q))
		}
	}
	c.walk.Record(sum / float64(b.steps))
}

// updateCurrent brings ĥ at the current state up to iteration i of the block. It
// changes only when K grows or the new point is among the neighbours, which is rare.
func (c *Chain) updateCurrent(w *history.Searcher, i int) {
	h, state, b := c.history, c.walk, &c.block
	if c.neighborhood.K == b.counts[i] {
		sqDist := 0.0
		for j, x := range flat.Row(b.positions, i, c.lane.Q) {
			sqDist += (x - c.position[j]) * (x - c.position[j])
		}
		// The margin covers the index's different rounding.
		if sqDist > c.neighborhood.SqRadius*(1+1e-9) {
			return
		}
	}
	state.Score = proposal.Score(c.lane.Prior, b.proposal, state.Theta, w.Scratch)
	c.neighborhood = h.FindAt(w, h.Place(c.position, state.Theta), b.counts[i], b.sizes[i])
	state.Score.Likelihood = b.estimator.LogLikelihood(w, state.Theta, state.Score.Prior)
}

// adapt runs at each adaptation point. The first is before iteration 0, and the last ends burn-in.
func (c *Chain) adapt(ctx context.Context) error {
	l, n := c.lane, c.history.Len()
	if n == 0 {
		return errors.New("none of the prior's own draws has a finite log density")
	}
	if c.walk.LastAdapts() && l.Count.Failed == l.Count.Used {
		return l.ErrAllFailed()
	}
	if !c.deferred {
		c.history.FillIndex()
	} else if err := c.proposeStage(ctx); err != nil {
		return err
	}
	defer driver.Clock(&l.Timing.Adapt, time.Now())
	const enough = 1000 // simulations to take the summaries' scales from
	scales := c.history.Scales(max(0, min(c.stageStart, n-100), n-enough), l.Observed, l.Pool())
	if err := c.tuner.Adapt(Stage{c.walk, c.stageStart, scales}); err != nil {
		return err
	}
	c.walk.Adapted()
	c.stageStart, c.neighborhood = n, history.Neighborhood{}
	return nil
}

// Status counts every proposal of an iteration.
func (c *Chain) Status() walk.Status {
	s := c.walk.Status()
	s.Proposals *= c.lane.Plan.Steps
	if c.deferred {
		s.Proposals = 0
	}
	return s
}

// Archive saves or loads the chain and its tuner.
func (c *Chain) Archive(a *archive.Archive) {
	c.walk.Archive(a)
	c.history.Archive(a)
	a.Int(&c.started, &c.stageStart)
	c.tuner.Archive(a)
}
