package verdict

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/warning"
)

func stuck(r *driver.Result) warning.Warning {
	names := parameters(r, func(_ int, s diag.Summary) bool { return !(s.ESS >= 100) })
	if names == "" || !r.Sampler.Markov() {
		return warning.Warning{}
	}
	if r.Unrefined != nil { // the draws are not the chain's
		return warning.New(warning.LowESS, "There are under 100 effective draws of %s. Run longer.", names)
	}
	return warning.New(warning.LowESS, "The chain is stuck or too short: it accepted %.3g%% of its proposals, and has under 100 effective draws of %s. Run longer, or %s.",
		100*r.Acceptance, names, r.Sampler.StuckAdvice)
}

// longStay finds what ESS, which sees only ranks, can miss: one stay far out in a tail.
func longStay(r *driver.Result) warning.Warning {
	stuck := make([]bool, len(r.Coordinates))
	r.Workers.Do(len(stuck), func(_, j int) {
		s, weightiest, draws := r.Coordinates[j], 0.0, 0
		for _, o := range r.Outcomes {
			x, stay := o.Draws.Theta[j], 0
			for t := range x {
				if stay++; t > 0 && math.Float64bits(x[t]) != math.Float64bits(x[t-1]) { // integers need no branch
					stay = 1
				}
				if stay > len(x)/200 {
					z := (x[t] - s.Mean) / s.SD
					weightiest = max(weightiest, float64(stay)*z*z)
				}
			}
			draws += len(x)
		}
		stuck[j] = s.ESS >= 100 && weightiest > 0.2*float64(draws)
	})
	names := parameters(r, func(j int, _ diag.Summary) bool { return stuck[j] })
	if names == "" || !r.Sampler.Markov() {
		return warning.Warning{}
	}
	return warning.New(warning.StuckInTail, "The chain stuck in a tail: one point gives over a fifth of the variance of %s, so the sd and the outer quantiles are unreliable. Run longer, or with more chains.", names)
}

func disagreement(r *driver.Result) warning.Warning {
	names := parameters(r, func(_ int, s diag.Summary) bool { return s.RHat > 1.05 })
	if names == "" {
		return warning.Warning{}
	}
	who := "The chains"
	if len(r.Chains) == 1 {
		who = "The two halves of the chain"
	}
	return warning.New(warning.HighRHat, "%s disagree about %s: R-hat is above 1.05. Run again with a longer burn-in and more iterations, and look at the traces for separate modes.", who, names)
}

func noisyHistory(r *driver.Result) warning.Warning {
	names := parameters(r, func(_ int, s diag.Summary) bool { return s.ESS >= 100 && s.MCSE > 0.2*s.SD })
	if names == "" || r.Sampler.Scheme != catalog.Recycling || r.Unrefined != nil {
		return warning.Warning{}
	}
	return warning.New(warning.NoisyHistory, "The history is too small: the Monte Carlo error of %s is over a fifth of the posterior sd, whatever the ESS says. Run longer.", names)
}
