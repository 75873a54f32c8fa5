package absl

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/internal/pool"
	"github.com/nearlike/nearlike/kernel"
)

// Coverage tries the likelihood on the last of the points from first on, which it leaves out of
// its fits. Each in turn is the data, and all together are the prior. It returns, for each
// parameter, how often the 90% interval holds the truth, and the number of trials.
func (e *Estimator) Coverage(first int, workers *pool.Pool) (coverage []float64, trials int) {
	const most, fewest = 400, 150
	h := e.History
	q, p, _ := h.Shape()
	m := min(most, (h.Len()-first)/3)
	if m < fewest || e.Options.Copula {
		return nil, 0
	}
	n := h.Len() - m
	fits := make([]synlik.Gaussian, m)
	workers.Do(m, func(worker, i int) {
		w := h.Searcher(worker)
		h.Find(w, h.Theta(n+i), h.Count(n, e.FewestNeighbors(n)), n)
		h.Gather(w, e.Options)
		fits[i] = w.Synthetic.Gaussian(h.Theta(n + i))
	})
	ranks := make([]float64, m*q) // the posterior probability below each true value
	workers.Do(m, func(_, i int) {
		truth, weights, scratch := h.Theta(n+i), make([]float64, m), make([]float64, p)
		for k, fit := range fits {
			weights[k] = fit.LogDensity(h.Summaries(n + i)[:p], scratch)
		}
		floats.AddConst(-floats.Max(weights), weights)
		kernel.Exp(weights, weights)
		total := floats.Sum(weights)
		for j, value := range truth {
			below := weights[i] / 2
			for k, weight := range weights {
				if h.Theta(n + k)[j] < value {
					below += weight
				}
			}
			ranks[i*q+j] = below / total
		}
	})
	coverage = make([]float64, q)
	for rank := range slices.Chunk(ranks, q) {
		if !flat.AllFinite(rank) { // the simulation failed
			continue
		}
		trials++
		for j, below := range rank {
			if 0.05 <= below && below <= 0.95 {
				coverage[j]++
			}
		}
	}
	floats.Scale(1/float64(max(trials, 1)), coverage)
	return coverage, trials
}
