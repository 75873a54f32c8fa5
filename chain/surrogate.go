package chain

import (
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/surrogate"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/sim"
)

// Surrogate learns the likelihood of the summaries from all its simulations, with the
// regressions that predict held-out simulations best. It makes the most of a slow simulator.
//
// An iteration is one simulation, and there are 10,000 by default. Those of the burn-in
// come from the prior, and the others in rounds from the posterior so far. Each chain
// returns 10,000 distinct draws when it has finished, and none before.
type Surrogate struct{}

func (s Surrogate) settled(sim.Model) (settled, error) { return s, nil }

func (Surrogate) kind() string { return "surrogate" }

func (Surrogate) method(sim.Model, tuning) (driver.Method, error) {
	return driver.Method{
		Name: "surrogate", Given: tolerance.Given(nil, nil), Traits: driver.Traits{Learns: true},
		Iterations: 10_000, Replicates: 1, NewChain: surrogate.New,
	}, nil
}
