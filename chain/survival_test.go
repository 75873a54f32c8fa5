package chain_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

var errCrash = errors.New("crash")

// crashing is location(0) for any number of rows at once. A call fails if crashes is true of one of them.
func crashing(crashes func(theta float64) bool) sim.Model {
	m := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		if slices.ContainsFunc(theta, crashes) {
			return errCrash
		}
		return addNoise(dst, theta, r)
	})
	m.SkipFailures = true
	return m
}

// scattered is true of about one θ in a hundred.
func scattered(theta float64) bool { return math.Float64bits(theta)>>12%101 == 0 }

// A bare runner has only the methods of the interface, as a user's has.
type bare struct{ sim.Runner }

func bareRunner(t *testing.T, m sim.Model, workers int) sim.Runner {
	local := sim.NewLocal(m, workers)
	t.Cleanup(local.Close)
	return bare{local}
}

func TestASkippedSimulationIsOneThatGaveNaN(t *testing.T) {
	settings := chain.Settings{Iterations: 2000, Workers: 3, Seed: *seedFlag}
	want := mustRun(t, with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		if !scattered(theta[0]) {
			addNoise(dst, theta, r)
		}
		return nil
	}), chain.AABC{}, settings)
	for _, batch := range []int{0, 1} {
		model := crashing(scattered)
		model.Batch = batch
		for _, settings.Runner = range []sim.Runner{nil, bareRunner(t, model, 1), bareRunner(t, model, 3)} {
			got := mustRun(t, model, chain.AABC{}, settings)
			checkSameDraws(t, got, want)
			if len(got.Failures) != want.FailedSimulations || len(got.Failures) == 0 {
				t.Fatalf("%d failures are listed, of %d", len(got.Failures), want.FailedSimulations)
			}
			if f := got.Failures[0]; !scattered(f.Theta[0]) || f.Seed != settings.Seed || f.Cause != "crash" || f.Outcome != "skipped" {
				t.Errorf("the first is %+v", f)
			}
		}
	}
}

func TestAFailureThatPassesChangesNothing(t *testing.T) {
	settings := chain.Settings{Iterations: 1000, Workers: 1}
	want := mustRun(t, location(0), chain.AABC{}, settings)
	model := stopAt(location(0), 7, stop)
	settings.Runner = bareRunner(t, model, 1)
	got := mustRun(t, model, chain.AABC{}, settings)
	checkSameDraws(t, got, want)
	if len(got.Failures) != 1 || got.Failures[0].Outcome != "retried" {
		t.Errorf("the failures are %+v", got.Failures)
	}
}

func TestFailuresWarnOnlyIfTheyReachIntoThePosterior(t *testing.T) {
	each(t, []variant{{"aabc", chain.AABC{}, 5000}, {"surrogate", chain.Surrogate{}, 600}}, func(t *testing.T, v variant) {
		for edge, want := range map[float64]bool{0.5: true, 8: false} {
			res := mustRun(t, crashing(func(theta float64) bool { return theta > edge }), v.sampler, chain.Settings{Iterations: v.iterations, Seed: *seedFlag})
			if slices.Contains(res.WarningCodes, "failures-in-posterior") != want || len(res.Failures) == 0 {
				t.Errorf("with %d failures above %v, the warnings are %q", len(res.Failures), edge, res.Warnings)
			}
		}
	})
}

// The simulator breaks down in the first round, and is then mended.
func TestSkippingStopsWhenNearlyAllFailAndSpendsNoneOfThem(t *testing.T) {
	for _, sound := range []int64{0, 150} {
		var calls atomic.Int64
		settings := chain.Settings{Iterations: 500, BurnIn: 400, Workers: 1}
		want := mustRun(t, location(0), chain.Surrogate{}, settings)
		settings.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
		_, err := chain.Run(t.Context(), crashing(func(float64) bool { return calls.Add(1) > sound }), chain.Surrogate{}, settings)
		checkError(t, err, `nearly all.*crash`)
		if calls.Load() > sound+2*100 {
			t.Errorf("it stopped after %d calls", calls.Load())
		}
		checkSameDraws(t, mustResume(t, crashing(func(float64) bool { return false }), settings), want)
	}
}

func TestBatchesNeverDependOnWorkersOrInterruptions(t *testing.T) {
	const batch = 37
	variants := append(simulatingVariants(), variant{"surrogate", chain.Surrogate{}, 2400})
	each(t, variants, func(t *testing.T, v variant) {
		v = v.short()
		model, settings := crashing(scattered), chain.Settings{Iterations: v.iterations, Workers: 1}
		model.Batch = batch
		inner, largest, calls := model.New(), 0, 0
		want := mustRun(t, with(model, func(dst, theta []float64, r *rng.Stream) error {
			largest, calls = max(largest, len(theta)), calls+1
			return inner.Simulate(dst, theta, r)
		}), v.sampler, settings)
		if largest != batch {
			t.Errorf("the largest call has %d simulations", largest)
		}
		for _, f := range want.Failures {
			if f.Outcome != "skipped" || !scattered(f.Theta[0]) {
				t.Fatalf("the innocent are blamed: %+v", f)
			}
		}

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var begun atomic.Int64
		settings.Workers, settings.Checkpoint = 3, filepath.Join(t.TempDir(), "checkpoint")
		chain.Run(ctx, with(model, func(dst, theta []float64, r *rng.Stream) error {
			if begun.Add(1) == int64(calls/2) {
				cancel()
			}
			return inner.Simulate(dst, theta, r)
		}), v.sampler, settings)
		settings.Runner = bareRunner(t, model, 2)
		checkSameDraws(t, mustResume(t, model, settings), want)
	})
}

// One simulation hangs. The others of its round must finish, and a copy of the files that is
// taken then, as a kill would leave them, must have them all.
func TestAHungSimulationHoldsUpNothingAndAKillLosesOnlyIt(t *testing.T) {
	const round = 200
	dir, copied := t.TempDir(), filepath.Join(t.TempDir(), "copy")
	settings := chain.Settings{Iterations: round + 50, BurnIn: round, Workers: 4, Checkpoint: filepath.Join(dir, "checkpoint")}
	var calls atomic.Int64
	released := make(chan struct{})
	release := sync.OnceFunc(func() { close(released) })
	defer time.AfterFunc(time.Minute, release).Stop()
	model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		if calls.Add(1) == round/2 {
			<-released
		}
		return addNoise(dst, theta, r)
	})
	seen := 0
	settings.Progress = func(p chain.Progress) {
		if p.Simulations == round-1 {
			seen++
		}
		if seen == 2 { // the journal is written before each report
			os.CopyFS(copied, os.DirFS(dir))
			release()
		}
	}
	want := mustRun(t, model, chain.Surrogate{}, settings)

	settings.Checkpoint, settings.Progress = filepath.Join(copied, "checkpoint"), nil
	if kept, err := chain.Simulations(model, settings.Checkpoint); err != nil || len(kept.Streams) != round-1 {
		t.Fatalf("the copy has %d simulations: %v", len(kept.Streams), err)
	}
	before := calls.Load()
	checkSameDraws(t, mustResume(t, model, settings), want)
	if again := calls.Load() - before; again != 1+50 {
		t.Errorf("the resumption ran %d simulations", again)
	}
}

// doubled is a wrapper that a program of an earlier release may have.
type doubled struct{ *sim.Local }

func (d doubled) Run(ctx context.Context, b *sim.Batch) (int, error) {
	n, err := d.Local.Run(ctx, b)
	for i := range n {
		b.Summaries[i] *= 2
	}
	return n, err
}

func TestAWrappersRunIsNotPassedOver(t *testing.T) {
	settings := chain.Settings{Iterations: 1000}
	want := mustRun(t, with(location(0), func(dst, theta []float64, r *rng.Stream) error {
		dst[0] = 2 * (theta[0] + r.Normal())
		return nil
	}), chain.AABC{}, settings)
	settings.Runner = doubled{sim.NewLocal(location(0), 1)}
	checkSameDraws(t, mustRun(t, location(0), chain.AABC{}, settings), want)
}

func TestAChangedSimulatorIsKeptOnRequestAndCompared(t *testing.T) {
	each(t, []variant{{"absl", chain.ABSL{}, 600}, {"surrogate", chain.Surrogate{}, 300}}, func(t *testing.T, v variant) {
		for shift, want := range map[float64]bool{0: false, 3: true} {
			settings := chain.Settings{Iterations: v.iterations, BurnIn: 100, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
			mustRun(t, location(0), v.sampler, settings)
			mended := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
				r.Uniform()
				dst[0] = theta[0] + shift + r.Normal()
				return nil
			})
			mended.Version, settings.Iterations = "2", 2*v.iterations
			_, err := chain.Resume(t.Context(), mended, settings)
			checkError(t, err, "set SimulatorChanged")
			settings.SimulatorChanged = true
			_, err = chain.Resume(t.Context(), location(1), settings)
			checkError(t, err, "the model or the data")

			mustResume(t, mended, settings)
			settings.SimulatorChanged = false // the checkpoint remembers
			if res := mustResume(t, mended, settings); slices.Contains(res.WarningCodes, "simulations-differ") != want {
				t.Errorf("with a shift of %v, the warnings are %q", shift, res.Warnings)
			}
		}
	})
}

// A sampler closes in on the one θ that gives the data, and so comes to match them exactly.
func TestASimulatorThatIgnoresItsSeedHasNoNoise(t *testing.T) {
	model := with(location(2), func(dst, theta []float64, _ *rng.Stream) error {
		dst[0] = math.Round(1e6*(theta[0]+rng.New(42, 0).Normal())) / 1e6
		return nil
	})
	each(t, []variant{{"surrogate", chain.Surrogate{}, 1000}, {"absl", chain.ABSL{}, 300}, {"aabc", chain.AABC{}, 300}}, func(t *testing.T, v variant) {
		checkWarns(t, mustRun(t, model, v.sampler, chain.Settings{MaxSimulations: v.iterations, Seed: *seedFlag}), "no-noise")
	})
}
