package history

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A Rule says which of N points are neighbours: the nearest K = ⌊Scale × N^Power⌋.
type Rule struct {
	Scale, Power float64
	Linear       bool   // weights fall from 1 at the point to 0 at the K-th, and are otherwise equal
	Index        string // "kd", "ball", "flat", or "" for the fastest
}

// A Neighborhood says when an estimate goes stale.
type Neighborhood struct {
	K        int // 0 for no estimate
	SqRadius float64
}

// A Searcher is one worker's scratch space.
type Searcher struct {
	IDs          []int32   // of the neighbours last found, in order
	Weights      []float64 // theirs, not to be changed
	Stream       rng.Stream
	Synthetic    synlik.Estimator
	Level        float64   // AABC's estimate from them, without its guide
	Scratch      []float64 // as long as θ
	Centre       []float32 // scratch, for a Cell
	Values       []float64 // scratch, of any length
	Mask         []uint64  // likewise
	search       index.Search
	rows         []float64 // of the neighbours, for Metric
	linear, ones []float64 // room for either kind of weights
}

// SetWorkers makes a searcher for each of the given number of workers.
func (h *History) SetWorkers(workers int) {
	for len(h.searchers) < workers {
		// The spare capacity keeps workers off each other's cache lines.
		h.searchers = append(h.searchers, &Searcher{Scratch: make([]float64, h.q, h.q+16)})
	}
}

// Searcher is that of a hired worker. Worker 0 always has one.
func (h *History) Searcher(worker int) *Searcher { return h.searchers[worker] }

// Count is K among n points, for an estimator that needs at least fewest.
func (h *History) Count(n, fewest int) int {
	return min(n, max(int(h.rule.Scale*math.Pow(float64(n), h.rule.Power)), fewest))
}

// Gather hands the simulations at w's neighbours to its synthetic likelihood.
func (h *History) Gather(w *Searcher, options synlik.Options) {
	w.Synthetic.Reset(options, h.q)
	if h.width == h.q+h.p {
		w.Synthetic.SetNeighbors(h.rows, h.width, w.IDs, w.Weights)
		return
	}
	for i, id := range w.IDs {
		point := flat.Row(h.rows, int(id), h.width)
		for s := point[h.q:]; len(s) > 0; s = s[h.p:] {
			w.Synthetic.Add(point, s[:h.p], w.Weights[i])
		}
	}
}

// Find leaves in w the k nearest to theta among the first n points, and their weights.
func (h *History) Find(w *Searcher, theta []float64, k, n int) Neighborhood {
	return h.FindAt(w, h.Place(w.Scratch, theta), k, n)
}

// FindAt is Find for a point that has been placed.
func (h *History) FindAt(w *Searcher, position []float64, k, n int) Neighborhood {
	neighbors := h.nearest(&w.search, position, k, n)
	// A fixed order makes the sums, and so the draws, independent of the index.
	sortsIDs := !h.rule.Linear && simd.CanSort(len(neighbors))
	if !sortsIDs {
		w.search.SortByID()
	}
	ids, farthest := flat.Resize(w.IDs, len(neighbors)), uint64(0)
	for i, nb := range neighbors {
		// The bits of a distance order as it does, and need no branch.
		ids[i], farthest = int32(nb.ID), max(farthest, math.Float64bits(nb.SqDist))
	}
	if w.IDs = ids; sortsIDs {
		w.IDs = simd.Sort(ids)
	}
	sqRadius := math.Float64frombits(farthest)
	if !h.rule.Linear || !w.weighLinearly(neighbors, sqRadius) {
		if len(w.ones) < len(ids) {
			w.ones = slices.Repeat([]float64{1}, 2*len(ids))
		}
		w.Weights = w.ones[:len(ids)]
	}
	return Neighborhood{k, sqRadius}
}

// weighLinearly reports whether any neighbour has a weight.
func (w *Searcher) weighLinearly(neighbors []index.Neighbor, sqRadius float64) bool {
	w.linear = flat.Resize(w.linear, len(neighbors))
	for i, nb := range neighbors {
		w.linear[i] = 1 - math.Sqrt(nb.SqDist/sqRadius)
	}
	w.Weights = w.linear
	return kernel.Sum(w.linear) > 0
}
