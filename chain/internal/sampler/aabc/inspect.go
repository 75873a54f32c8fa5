package aabc

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// Influence appends the derivative of log ĥ with respect to the log weight of each
// neighbour that w has found.
func (e *Estimator) Influence(dst []float64, w *history.Searcher, _ []float64) []float64 {
	hits, guides := e.sums(w)
	if hits == 0 {
		return dst
	}
	for i, id := range w.IDs {
		t := e.terms[id]
		dst = append(dst, w.Weights[i]*(t.hit()/hits-t.guide()/guides))
	}
	return dst
}

// Describe adds the tolerance and the hits to an outcome.
func (e *Estimator) Describe(o *driver.Outcome) {
	o.Tolerance = e.Tolerance
	for _, t := range e.terms {
		o.Hits += int(t.hit())
	}
}

// GuideVariance is the variance that each posterior mean owes to the guide, which was
// fitted to a sample worth so many points. Moving the guide moves the posterior by a share
// of that distance: none if a draw's neighbours surround it, and all if every draw has the
// same ones. The share is the slope of θ minus its neighbours' mean, against θ.
func (e *Estimator) GuideVariance(draws walk.Draws, worth float64, workers *pool.Pool) []float64 {
	h, q := e.history, len(draws.Theta)
	n, variances := min(256, draws.Len()), make([]float64, q)
	if e.guide == nil {
		return variances
	}
	thetas, offsets := make([]float64, n*q), make([]float64, n*q)
	workers.Do(n, func(worker, i int) {
		w, theta := h.Searcher(worker), draws.AppendSpaced(flat.Row(thetas, i, q)[:0], i, n)
		h.Find(w, theta, h.Count(h.Len(), 1), h.Len())
		_, total := e.sums(w)
		offset := slices.Clone(theta)
		for k, id := range w.IDs {
			floats.AddScaled(offset, -w.Weights[k]*e.terms[id].guide()/total, h.Theta(int(id)))
		}
		copy(flat.Row(offsets, i, q), offset)
	})
	for j := range variances {
		x := flat.Column(thetas, j, q)
		if spread := stat.Variance(x, nil); spread > 0 {
			slope := stat.Covariance(x, flat.Column(offsets, j, q), nil) / spread
			variances[j] = slope * slope * spread / worth
		}
	}
	return variances
}

// Reached returns an error if no simulation of the lane has hit.
func (e *Estimator) Reached(l *driver.Lane) error {
	if closest := slices.Min(e.deltas); !(closest <= e.Tolerance.Epsilon) {
		return l.ErrUnreached(e.Tolerance.Epsilon, closest)
	}
	return nil
}
