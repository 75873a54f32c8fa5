// Package paper is the tuning of section 5 of the paper, in the parameters' own units.
package paper

import (
	"cmp"

	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/sampler/aabc"
	"github.com/nearlike/nearlike/chain/internal/sampler/absl"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/dense"
)

// The factors c by which a proposal's covariance exceeds the posterior's.
const recyclerWidening, independentWidening = 1.5, 3

// Tuning builds the samplers' parts that depend on the tuning.
type Tuning struct{}

// Space is as in driver.Method.
func (Tuning) Space() space.Kind { return space.Cells }

// Tries is as in proposal.Drawer.
func (Tuning) Tries() int { return 1 }

// MostSteps is as in driver.Method, for AABC and ABSL.
func (Tuning) MostSteps() int { return 1 }

// Defers says whether new chains of AABC and ABSL are Deferred, as in driver.Plan.
func (Tuning) Defers() bool { return false }

// AABC returns the pilot, and a chain that follows a schedule down to the pilot's ε.
func (t Tuning) AABC(given tolerance.Tolerance, rule history.Rule) (*driver.Pilot, func(*driver.Lane) *recycle.Chain) {
	return t.HitPilot(given, true), func(l *driver.Lane) *recycle.Chain {
		t := &hitTuner{gaussian: newGaussian(l, 1, rule), tunesEpsilon: !given.HasEpsilon()}
		t.hits = aabc.New(t.gaussian.history, l.Prior, l.Observed)
		return t.gaussian.chain(t)
	}
}

// ABSL returns a chain with the plain mean and covariance.
func (Tuning) ABSL(l *driver.Lane, replicates int, rule history.Rule, options synlik.Options) *recycle.Chain {
	t := &syntheticTuner{gaussian: newGaussian(l, replicates, rule)}
	options.Form, options.Observed = synlik.Plain, l.Observed
	t.likelihood = absl.Estimator{History: t.gaussian.history, Options: options, Power: 1}
	return t.gaussian.chain(t)
}

// HitPilot finds A, ε₀ and a starting point, and ε too if that is needed and not given.
//
// For A, the published rounds are followed by as many that draw around the closest
// points of the round before. The best of 500 prior draws can be far from the
// posterior, and A then ignores summaries that matter there.
func (Tuning) HitPilot(given tolerance.Tolerance, needsEpsilon bool) *driver.Pilot {
	task := pilotTask{rounds: 1, walks: needsEpsilon && !given.HasEpsilon()}
	if !given.HasMatrix() {
		task.rounds, task.findsMatrix = 2*priorRounds, true
	}
	return task.pilot()
}

// SyntheticPilot finds a starting point.
func (Tuning) SyntheticPilot(float64) *driver.Pilot {
	return pilotTask{rounds: 1, synthetic: true}.pilot()
}

// SMC returns the pilot, and a schedule with equal steps in log ε.
func (t Tuning) SMC(given tolerance.Tolerance) (*driver.Pilot, func(*driver.Lane) []float64) {
	return t.HitPilot(given, true), func(l *driver.Lane) (schedule []float64) {
		steps := cmp.Or(l.Plan.Adaptations, walk.PaperStages)
		for j := range steps {
			schedule = append(schedule, tolerance.LogSpaced(l.Tuned.FirstEpsilon, l.Tuned.Tolerance.Epsilon, j, steps))
		}
		return schedule
	}
}

// AdaptABC lowers ε and learns the proposal from the chain's own path.
func (Tuning) AdaptABC(c *metropolis.Chain) {
	c.Tolerance.Epsilon = c.Lane.Tuned.Scheduled(c.Walk)
	if c.LearnStep(0); c.Settings.Independent {
		c.Proposal = cmp.Or(fitPath(c.Lane, c.Walk, independentWidening), c.Proposal)
	}
}

// AdaptBSL learns the proposal from the chain's own path. BSL's burn-in is short, and a few
// long stays would make an independence proposal collapse, so at first its states count alike.
func (Tuning) AdaptBSL(c *metropolis.Chain) {
	if c.LearnStep(0); !c.Settings.Independent {
		return
	}
	if c.Walk.T() == 0 {
		c.Proposal = fitPath(c.Lane, c.Walk, independentWidening)
		return
	}
	q := c.Lane.Q
	states, stays := c.Walk.Visits(0)
	if len(stays) <= q+1 {
		return
	}
	if dense.EffectiveSize(stays) < float64(proposal.FitSize(q))/2 {
		stays = nil
	}
	if fit := mixture.Gaussian(dense.Moments(states, stays, q)); fit != nil {
		c.Proposal = fit.Scaled(independentWidening)
	}
}

// fitPath is the published independence proposal: Gaussian, with c times the
// covariance of the prior at first and then of all the draws so far. It is nil
// while the chain has hardly moved.
func fitPath(l *driver.Lane, w *walk.Walk, c float64) *mixture.Mixture {
	var fit *mixture.Mixture
	if w.T() == 0 {
		fit = l.PriorGaussian()
	} else if mean, cov := w.Moments(w.Since, 2*(l.Q+1)); mean != nil {
		fit = mixture.Gaussian(mean, cov)
	}
	if fit == nil {
		return nil
	}
	return fit.Scaled(c)
}
