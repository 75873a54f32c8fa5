package recycle

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// block has a slot for each iteration of a block, which one worker writes.
type block struct {
	estimator Estimator
	proposal  *mixture.Mixture

	points, logPriors []float64 // ζ̃, simulated for the history
	positions         []float64 // theirs in the index
	summaries         []float64
	draws             []int // from the proposal, to find each point inside the prior
	sizes, counts     []int // N and K after this iteration's point, for the iterations completed

	steps                        int       // proposals to an iteration
	proposals, proposalPositions []float64 // ζ*
	candidates                   []candidate

	// The early iterations are decided while the late ones are estimated.
	early               int
	earlyTour, lateTour history.Tour

	// The phases as function values, made once so that a block allocates nothing.
	draw, store, estimateEarly, estimateLate func(worker, i int)
	index                                    func()
	indexing                                 sync.WaitGroup
}

type candidate struct {
	score        walk.Score
	neighborhood history.Neighborhood
	u            float64
}

func (b *block) resize(n, steps, q int) {
	b.points, b.positions = flat.Resize(b.points, n*q), flat.Resize(b.positions, n*q)
	b.logPriors, b.draws = flat.Resize(b.logPriors, n), flat.Resize(b.draws, n)
	b.sizes, b.counts = flat.Resize(b.sizes, n), flat.Resize(b.counts, n)
	b.steps, b.candidates = steps, flat.Resize(b.candidates, n*steps)
	b.proposals, b.proposalPositions = flat.Resize(b.proposals, n*steps*q), flat.Resize(b.proposalPositions, n*steps*q)
}

// extendHistory draws about size new points, and at most limit, with steps proposals
// for each. It simulates at them, stores the results, and returns how many it completed.
func (c *Chain) extendHistory(ctx context.Context, size, limit, steps int) (int, error) {
	began, l, b := time.Now(), c.lane, &c.block
	q, _, replicates := c.history.Shape()
	// A query must pass over the points of later iterations, so they should be few.
	if !c.deferred {
		size = min(size, max(c.history.Len()/16, 2048))
	}
	b.resize(l.BlockSize(size, replicates, limit), steps, q)
	// Deciding takes at most about a twentieth as long as estimating does on one worker.
	others := l.Pool().Workers() - 1
	if b.early = len(b.logPriors) * 20 / (20 + others); others == 0 {
		b.early = 0
	}
	l.Pool().Do(len(b.logPriors), b.draw)
	began = driver.Clock(&l.Timing.Simulate, began)

	// Inserts need only θ and cannot be shared out, so they run beside the simulations.
	defer b.indexing.Wait() // in case the runner panics
	switch {
	case c.deferred:
	case l.Pool().Workers() > 1:
		b.indexing.Add(1)
		go b.index()
		runtime.Gosched() // or it may wait for a thread until the simulations end
	default:
		b.indexing.Add(1)
		b.index()
		driver.Clock(&l.Timing.Store, began)
	}
	summaries, n, err := l.Simulate(ctx, b.points, b.logPriors, replicates)

	began = time.Now()
	b.indexing.Wait()
	added := 0
	b.summaries, b.sizes = summaries, b.sizes[:n]
	for i, before := 0, c.history.Len(); i < n; i++ {
		if flat.Finite(b.logPriors[i]) {
			added++
			c.tuner.Stored(b.draws[i])
		}
		b.sizes[i] = before + added
	}
	c.history.Extend(added)
	b.estimator.Extend(added)
	l.Pool().Do(n, b.store)
	driver.Clock(&l.Timing.Store, began)
	return n, err
}

// drawPoints draws all that iteration i will need.
func (c *Chain) drawPoints(worker, i int) {
	h, l, b := c.history, c.lane, &c.block
	w, point := h.Searcher(worker), flat.Row(b.points, i, l.Q)
	n := c.Points() + i
	if first := driver.FirstTwin(l.Plan.Start); n >= first {
		n = first + driver.Twin(n-first)
	}
	b.logPriors[i], b.draws[i] = l.Drawer.Point(point, c.source(n), l.Key(&w.Stream, l.ID, driver.ForHistory, n))
	if c.deferred {
		return
	}
	h.Place(flat.Row(b.positions, i, l.Q), point)
	for k := i * b.steps; k < (i+1)*b.steps; k++ {
		theta, stream := flat.Row(b.proposals, k, l.Q), l.Key(&w.Stream, l.ID, driver.ForProposal, c.walk.T()*b.steps+k)
		score, _ := l.Drawer.Draw(theta, b.proposal, stream, w.Scratch)
		b.candidates[k] = candidate{score: score, u: stream.Uniform()}
		h.Place(flat.Row(b.proposalPositions, k, l.Q), theta)
	}
}

// indexPoints inserts the block's points, and orders its queries. If an error cuts the
// block short, the run ends, and no query looks beyond the history's length.
func (c *Chain) indexPoints() {
	b := &c.block
	defer b.indexing.Done()
	c.history.FillIndex()
	for i, logPrior := range b.logPriors {
		if flat.Finite(logPrior) {
			c.history.Insert(flat.Row(b.positions, i, c.lane.Q))
		}
	}
	split := b.early * b.steps * c.lane.Q
	b.earlyTour.Plan(b.proposalPositions[:split], c.lane.Q)
	b.lateTour.Plan(b.proposalPositions[split:], c.lane.Q)
}

func (c *Chain) storePoint(worker, i int) {
	b := &c.block
	if b.steps > 0 {
		b.counts[i] = c.neighborCount(b.sizes[i])
	}
	if flat.Finite(b.logPriors[i]) {
		q, p, replicates := c.history.Shape()
		c.history.Set(b.sizes[i]-1, flat.Row(b.points, i, q), flat.Row(b.summaries, i, replicates*p))
		b.estimator.Stored(c.history.Searcher(worker), b.sizes[i]-1, b.logPriors[i])
	}
}

func (c *Chain) estimateEarly(worker, stop int) {
	c.estimateProposal(c.history.Searcher(worker), int(c.block.earlyTour.Order[stop]))
}

// estimateLate has one more item than its tour has stops, the first, which decides.
func (c *Chain) estimateLate(worker, item int) {
	w, b := c.history.Searcher(worker), &c.block
	if item > 0 {
		c.estimateProposal(w, b.early*b.steps+int(b.lateTour.Order[item-1]))
		return
	}
	for i := range min(b.early, len(b.sizes)) {
		c.iterate(w, i)
	}
}

func (c *Chain) estimateProposal(w *history.Searcher, k int) {
	q, b := c.lane.Q, &c.block
	if to, i := &b.candidates[k], k/b.steps; i < len(b.sizes) && flat.Finite(to.score.Prior) {
		to.neighborhood = c.history.FindAt(w, flat.Row(b.proposalPositions, k, q), b.counts[i], b.sizes[i])
		to.score.Likelihood = b.estimator.LogLikelihood(w, flat.Row(b.proposals, k, q), to.score.Prior)
	}
}
