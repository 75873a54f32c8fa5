package job

import (
	"cmp"
	"fmt"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/catalog"
)

// Sampling holds the flags that decide the draws.
type Sampling struct {
	Sampler        string    `json:"sampler" group:"Sampler" placeholder:"NAME" help:"surrogate, aabc-u, aabc-l, absl-u, absl-l, abc-rw, abc-is, bsl-rw, bsl-is, smc, rejection or exact. Default: surrogate for a spec, and aabc-u for a built-in model or with a flag that the surrogate has no use for."`
	Tuning         string    `json:"tuning" group:"Sampler" default:"auto" placeholder:"NAME" help:"auto (default), or paper for the published procedure."`
	Refine         *bool     `json:"refine,omitempty" group:"Sampler" negatable:"" help:"After AABC or ABSL, learn the likelihood from its simulations and return that posterior. Default: on, unless --sampler, --epsilon, --distance-matrix or --tuning paper is given."`
	Epsilon        *float64  `json:"epsilon" group:"Sampler" placeholder:"X" help:"Final tolerance of an ABC sampler: how near to the data a simulation must come. Default: tuned."`
	DistanceMatrix string    `json:"distance_matrix" group:"Sampler" placeholder:"FILE" help:"The matrix that weighs the summaries in an ABC sampler's distance, as CSV with no header. Default: tuned."`
	M              *int      `json:"m" name:"m" group:"Sampler" placeholder:"M" help:"Simulations per proposal: 50 by default for BSL, 1 for ABSL and ABC-MCMC."`
	Estimator      string    `json:"estimator" group:"Sampler" placeholder:"NAME" help:"Synthetic likelihood: gaussian (default), unbiased or semiparametric."`
	Shrinkage      float64   `json:"shrinkage" group:"Sampler" placeholder:"X" help:"Share from 0 to 1 taken off the summaries' correlations, in BSL and ABSL."`
	Step           []float64 `json:"step" group:"Sampler" placeholder:"SD" help:"Fixed random-walk step of abc-rw, one sd per parameter. Default: adapted."`
	Particles      *int      `json:"particles" group:"Sampler" placeholder:"N" help:"Particles of smc (default 500), or of the exact sampler's filter."`
	Schedule       []float64 `json:"schedule" group:"Sampler" placeholder:"X" help:"Falling tolerances for smc. Default: adaptive."`
	Keep           float64   `json:"keep" group:"Sampler" placeholder:"SHARE" help:"Share of its draws that rejection keeps, in place of --epsilon."`
	KScale         float64   `json:"k_scale" group:"Sampler" placeholder:"X" help:"With N past simulations, AABC and ABSL use the nearest scale × N^power. This is the scale (default 1)."`
	KPower         float64   `json:"k_power" group:"Sampler" placeholder:"X" help:"The power in that formula (default 0.5)."`
	Start          *int      `json:"start" group:"Sampler" placeholder:"N" help:"Simulations from the prior with which AABC and ABSL start (default 500)."`
	Index          string    `json:"index" group:"Sampler" placeholder:"NAME" help:"Neighbour search: kd, ball or flat. It never changes the draws. Default: the fastest."`

	Iterations     *int   `json:"iterations" group:"Run" placeholder:"N" help:"Length of each chain, burn-in included. Default: 100000; 20000 for BSL and exact; 10000 for surrogate, or 100000 with trials; 1000000 for rejection."`
	BurnIn         *int   `json:"burn_in" group:"Run" placeholder:"B" help:"Iterations spent adapting, then dropped. Default: a fifth."`
	MaxSimulations *int   `json:"max_simulations" group:"Run" placeholder:"N" help:"The most simulations to make, over all chains. It sets the length. With --reuse, 0 refits with no new simulation."`
	Chains         *int   `json:"chains" group:"Run" placeholder:"C" help:"Number of chains (default 1)."`
	Seed           uint64 `json:"seed" group:"Run" default:"1" placeholder:"S" help:"Seed (default 1)."`

	// Matrix is the contents of DistanceMatrix.
	Matrix [][]float64 `json:"matrix" kong:"-"`
	// Reused counts the earlier simulations that the surrogate starts from.
	Reused int `json:"reused,omitzero" kong:"-"`
}

// Row is the sampler's row of the catalog.
func (s Sampling) Row() catalog.Sampler { return catalog.Of(s.Sampler) }

// Refits reports whether the run is to make no simulation of its own.
func (s Sampling) Refits() bool { return s.MaxSimulations != nil && *s.MaxSimulations == 0 }

// ChooseSampler names one, if the flags do not. The surrogate suits a program, which is
// slow beside it, and is the only sampler that can reuse simulations. Otherwise it is AABC, which
// is refined unless the flags ask for the posterior at a tolerance, or for the paper's.
func (s *Sampling) ChooseSampler(problem *Problem, reuses bool) {
	const mostParameters, mostSummaries = 20, 500
	if s.Sampler != "" {
		return
	}
	s.Sampler = "surrogate"
	served := len(problem.Model.Names) <= mostParameters && len(problem.Model.Observed) <= mostSummaries
	suits := problem.Spec != nil && served && s.Tuning != "paper" && len(s.Unused()) == 0
	if suits || reuses || problem.Model.Trials() != nil {
		return
	}
	s.Sampler = "aabc-u"
	if s.Refine == nil && s.Epsilon == nil && s.DistanceMatrix == "" && s.Tuning != "paper" {
		s.Refine = new(true)
	}
}

func (s Sampling) asksToRefine() bool { return s.Refine != nil && *s.Refine }

// Refines reports whether the sampler's draws give way to those of a learnt likelihood.
func (s Sampling) Refines() bool { return s.asksToRefine() && s.Uses("refine") }

// Counts checks flags that, when given, must be 1 or more. The library reads 0 as
// "use the default", which is not what someone who types it means.
type Counts struct{ Err error }

// Value returns the flag's value, or 0 if it was not given.
func (c *Counts) Value(flag string, n *int) int {
	if n == nil {
		return 0
	}
	if *n < 1 && c.Err == nil {
		c.Err = fmt.Errorf("--%s is %d, and must be at least 1", flag, *n)
	}
	return *n
}

// Build returns the sampler and the settings that the flags describe.
func (s Sampling) Build() (chain.Sampler, chain.Settings, error) {
	var counts Counts
	settings := chain.Settings{
		Iterations: counts.Value("iterations", s.Iterations), BurnIn: counts.Value("burn-in", s.BurnIn),
		Chains: counts.Value("chains", s.Chains),
		Seed:   s.Seed, Tuning: chain.Tuning(s.Tuning), Refine: s.Refines(),
	}
	if !s.Refits() {
		settings.MaxSimulations = counts.Value("max-simulations", s.MaxSimulations)
	}
	m, particles, start := counts.Value("m", s.M), counts.Value("particles", s.Particles), counts.Value("start", s.Start)
	name := cmp.Or(s.Sampler, "aabc-u")
	sampler, errName := chain.Named(name)
	if err := cmp.Or(
		Choose("sampler", name, catalog.Names()...),
		Choose("tuning", s.Tuning, "auto", "paper"),
		Choose("estimator", cmp.Or(s.Estimator, "gaussian"), "gaussian", "unbiased", "semiparametric"),
		Choose("index", cmp.Or(s.Index, "kd"), "kd", "ball", "flat"),
		counts.Err, errName,
	); err != nil {
		return nil, settings, err
	}

	estimator := chain.Estimator(s.Estimator)
	neighbors := func(weights chain.Weights) chain.Neighbors {
		return chain.Neighbors{Weights: weights, Scale: s.KScale, Power: s.KPower, Start: start, Index: chain.Index(s.Index)}
	}
	switch variant := sampler.(type) {
	case chain.AABC:
		sampler = chain.AABC{Epsilon: s.Epsilon, Matrix: s.Matrix, Neighbors: neighbors(variant.Neighbors.Weights)}
	case chain.ABSL:
		sampler = chain.ABSL{Replicates: m, Estimator: estimator, Shrinkage: s.Shrinkage, Neighbors: neighbors(variant.Neighbors.Weights)}
	case chain.ABCMCMC:
		variant.Epsilon, variant.Matrix, variant.Replicates = s.Epsilon, s.Matrix, m
		if s.Uses("step") {
			variant.Step = s.Step
		}
		sampler = variant
	case chain.BSL:
		sampler = chain.BSL{Proposal: variant.Proposal, Replicates: m, Estimator: estimator, Shrinkage: s.Shrinkage}
	case chain.SMC:
		sampler = chain.SMC{Epsilon: s.Epsilon, Matrix: s.Matrix, Particles: particles, Schedule: s.Schedule}
	case chain.Rejection:
		sampler = chain.Rejection{Epsilon: s.Epsilon, Matrix: s.Matrix, Keep: s.Keep}
	case chain.Exact:
		sampler = chain.Exact{Particles: particles}
	}
	return sampler, settings, nil
}

// Uses reports whether the sampler has a use for a flag, which is named without its hyphens.
func (s Sampling) Uses(flag string) bool { return catalog.Uses(s.Sampler, flag) }

// Unused lists the flags that were given and that the sampler has no use for. They
// are no error, so that a command can be repeated with one word changed.
func (s Sampling) Unused() (flags []string) {
	for _, f := range []struct {
		name  string
		given bool
	}{
		{"epsilon", s.Epsilon != nil}, {"distance-matrix", s.DistanceMatrix != ""}, {"m", s.M != nil},
		{"estimator", s.Estimator != ""}, {"shrinkage", s.Shrinkage != 0}, {"step", len(s.Step) > 0},
		{"particles", s.Particles != nil}, {"schedule", len(s.Schedule) > 0}, {"keep", s.Keep != 0},
		{"k-scale", s.KScale != 0}, {"k-power", s.KPower != 0}, {"start", s.Start != nil}, {"index", s.Index != ""},
		{"refine", s.asksToRefine()},
	} {
		if f.given && !s.Uses(f.name) {
			flags = append(flags, "--"+f.name)
		}
	}
	return flags
}
