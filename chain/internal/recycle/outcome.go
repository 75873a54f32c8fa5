package recycle

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/walk"
)

// Outcome is the draws so far, and what the history says of them.
func (c *Chain) Outcome() driver.Outcome {
	c.history.Hire(c.lane.Pool().Workers())
	c.block.estimator = c.tuner.Estimator()
	o := driver.Outcome{Draws: c.walk.Draws()}
	if o.Draws.Len() > 0 {
		o.HistoryVariance, o.Predictive = c.historyVariance(o.Draws), c.nearestSummaries(o.Draws)
		c.tuner.Describe(&o, c.stageStart)
	}
	return o
}

// historyVariance is the variance that each posterior mean owes to the history.
// Every draw leans on the same simulations, so the chain's autocorrelation cannot
// show it.
//
// This is the infinitesimal jackknife. Raising the weight of simulation n changes
// log ĥ(θ) by φₙ(θ), and so the posterior mean μ by ψₙ = E[(θ − μ) φₙ(θ)]. The
// variance is Σ ψₙ². The expectation is taken over some of the draws, and each
// draw's product with itself is left out of the square, since it would add the
// noise of that sample.
func (c *Chain) historyVariance(draws walk.Draws) []float64 {
	const maxDraws, chunk = 2048, 128
	sampled, means := min(maxDraws, draws.Len()), make([]float64, c.lane.Q)
	for j := range means {
		means[j] = stat.Mean(draws.Theta[j], nil)
	}
	type slot struct {
		theta, influence []float64
		ids              []int
	}
	slots, variance := make([]slot, chunk), make([]float64, c.lane.Q)
	// ψ has a row per simulation, so it is kept in single precision, and in units that cannot overflow that.
	psi, units := make([]float32, c.history.Len()*c.lane.Q), make([]float64, c.lane.Q)
	for j, x := range draws.Theta {
		units[j] = cmp.Or(slices.Max(x)-slices.Min(x), 1)
	}
	for first := 0; first < sampled; first += chunk {
		slots = slots[:min(chunk, sampled-first)]
		c.lane.Pool().Do(len(slots), func(worker, i int) {
			w, s, along := c.history.Searcher(worker), &slots[i], (float64(first+i)+0.5)/float64(sampled)
			s.theta = draws.AppendRow(s.theta[:0], int(along*float64(draws.Len())))
			n := c.stageStart + int(along*float64(c.history.Len()-c.stageStart))
			c.history.Find(w, s.theta, c.neighborCount(n), n)
			s.influence, s.ids = c.block.estimator.Influence(s.influence[:0], w, s.theta), s.ids[:0]
			for _, nb := range w.Neighbors {
				s.ids = append(s.ids, nb.ID)
			}
		})
		for _, s := range slots {
			if !flat.AllFinite(s.influence) {
				continue
			}
			for i, phi := range s.influence {
				sums := psi[s.ids[i]*c.lane.Q:][:c.lane.Q]
				for j, x := range s.theta {
					term := (x - means[j]) / units[j] * phi / float64(sampled)
					variance[j] += 2 * float64(sums[j]) * term
					sums[j] += float32(term)
				}
			}
		}
	}
	for j, v := range variance {
		variance[j] = max(v, 0) * units[j] * units[j]
	}
	return variance
}

// nearestSummaries stands in for simulating at some of the draws, at no cost: it
// takes the summaries of the simulation nearest to each.
func (c *Chain) nearestSummaries(draws walk.Draws) (summaries []float64) {
	w, n := c.history.Searcher(0), min(driver.PredictiveSize, draws.Len())
	theta, taken := make([]float64, c.lane.Q), map[int]bool{}
	for i := range n {
		c.history.Find(w, draws.AppendSpaced(theta[:0], i, n), 1, c.history.Len())
		if id := w.Neighbors[0].ID; !taken[id] {
			taken[id] = true
			summaries = append(summaries, c.history.Summaries(id)[:c.lane.P]...)
		}
	}
	return summaries
}
