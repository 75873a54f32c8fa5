package chain_test

import (
	"flag"
	"math"
	"reflect"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

var seedFlag = flag.Uint64("seed", 1, "seed of the statistical tests, which must pass with any")

// location has one summary per parameter, θ plus standard normal noise, and flat
// priors on (−10, 10). Its posterior is N(observed, I).
func location(observed ...float64) sim.Model {
	m := sim.Model{Observed: observed, New: sim.Func(addNoise)}
	var marginals []prior.Marginal
	for j := range observed {
		m.Names, marginals = append(m.Names, string(rune('a'+j))), append(marginals, prior.Uniform(-10, 10))
	}
	m.Prior = prior.Independent(marginals...)
	m.NewLikelihood = func(int) (sim.Likelihood, error) {
		return func(theta []float64, _ *rng.Stream) (sum float64) {
			for j, x := range theta {
				sum -= (x - observed[j]) * (x - observed[j]) / 2
			}
			return sum
		}, nil
	}
	return m
}

func addNoise(dst, theta []float64, r *rng.Stream) error {
	for j, x := range theta {
		dst[j] = x + r.Normal()
	}
	return nil
}

// with replaces a model's simulator.
func with(m sim.Model, simulate func(dst, theta []float64, r *rng.Stream) error) sim.Model {
	m.New = sim.Func(simulate)
	return m
}

func identity(p int) [][]float64 {
	a := make([][]float64, p)
	for i := range a {
		a[i] = make([]float64, p)
		a[i][i] = 1
	}
	return a
}

// A variant is a sampler with a length that gives a fair posterior quickly.
type variant struct {
	name       string
	sampler    chain.Sampler
	iterations int
}

// abcVariants are all the ABC samplers at one tolerance, which may be nil.
func abcVariants(epsilon *float64, a [][]float64) []variant {
	return []variant{
		{"aabc-u", chain.AABC{Epsilon: epsilon, Matrix: a}, 15_000},
		{"aabc-l", chain.AABC{Epsilon: epsilon, Matrix: a, Neighbors: chain.Neighbors{Weights: chain.Linear}}, 15_000},
		{"abc-rw", chain.ABCMCMC{Epsilon: epsilon, Matrix: a}, 60_000},
		{"abc-is", chain.ABCMCMC{Epsilon: epsilon, Matrix: a, Proposal: chain.Independence}, 40_000},
		{"abc-pseudo-marginal", chain.ABCMCMC{Epsilon: epsilon, Matrix: a, Replicates: 10}, 15_000},
		{"smc", chain.SMC{Epsilon: epsilon, Matrix: a, Particles: 200}, 15_000},
		{"rejection", chain.Rejection{Epsilon: epsilon, Matrix: a}, 100_000},
	}
}

func syntheticVariants() []variant {
	return []variant{
		{"absl-u", chain.ABSL{}, 8000},
		{"absl-l", chain.ABSL{Replicates: 2, Neighbors: chain.Neighbors{Weights: chain.Linear}}, 6000},
		{"bsl-rw", chain.BSL{}, 4000},
		{"bsl-is", chain.BSL{Proposal: chain.Independence}, 3000},
	}
}

func simulatingVariants() []variant { return append(abcVariants(nil, nil), syntheticVariants()...) }

func allVariants() []variant {
	return append(simulatingVariants(), variant{"exact", chain.Exact{}, 10_000})
}

// short cuts a variant down, for tests that do not look at the posterior.
func (v variant) short() variant {
	switch s := v.sampler.(type) {
	case chain.SMC:
		s.Particles = 30
		v.sampler = s
	case chain.BSL:
		s.Replicates = 10
		v.sampler = s
	}
	v.iterations /= 8
	return v
}

func each(t *testing.T, variants []variant, test func(*testing.T, variant)) {
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) { test(t, v) })
	}
}

func eachTuning(t *testing.T, variants []variant, test func(*testing.T, variant, chain.Tuning)) {
	each(t, variants, func(t *testing.T, v variant) {
		for _, tuning := range []chain.Tuning{chain.Auto, chain.Paper} {
			t.Run(string(tuning), func(t *testing.T) { test(t, v, tuning) })
		}
	})
}

func mustRun(t *testing.T, m sim.Model, s chain.Sampler, settings chain.Settings) *chain.Result {
	t.Helper()
	res, err := chain.Run(t.Context(), m, s, settings)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// statistical marks a test that needs long runs, and gives it its seed.
func statistical(t *testing.T) uint64 {
	if testing.Short() {
		t.Skip("needs long runs")
	}
	return *seedFlag
}

// checkMoments compares parameter j with its true mean and sd, allowing five
// standard errors and the given share of sd for the sampler's known bias.
func checkMoments(t *testing.T, res *chain.Result, j int, mean, sd, bias float64) {
	t.Helper()
	p := res.Parameters[j]
	limit := 5*p.MCSE + bias*sd
	if !(math.Abs(p.Mean-mean) <= limit && math.Abs(p.SD-sd) <= limit) || limit > sd {
		t.Errorf("%s has mean %.4g and sd %.4g, want %.4g and %.4g within %.3g", p.Name, p.Mean, p.SD, mean, sd, limit)
	}
}

func checkSameDraws(t *testing.T, got, want *chain.Result) {
	t.Helper()
	if len(want.Chains) == 0 || !reflect.DeepEqual(got.Chains, want.Chains) {
		t.Errorf("the draws differ: %+v, want %+v", got.Parameters, want.Parameters)
	}
	if got.Simulations != want.Simulations || got.Epsilon != want.Epsilon || got.Hits != want.Hits || got.Acceptance != want.Acceptance {
		t.Errorf("simulations, ε, hits and acceptance are %v %v %v %v, want %v %v %v %v",
			got.Simulations, got.Epsilon, got.Hits, got.Acceptance, want.Simulations, want.Epsilon, want.Hits, want.Acceptance)
	}
}

// randomSign has a mode near (1, 1), and one near (−1, −1) to which the prior leaves 1.9% of the mass.
func randomSign() sim.Model {
	return modelOf(prior.Independent(prior.Normal(1, 1), prior.Normal(1, 1)), func(dst, theta []float64, r *rng.Stream) {
		sign := math.Copysign(1, r.Normal())
		dst[0], dst[1] = sign*theta[0]+0.1*r.Normal(), sign*theta[1]+0.1*r.Normal()
	}, 1, 1)
}
