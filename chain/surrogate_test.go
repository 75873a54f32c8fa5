package chain_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestSurrogateDrawsDependOnlyOnTheSeed(t *testing.T) {
	var untilStop atomic.Int64
	model := with(location(1, 2), func(dst, theta []float64, r *rng.Stream) error {
		if dst[0], dst[1] = theta[0]+r.Exponential(), r.Poisson(math.Abs(theta[1])); untilStop.Add(-1) == 0 {
			return errStopped
		}
		return nil
	})
	settings := chain.Settings{Iterations: 300, BurnIn: 100, Seed: 5, Chains: 2, Workers: 1}
	want := mustRun(t, model, chain.Surrogate{}, settings)
	if want.Chains[0].Theta[0][0] == want.Chains[1].Theta[0][0] || want.Simulations != 600 {
		t.Errorf("the chains are the same, or ran %d simulations", want.Simulations)
	}

	// On other workers: stopped in the first round and in a later one, finished early, and extended.
	settings.Iterations, settings.Workers, settings.Checkpoint = 170, 3, filepath.Join(t.TempDir(), "checkpoint")
	untilStop.Store(37)
	_, first := chain.Run(t.Context(), model, chain.Surrogate{}, settings)
	untilStop.Store(200)
	_, second := chain.Resume(t.Context(), model, settings)
	if !errors.Is(first, errStopped) || !errors.Is(second, errStopped) {
		t.Fatalf("got %v and %v, want the simulator's error", first, second)
	}
	mustResume(t, model, settings)
	settings.Iterations = 300
	checkSameDraws(t, mustResume(t, model, settings), want)
}

func TestSurrogateSpendsItsBudgetInRoundsInsideThePrior(t *testing.T) {
	model := location(9.5, -2)
	local := sim.NewLocal(model, 1)
	defer local.Close()
	batches, simulations, last := 0, 0, chain.Progress{}
	runner := spy{local, 20, func(b *sim.Batch) {
		batches, simulations = batches+1, simulations+len(b.Streams)
		if slices.Max(b.Theta) > 10 || slices.Min(b.Theta) < -10 {
			t.Error("a simulation is outside the prior")
		}
	}}
	res := mustRun(t, model, chain.Surrogate{}, chain.Settings{MaxSimulations: 1000, Runner: runner, Progress: func(p chain.Progress) { last = p }})
	if simulations != 1000 || res.Simulations != 1000 || batches > 9 || last.Fraction != 1 {
		t.Errorf("%d simulations in %d batches, %d reported, and progress ended at %v", simulations, batches, res.Simulations, last.Fraction)
	}
	distinct := map[[2]float64]bool{}
	for i, a := range res.Chains[0].Theta[0] {
		distinct[[2]float64{a, res.Chains[0].Theta[1][i]}] = true
	}
	if len(distinct) != 10_000 || !strings.Contains(res.Surrogate, "linear") {
		t.Errorf("%d distinct draws, from the models %q", len(distinct), res.Surrogate)
	}
}

func TestSurrogateMatchesClosedForms(t *testing.T) {
	seed := statistical(t)
	one := func(m prior.Marginal, observed []float64, simulate func(dst []float64, x float64, r *rng.Stream)) sim.Model {
		return sim.Model{Names: []string{"x"}, Prior: prior.Independent(m), Observed: observed, New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			simulate(dst, theta[0], r)
			return nil
		})}
	}
	for name, c := range map[string]struct {
		model    sim.Model
		mean, sd float64
	}{
		"a vague prior": {one(prior.Normal(0, 1e4), []float64{3}, func(dst []float64, x float64, r *rng.Stream) {
			dst[0] = x + r.Normal()
		}), 3, 1},
		"a count of zero": {one(prior.Gamma(3, 1), []float64{0}, func(dst []float64, x float64, r *rng.Stream) {
			dst[0] = r.Poisson(x)
		}), 1.5, math.Sqrt(3) / 2},
		"two modes": {one(prior.Uniform(-10, 10), []float64{5}, func(dst []float64, x float64, r *rng.Stream) {
			dst[0] = math.Abs(x) + 0.1*r.Normal()
		}), 0, 5},
		"failures that inform": {one(prior.Uniform(0, 1), []float64{0}, func(dst []float64, x float64, r *rng.Stream) {
			if dst[0] = r.Normal(); r.Uniform() > x {
				dst[0] = math.NaN()
			}
		}), 2.0 / 3, math.Sqrt(1.0 / 18)},
		"an atom": {one(prior.Uniform(0, 1), []float64{0}, func(dst []float64, x float64, r *rng.Stream) {
			if dst[0] = r.Normal(); r.Uniform() < x {
				dst[0] = 0
			}
		}), 2.0 / 3, math.Sqrt(1.0 / 18)},
		"repeated and useless summaries": {one(prior.Uniform(-10, 10), append([]float64{1, math.E, 3, 4}, make([]float64, 60)...), func(dst []float64, x float64, r *rng.Stream) {
			for j := range dst {
				dst[j] = r.Normal() / r.Normal()
			}
			dst[0], dst[2] = x+r.Normal(), x+r.Normal()
			dst[1], dst[3] = math.Exp(dst[0]), dst[0]+dst[2]
		}), 2, math.Sqrt(0.5)},
		"noise that another summary shows": {one(prior.Uniform(-10, 10), []float64{4, 3}, func(dst []float64, x float64, r *rng.Stream) {
			dst[1] = 3 * r.Normal()
			dst[0] = x + dst[1] + 0.5*r.Normal()
		}), 1, 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			// One chain's mcse rests on three fits, which is too few for a standard error.
			checkMoments(t, mustRun(t, c.model, chain.Surrogate{}, chain.Settings{Iterations: 2000, Chains: 4, Seed: seed}), 0, c.mean, c.sd, 0.15)
		})
	}
}

func TestSurrogateKeepsAModeThatThePriorMakesLight(t *testing.T) {
	res := mustRun(t, randomSign(), chain.Surrogate{}, chain.Settings{Seed: statistical(t)})
	draws := res.Chains[0].Theta[0]
	light := slices.DeleteFunc(slices.Clone(draws), func(x float64) bool { return x > 0 })
	if share := float64(len(light)) / float64(len(draws)); share < 0.019/3 || share > 0.019*3 {
		t.Errorf("the light mode has %.4f of the draws, want 0.019", share)
	}
}

// The square root of this prior has no finite mass, and the rounds must not run away along it.
func TestSurrogateKeepsAnIdleHeavyTailedPrior(t *testing.T) {
	model := modelOf(prior.Independent(prior.Uniform(-10, 10), prior.Cauchy(0, 1)), func(dst, theta []float64, r *rng.Stream) { dst[0] = theta[0] + r.Normal() }, 1)
	res := mustRun(t, model, chain.Surrogate{}, chain.Settings{Iterations: 3000, Seed: statistical(t), Tuning: chain.Paper})
	if checkMoments(t, res, 0, 1, 1, 0.15); math.Abs(res.Parameters[1].Median) > 0.2 || !(res.Parameters[1].Upper > 8 && res.Parameters[1].Upper < 20) {
		t.Errorf("the idle parameter has %+v, want a median of 0 and a 97.5%% point of 12.7", res.Parameters[1])
	}
}

func TestSurrogateWarns(t *testing.T) {
	for want, model := range map[string]sim.Model{
		"nothing-learnt": with(location(0), func(dst, _ []float64, _ *rng.Stream) error { dst[0] = 0; return nil }),
		"no-noise": with(location(0.3, 2, 1), func(dst, theta []float64, _ *rng.Stream) error {
			dst[0], dst[1], dst[2] = math.Sin(theta[0]/9), math.Exp(theta[1]), math.Atan(theta[0]+theta[1])
			return nil
		}),
		"unlikely-data": with(location(-9, 9), func(dst, theta []float64, r *rng.Stream) error {
			dst[0], dst[1] = theta[0]+r.Normal(), theta[0]+r.Normal()
			return nil
		}),
	} {
		res := mustRun(t, model, chain.Surrogate{}, chain.Settings{Iterations: 400})
		if !slices.Contains(res.WarningCodes, want) {
			t.Errorf("the warnings %q lack %q", res.Warnings, want)
		}
	}
}

func TestSurrogateSurvivesAnySummaries(t *testing.T) {
	awkward := []func(x float64, r *rng.Stream) float64{
		func(x float64, r *rng.Stream) float64 { return math.Exp(70*x + r.Normal()) },
		func(x float64, r *rng.Stream) float64 { return math.Copysign(math.MaxFloat64, x) * r.Uniform() },
		func(x float64, r *rng.Stream) float64 { return 5e-324 * math.Round(x+r.Normal()) },
		func(x float64, _ *rng.Stream) float64 { return math.Floor(x) },
		func(x float64, _ *rng.Stream) float64 { return math.Sqrt(x - 9) },
		func(x float64, r *rng.Stream) float64 { return x + math.Pow(r.Normal(), -9) },
		func(x float64, r *rng.Stream) float64 { return max(0, x-9.9+0.01*r.Normal()) },
	}
	r := rng.New(*seedFlag, 0)
	for i := range 2 * len(awkward) {
		a, b := awkward[i/2], awkward[r.Uint64()%uint64(len(awkward))]
		model := with(location(1e300*float64(i%2), 1), func(dst, theta []float64, r *rng.Stream) error {
			dst[0], dst[1] = a(theta[0], r), b(theta[0]+theta[1], r)
			return nil
		})
		settings := chain.Settings{Iterations: 1 + int(r.Uint64()%200), Seed: r.Uint64()}
		res, err := chain.Run(t.Context(), model, chain.Surrogate{}, settings)
		if err != nil {
			if res == nil || res.FailedSimulations < res.Simulations {
				t.Errorf("model %d: %v", i, err)
			}
		} else if p := res.Parameters[0]; !(math.Abs(p.Mean) <= 10 && p.MCSE >= 0) && len(res.Warnings) == 0 {
			t.Errorf("model %d gave %+v with no warning", i, p)
		}
	}
}

func TestACancelledSurrogateHasDrawsOnceItsFirstRoundIsDone(t *testing.T) {
	for _, stop := range []int{100, 200, 700} {
		ctx, cancel := context.WithCancel(t.Context())
		model := stopAt(location(1), stop, func() error { cancel(); return nil })
		res, err := chain.Run(ctx, model, chain.Surrogate{}, chain.Settings{Iterations: 1000, Workers: 1, Seed: *seedFlag})
		if !errors.Is(err, context.Canceled) || (len(res.Chains) > 0) != (res.Simulations >= 200) {
			t.Fatalf("got %v, and %d chains after %d simulations", err, len(res.Chains), res.Simulations)
		}
		if stop == 700 {
			checkMoments(t, res, 0, 1, 1, 0.15)
		}
	}
}
