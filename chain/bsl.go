package chain

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// BSL is Bayesian synthetic likelihood, the paper's Algorithm 5.
type BSL struct {
	// Proposal is RandomWalk or Independence. Default: RandomWalk.
	Proposal Proposal
	// Replicates is the number of simulations per proposal, m. Default: 50, or
	// three per summary if that is more.
	Replicates int
	// Estimator is the kind of density fitted to them. Default: Gaussian.
	Estimator Estimator
	// Shrinkage is as in [ABSL]. Default: 0.
	Shrinkage float64
}

// Estimator says what density a synthetic likelihood fits to the summaries.
type Estimator string

const (
	Gaussian       Estimator = "gaussian"       // Wood (2010)
	Unbiased       Estimator = "unbiased"       // Price et al. (2018); BSL only
	SemiParametric Estimator = "semiparametric" // An, Nott and Drovandi (2020)
)

func validateSynthetic(estimator Estimator, replicates int, shrinkage float64) error {
	return cmp.Or(
		valid.OneOf("estimator", estimator, Gaussian, Unbiased, SemiParametric),
		validateReplicates(replicates),
		valid.Between("the shrinkage", shrinkage, 0, 1),
	)
}

func (s BSL) settled(m sim.Model) (settled, error) {
	p := observedCount(m)
	s.Proposal, s.Estimator, s.Replicates = cmp.Or(s.Proposal, RandomWalk), cmp.Or(s.Estimator, Gaussian), cmp.Or(s.Replicates, catalog.DefaultReplicates(p))
	switch err := cmp.Or(s.Proposal.validate(), validateSynthetic(s.Estimator, s.Replicates, s.Shrinkage)); {
	case err != nil:
		return nil, err
	case s.Estimator == Unbiased && s.Shrinkage > 0:
		return nil, errors.New("shrinkage would bias the unbiased estimator: use one or the other")
	case s.Estimator == Unbiased && s.Replicates <= p+3:
		return nil, fmt.Errorf("the unbiased estimator of %d summaries needs m above %d, and m is %d", p, p+3, s.Replicates)
	case s.Replicates <= p && (s.Shrinkage == 0 || s.Replicates < 3):
		return nil, fmt.Errorf("m = %d simulations cannot estimate the covariance of %d summaries: raise m, or use shrinkage with m of 3 or more", s.Replicates, p)
	}
	return s, nil
}

func (BSL) kind() string { return "bsl" }

func (s BSL) method(_ sim.Model, t tuning) (driver.Method, error) {
	options := synlik.Options{Form: synlik.Sample, Copula: s.Estimator == SemiParametric, Shrinkage: s.Shrinkage}
	if s.Estimator == Unbiased {
		options.Form = synlik.Unbiased
	}
	return driver.Method{
		Name: "bsl-" + string(s.Proposal), Sampler: s.Estimator.in(catalog.Of(s.kind())), Given: tolerance.Given(nil, nil),

		Replicates: s.Replicates, Pilot: t.SyntheticPilot(s.Shrinkage),
		NewChain: func(l *driver.Lane) driver.Chain {
			return metropolis.New(l, l.ID, l.Plan.BurnIn, l.Plan.Iterations, metropolis.Settings{
				Likelihood: metropolis.Synthetic(options), Replicates: s.Replicates, Independent: s.Proposal == Independence, Adapt: t.AdaptBSL,
			})
		},
	}, nil
}

// in returns a sampler's row of the catalog as it is under this estimator.
func (e Estimator) in(s catalog.Sampler) catalog.Sampler {
	if e == SemiParametric {
		s.Likelihood = catalog.Copula
	}
	return s
}
