package chain

import (
	"cmp"
	"fmt"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/sampler/smc"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/sim"
)

// SMC is sequential Monte Carlo ABC with Metropolis-Hastings moves. It returns
// its final particles, which have equal weights. It runs until it reaches ε, so
// Settings.Iterations does not set its length.
type SMC struct {
	// Epsilon is the final tolerance ε. Default: the end of Schedule, or tuned.
	Epsilon *float64
	// Matrix is A, a row per summary. Default: tuned.
	Matrix [][]float64
	// Particles is the size of the population. Default: 500.
	Particles int
	// Schedule lists falling tolerances to pass through. Others are put between
	// them where a step would keep under a tenth of the particles. Default: each
	// step keeps half, or under Paper tuning, equal steps in log ε.
	Schedule []float64
}

func (s SMC) settled(m sim.Model) (settled, error) {
	s.Particles = cmp.Or(s.Particles, catalog.DefaultParticles)
	if s.Epsilon == nil && len(s.Schedule) > 0 {
		s.Epsilon = new(s.Schedule[len(s.Schedule)-1])
	}
	if err := cmp.Or(validateParticles(s.Particles), tolerance.Validate(s.Epsilon, s.Matrix, observedCount(m))); err != nil {
		return nil, err
	}
	if q := len(m.Names); s.Particles < 4*(q+2) {
		return nil, fmt.Errorf("%d particles are too few for %d parameters: use at least %d", s.Particles, q, 4*(q+2))
	}
	for i, epsilon := range s.Schedule {
		if !flat.Finite(epsilon) || i > 0 && epsilon >= s.Schedule[i-1] || epsilon < *s.Epsilon {
			return nil, fmt.Errorf("the schedule %v must fall at every step, and stay finite and at or above the final tolerance", s.Schedule)
		}
	}
	return s, nil
}

func validateParticles(n int) error { return valid.Count("the number of particles", n, valid.MaxCount) }

func (SMC) kind() string { return "smc" }

func (s SMC) method(_ sim.Model, t tuning) (driver.Method, error) {
	given := tolerance.Given(s.Epsilon, s.Matrix)
	pilot, schedule := t.SMC(given)
	return driver.Method{
		Name: "smc", Sampler: catalog.Of(s.kind()), Given: given,
		Replicates: 1, Reserved: 2 * s.Particles, Pilot: pilot,
		NewChain: func(l *driver.Lane) driver.Chain {
			settings := smc.Settings{Particles: s.Particles, Schedule: s.Schedule, Strict: given.HasEpsilon()}
			if len(s.Schedule) == 0 && schedule != nil {
				settings.Schedule = schedule(l)
			}
			return smc.New(l, settings)
		},
	}, nil
}
