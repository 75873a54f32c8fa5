package aabc

import (
	"math"
	"math/bits"

	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// A term is a point's part in the sums above and below the line: g there, negated for a hit.
// Terms are read at random, so the smaller the better.
type term float32

func (t term) guide() float64 { return math.Abs(float64(t)) }

func (t term) hit() float64 {
	if t < 0 {
		return 1
	}
	return 0
}

// sums returns Σ wₙ hitₙ and Σ wₙ g(ζₙ) over the neighbours that w has found.
func (e *Estimator) sums(w *history.Searcher) (hits, guides float64) {
	// A loop this short lets many cache misses overlap.
	terms, values := e.terms, flat.Resize(w.Values, len(w.IDs))
	for i, id := range w.IDs {
		values[i] = float64(terms[id])
	}
	w.Values, w.Mask = values, flat.Resize(w.Mask, (len(values)+63)/64)
	kernel.MaskBelow(w.Mask, values, 0)
	for word, mask := range w.Mask {
		for ; mask != 0; mask &= mask - 1 {
			i := 64*word + bits.TrailingZeros64(mask)
			hits, guides = hits+w.Weights[i], guides-2*w.Weights[i]*values[i]
		}
	}
	return hits, guides + kernel.Dot(w.Weights, values)
}
