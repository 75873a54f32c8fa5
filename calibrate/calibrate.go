// Package calibrate tells whether a sampler finds right posteriors for a model, as
// "nearlike check" does.
//
// The method is simulation-based calibration (Cook, Gelman and Rubin, 2006; Talts et al., 2018).
// Draw θ from the prior, simulate data at θ, and fit them. If the posterior is right, the
// share of its draws that lie below θ is uniform, and so its 90% intervals hold θ 90% of the time.
// That is an average over the prior: it cannot tell whether the model suits real data.
package calibrate

import (
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/ranks"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Options adjust a check. The zero value is ready to use.
type Options struct {
	// Replicates is the number of data sets to simulate and fit. Default: 100.
	Replicates int
	// ModelAt simulates data at theta, and returns the model for those data. After an error
	// it is called again with another theta. It may be called from several goroutines at once.
	// Default: the model, with summaries from its own simulator in the place of the observed.
	// [chain.Exact] needs it, since a likelihood holds its data.
	ModelAt func(theta []float64, r *rng.Stream) (sim.Model, error)
	// Runners carry out the simulations, and stay open. One fit runs on each at a time. Default:
	// the Runner of the settings, or else the model's simulator, with as many fits as workers.
	Runners []sim.Runner
	// Progress is told how many fits are done. Calls do not overlap. Default: none.
	Progress func(done int)
}

// A Result is the outcome of a check.
type Result struct {
	// Passed is true if the trials were enough to show a fault, and showed none.
	Passed bool
	// Verdict says so in a sentence or two.
	Verdict    string
	Parameters []Parameter
	// Warnings say what looks wrong, and WarningCodes has a stable code for each.
	Warnings, WarningCodes []string
	// Trials has an entry for each data set, in an order that the seed fixes.
	Trials []Trial
	// Failed counts the fits that gave no draws, and Warned those that gave a warning.
	Failed, Warned int
}

// A Parameter is what the trials show of one.
type Parameter struct {
	Name string
	// Coverage90 is the share of the central 90% intervals that held the true value.
	Coverage90 float64
	// Fault says how the posteriors err: "too narrow", "too wide", "too low", "too high", or "" if they do not.
	Fault string
}

// A Trial is one fit to data from the prior.
type Trial struct {
	// Truth, Means and Ranks have each parameter's true value, its posterior mean, and the
	// share of the draws below the true value. They are nil if the fit failed.
	Truth, Means, Ranks []float64
	// Warnings and WarningCodes are those of the fit.
	Warnings, WarningCodes []string
	// Failures lists the simulations of the trial that crashed, timed out or returned an error.
	Failures []sim.Failure
	// Err is why the fit gave no draws, or nil.
	Err error

	axes []float64 // the ranks of two combinations of the parameters, if there are several
}

// newTrial places the truth at random among any draws that equal it.
func newTrial(res *chain.Result, truth []float64, r *rng.Stream) Trial {
	t := Trial{Truth: truth, Warnings: res.Warnings, WarningCodes: res.WarningCodes}
	draws := make([][]float64, len(truth))
	for j, want := range truth {
		for _, c := range res.Chains {
			draws[j] = append(draws[j], c.Theta[j]...)
		}
		t.Means = append(t.Means, res.Parameters[j].Mean)
		t.Ranks = append(t.Ranks, ranks.Of(want, draws[j], nil, r.Uniform()))
	}
	t.axes = axisRanks(draws, truth, r)
	return t
}
