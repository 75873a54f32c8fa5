package chain_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// modelOf has parameters named a, b and so on.
func modelOf(p prior.Prior, simulate func(dst, theta []float64, r *rng.Stream), observed ...float64) sim.Model {
	m := sim.Model{Prior: p, Observed: observed, New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
		simulate(dst, theta, r)
		return nil
	})}
	for j := range p.Dim() {
		m.Names = append(m.Names, string(rune('a'+j)))
	}
	return m
}

func shifted(dst, theta []float64, r *rng.Stream) { addNoise(dst, theta, r) }

// checkShare compares the share of parameter j's draws that are at most x with its true value,
// allowing five standard errors and some bias.
func checkShare(t *testing.T, res *chain.Result, j int, x, want float64) {
	t.Helper()
	const bias = 0.03
	draws, p := res.Chains[0].Theta[j], res.Parameters[j]
	got := float64(len(slices.DeleteFunc(slices.Clone(draws), func(draw float64) bool { return draw > x }))) / float64(len(draws))
	// A share is as many effective draws as a mean is.
	limit := 5*math.Sqrt(want*(1-want))*p.MCSE/p.SD + bias
	if !(math.Abs(got-want) <= limit) || limit > 0.3 {
		t.Errorf("%.3f of %s is at most %.3g, want %.3f within %.3f; warnings %q", got, p.Name, x, want, limit, res.Warnings)
	}
}

func binomialCount(n int, p float64, r *rng.Stream) (count float64) {
	for range n {
		if r.Uniform() < p {
			count++
		}
	}
	return count
}

// A point is a parameter, a value, and the posterior probability at or below it.
type point struct {
	j        int
	x, below float64
}

func TestPriorsThatSpanDecades(t *testing.T) {
	seed := statistical(t)
	wide, ridge, flat, vague := prior.LogUniform(1e-6, 1e3), prior.LogUniform(0.01, 100), prior.Uniform(-10, 10), prior.Gamma(0.001, 0.001)
	for name, c := range map[string]struct {
		model sim.Model
		want  []point
	}{
		"uninformed": {
			modelOf(prior.Independent(wide, wide), func(dst, theta []float64, r *rng.Stream) { dst[0] = math.Log(theta[1]) + 0.1*r.Normal() }, math.Log(5)),
			[]point{{0, math.Pow(10, -1.5), 0.5}, {1, 5, 0.5}},
		},
		"nearly uninformed": {
			modelOf(prior.Independent(prior.LogUniform(1e-4, 10), flat, flat), shifted, 0, 1, 1),
			[]point{{0, 0.01, 0.497}, {1, 2, 0.841}},
		},
		"ridge": {
			modelOf(prior.Independent(ridge, ridge), func(dst, theta []float64, r *rng.Stream) { dst[0] = math.Log(theta[0]*theta[1]) + 0.05*r.Normal() }, 0),
			[]point{{0, 79, 0.975}, {0, 10, 0.75}},
		},
		"vague precision": {
			modelOf(prior.Independent(prior.Normal(0, 100), vague), func(dst, theta []float64, r *rng.Stream) {
				dst[0], dst[1] = theta[0]+r.Normal()/math.Sqrt(50*theta[1]), math.Log(distuv.ChiSquared{K: 49, Src: r}.Rand()/49)-math.Log(theta[1])
			}, 3, math.Log(0.25)),
			[]point{{0, 3.072, 0.843}, {1, 4.8, distuv.Gamma{Alpha: 24.5, Beta: 6.125}.CDF(4.8)}},
		},
		"vague rate": {
			modelOf(prior.Independent(vague), func(dst, theta []float64, r *rng.Stream) { dst[0] = r.Poisson(20 * theta[0]) }, 60),
			[]point{{0, 2.6, distuv.Gamma{Alpha: 60, Beta: 20}.CDF(2.6)}, {0, 3.4, distuv.Gamma{Alpha: 60, Beta: 20}.CDF(3.4)}},
		},
		"u-shaped": {
			modelOf(prior.Independent(prior.Beta(0.1, 0.1)), func(dst, theta []float64, r *rng.Stream) { dst[0] = binomialCount(20, theta[0], r) }, 0),
			[]point{{0, 3e-5, 0.5}},
		},
		"far tail": { // 1 − F is e⁻⁶⁰ there
			modelOf(prior.Independent(prior.Exponential(1)), shifted, 61),
			[]point{{0, 59, 0.159}, {0, 61, 0.841}},
		},
		"heavy prior": {
			modelOf(prior.Independent(prior.HalfCauchy(1)), shifted, 500),
			[]point{{0, 499, 0.159}, {0, 501, 0.841}},
		},
		"gonum's logistic": {
			modelOf(prior.Independent(distuv.Logistic{Mu: 10, S: 2}), func(dst, theta []float64, r *rng.Stream) { dst[0] = theta[0] + 2*r.Normal() }, 10),
			[]point{{0, 10, 0.5}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			each(t, recyclers(), func(t *testing.T, v variant) {
				res := mustRun(t, c.model, v.sampler, chain.Settings{Iterations: 20_000, Seed: seed})
				for _, want := range c.want {
					checkShare(t, res, want.j, want.x, want.below)
				}
			})
		})
	}
}

func TestAModelOnLogsHasTheSamePosterior(t *testing.T) {
	logged := modelOf(prior.Independent(prior.Uniform(-4, 6)), shifted, 1)
	each(t, simulatingVariants(), func(t *testing.T, v variant) {
		v = v.short()
		settings := chain.Settings{Iterations: v.iterations}
		want, got := mustRun(t, logged, v.sampler, settings), mustRun(t, onLogs(), v.sampler, settings)
		for i, x := range want.Chains[0].Theta[0] {
			// The density of exp(x) is that of x over exp(x).
			if draw := got.Chains[0].Theta[0][i]; math.Abs(math.Log(draw)-x) > 1e-6 || math.Abs(got.Chains[0].LogPosterior[i]+x-want.Chains[0].LogPosterior[i]) > 1e-4 {
				t.Fatalf("draw %d is %v, want exp(%v), with the same density", i, draw, x)
			}
		}
	})
}

func TestZeroSuccessesAsACountOrAShare(t *testing.T) {
	seed := statistical(t)
	each(t, append(recyclers(), variant{"bsl", chain.BSL{}, 0}), func(t *testing.T, v variant) {
		for _, per := range []float64{1, 10} {
			model := modelOf(prior.Independent(prior.Uniform(0, 1)), func(dst, theta []float64, r *rng.Stream) { dst[0] = binomialCount(10, theta[0], r) / per }, 0)
			checkMoments(t, mustRun(t, model, v.sampler, chain.Settings{Iterations: 8000, Seed: seed}), 0, 1.0/12, math.Sqrt(11/(144*13.0)), 2*smoothing)
		}
	})
}

// digits is a prior on 0 to 9 that shows nothing of how it is made.
type digits struct{}

func (digits) Dim() int                            { return 1 }
func (digits) LogProb(theta []float64) float64     { return prior.Integers(0, 9).LogProb(theta[0]) }
func (digits) Sample(dst []float64, r *rng.Stream) { dst[0] = math.Floor(10 * r.Uniform()) }

func TestIntegersInEverySampler(t *testing.T) {
	seed := statistical(t)
	var values, weights []float64
	for k := range 10 {
		values, weights = append(values, float64(k)), append(weights, distuv.UnitNormal.Prob(float64(k)-0.8))
	}
	mean, sd := stat.PopMeanStdDev(values, weights)
	variants := append(abcVariants(new(0.05), identity(1)), allVariants()[7:]...)
	eachTuning(t, variants, func(t *testing.T, v variant, tuning chain.Tuning) {
		model := location(0.8)
		if model.Prior = prior.Independent(prior.Integers(0, 9)); tuning == chain.Paper {
			model.Prior = digits{}
		}
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Seed: seed, Tuning: tuning})
		if slices.ContainsFunc(res.Chains[0].Theta[0], func(x float64) bool { return !slices.Contains(values, x) }) {
			t.Error("a draw is not a digit")
		}
		checkMoments(t, res, 0, mean, sd, smoothing)
	})
}

func TestAnIntegerThatTheDataFixHasNoWarning(t *testing.T) {
	model := modelOf(prior.Independent(prior.Poisson(6), prior.Normal(0, 1)), func(dst, theta []float64, r *rng.Stream) {
		dst[0], dst[1] = theta[0]+0.05*r.Normal(), theta[1]+r.Normal()
	}, 4, 0)
	seed := statistical(t)
	each(t, recyclers(), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: 20_000, Seed: seed})
		if p := res.Parameters[0]; p.Lower != 4 || p.Upper != 4 || len(res.Warnings) > 0 {
			t.Errorf("got %+v, with warnings %q", p, res.Warnings)
		}
	})
}

func TestAConstraintSeesTheUsersUnits(t *testing.T) {
	seed := statistical(t)
	ordered := prior.Constrain(prior.Independent(prior.Exponential(1), prior.Exponential(1)), func(theta []float64) bool { return theta[0] < theta[1] })
	model := modelOf(ordered, func(dst, theta []float64, r *rng.Stream) {
		if dst[0] = r.Normal(); theta[0] >= theta[1] {
			panic("simulated outside the prior")
		}
	}, 0)
	each(t, simulatingVariants(), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Seed: seed})
		checkMoments(t, res, 0, 0.5, 0.5, smoothing) // the least of two exponentials
		checkMoments(t, res, 1, 1.5, math.Sqrt(1.25), smoothing)
	})
}

func TestADirichletIsRefusedWithAdvice(t *testing.T) {
	model := modelOf(prior.Joint(func(src rand.Source) *distmv.Dirichlet { return distmv.NewDirichlet([]float64{2, 3, 4}, src) }), shifted, 0, 0, 0)
	err := chain.Validate(model, chain.ABCMCMC{}, chain.Settings{})
	checkError(t, err, "c follows from.*Gamma")
}

func TestAPanicInThePriorIsAnError(t *testing.T) {
	each(t, allVariants(), func(t *testing.T, v variant) {
		var armed atomic.Bool
		model := location(0)
		model.Prior = prior.Constrain(model.Prior, func([]float64) bool {
			if armed.Load() {
				panic("broken")
			}
			return true
		})
		_, err := chain.Run(t.Context(), model, v.sampler, chain.Settings{Workers: 3, Progress: func(chain.Progress) { armed.Store(true) }})
		checkError(t, err, "panicked.*broken")
	})
}

func TestUnderflowInRawUnitsDoesNotEndTheRun(t *testing.T) {
	model := modelOf(prior.Independent(prior.Gamma(0.001, 0.001)), func(dst, theta []float64, r *rng.Stream) { dst[0] = r.Poisson(20 * theta[0]) }, 60)
	each(t, recyclers(), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: 3000, Tuning: chain.Paper})
		if p := res.Parameters[0]; len(res.Warnings) == 0 && math.Abs(p.Mean-3) > 0.4 {
			t.Errorf("the mean is %v, with no warning", p.Mean)
		}
	})
}
