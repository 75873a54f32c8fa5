package chain

import (
	"cmp"
	"errors"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/rejection"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// Rejection is accept/reject ABC, the paper's Algorithm 1. Each iteration
// simulates once at a draw from the prior.
type Rejection struct {
	// Epsilon keeps the draws that hit. Chains seldom have equally many, so the result
	// then joins them into one. Default: use Keep.
	Epsilon *float64
	// Keep is the share of draws to keep, those with the smallest δ. Default: a
	// hundredth, up to 1,000 draws.
	Keep float64
	// Matrix is A, a row per summary. Default: tuned.
	Matrix [][]float64
}

func (s Rejection) settled(m sim.Model) (settled, error) {
	if s.Epsilon != nil && s.Keep > 0 {
		return nil, errors.New("give a tolerance or a share to keep, not both")
	}
	return s, cmp.Or(valid.Between("the share to keep", s.Keep, 0, 1), tolerance.Validate(s.Epsilon, s.Matrix, observedCount(m)))
}

func (Rejection) kind() string { return "rejection" }

func (s Rejection) method(_ sim.Model, t tuning) (driver.Method, error) {
	m := driver.Method{
		Name: "rejection", Sampler: catalog.Of(s.kind()), Given: tolerance.Given(s.Epsilon, s.Matrix), Replicates: 1, NewChain: rejection.Within(),
	}
	if s.Epsilon == nil {
		m.NewChain = func(l *driver.Lane) driver.Chain { return rejection.Best(l, s.Keep) }
	}
	if s.Matrix == nil {
		m.Pilot = t.HitPilot(m.Given, false)
	}
	return m, nil
}
