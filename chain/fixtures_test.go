package chain_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write the checkpoint fixtures that are missing")

// A fixture is a run of 1,000 iterations, stopped at a given call of its simulator or likelihood.
type fixture struct {
	name    string
	sampler chain.Sampler
	tuning  chain.Tuning
	stopAt  int
}

func locationFixtures() []fixture {
	short, linear := chain.Neighbors{Start: 50}, chain.Neighbors{Start: 50, Weights: chain.Linear}
	one, half := identity(1), new(0.5)
	return []fixture{
		{"aabc", chain.AABC{Neighbors: short}, chain.Auto, 300},
		{"aabc-burn-in", chain.AABC{Neighbors: short}, chain.Auto, 180},
		{"aabc-l-paper-burn-in", chain.AABC{Epsilon: half, Matrix: one, Neighbors: linear}, chain.Paper, 780},
		{"aabc-l-paper", chain.AABC{Epsilon: half, Matrix: one, Neighbors: linear}, chain.Paper, 1000},
		{"absl-burn-in", chain.ABSL{Neighbors: short}, chain.Auto, 180},
		{"absl-scouting", chain.ABSL{Neighbors: short}, chain.Auto, 90},
		{"absl", chain.ABSL{Neighbors: short}, chain.Auto, 300},
		{"absl-l-paper-burn-in", chain.ABSL{Neighbors: linear}, chain.Paper, 180},
		{"absl-l-paper", chain.ABSL{Neighbors: linear}, chain.Paper, 300},
		{"paper-pilot", chain.ABCMCMC{Matrix: one}, chain.Paper, 700},
		{"abc-rw-burn-in", chain.ABCMCMC{Epsilon: half, Matrix: one}, chain.Auto, 800},
		{"abc-rw", chain.ABCMCMC{Epsilon: half, Matrix: one}, chain.Auto, 1000},
		{"abc-is-burn-in", chain.ABCMCMC{Epsilon: half, Matrix: one, Proposal: chain.Independence}, chain.Auto, 800},
		{"abc-is", chain.ABCMCMC{Epsilon: half, Matrix: one, Proposal: chain.Independence}, chain.Auto, 1000},
		{"auto-pilot", chain.BSL{Replicates: 10}, chain.Auto, 100},
		{"bsl-rw-burn-in", chain.BSL{Replicates: 10}, chain.Paper, 1500},
		{"bsl", chain.BSL{Replicates: 10}, chain.Paper, 3000},
		{"bsl-is-burn-in", chain.BSL{Replicates: 10, Proposal: chain.Independence}, chain.Auto, 3500},
		{"bsl-is", chain.BSL{Replicates: 10, Proposal: chain.Independence}, chain.Auto, 5000},
		{"smc-pilot", chain.SMC{Epsilon: half, Particles: 300}, chain.Auto, 600},
		{"smc", chain.SMC{Epsilon: half, Matrix: one, Particles: 300}, chain.Auto, 601},
		{"rejection-pilot", chain.Rejection{Keep: 0.02}, chain.Auto, 600},
		{"rejection-keep", chain.Rejection{Keep: 0.02, Matrix: one}, chain.Auto, 300},
		{"rejection", chain.Rejection{Epsilon: new(1.0), Matrix: one}, chain.Auto, 300},
		{"exact-burn-in", chain.Exact{}, chain.Auto, 300},
		{"exact", chain.Exact{}, chain.Auto, 600},
	}
}

// onLogs is location(1) with exp(θ) as its parameter.
func onLogs() sim.Model {
	m := with(location(1), func(dst, theta []float64, r *rng.Stream) error {
		dst[0] = math.Log(theta[0]) + r.Normal()
		return nil
	})
	m.Prior = prior.Independent(prior.LogUniform(math.Exp(-4), math.Exp(6)))
	return m
}

// write stores the fixture, unless it is there.
func (f fixture) write(t *testing.T, model sim.Model, path string) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls, simulator, newLikelihood := 0, model.New(), model.NewLikelihood
	model.New = sim.Func(func(dst, theta []float64, r *rng.Stream) error {
		if calls++; calls == f.stopAt {
			return errStopped
		}
		return simulator.Simulate(dst, theta, r)
	})
	model.NewLikelihood = func(particles int) (sim.Likelihood, error) {
		likelihood, err := newLikelihood(particles)
		return func(theta []float64, r *rng.Stream) float64 {
			if calls++; calls == f.stopAt {
				cancel()
			}
			return likelihood(theta, r)
		}, err
	}
	chain.Run(ctx, model, f.sampler, chain.Settings{Iterations: 1000, Tuning: f.tuning, Refine: strings.HasSuffix(f.name, "-refined"), Workers: 1, Checkpoint: path})
	os.Remove(path + ".previous")
	os.Remove(path + ".journal")
}

// finish opens the fixture, checks that it is whole, and runs it on to a longer end.
func (f fixture) finish(t *testing.T, model sim.Model, version string) *chain.Result {
	path := filepath.Join("testdata", version, f.name+".checkpoint")
	if *writeFixtures {
		f.write(t, model, path)
	}
	settings := chain.Settings{Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	stored, err := os.ReadFile(path)
	if err := errors.Join(err, os.WriteFile(settings.Checkpoint, stored, 0o666)); err != nil {
		t.Fatal(err)
	}
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	opened, err := chain.Resume(stopped, model, settings)
	if !errors.Is(err, context.Canceled) || opened.Sampler != "exact" && (opened.Simulations >= f.stopAt || opened.Simulations < f.stopAt-50) {
		t.Fatalf("it opened with %+v and %v, want nearly %d simulations", opened, err, f.stopAt)
	}
	settings.Iterations = 15_000
	res := mustResume(t, model, settings)
	row := catalog.Of(res.Sampler)
	deferred := row.Scheme == catalog.Recycling && version >= "v3" && f.tuning == chain.Auto
	if row.Markov() && !deferred && len(opened.Chains) > 0 {
		if before := opened.Chains[0].Theta[0]; res.Chains[0].Theta[0][len(before)-1] != before[len(before)-1] {
			t.Error("the stored draws are not the start of the finished run's")
		}
	}
	return res
}

// These hold deferred draws, the focus of a refined run, unobserved summaries and covariates.
func TestVersion3CheckpointsStillOpen(t *testing.T) {
	short := chain.Neighbors{Start: 50}
	for _, f := range []fixture{
		{"aabc", chain.AABC{Neighbors: short}, chain.Auto, 300},
		{"aabc-refined", chain.AABC{Neighbors: short}, chain.Auto, 300},
		{"absl-burn-in", chain.ABSL{Neighbors: short}, chain.Auto, 240},
		{"absl-paper", chain.ABSL{Neighbors: short}, chain.Paper, 300},
	} {
		t.Run(f.name, func(t *testing.T) {
			res := f.finish(t, location(1), "v3")
			checkMoments(t, res, 0, 1, 1.05, 0.15)
			if refined := res.Unrefined != nil; refined != (f.name == "aabc-refined") {
				t.Errorf("refined is %t", refined)
			}
		})
	}
	t.Run("unobserved", func(t *testing.T) {
		model := modelOf(prior.Independent(prior.Uniform(-10, 10)), func(dst, theta []float64, r *rng.Stream) {
			dst[0], dst[1] = 5+theta[0]+r.Normal(), theta[0]+r.Normal()
		}, math.NaN(), 1)
		model.AllowUnobserved = true
		res := fixture{"unobserved", chain.Surrogate{}, chain.Auto, 350}.finish(t, model, "v3")
		checkMoments(t, res, 0, 1, 1, 0.05)
		if first := res.Kept().Summaries[:2]; !(math.Abs(first[0]-first[1]-5) < 8) {
			t.Errorf("the first simulation was %v", first)
		}
	})
	t.Run("trials", func(t *testing.T) {
		model, _, _, _ := slopeTrials(0, 0)
		model = model.WithTrials(sim.Trials{Outcomes: [][]float64{{2}, {-2}}, Covariates: [][]float64{{1}, {-1}}, CovariateNames: []string{"x"}})
		checkMoments(t, fixture{"trials", chain.Surrogate{}, chain.Auto, 350}.finish(t, model, "v3"), 0, 2, math.Sqrt(0.5), 0.05)
	})
}

// These hold coordinates: normal scores, logs and cells.
func TestVersion2CheckpointsStillOpen(t *testing.T) {
	model := modelOf(prior.Independent(prior.Gamma(2, 1), prior.LogUniform(1e-3, 1e3), prior.Integers(1, 5)), func(dst, theta []float64, r *rng.Stream) {
		dst[0] = r.Poisson(theta[0])
	}, 3)
	for _, f := range []fixture{
		{"aabc", chain.AABC{Neighbors: chain.Neighbors{Start: 50}}, chain.Auto, 300},
		{"absl-burn-in", chain.ABSL{Neighbors: chain.Neighbors{Start: 50}}, chain.Auto, 240},
		{"absl", chain.ABSL{Neighbors: chain.Neighbors{Start: 50}}, chain.Auto, 300},
		{"abc-is-pilot", chain.ABCMCMC{Proposal: chain.Independence, Epsilon: new(0.0)}, chain.Auto, 600},
		{"rejection", chain.Rejection{Epsilon: new(0.0), Matrix: identity(1)}, chain.Paper, 300},
		{"surrogate", chain.Surrogate{Reuse: sim.Batch{Theta: []float64{1, 1, 1, 4, 0.1, 5}, Summaries: []float64{0, 5}}}, chain.Auto, 350},
	} {
		t.Run(f.name, func(t *testing.T) {
			res := f.finish(t, model, "v2")
			checkMoments(t, res, 0, 2.5, math.Sqrt(5)/2, 0.15) // Gamma(5, 2)
			checkShare(t, res, 1, 1, 0.5)
			checkShare(t, res, 2, 2, 0.4)
		})
	}
}

// The fixtures were written by the first release, and must never be written again.
func TestVersion1CheckpointsStillOpen(t *testing.T) {
	for _, f := range locationFixtures() {
		t.Run(f.name, func(t *testing.T) { checkMoments(t, f.finish(t, location(1), "v1"), 0, 1, 1.05, 0.15) })
	}
	for _, f := range []fixture{
		{"loguniform-burn-in", chain.AABC{Neighbors: chain.Neighbors{Start: 50}}, chain.Auto, 180},
		{"loguniform", chain.AABC{Neighbors: chain.Neighbors{Start: 50}}, chain.Auto, 300},
	} {
		t.Run(f.name, func(t *testing.T) {
			if median := f.finish(t, onLogs(), "v1").Parameters[0].Median; !(math.Abs(math.Log(median)-1) < 0.3) {
				t.Errorf("the median is %v, want about e", median)
			}
		})
	}
}
