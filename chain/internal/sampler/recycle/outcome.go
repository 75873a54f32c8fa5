package recycle

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// An Effort bounds the work of a conclusion.
type Effort struct {
	// For a deferred chain, draws and history are the most that it makes and uses, and queries the least.
	draws, history, queries int
	// influences is the number of draws from which the history's noise is found. With none, the draws are all there is.
	influences int
}

var (
	// Full is for a run that has all its simulations, and Hasty for one that was stopped.
	Full  = Effort{math.MaxInt, math.MaxInt, 8192, 2048}
	Hasty = Effort{1 << 18, 1 << 19, 1024, 256}
	// Sketch gives just enough draws to show where the posterior is.
	Sketch = Effort{2048, 1 << 14, 512, 0}
)

// Length is the number of iterations made since burn-in.
func (c *Chain) Length() int { return max(0, c.walk.T()-c.walk.BurnIn()) }

// Conclude returns the draws so far, and what the history says of them. Its only error is that of ctx.
func (c *Chain) Conclude(ctx context.Context, effort Effort) (o driver.Outcome, err error) {
	if c.Length() == 0 {
		return o, nil
	}
	c.followTuner()
	defer c.history.Release()
	n := c.history.Len()
	if c.deferred {
		n = min(n, c.stageStart+min(effort.history, n))
		steps := c.lane.Plan.Steps
		p, err := c.propose(ctx, min(c.Length(), effort.draws)*steps, effort.queries, n)
		if err != nil {
			return o, err
		}
		o = c.walkThrough(p, steps)
	} else {
		c.history.FillIndex()
		o.Draws = c.walk.Draws()
	}
	c.tuner.Describe(&o)
	if effort.influences == 0 {
		return o, nil
	}
	defer driver.Clock(&c.lane.Timing.Diagnose, time.Now())
	o.HistoryVariance, o.Predictive = c.historyVariance(ctx, o.Draws, effort.influences, n), c.nearDraws(o.Draws, n)
	if ctx.Err() == nil {
		c.tuner.Assess(&o, c.stageStart)
	}
	return o, ctx.Err()
}

// Kept is the history.
func (c *Chain) Kept() driver.Store {
	q, p, replicates := c.history.Shape()
	rows, width := c.history.Rows(), q+replicates*p
	return driver.Store{
		Q: q, P: p, Points: rows, Summaries: rows[min(q, len(rows)):], PointStride: width, SummaryStride: width,
		Len: c.history.Len(), Replicates: replicates,
	}
}

// historyVariance is the variance that each posterior mean owes to the history.
// Every draw leans on the same simulations, so the chain's autocorrelation cannot
// show it.
//
// This is the infinitesimal jackknife. Raising the weight of simulation n changes
// log ĥ(θ) by φₙ(θ), and so the posterior mean μ by ψₙ = E[(θ − μ) φₙ(θ)]. The
// variance is Σ ψₙ². The expectation is taken over some of the draws, and each
// draw's product with itself is left out of the square, since it would add the
// noise of that sample.
func (c *Chain) historyVariance(ctx context.Context, draws walk.Draws, maxDraws, simulations int) []float64 {
	const chunk, parts = 512, 32
	h, q, workers := c.history, c.lane.Q, c.lane.Pool()
	sampled, means, units := min(maxDraws, draws.Len()), make([]float64, q), make([]float64, q)
	workers.Do(q, func(_, j int) {
		low, high := kernel.Range(draws.Theta[j])
		means[j], units[j] = kernel.Sum(draws.Theta[j])/float64(draws.Len()), cmp.Or(high-low, 1)
	})
	// ψ has a row per simulation, so it is kept in single precision, and in units that cannot overflow that.
	psi, slots, byPart := make([]float32, simulations*q), make([]influence, chunk), make([]float64, parts*q)
	for first := 0; first < sampled && ctx.Err() == nil; first += chunk {
		slots = slots[:min(chunk, sampled-first)]
		workers.Do(len(slots), func(worker, i int) {
			w, s, along := h.Searcher(worker), &slots[i], (float64(first+i)+0.5)/float64(sampled)
			theta, n := draws.AppendRow(s.gap[:0], int(along*float64(draws.Len()))), simulations
			if !c.deferred { // the draw saw only the history before it
				n = c.stageStart + int(along*float64(simulations-c.stageStart))
			}
			h.Find(w, theta, c.neighborCount(n), n)
			s.phi, s.ids = c.block.estimator.Influence(slices.Grow(s.phi[:0], len(w.IDs)), w, theta), s.ids[:0]
			if len(s.phi) > 0 && flat.AllFinite(s.phi) {
				s.ids = append(s.ids, w.IDs...)
			}
			for j, x := range theta {
				theta[j] = (x - means[j]) / units[j] / float64(sampled)
			}
			s.gap = theta
		})
		// Each part is a range of the simulations, and the same whatever the workers.
		workers.Do(parts, func(_, part int) {
			sums := slices.Clone(flat.Row(byPart, part, q))
			for _, s := range slots {
				s.addTo(sums, psi, flat.Spaced(part, parts, simulations), flat.Spaced(part+1, parts, simulations))
			}
			copy(flat.Row(byPart, part, q), sums)
		})
	}
	variance := make([]float64, q)
	for j := range variance {
		variance[j] = max(kernel.Sum(flat.Column(byPart, j, q)), 0) * units[j] * units[j]
	}
	return variance
}

// An influence is what one draw adds to ψ: gap times φₙ, for each of its neighbours.
type influence struct {
	gap, phi []float64
	ids      []int32
}

// addTo adds to the rows of psi from low up to high, and to variance their products with the earlier draws' terms.
func (s influence) addTo(variance []float64, psi []float32, low, high int) {
	i, _ := slices.BinarySearch(s.ids, int32(low))
	for ; i < len(s.ids) && int(s.ids[i]) < high; i++ {
		sums := psi[int(s.ids[i])*len(s.gap):][:len(s.gap)]
		for j, gap := range s.gap {
			term := gap * s.phi[i]
			variance[j] += 2 * float64(sums[j]) * term
			sums[j] += float32(term)
		}
	}
}
