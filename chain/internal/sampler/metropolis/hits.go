package metropolis

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Hits is the likelihood of ABC-MCMC: the share of a proposal's simulations that hit.
type Hits struct{}

func (Hits) start(context.Context, *Chain) error { return nil }

func (h Hits) evaluate(ctx context.Context, c *Chain, _ int) (int, error) {
	n, err := c.simulate(ctx)
	for i := range n {
		if flat.Finite(c.block.logPriors[i]) {
			h.count(c, &c.block.trials[i], c.simulated(i))
		}
	}
	return n, err
}

func (Hits) count(c *Chain, to *trial, summaries []float64) {
	for s := range slices.Chunk(summaries, c.Lane.P) {
		delta := c.Tolerance.Distance(s, c.Lane.Observed)
		if to.delta = min(to.delta, delta); delta <= c.Tolerance.Epsilon {
			to.hits++
		}
	}
	to.score.Likelihood = math.Log(flat.Share(to.hits, c.Settings.Replicates))
}

// retune has a state that no longer hits give way to the closest proposal seen.
func (h Hits) retune(c *Chain) {
	if c.Walk.T() == 0 {
		return
	}
	var state trial
	if h.count(c, &state, c.summaries); state.hits == 0 && len(c.closest.theta) > 0 {
		copy(c.Walk.Theta, c.closest.theta)
		c.summaries = append(c.summaries[:0], c.closest.summaries...)
		h.count(c, &state, c.summaries)
	}
	c.Walk.Score.Likelihood = state.score.Likelihood
}

func (Hits) independence(fit *mixture.Mixture, q int) *mixture.Mixture {
	return proposal.ForHits(fit, q)
}

func (Hits) errNone(c *Chain) error { return c.Lane.ErrUnreached(c.Tolerance.Epsilon, c.closest.delta) }
