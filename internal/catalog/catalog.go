// Package catalog is the one table of samplers. The library, the report and the command
// read a sampler's properties here, and never from its name.
package catalog

import (
	"slices"
	"strings"
)

// A Scheme is the way in which a sampler arrives at its draws.
type Scheme int

const (
	Metropolis Scheme = iota // a Markov chain that discards its simulations
	Recycling                // a Markov chain that estimates from its past simulations
	Particles                // a population that passes through falling tolerances
	Rejection                // the prior's own draws
	Rounds                   // rounds of simulations, and then draws from a fit to them all
)

// A Likelihood is what a sampler puts in the place of the model's.
type Likelihood int

const (
	Hits     Likelihood = iota // the chance of coming within a tolerance of the data
	Gaussian                   // a normal law of the summaries
	Copula                     // a semi-parametric law of the summaries
	Learnt                     // regressions that are fitted to the simulations
	Exact                      // nothing: it has the true one
)

// A Sampler is a row of the table.
type Sampler struct {
	// Name is a family of the paper's tables, in lower case. Variants follow it after a hyphen.
	Name     string
	Variants []string

	Scheme     Scheme
	Likelihood Likelihood

	// Iterations is the default length.
	Iterations int
	// Flags are those of the command's flags for samplers that it has a use for. One that
	// serves a single variant follows that and a colon.
	Flags []string
	// StuckAdvice says what helps a chain that seldom moves.
	StuckAdvice string
	// Approximation tells a report's reader what the draws are from.
	Approximation string
}

// Markov reports whether it has a burn-in, and then a state for each iteration.
func (s Sampler) Markov() bool { return s.Scheme == Metropolis || s.Scheme == Recycling }

// Keeps reports whether it keeps its simulations, so that all its draws rest on the same ones.
func (s Sampler) Keeps() bool { return s.Scheme == Recycling || s.Scheme == Rounds }

// Defaults that the command needs too, to foresee a run's memory.
const (
	DefaultStart     = 500 // prior draws that start a history
	DefaultParticles = 500 // of SMC
)

// A refined run learns from RefinedShare of its history, or from RefinedRows if that is more.
const RefinedShare, RefinedRows = 0.4, 40_000

// DefaultReplicates is BSL's m, which gives a covariance of so many summaries three rows for each.
func DefaultReplicates(summaries int) int { return max(50, 3*summaries) }

// SimulationsPerTrial are enough for the errors of a learnt density, added up over all the trials, to move a mean by about 0.2 sd.
const SimulationsPerTrial = 500

// DefaultTrials is the surrogate's budget for data of so many trials. The last fit could use no more than the most.
func DefaultTrials(trials int) int {
	const least, most = 100_000, 1_000_000
	return min(max(SimulationsPerTrial*trials, least), most)
}

// The default lengths of chains with one simulation an iteration, and of dearer ones.
const longChain, shortChain = 100_000, 20_000

const (
	largerTolerance = "use a larger tolerance"
	moreReplicates  = "raise m, or use fewer or more Gaussian summaries"

	byTolerance = " approximates the posterior by asking only that simulated summaries come within a tolerance of the observed ones, which widens it"
	byGaussian  = " approximates the likelihood by taking the summaries to be Gaussian at each value of the parameters"
)

// Refined is the Approximation of a run that was refined.
const Refined = "The draws are from a likelihood of the summaries that was learnt from the sampler's simulations, by regressions that were chosen for how well they predict held-out ones. So they have no tolerance, and do not take the summaries to be Gaussian."

// all is in the order of the paper's tables, and then the others.
var all = []Sampler{{
	Name: "smc", Scheme: Particles, Likelihood: Hits, Iterations: longChain,
	Flags:         strings.Fields("epsilon distance-matrix particles schedule"),
	Approximation: "ABC-SMC" + byTolerance + "; it lowers the tolerance in steps.",
}, {
	Name: "abc", Variants: []string{"rw", "is"}, Scheme: Metropolis, Likelihood: Hits, Iterations: longChain,
	Flags:         strings.Fields("epsilon distance-matrix m rw:step"),
	StuckAdvice:   largerTolerance,
	Approximation: "ABC-MCMC" + byTolerance + ".",
}, {
	Name: "aabc", Variants: []string{"u", "l"}, Scheme: Recycling, Likelihood: Hits, Iterations: longChain,
	Flags:         strings.Fields("epsilon distance-matrix k-scale k-power start index refine"),
	StuckAdvice:   largerTolerance,
	Approximation: "AABC" + byTolerance + "; it estimates the chance of that from the nearest of its past simulations.",
}, {
	Name: "bsl", Variants: []string{"rw", "is"}, Scheme: Metropolis, Likelihood: Gaussian, Iterations: shortChain,
	Flags:         strings.Fields("m estimator shrinkage"),
	StuckAdvice:   moreReplicates,
	Approximation: "Bayesian synthetic likelihood" + byGaussian + ", with a mean and covariance estimated from new simulations there.",
}, {
	Name: "absl", Variants: []string{"u", "l"}, Scheme: Recycling, Likelihood: Gaussian, Iterations: longChain,
	Flags:       strings.Fields("m estimator shrinkage k-scale k-power start index refine"),
	StuckAdvice: moreReplicates,
	Approximation: "ABSL" + byGaussian + ", with a mean and covariance estimated from the nearest of its past simulations. " +
		"Under auto tuning, if many of them match the data exactly, it counts the matches instead.",
}, {
	Name: "exact", Scheme: Metropolis, Likelihood: Exact, Iterations: shortChain,
	Flags:         strings.Fields("particles"),
	StuckAdvice:   "use more particles",
	Approximation: "The exact sampler approximates nothing: it uses the likelihood of the whole series, or an unbiased estimate of it, and no summaries.",
}, {
	Name: "rejection", Scheme: Rejection, Likelihood: Hits, Iterations: 1_000_000,
	Flags:         strings.Fields("epsilon distance-matrix keep"),
	Approximation: "Rejection ABC" + byTolerance + "; it keeps the draws from the prior that do.",
}, {
	Name: "surrogate", Scheme: Rounds, Likelihood: Learnt, Iterations: 10_000,
	Flags:         strings.Fields("reuse"),
	Approximation: "The surrogate sampler approximates the likelihood of the summaries by regressions fitted to all its simulations, chosen by how well they predict held-out ones.",
}}

// Of returns the row of a family, or of one of its variants, such as "aabc-u". An unknown name has the zero row.
func Of(name string) Sampler {
	family, _, _ := strings.Cut(name, "-")
	for _, s := range all {
		if s.Name == family {
			return s
		}
	}
	return Sampler{}
}

// Uses reports whether the sampler of that name has a use for a flag.
func Uses(name, flag string) bool {
	_, variant, _ := strings.Cut(name, "-")
	flags := Of(name).Flags
	return slices.Contains(flags, flag) || slices.Contains(flags, variant+":"+flag)
}

// Names lists every variant of every sampler.
func Names() (names []string) {
	for _, s := range all {
		if s.Variants == nil {
			names = append(names, s.Name)
		}
		for _, variant := range s.Variants {
			names = append(names, s.Name+"-"+variant)
		}
	}
	return names
}
