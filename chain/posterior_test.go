package chain_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// smoothing is the bias allowed to a sampler that averages over neighbours or
// estimates a covariance, as a share of the posterior sd.
const smoothing = 0.08

func TestABCSamplersMatchTheClosedForm(t *testing.T) {
	seed := statistical(t)
	// With A = I the tolerance adds a uniform disc of squared radius ε to the noise.
	const epsilon = 1.5
	variants := append(abcVariants(new(epsilon), identity(2)),
		variant{"abc-fixed-step", chain.ABCMCMC{Epsilon: new(epsilon), Matrix: identity(2), Step: []float64{1.5, 1.5}}, 60_000},
		variant{"smc-schedule", chain.SMC{Matrix: identity(2), Schedule: []float64{50, 8, epsilon}}, 10_000})
	eachTuning(t, variants, func(t *testing.T, v variant, tuning chain.Tuning) {
		settings := chain.Settings{Iterations: v.iterations, Seed: seed, Tuning: tuning}
		if _, recycles := v.sampler.(chain.AABC); recycles && tuning == chain.Paper {
			settings.Chains = 4 // the published proposal has light tails, so one chain may stick and be too noisy to judge
		}
		res := mustRun(t, location(1, -2), v.sampler, settings)
		checkMoments(t, res, 0, 1, math.Sqrt(1+epsilon/4), smoothing)
		checkMoments(t, res, 1, -2, math.Sqrt(1+epsilon/4), smoothing)
		if res.Epsilon != epsilon {
			t.Errorf("ε is %v, want %v", res.Epsilon, epsilon)
		}
	})
}

func TestLikelihoodSamplersMatchTheClosedForm(t *testing.T) {
	seed := statistical(t)
	model := location(1, -2)
	model.Prior = prior.Independent(prior.Normal(0, 1), prior.Normal(0, 2))
	variants := append(syntheticVariants(),
		variant{"exact", chain.Exact{}, 20_000},
		variant{"bsl-unbiased", chain.BSL{Estimator: chain.Unbiased, Replicates: 20}, 6000},
		variant{"bsl-semiparametric", chain.BSL{Estimator: chain.SemiParametric, Replicates: 100, Proposal: chain.Independence}, 2000},
		variant{"bsl-shrunk", chain.BSL{Shrinkage: 1}, 4000},
		variant{"absl-semiparametric", chain.ABSL{Estimator: chain.SemiParametric, Shrinkage: 0.5}, 8000})
	eachTuning(t, variants, func(t *testing.T, v variant, tuning chain.Tuning) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Seed: seed, Tuning: tuning})
		checkMoments(t, res, 0, 0.5, math.Sqrt(0.5), 2*smoothing)
		checkMoments(t, res, 1, -1.6, math.Sqrt(0.8), 2*smoothing)
	})
}

func binomial() sim.Model {
	return sim.Model{
		Names: []string{"p"}, Prior: prior.Independent(prior.Uniform(0, 1)), Observed: []float64{3},
		New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			dst[0] = 0
			for range 10 {
				if r.Uniform() < theta[0] {
					dst[0]++
				}
			}
			return nil
		}),
	}
}

func TestZeroToleranceOnCountsGivesTheExactPosterior(t *testing.T) {
	seed := statistical(t)
	eachTuning(t, abcVariants(new(0.0), nil), func(t *testing.T, v variant, tuning chain.Tuning) {
		res := mustRun(t, binomial(), v.sampler, chain.Settings{Iterations: v.iterations, Seed: seed, Tuning: tuning})
		checkMoments(t, res, 0, 4.0/12, math.Sqrt(4*8/(144*13.0)), 0.02) // Beta(4, 8)
	})
}

func TestASimulatorThatFailsForHalfThePrior(t *testing.T) {
	seed := statistical(t)
	model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		if dst[0] = theta[0] + r.Normal(); theta[0] < 0 {
			dst[0] = math.Inf(1)
		}
		return nil
	})
	each(t, append(abcVariants(new(0.02), identity(1)), syntheticVariants()...), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Seed: seed})
		checkMoments(t, res, 0, math.Sqrt(2/math.Pi), math.Sqrt(1-2/math.Pi), smoothing) // half-normal
		if res.FailedSimulations == 0 || res.Parameters[0].Lower < -0.05 {
			t.Errorf("%d failures were counted, and the posterior reaches %v", res.FailedSimulations, res.Parameters[0].Lower)
		}
	})
}

func TestConstantAndRepeatedSummariesChangeNothing(t *testing.T) {
	seed := statistical(t)
	// The noise grows with θ, so a summary counted twice would tilt the posterior.
	model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		s := theta[0] + math.Exp(0.2*theta[0])*r.Normal()
		dst[0], dst[1], dst[2] = 0.1, s, s
		return nil
	})
	model.Observed, model.Prior = []float64{0.1, 0.5, 0.5}, prior.Independent(prior.Uniform(-4, 4))
	var grid, density []float64
	for x := -4.0; x < 4; x += 0.001 {
		z := (0.5 - x) / math.Exp(0.2*x)
		grid, density = append(grid, x), append(density, math.Exp(-z*z/2-0.2*x))
	}
	mean, sd := stat.PopMeanStdDev(grid, density)
	eachTuning(t, simulatingVariants(), func(t *testing.T, v variant, tuning chain.Tuning) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: 3 * v.iterations, Seed: seed, Tuning: tuning})
		checkMoments(t, res, 0, mean, sd, smoothing)
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	low, width := []float64{1e-13, 1e6}, []float64{3e-5 - 1e-13, 1e9 - 1e6}
	unit := location(1, -2)
	scaled := with(unit, func(dst, theta []float64, r *rng.Stream) error {
		for j, x := range theta {
			dst[j] = 20*(x-low[j])/width[j] - 10 + r.Normal()
		}
		return nil
	})
	scaled.Prior = prior.Independent(prior.Uniform(1e-13, 3e-5), prior.Uniform(1e6, 1e9))
	seed := statistical(t)
	each(t, simulatingVariants(), func(t *testing.T, v variant) {
		settings := chain.Settings{Iterations: v.iterations, Seed: seed}
		want, got := mustRun(t, unit, v.sampler, settings), mustRun(t, scaled, v.sampler, settings)
		for j, p := range want.Parameters {
			checkMoments(t, got, j, low[j]+width[j]*(p.Mean+10)/20, width[j]*p.SD/20, 2*p.MCSE/p.SD)
		}
	})
}

func recyclers() []variant { return []variant{{"aabc", chain.AABC{}, 0}, {"absl", chain.ABSL{}, 0}} }

// tolerated is the variance that a tuned tolerance adds to each of p summaries with
// unit noise: that of a uniform ball.
func tolerated(res *chain.Result, p int) float64 {
	if res.Matrix == nil {
		return 0
	}
	return res.Epsilon / res.Matrix[0][0] / float64(p+2)
}

func TestAPriorAThousandTimesWider(t *testing.T) {
	seed := statistical(t)
	observed := []float64{300, -700, 5, 1200}
	model := location(observed...)
	model.Prior = prior.Independent(slices.Repeat([]prior.Marginal{prior.Normal(0, 1000)}, 4)...)
	each(t, recyclers(), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: 50_000, Seed: seed})
		for j, mean := range observed {
			checkMoments(t, res, j, mean, math.Sqrt(1+tolerated(res, 4)), smoothing)
		}
		if tolerated(res, 4) > 0.5 || len(res.Warnings) > 0 {
			t.Errorf("ε is %v, with warnings %q", res.Epsilon, res.Warnings)
		}
	})
}

func TestASmallBudgetStillMixes(t *testing.T) {
	seed := statistical(t)
	each(t, recyclers(), func(t *testing.T, v variant) {
		res := mustRun(t, location(1, -2), v.sampler, chain.Settings{MaxSimulations: 6000, Seed: seed})
		checkMoments(t, res, 1, -2, math.Sqrt(1+tolerated(res, 2)), smoothing)
		// With one proposal an iteration, a quarter of the draws or more would be repeats.
		draws := res.Chains[0].Theta[0]
		if moves := len(slices.Compact(slices.Clone(draws))); moves < len(draws)*85/100 || res.Acceptance > 0.9 {
			t.Errorf("%d of %d draws are new, at an acceptance of %v", moves, len(draws), res.Acceptance)
		}
	})
}

func TestMassAtThePriorsEdge(t *testing.T) {
	seed := statistical(t)
	model := location(0, 0)
	model.Prior = prior.Independent(prior.Uniform(0, 50), prior.Uniform(-50, 0))
	each(t, recyclers(), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: 30_000, Seed: seed})
		sd := math.Sqrt(1 + tolerated(res, 2))
		checkMoments(t, res, 0, sd*math.Sqrt(2/math.Pi), sd*math.Sqrt(1-2/math.Pi), smoothing)
		checkMoments(t, res, 1, -sd*math.Sqrt(2/math.Pi), sd*math.Sqrt(1-2/math.Pi), smoothing)
	})
}

func TestFourSeparateModes(t *testing.T) {
	seed := statistical(t)
	model := with(location(5, 5), func(dst, theta []float64, r *rng.Stream) error {
		dst[0], dst[1] = math.Abs(theta[0])+0.1*r.Normal(), math.Abs(theta[1])+0.1*r.Normal()
		return nil
	})
	each(t, recyclers(), func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: 40_000, Seed: seed})
		var folded []float64
		var quadrants [4]float64
		a, b := res.Chains[0].Theta[0], res.Chains[0].Theta[1]
		for i := range a {
			quadrants[int(1+math.Copysign(1, a[i])+(1+math.Copysign(1, b[i]))/2)] += 1 / float64(len(a))
			folded = append(folded, math.Abs(a[i]))
		}
		// A quadrant's share has 0.43 times the relative error of a mean.
		limit := 5 * 0.43 * res.Parameters[0].MCSE / res.Parameters[0].SD
		if slices.Max(quadrants[:]) > 0.25+limit || slices.Min(quadrants[:]) < 0.25-limit || limit > 0.15 {
			t.Errorf("the modes have shares %.3f, want 0.25 within %.3f", quadrants, limit)
		}
		if sd := stat.StdDev(folded, nil); math.Abs(sd-0.1) > 0.02 {
			t.Errorf("a mode has sd %v, want 0.1", sd)
		}
	})
}

// The two modes have equal mass, so the broad one is a twenty-fifth as high.
func TestABSLKeepsABroadModeBesideASharpOne(t *testing.T) {
	model := with(location(5, 0), func(dst, theta []float64, r *rng.Stream) error {
		sd := 0.05
		if theta[0] < 0 {
			sd = 0.25
		}
		dst[0], dst[1] = math.Abs(theta[0])+sd*r.Normal(), theta[1]+sd*r.Normal()
		return nil
	})
	checkMoments(t, mustRun(t, model, chain.ABSL{}, chain.Settings{Iterations: 40_000, Seed: statistical(t)}), 0, 0, 5, smoothing)
}

// Half of this posterior is a peak that gives twenty times the hits of the rest. A
// proposal that follows the hits alone loses the other half.
func TestABroadSkirtAroundASharpPeak(t *testing.T) {
	model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		sd := 1.0
		if r.Uniform() < 0.5 {
			sd = 0.05
		}
		dst[0] = theta[0] + sd*r.Normal()
		return nil
	})
	res := mustRun(t, model, chain.AABC{}, chain.Settings{Seed: statistical(t)})
	checkMoments(t, res, 0, 0, math.Sqrt(0.5+tolerated(res, 1)), smoothing)
}

func TestFiftySummariesOfWhichTwoInform(t *testing.T) {
	seed := statistical(t)
	model := with(location(0, 0), func(dst, theta []float64, r *rng.Stream) error {
		r.FillNormal(dst)
		dst[0], dst[1] = dst[0]+theta[0], dst[1]+theta[1]
		return nil
	})
	model.Observed = make([]float64, 50)
	rng.New(seed, 99).FillNormal(model.Observed)
	variants := []variant{{"aabc", chain.AABC{}, 30_000}, {"absl", chain.ABSL{Shrinkage: 1}, 10_000}}
	each(t, variants, func(t *testing.T, v variant) {
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Seed: seed})
		checkMoments(t, res, 0, model.Observed[0], 1, 0.2)
		checkMoments(t, res, 1, model.Observed[1], 1, 0.2)
	})
}

func TestMCSEMatchesTheSpreadOverSeeds(t *testing.T) {
	seed := statistical(t)
	const seeds = 40
	each(t, recyclers(), func(t *testing.T, v variant) {
		var means, errors []float64
		for i := range uint64(seeds) {
			p := mustRun(t, location(1, -2), v.sampler, chain.Settings{Iterations: 6000, Seed: seed*seeds + i}).Parameters[0]
			means, errors = append(means, p.Mean), append(errors, p.MCSE)
		}
		// The log of a sample sd has a standard error of 1/√(2n).
		if ratio := stat.StdDev(means, nil) / stat.Mean(errors, nil); math.Abs(math.Log(ratio)) > 4.5/math.Sqrt(2*seeds) {
			t.Errorf("the means spread %.2f times the reported error", ratio)
		}
	})
}
