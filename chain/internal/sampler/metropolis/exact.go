package metropolis

import (
	"context"
	"fmt"
	"math"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Exact is the model's own likelihood, for a random walk with no replicates.
type Exact sim.Likelihood

func (e Exact) at(c *Chain, x []float64, r *rng.Stream) float64 {
	return e(c.Lane.Prior.User(c.scratch, x), r)
}

// start takes the best of some prior draws.
func (e Exact) start(ctx context.Context, c *Chain) error {
	const tries = 200
	l := c.Lane
	points, best := make([]float64, tries*l.Q), math.Inf(-1)
	for i, logPrior := range l.PriorDraws(points, c.id, driver.ForPrior, 0) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !flat.Finite(logPrior) {
			continue
		}
		theta := flat.Row(points, i, l.Q)
		if logPosterior := logPrior + e.at(c, theta, l.Key(&c.stream, c.id, driver.ForFit, i)); logPosterior > best || math.IsInf(best, -1) {
			copy(c.Walk.Theta, theta)
			if flat.Finite(logPosterior) {
				best = logPosterior
			}
		}
	}
	return nil
}

// evaluate goes on with the stream that drew the block's one proposal.
func (e Exact) evaluate(_ context.Context, c *Chain, _ int) (int, error) {
	if to := &c.block.trials[0]; flat.Finite(to.score.Prior) {
		to.score.Likelihood = e.at(c, c.block.proposals, &c.stream)
	}
	return 1, nil
}

func (Exact) retune(*Chain) {}

func (Exact) independence(fit *mixture.Mixture, _ int) *mixture.Mixture { return proposal.Heavy(fit) }

func (Exact) errNone(c *Chain) error {
	return fmt.Errorf("the likelihood was 0 at all of %d proposals: use more particles, or check that the model suits the data", c.Walk.T())
}
