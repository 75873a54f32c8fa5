package metropolis

import (
	"context"
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Synthetic is the likelihood of BSL, for one chain. The chain fills in the observed
// summaries and their least variances.
func Synthetic(options synlik.Options) Likelihood { return &synthetic{options: options} }

type synthetic struct {
	options  synlik.Options
	workers  []*synlik.Estimator
	estimate func(worker, i int) // made once, so that a block allocates nothing
}

func (*synthetic) start(context.Context, *Chain) error { return nil }
func (*synthetic) retune(*Chain)                       {}

func (s *synthetic) evaluate(ctx context.Context, c *Chain, _ int) (int, error) {
	if s.estimate == nil {
		s.hire(c)
	}
	n, err := c.simulate(ctx)
	c.Lane.Pool().Do(n, s.estimate)
	return n, err
}

func (s *synthetic) hire(c *Chain) {
	l := c.Lane
	s.options.Observed, s.options.MinVariance = l.Observed, l.Tuned.MinVariance
	for range l.Pool().Workers() {
		s.workers = append(s.workers, new(synlik.Estimator))
	}
	s.estimate = func(worker, i int) {
		if !flat.Finite(c.block.logPriors[i]) {
			return
		}
		e := s.workers[worker]
		e.Reset(s.options, l.Q)
		for summaries := range slices.Chunk(c.simulated(i), l.P) {
			e.Add(nil, summaries, 1)
		}
		c.block.trials[i].score.Likelihood = e.LogDensity(nil)
	}
}

func (*synthetic) independence(fit *mixture.Mixture, _ int) *mixture.Mixture {
	return proposal.Heavy(fit)
}

func (*synthetic) errNone(c *Chain) error {
	return fmt.Errorf("the synthetic likelihood was 0 at all of %d proposals, and %d of %d simulations failed: raise m, or check that the model can reach the observed summaries",
		c.Walk.T(), c.Lane.Count.Failed, c.Lane.Count.Used)
}
