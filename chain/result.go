package chain

import (
	"slices"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/sim"
)

// A Result is a sample from the posterior, and what is needed to judge it.
type Result struct {
	// Parameters summarises the draws of all chains, in the model's order. Under
	// AABC and ABSL, MCSE includes the noise of the history that all draws share,
	// which ESS leaves out. It is empty when there are no draws.
	Parameters []diag.Summary
	// Derived summarises the model's derived quantities, each over the draws at which it is defined.
	Derived []diag.Summary
	// Predictions summarises the unobserved summaries, given the observed ones, in the model's
	// order. Only [Surrogate] and a refined run have them.
	Predictions []diag.Summary
	// Warnings say what looks wrong, and what to do about it.
	Warnings []string
	// WarningCodes has a code for each warning, such as "few-hits". The wording of a warning
	// may change, and its code does not. docs/warnings.md lists them.
	WarningCodes []string
	// Complete is false if the run was interrupted or failed.
	Complete bool
	// Unrefined summarises a short run of the sampler's own draws, if the draws in Chains have been
	// refined. Otherwise it is nil.
	Unrefined []diag.Summary
	// Chains holds the draws after burn-in, equally many for each chain.
	Chains []Draws

	// Sampler is the sampler's name in the paper's tables, such as "aabc-u".
	Sampler string
	// Seed is that of the settings.
	Seed uint64
	// Iterations and BurnIn are the lengths that the settings came to.
	Iterations, BurnIn int
	// Simulations counts those of all phases, FailedSimulations included.
	Simulations, FailedSimulations int
	// Failures lists the simulations that crashed, timed out or returned an error. One that only gave NaN is not among them.
	Failures []sim.Failure
	// Reused counts the earlier simulations that a [Surrogate] started from.
	Reused int
	// Acceptance is the share of proposals accepted after burn-in.
	Acceptance float64

	// Matrix and Epsilon are the A and ε of an ABC sampler. Matrix is nil for the
	// others, and when there are no draws.
	Matrix  [][]float64
	Epsilon float64
	// Hits counts the simulations within ε that the draws rest on.
	Hits int
	// Surrogate groups the summaries by the kind of model that the first chain of
	// a [Surrogate] or a refined run chose for them, as in "2 linear (mean sd), 9 left out".
	Surrogate string

	// Predictive holds summaries simulated at a few hundred of the draws, a row
	// for each. AABC and ABSL take the past simulation nearest to the draw. A summary
	// that was not observed is NaN here, since a new simulation takes no account of the data.
	Predictive [][]float64
	// Timing says where the time went.
	Timing Timing

	kept driver.Kept
}

// Kept returns a copy of the simulations of [AABC], [ABSL] or [Surrogate], for [Surrogate.Reuse].
// The other samplers keep none, and give an empty batch. A simulation that failed has NaN as its first summary.
func (r *Result) Kept() sim.Batch { return r.kept.Batch() }

// Draws are one chain's states.
type Draws struct {
	// Theta[j][t] is parameter j at draw t.
	Theta [][]float64
	// Derived and Predictions are laid out alike, and go with those of the Result. An undefined value is NaN.
	Derived, Predictions [][]float64
	// LogPosterior is the log prior plus the estimated log-likelihood at each draw.
	LogPosterior []float64
	// Acceptance is the acceptance probability of the step that led to each draw.
	Acceptance []float64
}

// Len is the number of draws.
func (d Draws) Len() int { return len(d.Acceptance) }

// Timing is wall-clock time. Total includes the run's earlier parts if it was
// resumed, and the phases do not.
type Timing struct {
	Total time.Duration

	Simulate   time.Duration // drawing points for the history, and simulating
	Store      time.Duration // adding them to the history and its index
	Estimate   time.Duration // finding neighbours and estimating the likelihood
	Decide     time.Duration // accepting or rejecting
	Adapt      time.Duration // tuning at adaptation points
	Checkpoint time.Duration // writing checkpoints
	Diagnose   time.Duration // summaries, Monte Carlo error and warnings
}

func newResult(r *driver.Result, complete bool) *Result {
	res := &Result{
		Parameters: r.Parameters, Complete: complete, Sampler: r.Name, Seed: r.Plan.Seed, Iterations: r.Plan.Iterations, BurnIn: r.Plan.BurnIn,
		Simulations: r.Simulations, FailedSimulations: r.FailedSimulations, Acceptance: r.Acceptance,
		Matrix: slices.Collect(slices.Chunk(r.Tolerance.Matrix, len(r.Model.Observed))), Epsilon: r.Tolerance.Epsilon, Hits: r.Hits,
		Timing: Timing(r.Timing), Reused: r.Kept.Reused(), kept: r.Kept,
	}
	res.Failures, res.Unrefined = r.Failures, r.Unrefined
	res.Warnings, res.WarningCodes = r.Warnings.Split()
	if len(r.Outcomes) > 0 {
		res.Surrogate = r.Outcomes[0].Learnt
	}
	for _, row := range r.Predictive {
		res.Predictive = append(res.Predictive, r.Pattern.AppendWhole(nil, row, nil))
	}
	res.Derived, res.Predictions = summariesOf(r.Derived), summariesOf(r.Predictions)
	for c, d := range r.Chains {
		res.Chains = append(res.Chains, Draws{
			Theta: d.Theta, Derived: drawsOf(r.Derived, c), Predictions: drawsOf(r.Predictions, c), LogPosterior: d.LogPosterior, Acceptance: d.Acceptance,
		})
	}
	return res
}

func summariesOf(companions []driver.Companion) (summaries []diag.Summary) {
	for _, c := range companions {
		summaries = append(summaries, c.Summary)
	}
	return summaries
}

func drawsOf(companions []driver.Companion, chain int) (draws [][]float64) {
	for _, c := range companions {
		draws = append(draws, c.Draws[chain])
	}
	return draws
}
