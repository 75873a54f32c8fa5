package chain

import (
	"fmt"
	"math"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/surrogate"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Surrogate learns the likelihood of the summaries from all its simulations, with the
// regressions that predict held-out simulations best. It makes the most of a slow simulator.
//
// An iteration is one simulation, and there are 10,000 by default. Those of the burn-in
// come from the prior, and the others in rounds from the posterior so far. Each chain
// returns 10,000 distinct draws; if it is stopped after burn-in, 2,000 from a rougher fit.
type Surrogate struct {
	// Reuse holds earlier simulations to start from, in its Theta and Summaries. They
	// must come from the same simulator, under any prior and for any data. Those
	// outside the prior are left out, and the others are divided among the chains.
	// They count toward neither Iterations nor the budget. [Result.Kept] and
	// [Simulations] give them, and those of another [sim.Model.Version] are refused.
	Reuse sim.Batch `json:"-"`
}

func (s Surrogate) settled(m sim.Model) (settled, error) {
	q, p := len(m.Names), len(m.Observed)
	if n := len(s.Reuse.Theta) / q; len(s.Reuse.Theta) != n*q || len(s.Reuse.Summaries) != n*p {
		return nil, fmt.Errorf("the simulations to reuse have %d values of θ and %d of summaries, which are not rows of %d and %d", len(s.Reuse.Theta), len(s.Reuse.Summaries), q, p)
	}
	if source := s.Reuse.Source; source != "" && source != driver.Source(m) {
		return nil, fmt.Errorf("the simulations to reuse are from a model of %s, and this one has %s: if the simulator is the same, clear their Source", source, driver.Source(m))
	}
	return s, nil
}

func (Surrogate) kind() string { return "surrogate" }

func (s Surrogate) method(sim.Model, tuning) (driver.Method, error) {
	// The seed that made the reused simulations may well be this run's, and would repeat them.
	salt, mixer := uint64(0), new(rng.Stream)
	for _, x := range s.Reuse.Theta {
		mixer.Reset(salt, math.Float64bits(x))
		salt = mixer.Uint64()
	}
	return driver.Method{
		Name: "surrogate", Sampler: catalog.Of(s.kind()), Given: tolerance.Given(nil, nil), Salt: salt, Replicates: 1,
		NewChain: func(l *driver.Lane) driver.Chain {
			return surrogate.New(l, driver.Simulations{Points: s.Reuse.Theta, Summaries: s.Reuse.Summaries})
		},
	}, nil
}
