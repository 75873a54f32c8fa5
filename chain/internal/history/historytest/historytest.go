// Package historytest gives the estimators' tests a history, and its neighbours by brute force.
package historytest

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/rng"
)

// Random has n points of two parameters and three summaries. It calls stored after each.
func Random(h *history.History, n int, stored func()) {
	r := rng.New(1, 0)
	for range n {
		theta := []float64{r.Normal(), r.Normal()}
		h.Insert(h.Place(make([]float64, 2), theta))
		h.Extend(1)
		h.Set(h.Len()-1, theta, []float64{theta[0] + r.Normal(), theta[1] + r.Normal(), theta[0]*theta[1] + r.Normal()})
		stored()
	}
}

// Neighbors returns the k nearest to theta, and their weights as the paper defines them.
func Neighbors(h *history.History, theta []float64, k int, linear bool) (ids []int, weights []float64) {
	distance := func(i int) float64 { return floats.Distance(h.Theta(i), theta, 2) }
	for i := range h.Len() {
		ids = append(ids, i)
	}
	slices.SortStableFunc(ids, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
	for i, id := range ids[:k] {
		if weights = append(weights, 1); linear {
			weights[i] = 1 - distance(id)/distance(ids[k-1])
		}
	}
	return ids[:k], weights
}
