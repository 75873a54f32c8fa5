package chain_test

import (
	"context"
	"errors"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func checkError(t *testing.T, err error, pattern string) {
	t.Helper()
	if err == nil || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Errorf("got error %v, want one that matches %q", err, pattern)
	}
}

func TestBadInputIsRefusedBeforeAnySimulation(t *testing.T) {
	good := with(location(0, 0), func([]float64, []float64, *rng.Stream) error { panic("simulated") })
	changed := func(change func(*sim.Model)) sim.Model {
		m := good
		change(&m)
		return m
	}
	for _, c := range []struct {
		model    sim.Model
		sampler  chain.Sampler
		settings chain.Settings
		want     string
	}{
		{changed(func(m *sim.Model) { m.Observed = []float64{0, math.NaN()} }), chain.AABC{}, chain.Settings{}, "s2 is NaN"},
		{changed(func(m *sim.Model) { m.Names = []string{"a"} }), chain.AABC{}, chain.Settings{}, "1 parameter names"},
		{changed(func(m *sim.Model) { m.Names = []string{"a", "b c"} }), chain.AABC{}, chain.Settings{}, `"b c"`},
		{changed(func(m *sim.Model) { m.New = nil }), chain.AABC{}, chain.Settings{}, "no simulator"},
		{changed(func(m *sim.Model) { m.NewLikelihood = nil }), chain.Exact{}, chain.Settings{}, "needs a likelihood"},
		{changed(func(m *sim.Model) { m.Prior = prior.Independent(prior.Normal(0, 1), prior.Uniform(2, 1)) }), chain.BSL{}, chain.Settings{}, "parameter 2.*low < high"},
		{changed(func(m *sim.Model) { m.Observed = make([]float64, 8) }), chain.BSL{Replicates: 8}, chain.Settings{}, "m = 8.*8 summaries"},
		{location(make([]float64, 8)...), chain.SMC{Particles: 10}, chain.Settings{}, "10 particles are too few for 8"},
		{good, nil, chain.Settings{}, "no sampler"},
		{good, chain.AABC{Epsilon: new(-1.0)}, chain.Settings{}, "epsilon is -1"},
		{good, chain.AABC{Epsilon: new(math.NaN())}, chain.Settings{}, "epsilon is NaN"},
		{good, chain.AABC{Matrix: identity(3)}, chain.Settings{}, "3 rows.*2 summaries"},
		{good, chain.AABC{Matrix: [][]float64{{1, 0.5}, {0, 1}}}, chain.Settings{}, "not symmetric"},
		{good, chain.AABC{Matrix: [][]float64{{1, 2}, {2, 1}}}, chain.Settings{}, "positive semi-definite"},
		{good, chain.AABC{Neighbors: chain.Neighbors{Power: 1}}, chain.Settings{}, "power is 1"},
		{good, chain.ABSL{Estimator: chain.Unbiased}, chain.Settings{}, "not ABSL"},
		{good, chain.BSL{Estimator: chain.Unbiased, Replicates: 5}, chain.Settings{}, "m above 5"},
		{good, chain.BSL{Shrinkage: 2}, chain.Settings{}, "shrinkage is 2"},
		{good, chain.ABCMCMC{Step: []float64{1}}, chain.Settings{}, "one per parameter"},
		{good, chain.SMC{Schedule: []float64{1, 2}}, chain.Settings{}, "must fall"},
		{good, chain.Rejection{Epsilon: new(1.0), Keep: 0.1}, chain.Settings{}, "not both"},
		{good, chain.AABC{}, chain.Settings{Iterations: 10, BurnIn: 10}, "leaves no draws"},
		{good, chain.AABC{}, chain.Settings{Iterations: -1}, "iterations is -1"},
		{good, chain.AABC{}, chain.Settings{Workers: -1}, "workers is -1"},
		{good, chain.AABC{}, chain.Settings{Tuning: "fast"}, `tuning "fast"`},
		{good, chain.BSL{}, chain.Settings{MaxSimulations: 1000}, "budget of 1000.*too small"},
	} {
		res, err := chain.Run(t.Context(), c.model, c.sampler, c.settings)
		if checkError(t, err, c.want); res != nil || !errors.Is(err, chain.ErrInvalid) {
			t.Errorf("%v is not ErrInvalid, or came with a result", err)
		}
	}
}

func TestASimulatorThatAlwaysFailsEndsTheRun(t *testing.T) {
	model := with(location(0), func(dst, _ []float64, _ *rng.Stream) error {
		dst[0] = math.NaN()
		return nil
	})
	eachTuning(t, append(simulatingVariants(), abcVariants(new(1.0), identity(1))...), func(t *testing.T, v variant, tuning chain.Tuning) {
		res, err := chain.Run(t.Context(), model, v.sampler, chain.Settings{Iterations: 10_000_000, Tuning: tuning})
		if checkError(t, err, "all failed"); res.Simulations > 10_000 || res.FailedSimulations != res.Simulations {
			t.Errorf("it took %d simulations, %d failed", res.Simulations, res.FailedSimulations)
		}
	})
}

func TestAToleranceThatNothingReaches(t *testing.T) {
	model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		dst[0] = 2 + math.Abs(theta[0]+r.Normal())
		return nil
	})
	eachTuning(t, abcVariants(new(1.0), identity(1)), func(t *testing.T, v variant, tuning chain.Tuning) {
		v = v.short()
		res, err := chain.Run(t.Context(), model, v.sampler, chain.Settings{Iterations: v.iterations, Tuning: tuning})
		if checkError(t, err, `smallest δ was 4(\.[0-3]|;)`); res.Simulations > 1_000_000 {
			t.Errorf("it took %d simulations", res.Simulations)
		}
	})
}

func TestHugeLogWeightsGiveFiniteDraws(t *testing.T) {
	model := location(1.4e9) // a log-likelihood near −1e18 everywhere
	eachTuning(t, allVariants(), func(t *testing.T, v variant, tuning chain.Tuning) {
		v = v.short()
		res := mustRun(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Tuning: tuning})
		d := res.Chains[0]
		if slices.ContainsFunc(slices.Concat(d.Theta[0], d.LogPosterior, d.Acceptance), func(x float64) bool { return x-x != 0 }) {
			t.Error("a draw is not finite")
		}
		if len(res.Warnings) == 0 {
			t.Error("there is no warning")
		}
	})
}

func TestStagesWithNoAcceptanceStillGiveARun(t *testing.T) {
	// Stages of one iteration, of which most accept nothing.
	eachTuning(t, allVariants(), func(t *testing.T, v variant, tuning chain.Tuning) {
		v = v.short()
		res, err := chain.Run(t.Context(), location(1), v.sampler, chain.Settings{Iterations: v.iterations, BurnIn: 200, Adaptations: 200, Tuning: tuning})
		if err != nil {
			checkError(t, err, "out of reach")
		} else if mean := res.Parameters[0].Mean; !(math.Abs(mean-1) < 4) {
			t.Errorf("the mean is %v, want about 1", mean)
		}
	})
}

func checkNoGoroutineIsLeft(t *testing.T, before int) {
	t.Helper()
	for tries := 0; runtime.NumGoroutine() > before; tries++ {
		if tries == 1000 {
			t.Fatalf("%d goroutines are left over", runtime.NumGoroutine()-before)
		}
		time.Sleep(time.Millisecond)
	}
}

func TestASimulatorsErrorOrPanicNamesThetaAndTheSeed(t *testing.T) {
	broken := errors.New("broken")
	eachTuning(t, simulatingVariants(), func(t *testing.T, v variant, tuning chain.Tuning) {
		for _, fail := range []func() error{func() error { return broken }, func() error { panic(broken) }} {
			var calls atomic.Int32
			model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
				if calls.Add(1) == 7 {
					return fail()
				}
				return addNoise(dst, theta, r)
			})
			before := runtime.NumGoroutine()
			res, err := chain.Run(t.Context(), model, v.sampler, chain.Settings{Seed: 42, Workers: 3, Tuning: tuning})
			if checkError(t, err, `(?s)θ = \[-?\d.*seed 42.*broken`); res == nil {
				t.Error("there is no result")
			}
			checkNoGoroutineIsLeft(t, before)
		}
	})
}

// stopAt returns a model whose simulator calls stop on its n-th call.
func stopAt(m sim.Model, n int, stop func() error) sim.Model {
	var calls atomic.Int64
	return with(m, func(dst, theta []float64, r *rng.Stream) error {
		addNoise(dst, theta, r)
		if calls.Add(1) == int64(n) {
			return stop()
		}
		return nil
	})
}

func TestAFailedRunKeepsItsDraws(t *testing.T) {
	each(t, simulatingVariants(), func(t *testing.T, v variant) {
		v = v.short()
		settings := chain.Settings{Iterations: v.iterations, Workers: 1}
		whole := mustRun(t, location(0), v.sampler, settings)
		res, err := chain.Run(t.Context(), stopAt(location(0), whole.Simulations-450, func() error { return errors.New("broken") }), v.sampler, settings)
		if checkError(t, err, "broken"); len(res.Chains) != 1 {
			t.Fatal("there are no draws")
		}
		got, want := res.Chains[0].Theta[0], whole.Chains[0].Theta[0]
		// A recycler makes its draws at the end, from whatever history it has.
		scheme := catalog.Of(v.name).Scheme
		if catalog.Of(v.name).Markov() && len(got) < len(want)-452 {
			t.Errorf("there are %d draws of the whole run's %d", len(got), len(want))
		}
		if scheme == catalog.Metropolis && !slices.Equal(got, want[:len(got)]) {
			t.Error("the draws are not the start of the whole run's")
		}
	})
}

func TestCancellationStopsEverySampler(t *testing.T) {
	each(t, allVariants(), func(t *testing.T, v variant) {
		before := runtime.NumGoroutine()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var phases []string
		res, err := chain.Run(ctx, location(0), v.sampler, chain.Settings{Iterations: 100_000_000, BurnIn: 500, Workers: 3, Progress: func(p chain.Progress) {
			if phases = append(phases, p.Phase); p.Phase == "sampling" {
				cancel()
			}
		}})
		if !errors.Is(err, context.Canceled) || res == nil {
			t.Errorf("got %v and %v after phases %s", res, err, strings.Join(phases, ", "))
		}
		checkNoGoroutineIsLeft(t, before)
	})
}
