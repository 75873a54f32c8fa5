package history

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// Metric is a matrix A for a posterior: the inverse covariance of the summaries at the points
// near, less the directions in which they do not change among the points around. It is
// nil if too many simulations there failed.
func (h *History) Metric(near, around []int, minVariance []float64, workers *pool.Pool) []float64 {
	ids, n := slices.Concat(near, around), h.Len()
	k := min(n, max(int(math.Sqrt(float64(n))), 4*(h.p+h.q)))
	means, covs := make([][]float64, len(ids)), make([][]float64, len(ids))
	workers.Do(len(ids), func(worker, i int) {
		w, theta := h.Searcher(worker), h.Theta(ids[i])
		h.Find(w, theta, k, n)
		w.Values, w.rows = flat.Resize(w.Values, len(w.IDs)*h.width), w.rows[:0]
		simd.Gather(w.Values, h.rows, w.IDs, h.width, h.width)
		for point := range slices.Chunk(w.Values, h.width) {
			for s := range slices.Chunk(point[h.q:], h.p) {
				if !flat.Failed(s) {
					w.rows = append(append(w.rows, point[:h.q]...), s...)
				}
			}
		}
		means[i], covs[i] = tolerance.Noise(w.rows, theta, minVariance)
	})
	found := func(all [][]float64) [][]float64 {
		return slices.DeleteFunc(slices.Clone(all), func(x []float64) bool { return x == nil })
	}
	nearCovs := found(covs[:len(near)])
	if len(nearCovs) == 0 {
		return nil
	}
	noise := dense.Factor(tolerance.TypicalCovariance(nearCovs, h.p), h.p, minVariance)
	if noise == nil {
		return nil
	}
	if matrix := tolerance.InformativeMatrix(noise, found(means[len(near):]), found(covs[len(near):]), h.p); flat.AllFinite(matrix) {
		return matrix
	}
	return nil
}

// Spaced picks up to count evenly spaced points, from first on.
func (h *History) Spaced(first, count int) (ids []int) {
	n := min(count, h.Len()-first)
	for i := range n {
		ids = append(ids, first+flat.Spaced(i, n, h.Len()-first))
	}
	return ids
}
