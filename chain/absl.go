package chain

import (
	"cmp"
	"errors"

	"github.com/nearlike/nearlike/chain/internal/sampler/refine"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// ABSL is approximated Bayesian synthetic likelihood, the paper's Algorithm 6. It
// estimates the summaries' distribution at each proposal from the nearest past
// simulations.
type ABSL struct {
	// Replicates is the number of simulations per iteration, m. Default: 1.
	Replicates int
	// Estimator is Gaussian or SemiParametric. Default: Gaussian.
	Estimator Estimator
	// Shrinkage, from 0 to 1, is the share taken off every correlation between
	// summaries (Warton's 1 − γ). Default: 0.
	Shrinkage float64
	// Neighbors says which past simulations count, and how much.
	Neighbors Neighbors
}

func (s ABSL) settled(sim.Model) (_ settled, err error) {
	s.Replicates, s.Estimator = cmp.Or(s.Replicates, 1), cmp.Or(s.Estimator, Gaussian)
	if s.Estimator == Unbiased {
		return nil, errors.New("the unbiased estimator needs simulations at one θ, so it suits BSL and not ABSL")
	}
	s.Neighbors, err = s.Neighbors.settled()
	return s, cmp.Or(err, validateSynthetic(s.Estimator, s.Replicates, s.Shrinkage))
}

func (ABSL) kind() string { return "absl" }

func (s ABSL) method(_ sim.Model, t tuning) (driver.Method, error) {
	options := synlik.Options{Copula: s.Estimator == SemiParametric, Shrinkage: s.Shrinkage}
	return driver.Method{
		Name: s.Neighbors.name("absl"), Sampler: s.Estimator.in(catalog.Of(s.kind())), Given: tolerance.Given(nil, nil),

		Replicates: s.Replicates, Start: s.Neighbors.Start, MostSteps: t.MostSteps(), Deferred: t.Defers(),
		NewChain: func(l *driver.Lane) driver.Chain {
			return refine.New(l, t.ABSL(l, s.Replicates, s.Neighbors.rule(), options))
		},
	}, nil
}
