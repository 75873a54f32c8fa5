// Package recycle is the loop that the paper's Algorithms 4 (AABC) and 6 (ABSL) share.
// Iteration t of either:
//
//  1. draws two points from the proposal, ζ̃ and ζ*;
//  2. simulates at ζ̃, and adds the result to the history;
//  3. estimates the likelihood ĥ at ζ* and at the current state, from their K nearest in the history;
//  4. moves to ζ* with the Metropolis-Hastings probability.
//
// Between adaptation points the proposal is fixed, so nothing but the last step depends
// on the chain's state, and a block of iterations runs as four phases: simulate, store,
// estimate, decide. Iteration t sees only the history that it would have seen in a
// sequential run.
package recycle

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nearlike/nearlike/chain/internal/archive"
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
)

// An Estimator turns the neighbours of a point into its likelihood.
type Estimator interface {
	// FewestNeighbors is the least K for a history of n points.
	FewestNeighbors(n int) int
	// Stored tells it of the newest point of the history.
	Stored(logPrior float64)
	// LogLikelihood is log ĥ(theta), from the neighbours that w has found.
	LogLikelihood(w *history.Searcher, theta []float64, logPrior float64) float64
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
	// Proposed tells it of a proposal made during burn-in.
	Proposed(theta []float64, at walk.Score)
	// Adapt is called at each adaptation point. At the first it sets the chain's state.
	Adapt(Stage) error
	// Describe completes the outcome of a chain whose burn-in ended at point first of the history.
	Describe(o *driver.Outcome, first int)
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
	lane    *driver.Lane
	walk    *walk.Walk
	history *history.History
	tuner   Tuner

	started      int                  // prior draws made for the starting history
	stageStart   int                  // the history's size at the last adaptation
	neighborhood history.Neighborhood // of the current state
	position     []float64            // of the current state, in the index
	block        block
}

// block has a slot for each iteration of a block, which one worker writes.
type block struct {
	estimator Estimator
	proposal  *mixture.Mixture

	points, logPriors []float64 // ζ̃, simulated for the history
	draws             []int     // from the proposal, to find each point inside the prior
	sizes             []int     // N, the history's size after this iteration's point
	proposals         []float64 // ζ*, Steps for each iteration
	candidates        []candidate

	// The phases as function values, made once so that a block allocates nothing.
	draw, estimate func(worker, i int)
	index          func()
	indexing       sync.WaitGroup
}

type candidate struct {
	score        walk.Score
	neighborhood history.Neighborhood
	u            float64
}

// New starts a chain on an empty history, which the tuner shares.
func New(l *driver.Lane, w *walk.Walk, h *history.History, t Tuner) *Chain {
	c := &Chain{lane: l, walk: w, history: h, tuner: t, position: make([]float64, l.Q)}
	c.block.draw, c.block.index, c.block.estimate = c.drawPoint, c.indexPoints, c.estimateProposal
	return c
}

// Step starts the history, adapts, or runs a block.
func (c *Chain) Step(ctx context.Context, size int) error {
	l, b := c.lane, &c.block
	c.history.Hire(l.Pool().Workers())
	b.estimator, b.proposal = c.tuner.Estimator(), c.tuner.Proposal()
	if left := l.Plan.Start - c.started; left > 0 {
		n, err := c.extendHistory(ctx, size, left)
		c.started += n
		return err
	}
	if c.walk.AdaptsNow() {
		return c.adapt()
	}
	n, err := c.extendHistory(ctx, size, c.walk.UntilNextEvent())

	began := time.Now()
	b.proposals, b.candidates = flat.Resize(b.proposals, n*l.Plan.Steps*l.Q), flat.Resize(b.candidates, n*l.Plan.Steps)
	l.Pool().Do(len(b.candidates), b.estimate)
	began = driver.Clock(&l.Timing.Estimate, began)

	for i := range n {
		c.iterate(i)
	}
	driver.Clock(&l.Timing.Decide, began)
	return err
}

// extendHistory simulates at about size new points, and at most limit, and stores the
// results. It returns how many it completed.
func (c *Chain) extendHistory(ctx context.Context, size, limit int) (int, error) {
	began, l, b := time.Now(), c.lane, &c.block
	q, p, replicates := c.history.Shape()
	n := l.BlockSize(size, replicates, limit)
	b.points, b.logPriors = flat.Resize(b.points, n*q), flat.Resize(b.logPriors, n)
	b.draws, b.sizes = flat.Resize(b.draws, n), flat.Resize(b.sizes, n)
	l.Pool().Do(n, b.draw)
	began = driver.Clock(&l.Timing.Simulate, began)

	// Inserts need only θ and cannot be shared out, so they run beside the simulations.
	if b.indexing.Add(1); l.Pool().Workers() > 1 {
		go b.index()
	} else {
		b.index()
		driver.Clock(&l.Timing.Store, began)
	}
	summaries, n, err := l.Simulate(ctx, b.points, b.logPriors, replicates)

	began = time.Now()
	b.indexing.Wait()
	for i := range n {
		if flat.Finite(b.logPriors[i]) {
			c.history.Add(flat.Row(b.points, i, q), flat.Row(summaries, i, replicates*p))
			b.estimator.Stored(b.logPriors[i])
			c.tuner.Stored(b.draws[i])
		}
		b.sizes[i] = c.history.Len()
	}
	driver.Clock(&l.Timing.Store, began)
	return n, err
}

func (c *Chain) drawPoint(worker, i int) {
	w, l, b := c.history.Searcher(worker), c.lane, &c.block
	stream := l.Key(&w.Stream, l.ID, driver.ForHistory, c.started+c.walk.T()+i)
	at, draws := l.Drawer.Draw(flat.Row(b.points, i, l.Q), b.proposal, stream, w.Scratch)
	b.logPriors[i], b.draws[i] = at.Prior, draws
}

// indexPoints inserts the block's points. If an error cuts the block short, the run
// ends, and no query looks beyond the history's length.
func (c *Chain) indexPoints() {
	b := &c.block
	defer b.indexing.Done()
	c.history.FillIndex()
	for i, logPrior := range b.logPriors {
		if flat.Finite(logPrior) {
			c.history.Insert(flat.Row(b.points, i, c.lane.Q))
		}
	}
}

func (c *Chain) estimateProposal(worker, i int) {
	w, l, b := c.history.Searcher(worker), c.lane, &c.block
	theta, stream := flat.Row(b.proposals, i, l.Q), l.Key(&w.Stream, l.ID, driver.ForProposal, c.walk.T()*l.Plan.Steps+i)
	var to candidate
	to.score, _ = l.Drawer.Draw(theta, b.proposal, stream, w.Scratch)
	if to.u = stream.Uniform(); flat.Finite(to.score.Prior) {
		to.neighborhood = c.findNeighbors(w, theta, b.sizes[i/l.Plan.Steps])
		to.score.Likelihood = b.estimator.LogLikelihood(w, theta, to.score.Prior)
	}
	b.candidates[i] = to
}

// neighborCount is K for a history of n points.
func (c *Chain) neighborCount(n int) int {
	return c.history.Count(n, c.block.estimator.FewestNeighbors(n))
}

func (c *Chain) findNeighbors(w *history.Searcher, theta []float64, n int) history.Neighborhood {
	return c.history.Find(w, theta, c.neighborCount(n), n)
}

// iterate accepts or rejects the proposals of iteration i of the block.
func (c *Chain) iterate(i int) {
	c.updateCurrent(i)
	steps, sum := c.lane.Plan.Steps, 0.0
	for k := i * steps; k < (i+1)*steps; k++ {
		theta, to := flat.Row(c.block.proposals, k, c.lane.Q), c.block.candidates[k]
		if c.walk.BurningIn() {
			c.tuner.Proposed(theta, to.score)
		}
		alpha, moved := c.walk.Decide(theta, to.score, to.u)
		if sum += alpha; moved {
			c.neighborhood = to.neighborhood
			c.history.Place(c.position, theta)
		}
	}
	c.walk.Record(sum / float64(steps))
}

// updateCurrent brings ĥ at the current state up to iteration i of the block. It
// changes only when K grows or the new point is among the neighbours, which is rare.
func (c *Chain) updateCurrent(i int) {
	h, state := c.history, c.walk
	w, n := h.Searcher(0), c.block.sizes[i]
	if c.neighborhood.K == c.neighborCount(n) {
		sqDist := 0.0
		for j, x := range h.Place(w.Scratch, h.Theta(n-1)) {
			sqDist += (x - c.position[j]) * (x - c.position[j])
		}
		// The margin covers the index's different rounding.
		if sqDist > c.neighborhood.SqRadius*(1+1e-9) {
			return
		}
	}
	h.Place(c.position, state.Theta)
	state.Score = proposal.Score(c.lane.Prior, c.block.proposal, state.Theta, w.Scratch)
	c.neighborhood = c.findNeighbors(w, state.Theta, n)
	state.Score.Likelihood = c.block.estimator.LogLikelihood(w, state.Theta, state.Score.Prior)
}

// adapt runs at each adaptation point. The first is before iteration 0, and the last ends burn-in.
func (c *Chain) adapt() error {
	l, n := c.lane, c.history.Len()
	defer driver.Clock(&l.Timing.Adapt, time.Now())
	if n == 0 {
		return errors.New("none of the prior's own draws has a finite log density")
	}
	if c.walk.LastAdapts() && l.Count.Failed == l.Count.Used {
		return l.ErrAllFailed()
	}
	const enough = 1000 // simulations to take the summaries' scales from
	scales := c.history.Scales(max(0, min(c.stageStart, n-100), n-enough), l.Observed)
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
	return s
}

// Archive saves or loads the chain and its tuner.
func (c *Chain) Archive(a *archive.Archive) {
	c.walk.Archive(a)
	c.history.Archive(a)
	a.Int(&c.started, &c.stageStart)
	c.tuner.Archive(a)
}
