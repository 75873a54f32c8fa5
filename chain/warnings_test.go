package chain_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestGoodRunsHaveNoWarning(t *testing.T) {
	seed := statistical(t)
	each(t, allVariants(), func(t *testing.T, v variant) {
		if res := mustRun(t, location(1), v.sampler, chain.Settings{Iterations: 3 * v.iterations, Seed: seed}); len(res.Warnings) > 0 {
			t.Error(res.Warnings)
		}
	})
}

func TestEachTroubleHasItsWarning(t *testing.T) {
	seed := statistical(t)
	summarised := func(m sim.Model, f func(dst []float64, theta float64, r *rng.Stream), observed ...float64) sim.Model {
		m.Observed = observed
		return with(m, func(dst, theta []float64, r *rng.Stream) error {
			f(dst, theta[0], r)
			return nil
		})
	}
	flaky := summarised(location(0), func(dst []float64, x float64, r *rng.Stream) { dst[0] = x + r.Normal() + math.Sqrt(r.Uniform()-0.3) }, 0)
	cauchy := summarised(location(0), func(dst []float64, x float64, r *rng.Stream) {
		dst[0], dst[1] = x+r.Normal(), math.Pow(r.Normal()/r.Normal(), 2)
	}, 0, 1)
	heavy := summarised(location(0), func(dst []float64, x float64, r *rng.Stream) { dst[0] = x + 0.1*r.Normal()/r.Normal() }, 0)
	echoed := summarised(location(0), func(dst []float64, x float64, r *rng.Stream) {
		shared := x + r.Normal()
		for j := range dst {
			dst[j] = shared + 0.1*r.Normal()
		}
	}, make([]float64, 8)...)
	tied := summarised(location(0), func(dst []float64, x float64, r *rng.Stream) {
		dst[0] = x + r.Normal()
		dst[1] = dst[0] + 0.05*r.Normal()
	}, 0.4, -0.4)
	twoModes := location(0)
	twoModes.NewLikelihood = func(int) (sim.Likelihood, error) {
		return func(theta []float64, _ *rng.Stream) float64 { return -1e4 * math.Pow(math.Abs(theta[0])-5, 2) }, nil
	}
	sticky := location(0) // after burn-in, it holds the chain once at a far point
	sticky.NewLikelihood = func(int) (sim.Likelihood, error) {
		calls, heldAt := 0, 0
		return func(theta []float64, _ *rng.Stream) float64 {
			switch calls++; {
			case heldAt == 0 && calls > 10_000 && theta[0] > 7:
				heldAt = calls
				return 0
			case heldAt > 0 && calls < heldAt+300:
				return math.Inf(-1)
			case heldAt > 0:
				return 100 - theta[0]*theta[0]/2
			}
			return -theta[0] * theta[0] / 2
		}, nil
	}
	vast := location(0, 0, 0, 0)
	vast.Prior = prior.Independent(slices.Repeat([]prior.Marginal{prior.Normal(0, 1e12)}, 4)...)

	for _, c := range []struct {
		want     string
		model    sim.Model
		sampler  chain.Sampler
		settings chain.Settings
	}{
		{"few-hits", location(0), chain.AABC{Epsilon: new(0.001), Matrix: identity(1)}, chain.Settings{Iterations: 1000}},
		{"low-ess", location(0), chain.ABCMCMC{Step: []float64{300}, Epsilon: new(0.5)}, chain.Settings{Iterations: 10_000}},
		{"stuck-in-tail", sticky, chain.Exact{}, chain.Settings{Iterations: 40_000}},
		{"high-rhat", twoModes, chain.Exact{}, chain.Settings{Iterations: 2000, Chains: 24}},
		{"distorted", location(0), chain.AABC{Epsilon: new(0.5), Matrix: identity(1), Neighbors: chain.Neighbors{Scale: 60}}, chain.Settings{Iterations: 6000, Tuning: chain.Paper}},
		{"many-failures", flaky, chain.ABSL{}, chain.Settings{Iterations: 3000}},
		{"unreachable", location(30), chain.AABC{}, chain.Settings{Iterations: 5000}},
		{"unreachable", location(30), chain.BSL{}, chain.Settings{Iterations: 1000}},
		{"unreachable", tied, chain.AABC{}, chain.Settings{Iterations: 5000}},
		{"distorted", heavy, chain.ABSL{}, chain.Settings{Iterations: 5000}},
		{"too-wide", heavy, chain.BSL{Replicates: 300}, chain.Settings{Iterations: 1500}},
		{"distorted", location(0), chain.AABC{Epsilon: new(30.0), Matrix: identity(1)}, chain.Settings{Iterations: 5000}},
		{"too-wide", location(0), chain.Rejection{Keep: 0.5}, chain.Settings{Iterations: 2000}},
		{"not-gaussian", cauchy, chain.BSL{}, chain.Settings{Iterations: 1000}},
		{"distorted", vast, chain.AABC{}, chain.Settings{Iterations: 5000}},
		{"overconfident", echoed, chain.ABSL{Shrinkage: 1}, chain.Settings{Iterations: 5000}},
		{"tolerance-unmet", location(0), chain.SMC{}, chain.Settings{MaxSimulations: 5000}},
	} {
		c.settings.Seed = seed
		checkWarns(t, mustRun(t, c.model, c.sampler, c.settings), c.want)
	}
}

func checkWarns(t *testing.T, res *chain.Result, want string) {
	t.Helper()
	if !slices.Contains(res.WarningCodes, want) || len(res.Warnings) != len(res.WarningCodes) {
		t.Errorf("%s: the warnings %q lack %q", res.Sampler, res.Warnings, want)
	}
}

func TestASimulatorWithNoNoise(t *testing.T) {
	seed := statistical(t)
	decay := modelOf(prior.Independent(prior.Uniform(0, 10), prior.Uniform(0, 2)), func(dst, theta []float64, _ *rng.Stream) {
		for i := range dst {
			dst[i] = theta[0] * math.Exp(-theta[1]*float64(i))
		}
	}, 5.1, 3.0, 1.9, 1.0, 0.7, 0.4)
	each(t, append(recyclers(), variant{"rejection", chain.Rejection{}, 0}), func(t *testing.T, v variant) {
		checkWarns(t, mustRun(t, decay, v.sampler, chain.Settings{Iterations: 10_000, Seed: seed}), "no-noise")
	})
	// By least squares the rate is 0.515, with a standard error of 0.019.
	each(t, recyclers(), func(t *testing.T, v variant) {
		checkMoments(t, mustRun(t, decay.WithNoise(0.1), v.sampler, chain.Settings{Iterations: 20_000, Seed: seed}), 1, 0.515, 0.019, 3*smoothing)
	})
}

func TestAChainThatIsPinnedToAnEdgeCannotReach(t *testing.T) {
	model := modelOf(prior.Independent(prior.Uniform(0, 1)), func(dst, theta []float64, r *rng.Stream) { dst[0] = theta[0] + 1e-9*r.Normal() }, 2)
	each(t, recyclers(), func(t *testing.T, v variant) {
		checkWarns(t, mustRun(t, model, v.sampler, chain.Settings{Iterations: 5000, Seed: *seedFlag}), "unreachable")
	})
}

// With no event in three chances, the posterior of the chance is Beta(1, 4).
func TestDataThatManySimulationsMatchExactly(t *testing.T) {
	seed := statistical(t)
	model := modelOf(prior.Independent(prior.Uniform(0, 1)), func(dst, theta []float64, r *rng.Stream) {
		dst[0], dst[1] = 0, 0
		for range int(binomialCount(3, theta[0], r)) {
			size := r.Exponential()
			dst[0], dst[1] = dst[0]+size, max(dst[1], size)
		}
	}, 0, 0)
	res := mustRun(t, model, chain.ABSL{}, chain.Settings{Iterations: 10_000, Seed: seed})
	if checkMoments(t, res, 0, 0.2, math.Sqrt(2.0/75), smoothing); len(res.Warnings) > 0 {
		t.Error(res.Warnings)
	}
}

// Below 0 the summary is always 0, and BSL stays there, though a quarter of the posterior lies above.
func TestAGaussianThatShrinksOnToTheData(t *testing.T) {
	model := modelOf(prior.Independent(prior.Uniform(-1, 1)), func(dst, theta []float64, r *rng.Stream) {
		if dst[0] = 0; theta[0] > 0 && r.Uniform() < 2.0/3 {
			dst[0] = r.Exponential()
		}
	}, 0)
	checkWarns(t, mustRun(t, model, chain.BSL{}, chain.Settings{Iterations: 3000, Seed: statistical(t)}), "not-gaussian")
}

func TestTailsThatRestOnAFewHits(t *testing.T) {
	model := modelOf(prior.Independent(prior.Uniform(-50, 50)), func(dst, theta []float64, r *rng.Stream) { dst[0] = theta[0] + r.Normal()/r.Normal() }, 0)
	res := mustRun(t, model, chain.AABC{Epsilon: new(0.04), Matrix: identity(1)}, chain.Settings{Iterations: 20_000, Chains: 3, Seed: statistical(t)})
	checkWarns(t, res, "few-hits")
}

func TestSummariesOfRandomSignAreNotGaussian(t *testing.T) {
	checkWarns(t, mustRun(t, randomSign(), chain.ABSL{}, chain.Settings{Iterations: 20_000, Seed: statistical(t)}), "distorted")
}
