package learning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// distrust is the power of the window's density by which the posterior falls off beyond it.
const distrust = 2

// A window is the region near the posterior whose simulations a likelihood is learnt
// from, and beyond which it is not trusted.
type window struct {
	shape *mixture.Mixture // nil for everywhere
	edge  float64          // the log density of shape there
}

// beyond is how far outside the window a point lies, in log density, or 0.
func (w window) beyond(point, scratch []float64) float64 {
	if w.shape == nil {
		return 0
	}
	return max(0, w.edge-w.shape.LogProb(point, scratch))
}

// shareOutside is the share of the rows of points, each of q coordinates, that lie outside the window.
func (w window) shareOutside(points []float64, q int) float64 {
	outside, scratch := 0, make([]float64, q)
	for point := range slices.Chunk(points, q) {
		if w.beyond(point, scratch) > 0 {
			outside++
		}
	}
	return flat.Share(outside, len(points)/q)
}

// window returns the one around the focus, and at most limit of the simulations in it.
func (e *Learner) window(limit int, r *rng.Stream) (window, learnt.Simulations) {
	const (
		// It holds all but a few of some draws from its shape.
		probes, outside = 500, 5
		// It also holds one in so many of the new simulations.
		leastShare = 5
	)
	q := e.Prior.Dim()
	w := window{edge: math.Inf(-1)}
	sims := learnt.Simulations{Theta: e.Theta, Summaries: e.Summaries, Observed: e.Observed, Closeness: make([]float64, e.Len)}
	for j := range q {
		sims.Whole = append(sims.Whole, e.Prior.Cell(j))
	}
	if e.Focus != nil {
		w.shape = e.Focus.Scaled(1 + 1/float64(q)) // in many dimensions, tempering is margin enough
		logs, point, scratch := make([]float64, probes), make([]float64, q), make([]float64, q)
		for i := range logs {
			w.shape.Sample(point, r)
			logs[i] = w.shape.LogProb(point, scratch)
		}
		e.inPieces(e.Len, func(from, to int, _ *single.Arena) {
			scratch := make([]float64, q, q+16) // off the others' cache lines
			for i := from; i < to; i++ {
				sims.Closeness[i] = w.shape.LogProb(e.Theta.Row(i), scratch)
			}
		})
		least := min(e.Len, max((e.Len-e.Reused)/leastShare, 60+15*q))
		w.edge = flat.NthSmallest(logs, outside)
		if floats.Count(func(closeness float64) bool { return closeness >= w.edge }, sims.Closeness) < least {
			w.edge = flat.NthSmallest(sims.Closeness, e.Len-least+1)
		}
	}
	for i, closeness := range sims.Closeness {
		if closeness >= w.edge {
			sims.Rows = append(sims.Rows, i)
		}
	}
	// The new simulations lie where this posterior needs them, so the reused must not crowd them out.
	if old, _ := slices.BinarySearch(sims.Rows, e.Reused); old > 0 {
		fresh := slices.Clone(sims.Rows[old:])
		sims.Rows = append(pick(sims.Rows[:old], max(limit-len(fresh), limit/2), r), fresh...)
	}
	sims.Rows = pick(sims.Rows, limit, r)
	return w, sims
}

// pick returns at most limit of the rows, in random order. It reorders them.
func pick(rows []int, limit int, r *rng.Stream) []int {
	limit = min(limit, len(rows))
	for i := range limit {
		other := i + int(r.Uniform()*float64(len(rows)-i))
		rows[i], rows[other] = rows[other], rows[i]
	}
	return rows[:limit]
}
