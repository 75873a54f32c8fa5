// Package auto is the default tuning. It suits any model and any units, and corrects
// the neighbours' smoothing.
package auto

import (
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
)

// Tuning builds the samplers' parts that depend on the tuning.
type Tuning struct{}

// Space is as in driver.Method.
func (Tuning) Space() space.Kind { return space.Adapted }

// Tries is as in proposal.Drawer.
func (Tuning) Tries() int { return 1000 }

// MostSteps is as in driver.Method, for AABC and ABSL.
func (Tuning) MostSteps() int { return 10 }

// Defers says whether new chains of AABC and ABSL are Deferred, as in driver.Plan.
func (Tuning) Defers() bool { return true }

// AABC returns a chain that needs no pilot.
func (Tuning) AABC(given tolerance.Tolerance, rule history.Rule) (*driver.Pilot, func(*driver.Lane) *recycle.Chain) {
	return nil, func(l *driver.Lane) *recycle.Chain {
		t := newTuner(l, 1, rule, l.Plan.Iterations, given, nil)
		return t.chain(l.Plan.BurnIn, l.Plan.Iterations)
	}
}

// ABSL returns a chain that regresses the summaries on θ.
func (Tuning) ABSL(l *driver.Lane, replicates int, rule history.Rule, options synlik.Options) *recycle.Chain {
	t := newTuner(l, replicates, rule, l.Plan.Iterations, tolerance.Given(nil, nil), &options)
	return t.chain(l.Plan.BurnIn, l.Plan.Iterations)
}

// HitPilot is the burn-in of AABC. With the same seed and burn-in, the ABC samplers
// therefore share AABC's A and ε.
func (Tuning) HitPilot(given tolerance.Tolerance, _ bool) *driver.Pilot { return newPilot(given, nil) }

// SyntheticPilot is the burn-in of ABSL.
func (Tuning) SyntheticPilot(shrinkage float64) *driver.Pilot {
	return newPilot(tolerance.Given(nil, nil), &synlik.Options{Shrinkage: shrinkage})
}

// SMC needs a pilot only for what is not given, and no schedule.
func (t Tuning) SMC(given tolerance.Tolerance) (*driver.Pilot, func(*driver.Lane) []float64) {
	if given.HasMatrix() && given.HasEpsilon() {
		return nil, nil
	}
	return t.HitPilot(given, true), nil
}

// AdaptABC and AdaptBSL are as in metropolis.Settings.
func (Tuning) AdaptABC(c *metropolis.Chain) { metropolis.ToLaterHalf(c) }
func (Tuning) AdaptBSL(c *metropolis.Chain) { metropolis.ToLaterHalf(c) }

func newPilot(given tolerance.Tolerance, synthetic *synlik.Options) *driver.Pilot {
	return &driver.Pilot{Chain: true, History: true, New: func(l *driver.Lane) driver.Stepper {
		t := newTuner(l, 1, history.Rule{Scale: 1, Power: 0.5}, l.Plan.Pilot, given, synthetic)
		t.pilots = true
		return t.chain(l.Plan.Pilot, l.Plan.Pilot)
	}}
}
