package chain_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/sim"
)

var errStopped = errors.New("stopped")

func stop() error { return errStopped }

func mustResume(t *testing.T, m sim.Model, settings chain.Settings) *chain.Result {
	t.Helper()
	res, err := chain.Resume(t.Context(), m, settings)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestAResumedRunHasTheDrawsOfAnUnbrokenOne(t *testing.T) {
	model := location(1, -2)
	eachTuning(t, simulatingVariants(), func(t *testing.T, v variant, tuning chain.Tuning) {
		v = v.short()
		settings := chain.Settings{Iterations: v.iterations, Seed: 5, Tuning: tuning, Chains: 2}
		want := mustRun(t, model, v.sampler, settings)

		settings.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
		_, err := chain.Run(t.Context(), stopAt(model, 123, stop), v.sampler, settings)
		// Short stretches at first, to stop in every part of the pilot.
		for _, stretch := range []int{421, 211, 1200, want.Simulations / 7, want.Simulations / 5} {
			if !errors.Is(err, errStopped) {
				t.Fatalf("got %v, want the simulator's error", err)
			}
			_, err = chain.Resume(t.Context(), stopAt(model, stretch, stop), chain.Settings{Checkpoint: settings.Checkpoint, Workers: 1})
		}
		checkSameDraws(t, mustResume(t, model, settings), want)
		checkSameDraws(t, mustResume(t, model, settings), want) // a finished run
	})
}

func TestARunOnABudgetResumesWithOtherWorkers(t *testing.T) {
	model := location(1, -2)
	each(t, recyclers(), func(t *testing.T, v variant) {
		settings := chain.Settings{MaxSimulations: 1500, Workers: 1}
		want := mustRun(t, model, v.sampler, settings)
		settings.Checkpoint, settings.Workers = filepath.Join(t.TempDir(), "checkpoint"), 3
		if _, err := chain.Run(t.Context(), stopAt(model, 700, stop), v.sampler, settings); !errors.Is(err, errStopped) {
			t.Fatalf("got %v, want the simulator's error", err)
		}
		checkSameDraws(t, mustResume(t, model, settings), want)
	})
}

func TestAnExtendedRunIsTheLongerRun(t *testing.T) {
	variants := slices.DeleteFunc(append(abcVariants(new(2.0), identity(1)), allVariants()[7:]...), func(v variant) bool { return v.name == "smc" })
	each(t, variants, func(t *testing.T, v variant) {
		v = v.short()
		settings := chain.Settings{Iterations: v.iterations, BurnIn: 150, Chains: 2}
		want := mustRun(t, location(1), v.sampler, settings)
		settings.Iterations, settings.Checkpoint = 200, filepath.Join(t.TempDir(), "checkpoint")
		mustRun(t, location(1), v.sampler, settings)
		checkSameDraws(t, mustResume(t, location(1), chain.Settings{Iterations: v.iterations, Checkpoint: settings.Checkpoint}), want)
	})
}

func TestExtendedRejectionKeepsTheLongerRunsDraws(t *testing.T) {
	for _, keep := range []float64{0, 0.05} {
		sampler := chain.Rejection{Keep: keep, Matrix: identity(1)}
		want, path := mustRun(t, location(1), sampler, chain.Settings{Iterations: 60_000}), filepath.Join(t.TempDir(), "checkpoint")
		mustRun(t, location(1), sampler, chain.Settings{Iterations: 10_000, Checkpoint: path})
		checkSameDraws(t, mustResume(t, location(1), chain.Settings{Iterations: 60_000, Checkpoint: path}), want)
	}
}

func TestARunOnABudgetIsExtendedOrSaysWhyNot(t *testing.T) {
	settings := chain.Settings{Iterations: 5000, MaxSimulations: 1000, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	want := mustRun(t, location(1), chain.AABC{}, settings)
	checkSameDraws(t, mustResume(t, location(1), settings), want)
	settings.Iterations = 6000
	_, err := chain.Resume(t.Context(), location(1), settings)
	checkError(t, err, "without the budget")
	if settings.MaxSimulations = 0; mustResume(t, location(1), settings).Iterations != 6000 {
		t.Error("it was not extended")
	}
}

func TestResumeRefusesChangesAndDamage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "checkpoint")
	settings := chain.Settings{Iterations: 500, Seed: 2, Checkpoint: path}
	mustRun(t, location(1), chain.AABC{}, settings)
	good, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	refused := func(m sim.Model, s chain.Settings, want string) {
		t.Helper()
		before, _ := os.ReadFile(path)
		s.Checkpoint = path
		_, err := chain.Resume(t.Context(), m, s)
		after, _ := os.ReadFile(path)
		if checkError(t, err, want); !errors.Is(err, chain.ErrInvalid) || !slices.Equal(before, after) {
			t.Errorf("%v is not ErrInvalid, or the file was changed", err)
		}
	}

	otherPrior, otherVersion := location(1), location(1)
	otherPrior.Prior, otherVersion.Version = prior.Independent(prior.Uniform(-9, 11)), "2"
	refused(location(1.001), chain.Settings{}, "model or the data")
	refused(otherVersion, chain.Settings{}, "model or the data")
	refused(otherPrior, chain.Settings{}, "prior is not")
	refused(location(1), chain.Settings{Seed: 3}, "seed is 2")
	refused(location(1), chain.Settings{Iterations: 400}, "cannot be cut")
	_, err = chain.Run(t.Context(), location(1), chain.AABC{}, settings)
	checkError(t, err, "already exists")

	flipped := slices.Clone(good)
	flipped[len(flipped)/2] ^= 1
	for _, bad := range [][]byte{flipped, good[:len(good)-1], good[:22], nil} {
		if err := errors.Join(os.Remove(path), os.WriteFile(path, bad, 0o666)); err != nil {
			t.Fatal(err)
		}
		refused(location(1), chain.Settings{}, `damaged.*checkpoint\.previous`)
	}
	if err := os.Rename(path+".previous", path); err != nil {
		t.Fatal(err)
	}
	mustResume(t, location(1), settings)
}

func TestAFullDiskKeepsTheLastCheckpoint(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	settings := chain.Settings{Iterations: 2000}
	want := mustRun(t, location(1), chain.ABSL{}, settings)
	settings.Checkpoint, settings.CheckpointEvery = filepath.Join(t.TempDir(), "checkpoint"), 1
	fill := func() error { return os.Symlink("/dev/full", settings.Checkpoint+".tmp") }
	res, err := chain.Run(t.Context(), stopAt(location(1), 1500, fill), chain.ABSL{}, settings)
	if checkError(t, err, "no space left.*intact"); len(res.Chains) == 0 {
		t.Error("the draws so far are lost")
	}
	checkSameDraws(t, mustResume(t, location(1), settings), want)
}
