package chain

import (
	"errors"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// Exact is random-walk Metropolis-Hastings on the model's likelihood, or particle
// MCMC on an estimate of it. It needs the model's NewLikelihood.
type Exact struct {
	// Particles is the size of a particle filter. Default: the model's own.
	Particles int
}

func (s Exact) settled(m sim.Model) (settled, error) {
	if m.NewLikelihood == nil {
		return nil, errors.New("the exact sampler needs a likelihood, and this model can only be simulated")
	}
	return s, validateParticles(s.Particles)
}

func (Exact) kind() string { return "exact" }

func (s Exact) method(m sim.Model, _ tuning) (driver.Method, error) {
	likelihood, err := m.NewLikelihood(s.Particles)
	return driver.Method{
		Name: "exact", Sampler: catalog.Of(s.kind()), Given: tolerance.Given(nil, nil),
		NewChain: func(l *driver.Lane) driver.Chain {
			return metropolis.New(l, l.ID, l.Plan.BurnIn, l.Plan.Iterations, metropolis.Settings{Likelihood: metropolis.Exact(likelihood), Adapt: metropolis.ToLaterHalf})
		},
	}, err
}
