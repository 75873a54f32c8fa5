package chain_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// keep runs a sampler, and reads its simulations back.
func keep(t *testing.T, model sim.Model, sampler chain.Sampler, settings chain.Settings) (sim.Batch, error) {
	settings.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	mustRun(t, model, sampler, settings)
	model.New = nil
	return chain.Simulations(model, settings.Checkpoint)
}

func TestACheckpointGivesBackExactlyWhatWasSimulated(t *testing.T) {
	var lock sync.Mutex
	var seen map[[3]float64]bool
	model := modelOf(prior.Independent(prior.Gamma(2, 1), prior.Integers(1, 5)), func(dst, theta []float64, r *rng.Stream) {
		lock.Lock()
		defer lock.Unlock()
		dst[0] = theta[0] + r.Normal()
		seen[[3]float64{theta[0], theta[1], dst[0]}] = true
	}, 0.1)
	eachTuning(t, []variant{{"absl", chain.ABSL{Replicates: 2}, 600}, {"surrogate", chain.Surrogate{}, 100}}, func(t *testing.T, v variant, tuning chain.Tuning) {
		seen = map[[3]float64]bool{}
		kept, err := keep(t, model, v.sampler, chain.Settings{Iterations: v.iterations, Chains: 2, Tuning: tuning})
		if err != nil || len(kept.Summaries) < v.iterations || tuning == chain.Auto && len(kept.Summaries) != len(seen) {
			t.Fatalf("got %d of %d simulations, and %v", len(kept.Summaries), len(seen), err)
		}
		for i, s := range kept.Summaries {
			if !seen[[3]float64{kept.Theta[2*i], kept.Theta[2*i+1], s}] {
				t.Fatalf("row %d was never simulated", i)
			}
		}
	})
	if _, err := keep(t, model, chain.BSL{Replicates: 5}, chain.Settings{Iterations: 100}); !errors.Is(err, chain.ErrInvalid) {
		t.Errorf("BSL keeps no simulations, and gave %v", err)
	}
}

func TestReusedSimulationsServeNewDataAndANewPrior(t *testing.T) {
	seed := statistical(t)
	counts := func(m prior.Marginal, observed float64) sim.Model {
		return modelOf(prior.Independent(m), func(dst, theta []float64, r *rng.Stream) { dst[0] = r.Poisson(10 * theta[0]) }, observed)
	}
	kept, err := keep(t, counts(prior.Uniform(0, 8), 30), chain.Surrogate{}, chain.Settings{Iterations: 3000, Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	fit := func(observed float64, iterations int) *chain.Result {
		res := mustRun(t, counts(prior.Gamma(2, 0.2), observed), chain.Surrogate{Reuse: kept}, chain.Settings{Iterations: iterations, Seed: seed})
		if res.Simulations != iterations {
			t.Errorf("it counts %d simulations, want %d", res.Simulations, iterations)
		}
		return res
	}
	checkMoments(t, fit(36, 1), 0, 38/10.2, math.Sqrt(38)/10.2, 0.1)
	checkMoments(t, fit(200, 500), 0, 202/10.2, math.Sqrt(202)/10.2, 0.15) // beyond the old prior
}

func TestARunThatReusesRepeatsNothingAndResumesAlone(t *testing.T) {
	model, settings := location(1), chain.Settings{Iterations: 150, BurnIn: 50, Chains: 2}
	kept, err := keep(t, model, chain.Surrogate{}, settings)
	sampler := chain.Surrogate{Reuse: kept}
	both, err2 := keep(t, model, sampler, settings)
	if distinct := slices.Compact(slices.Sorted(slices.Values(both.Summaries))); err != nil || err2 != nil || len(distinct) != 600 || len(both.Summaries) != 600 {
		t.Fatalf("two runs on one seed hold %d distinct simulations of %d, with %v and %v", len(distinct), len(both.Summaries), err, err2)
	}
	want := mustRun(t, model, sampler, settings)
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	settings.Iterations, settings.Checkpoint = 20, filepath.Join(t.TempDir(), "checkpoint")
	chain.Run(stopped, model, sampler, settings)
	mustResume(t, model, settings)
	settings.Iterations = 150
	checkSameDraws(t, mustResume(t, model, settings), want)

	sampler.Reuse.Summaries = kept.Summaries[1:]
	if err := chain.Validate(model, sampler, chain.Settings{}); !errors.Is(err, chain.ErrInvalid) {
		t.Errorf("ragged rows gave %v", err)
	}
}
