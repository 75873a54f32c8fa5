package recycle

import (
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/walk"
)

// nearDraws stands in for simulating at some of the draws, at no cost: it takes for each
// the summaries of the nearest of the first simulations that no other has taken.
func (c *Chain) nearDraws(draws walk.Draws, simulations int) (summaries []float64) {
	h := c.history
	w, n := h.Searcher(0), min(driver.PredictiveSize, draws.Len(), (simulations+3)/4)
	theta, taken := make([]float64, c.lane.Q), map[int32]bool{}
	for i := range n {
		draws.AppendSpaced(theta[:0], i, n)
		for k := 1; len(taken) == i; k = min(2*k, simulations) {
			h.Find(w, theta, k, simulations)
			free := slices.IndexFunc(w.IDs, func(id int32) bool { return !taken[id] })
			if free >= 0 {
				taken[w.IDs[free]] = true
				summaries = append(summaries, h.Summaries(int(w.IDs[free]))[:c.lane.P]...)
			}
		}
	}
	return summaries
}
