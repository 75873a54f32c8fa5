package driver

import (
	"time"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/work"
)

// Progress has the fields of chain.Progress.
type Progress struct {
	Phase       string
	Fraction    float64
	Simulations int
	Failures    int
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
	stepping      Stepper
	lastFraction  float64
	replayed      int // simulations of the present batch that came from the journal
}

func newReporter(r *Run) *reporter {
	return &reporter{run: r, began: time.Now(), firstFraction: r.fraction()}
}

// report tells of the last step and of the batch that is running, unless it is too soon.
func (r *reporter) report(batch work.Progress) {
	if r.run.options.Progress == nil {
		return
	}
	// What the journal replays takes no time, so it must not count toward the pace.
	r.firstFraction += r.run.share(max(0, batch.Replayed-r.replayed))
	r.replayed = batch.Replayed
	fraction := r.run.fraction()
	if batch.Finished > 0 {
		const almost = 0.999 // the batch is not the end, whatever it adds
		fraction = min(fraction+r.run.share(batch.Finished), almost)
	}
	r.lastFraction = max(r.lastFraction, fraction)

	s := r.stepping
	now, state := time.Now(), s.Status()
	p := Progress{Phase: "sampling", Fraction: r.lastFraction, Acceptance: flat.Share(state.Moves, state.Proposals)}
	if s == r.run.pilot {
		p.Phase = "pilot"
	} else if state.BurningIn {
		p.Phase = "burn-in"
	}
	if p.Phase == r.lastPhase && p.Fraction < 1 && now.Sub(r.last) < progressEvery {
		return
	}
	used, _ := r.run.simulations()
	p.Simulations, p.Failures = used+batch.Finished, r.run.supervisor.FailureCount()
	if gained := p.Fraction - r.firstFraction; gained > 0 {
		p.Remaining = time.Duration(min(float64(now.Sub(r.began))*(1-p.Fraction)/gained, 1<<62))
	}
	for _, c := range r.run.chains {
		p.Remaining += c.Status().Closing
	}
	r.last, r.lastPhase = now, p.Phase
	r.run.options.Progress(p)
}

// share is the part of the run that so many simulations make up.
func (r *Run) share(simulations int) float64 {
	chains := float64(r.plan.Iterations) * float64(max(r.method.Replicates, 1)) * float64(r.plan.Chains)
	return float64(simulations) / (float64(r.method.Pilot.Cost(&r.plan)) + chains)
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
