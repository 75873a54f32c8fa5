package chain_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/nearlike/nearlike/chain"
)

// A tolerance of 3 sds makes AABC's posterior twice as wide as the true N(1, 1).
func TestRefiningRemovesTheTolerance(t *testing.T) {
	sampler, settings := chain.AABC{Epsilon: new(9.0), Matrix: identity(1)}, chain.Settings{Iterations: 6000, Seed: statistical(t)}
	plain := mustRun(t, location(1), sampler, settings)
	checkWarns(t, plain, "distorted")
	settings.Refine = true
	refined := mustRun(t, location(1), sampler, settings)
	checkMoments(t, refined, 0, 1, 1, 0.05)
	if plain.Unrefined != nil || len(refined.Unrefined) != 1 || refined.Unrefined[0].SD < 1.5 {
		t.Errorf("the unrefined posteriors are %+v and %+v", plain.Unrefined, refined.Unrefined)
	}
	if len(refined.Warnings) > 0 || refined.Chains[0].Len() != plain.Chains[0].Len() || refined.Simulations != plain.Simulations {
		t.Errorf("%d draws from %d simulations, with the warnings %q", refined.Chains[0].Len(), refined.Simulations, refined.Warnings)
	}
}

func TestAPoorFitLeavesTheChainsOwnDraws(t *testing.T) {
	// Under paper tuning, refining does not move the simulations.
	settings := chain.Settings{Iterations: 3000, Seed: *seedFlag, Tuning: chain.Paper}
	plain := mustRun(t, location(30), chain.AABC{}, settings)
	settings.Refine = true
	res := mustRun(t, location(30), chain.AABC{}, settings)
	checkWarns(t, res, "not-refined")
	checkSameDraws(t, res, plain)
	if res.Unrefined != nil {
		t.Error("the result claims to be refined")
	}
}

func TestRefinedDrawsDependOnlyOnTheSeed(t *testing.T) {
	for _, sampler := range []chain.Sampler{chain.AABC{}, chain.ABSL{}} {
		settings := chain.Settings{Iterations: 2000, Seed: *seedFlag, Refine: true, Workers: 1}
		want := mustRun(t, location(1, 2), sampler, settings)

		settings.Workers, settings.Checkpoint = 3, filepath.Join(t.TempDir(), "checkpoint")
		broken := stopAt(location(1, 2), 1500, func() error { return errors.New("broken") })
		if _, err := chain.Run(t.Context(), broken, sampler, settings); err == nil {
			t.Fatal("the run did not stop")
		}
		checkSameDraws(t, mustResume(t, location(1, 2), chain.Settings{Checkpoint: settings.Checkpoint}), want)
	}
}

func TestOnlyASamplerThatKeepsItsSimulationsIsRefined(t *testing.T) {
	checkError(t, chain.Validate(location(0), chain.BSL{}, chain.Settings{Refine: true}), "cannot be refined")
}
