package report

import (
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

func fitted(t *testing.T, chains int) (sim.Model, *chain.Result, *series.Series) {
	theta, n := sim.MA2().Truth()
	y, err := sim.MA2().Series(theta, n, rng.New(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	model, err := sim.MA2().Model(y)
	if err != nil {
		t.Fatal(err)
	}
	result, err := chain.Run(t.Context(), model, chain.AABC{}, chain.Settings{Iterations: 1000, Chains: chains, Seed: 7})
	if err != nil {
		t.Fatal(err)
	}
	return model, result, &series.Series{Values: y, Warnings: []string{"Odd data."}, WarningCodes: []string{"suspect-value"}}
}

func TestASavedRunLoadsAsItWas(t *testing.T) {
	dir := t.TempDir()
	model, result, _ := fitted(t, 3)
	if err := Save(dir, model, result); err != nil {
		t.Fatal(err)
	}
	model, result, data := fitted(t, 2)
	run, err := NewRun(model, result)
	if err != nil {
		t.Fatal(err)
	}
	run.Data, run.Meanings = data, map[string]string{"theta2": "The second weight"}
	if err := run.Save(dir); err != nil {
		t.Fatal(err)
	}
	if files, _ := filepath.Glob(filepath.Join(dir, "chain-*")); len(files) != 2 {
		t.Errorf("two chains left the files %q", files)
	}
	loaded, err := Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	loaded.Data, loaded.Meanings, loaded.Label = run.Data, run.Meanings, run.Label
	var want, got strings.Builder
	if err := errors.Join(run.WriteJSON(&want), WriteRuns(&want, run), loaded.WriteJSON(&got), WriteRuns(&got, loaded)); err != nil {
		t.Fatal(err)
	}
	if got.String() != want.String() {
		t.Error("the loaded run has another summary or page")
	}
	for _, part := range []string{`"seed": 7`, `"suspect-value"`, "The second weight", "Odd data."} {
		if !strings.Contains(got.String(), part) {
			t.Errorf("%s is missing", part)
		}
	}
}

func TestResultsThatCannotBeShownAreRefused(t *testing.T) {
	model, result, _ := fitted(t, 1)
	other := model
	other.Names = []string{"a", "b"}
	for name, err := range map[string]error{
		"no results":    Write(io.Discard, model),
		"a nil result":  Write(io.Discard, model, nil),
		"no draws":      Save(t.TempDir(), model, new(chain.Result)),
		"another model": Write(io.Discard, other, result),
		"an empty run":  new(Run).Save(t.TempDir()),
	} {
		if err == nil {
			t.Errorf("%s gave no error", name)
		}
	}
}
