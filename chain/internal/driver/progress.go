package driver

import (
	"time"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Progress has the fields of chain.Progress.
type Progress struct {
	Phase       string
	Fraction    float64
	Simulations int
	Acceptance  float64
	Remaining   time.Duration
}

// Timing has the fields of chain.Timing.
type Timing struct {
	Total, Simulate, Store, Estimate, Decide, Adapt, Checkpoint, Diagnose time.Duration
}

// Clock adds the time since began to phase, and returns the present.
func Clock(phase *time.Duration, began time.Time) time.Time {
	now := time.Now()
	*phase += now.Sub(began)
	return now
}

const progressEvery = 100 * time.Millisecond

// reporter calls Options.Progress.
type reporter struct {
	run           *Run
	began, last   time.Time
	firstFraction float64 // above 0 in a resumed run
	lastPhase     string
}

func newReporter(r *Run) *reporter {
	return &reporter{run: r, began: time.Now(), firstFraction: r.fraction()}
}

// report tells of the step that s has just made, unless it is too soon.
func (r *reporter) report(s Stepper) {
	if r.run.options.Progress == nil {
		return
	}
	now, state := time.Now(), s.Status()
	p := Progress{Phase: "sampling", Fraction: r.run.fraction(), Acceptance: flat.Share(state.Moves, state.Proposals)}
	if s == r.run.pilot {
		p.Phase = "pilot"
	} else if state.BurningIn {
		p.Phase = "burn-in"
	}
	if p.Phase == r.lastPhase && p.Fraction < 1 && now.Sub(r.last) < progressEvery {
		return
	}
	p.Simulations, _ = r.run.simulations()
	if gained := p.Fraction - r.firstFraction; gained > 0 {
		p.Remaining = time.Duration(min(float64(now.Sub(r.began))*(1-p.Fraction)/gained, 1<<62))
	}
	r.last, r.lastPhase = now, p.Phase
	r.run.options.Progress(p)
}

// fraction is the share of the work done, weighing phases by their simulations.
func (r *Run) fraction() float64 {
	pilot := float64(r.method.Pilot.Cost(&r.plan))
	perChain := float64(r.plan.Iterations) * float64(max(r.method.Replicates, 1))
	done := pilot
	if r.pilot != nil {
		s := r.pilot.Status()
		done *= flat.Share(s.Done, s.Total)
	}
	for _, c := range r.chains {
		s := c.Status()
		done += perChain * flat.Share(s.Done, s.Total)
	}
	return min(1, done/(pilot+perChain*float64(r.plan.Chains)))
}
