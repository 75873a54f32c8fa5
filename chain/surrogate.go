package chain

import (
	"fmt"
	"math"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/surrogate"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Surrogate learns the likelihood of the summaries from all its simulations, with the
// regressions that predict held-out simulations best. It makes the most of a slow simulator.
//
// An iteration is one simulation, and there are 10,000 by default. Those of the burn-in
// come from the prior, and the others in rounds from the posterior so far. Each chain
// returns 10,000 distinct draws; if it is stopped after burn-in, 2,000 from a rougher fit.
//
// For a model with [sim.Trials] a simulation is one trial. By default there are then 500 for each
// trial of the data, within 100,000 and a million. A tenth are the burn-in, and a chain returns 4,000 draws.
type Surrogate struct {
	// Reuse holds earlier simulations to start from, in its Theta and Summaries. They
	// must come from the same simulator, under any prior and for any data. Those
	// outside the prior are left out, and the others are divided among the chains.
	// They count toward neither Iterations nor the budget. [Result.Kept] and
	// [Simulations] give them, and those of another [sim.Model.Version] are refused.
	Reuse sim.Batch `json:"-"`
	// ReuseOnly fits to those and simulates nothing, so the model needs no simulator, and the settings
	// take no length. The result warns if they do not cover the posterior. Default: no.
	ReuseOnly bool `json:",omitzero"`
}

func (s Surrogate) settled(m sim.Model) (settled, error) { return s, checkStored(s.Reuse, m) }

// checkStored refuses earlier simulations that cannot be the model's.
func checkStored(b sim.Batch, m sim.Model) error {
	q, p := len(m.Inputs()), len(m.Observed)
	if n := len(b.Theta) / q; len(b.Theta) != n*q || len(b.Summaries) != n*p {
		return fmt.Errorf("the simulations to reuse have %d values of θ and %d of summaries, which are not rows of %d and %d", len(b.Theta), len(b.Summaries), q, p)
	}
	if b.Source != "" && b.Source != driver.Source(m) {
		return fmt.Errorf("the simulations to reuse are from a model of %s, and this one has %s: if the simulator is the same, clear their Source", b.Source, driver.Source(m))
	}
	return nil
}

// checkEnough refuses earlier simulations that are too few for so many chains to learn anything from them alone.
func checkEnough(b sim.Batch, m sim.Model, chains int) error {
	const least = 30 // as in a first round
	q, pattern, usable := len(m.Inputs()), driver.PatternOf(m.Observed), 0
	for i := 0; i < len(b.Theta)/q && usable < least*chains; i++ {
		inside := flat.Finite(m.Prior.LogProb(flat.Row(b.Theta, i, q)[:len(m.Names)]))
		if inside && !flat.Failed(pattern.ObservedOf(flat.Row(b.Summaries, i, pattern.Width()))) {
			usable++
		}
	}
	if usable < least*chains {
		return fmt.Errorf("the earlier simulations do not cover the prior: only %d lie inside it and did not fail, and at least %d are needed; run new ones", usable, least*chains)
	}
	return nil
}

func (Surrogate) kind() string { return "surrogate" }

func (s Surrogate) method(m sim.Model, _ tuning) (driver.Method, error) {
	// The seed that made the reused simulations may well be this run's, and would repeat them.
	salt, mixer := uint64(0), new(rng.Stream)
	for _, x := range s.Reuse.Theta {
		mixer.Reset(salt, math.Float64bits(x))
		salt = mixer.Uint64()
	}
	method := driver.Method{
		Name: "surrogate", Sampler: catalog.Of(s.kind()), Given: tolerance.Given(nil, nil), Salt: salt, Replicates: 1, ReuseOnly: s.ReuseOnly,
		NewChain: func(l *driver.Lane) driver.Chain {
			return surrogate.New(l, driver.Simulations{Points: s.Reuse.Theta, Summaries: s.Reuse.Summaries})
		},
	}
	if trials := m.Trials(); trials != nil {
		// Single trials from the whole prior say little of a posterior that rests on hundreds.
		method.Sampler.Iterations, method.BurnInShare = catalog.DefaultTrials(len(trials.Outcomes)), 10
	}
	return method, nil
}
