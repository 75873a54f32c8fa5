package chain

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/sim"
)

// ABCMCMC is ABC-MCMC, the paper's Algorithm 3, or Algorithm 2 when Step is set.
type ABCMCMC struct {
	// Epsilon is the final tolerance ε. Default: tuned.
	Epsilon *float64
	// Matrix is A, a row per summary. Default: tuned.
	Matrix [][]float64
	// Proposal is RandomWalk or Independence. Default: RandomWalk.
	Proposal Proposal
	// Step fixes a random walk's standard deviation for each parameter.
	// Default: adapted during burn-in.
	Step []float64
	// Replicates is the number of simulations per proposal. Above 1, the share
	// of hits makes a pseudo-marginal chain. Default: 1.
	Replicates int
}

// Proposal says how [ABCMCMC] and [BSL] propose a move.
type Proposal string

const (
	RandomWalk   Proposal = "rw" // a Gaussian step from the current state
	Independence Proposal = "is" // a draw that ignores the current state
)

func (p Proposal) validate() error { return valid.OneOf("proposal", p, RandomWalk, Independence) }

func (s ABCMCMC) settled(m sim.Model) (settled, error) {
	s.Proposal, s.Replicates = cmp.Or(s.Proposal, RandomWalk), cmp.Or(s.Replicates, 1)
	if err := cmp.Or(s.Proposal.validate(), validateReplicates(s.Replicates), tolerance.Validate(s.Epsilon, s.Matrix, observedCount(m))); err != nil {
		return nil, err
	}
	unusable := func(sd float64) bool { return !(sd > 0 && sd*sd > 0 && flat.Finite(sd*sd)) }
	switch q := len(m.Names); {
	case len(s.Step) > 0 && s.Proposal != RandomWalk:
		return nil, errors.New("a fixed step needs the random-walk proposal")
	case len(s.Step) > 0 && (len(s.Step) != q || slices.ContainsFunc(s.Step, unusable)):
		return nil, fmt.Errorf("the step %v must be %d positive numbers, one per parameter", s.Step, q)
	}
	return s, nil
}

func validateReplicates(m int) error {
	return valid.Count("the number of replicates", m, valid.MaxCount)
}

func (ABCMCMC) kind() string { return "abc" }

func (s ABCMCMC) method(_ sim.Model, t tuning) (driver.Method, error) {
	given := tolerance.Given(s.Epsilon, s.Matrix)
	m := driver.Method{
		Name: "abc-" + string(s.Proposal), Sampler: catalog.Of(s.kind()), Given: given,
		Replicates: s.Replicates, Pilot: t.HitPilot(given, true),
		NewChain: func(l *driver.Lane) driver.Chain {
			return metropolis.New(l, l.ID, l.Plan.BurnIn, l.Plan.Iterations, metropolis.Settings{
				Likelihood: metropolis.Hits{}, Replicates: s.Replicates, Independent: s.Proposal == Independence, Step: s.Step, Adapt: t.AdaptABC,
			})
		},
	}
	if len(s.Step) > 0 {
		m.Space = space.Cells // steps are in the user's units
	}
	return m, nil
}
