package chain

import (
	"cmp"

	"github.com/nearlike/nearlike/chain/internal/sampler/refine"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// AABC is approximated ABC-MCMC, the paper's Algorithm 4. It estimates the
// probability of a hit at each proposal from the nearest past simulations.
type AABC struct {
	// Epsilon is the final tolerance ε, such as new(0.5). Default: tuned.
	Epsilon *float64
	// Matrix is A, a row per summary. Default: tuned.
	Matrix [][]float64
	// Neighbors says which past simulations count, and how much.
	Neighbors Neighbors
}

func (s AABC) settled(m sim.Model) (_ settled, err error) {
	s.Neighbors, err = s.Neighbors.settled()
	return s, cmp.Or(err, tolerance.Validate(s.Epsilon, s.Matrix, observedCount(m)))
}

func (AABC) kind() string { return "aabc" }

func (s AABC) method(_ sim.Model, t tuning) (driver.Method, error) {
	m := driver.Method{
		Name: s.Neighbors.name("aabc"), Sampler: catalog.Of(s.kind()), Given: tolerance.Given(s.Epsilon, s.Matrix),
		Replicates: 1, Start: s.Neighbors.Start, MostSteps: t.MostSteps(), Deferred: t.Defers(),
	}
	pilot, newChain := t.AABC(m.Given, s.Neighbors.rule())
	m.Pilot = pilot
	m.NewChain = func(l *driver.Lane) driver.Chain { return refine.New(l, newChain(l)) }
	return m, nil
}
