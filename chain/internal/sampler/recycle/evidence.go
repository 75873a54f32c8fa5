package recycle

import (
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// nearDraws stands in for simulating at some of the draws, at no cost: it takes for each
// the nearest simulation that no other has taken.
func (c *Chain) nearDraws(draws walk.Draws) (ids []int) {
	h := c.history
	w, n := h.Searcher(0), min(driver.PredictiveSize, draws.Len(), (h.Len()+3)/4)
	theta, taken := make([]float64, c.lane.Q), map[int32]bool{}
	for i := range n {
		draws.AppendSpaced(theta[:0], i, n)
		for k := 1; len(ids) == i; k = min(2*k, h.Len()) {
			h.Find(w, theta, k, h.Len())
			if free := slices.IndexFunc(w.IDs, func(id int32) bool { return !taken[id] }); free >= 0 {
				taken[w.IDs[free]], ids = true, append(ids, int(w.IDs[free]))
			}
		}
	}
	return ids
}

// simulations copies the first simulation at each of the given points.
func (c *Chain) simulations(ids []int) (s driver.Simulations) {
	q, p := c.lane.Q, c.lane.P
	s.Points, s.Summaries = make([]float64, len(ids)*q), make([]float64, len(ids)*p)
	c.lane.Pool().Do(len(ids), func(_, i int) {
		copy(flat.Row(s.Points, i, q), c.history.Theta(ids[i]))
		copy(flat.Row(s.Summaries, i, p), c.history.Summaries(ids[i]))
	})
	return s
}

// closest finds the simulations since burn-in that came closest to the observed summaries. It
// makes a metric of its own, around the given points, so that it does not share a fault of the tuning.
func (c *Chain) closest(near []int) driver.Closest {
	h, l := c.history, c.lane
	const centres, enough = 100, 1000
	scales := h.Scales(max(0, h.Len()-enough), l.Observed, l.Pool())
	metric := tolerance.Tolerance{Matrix: h.Metric(near[:min(centres, len(near))], h.Spaced(c.stageStart, 2*centres), scales.MinVariance, l.Pool())}
	if !metric.HasMatrix() {
		metric.Matrix = scales.Matrix()
	}
	// In this unit, a tolerance is the share that it adds to the variance of the summaries that inform.
	unit, deltas := float64(min(l.P, l.Q)+2), make([]float64, h.Len()-c.stageStart)
	l.Pool().Do(len(deltas), func(_, i int) { deltas[i] = metric.Distance(h.Summaries(c.stageStart+i), l.Observed) / unit })

	const tight = 0.15
	found, n, within := driver.Closest{Proposal: c.tuner.Proposal()}, len(deltas), 0
	for i, delta := range deltas {
		if delta <= driver.Near {
			found.NearMisses = append(found.NearMisses, h.Theta(c.stageStart+i)...)
		}
		if delta <= tight {
			within++
		}
	}
	// Few enough to be close, and enough for a regression on the summaries.
	ids := flat.Smallest(deltas, min(max(min(max(n/8, within), enough), 20*l.P+80), n*6/10))
	for i, id := range ids {
		found.Reach, ids[i] = deltas[id], c.stageStart+id
	}
	found.Simulations = c.simulations(ids)
	return found
}
