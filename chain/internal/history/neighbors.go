package history

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/index"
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
	Neighbors []index.Neighbor // the last found
	Weights   []float64        // theirs
	Stream    rng.Stream
	Synthetic synlik.Estimator
	Scratch   []float64 // as long as θ
	search    index.Search
}

// Hire makes a searcher for each of the given number of workers.
func (h *History) Hire(workers int) {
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
		w.Synthetic.SetNeighbors(h.rows, h.width, w.Neighbors, w.Weights)
		return
	}
	for i, nb := range w.Neighbors {
		point := flat.Row(h.rows, nb.ID, h.width)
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
	w.Neighbors = h.nearest(&w.search, position, k, n)
	// A fixed order makes the sums, and so the draws, independent of the index.
	w.search.SortByID()
	sqRadius := 0.0
	for _, nb := range w.Neighbors {
		if nb.SqDist > sqRadius {
			sqRadius = nb.SqDist
		}
	}
	w.Weights = flat.Resize(w.Weights, len(w.Neighbors))
	total := 0.0
	if h.rule.Linear {
		for i, nb := range w.Neighbors {
			w.Weights[i] = 1 - math.Sqrt(nb.SqDist/sqRadius)
			total += w.Weights[i]
		}
	}
	if !(total > 0) {
		for i := range w.Weights {
			w.Weights[i] = 1
		}
	}
	return Neighborhood{k, sqRadius}
}
