package study

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
)

func TestMeasuresFollowThePapersDefinitions(t *testing.T) {
	exact := fit{Mean: []float64{1, 2}, Covariance: []float64{1, 0, 0, 1}}
	got := average([]replicate{
		{"exact": exact, "x": {Mean: []float64{2, 2}, Covariance: []float64{2, 1, 1, 2}, TV: 0.1, ESS: 100, Seconds: 1, Simulations: 1000}},
		{"exact": exact, "x": {Mean: []float64{4, 2}, Covariance: []float64{1, 0, 0, 1}, TV: 0.3, ESS: 300, Seconds: 2, Simulations: 1000}},
		{"exact": exact, "x": {Failure: "stuck"}},
	}, "x", "exact", []float64{0, 2})
	want := Row{
		Sampler: "x", Failed: 1, DIM: 1, DIC: 0.5, TV: 0.2, Bias: math.Sqrt(4.5), SD: 1, RMSE: math.Sqrt(5.5),
		ESS: 200, ESSPerSecond: 125, ESSPerSimulation: 0.2,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAnInterruptedStudyIsTakenUpAgain(t *testing.T) {
	design := Design{Samplers: []string{"aabc-u", "absl-l"}, Tuning: "auto", Iterations: 1500, Seed: 1}
	whole := Study{Design: design, Models: []string{"ma2"}, Replicates: 3, Workers: 2}
	want, err := whole.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}

	dir, broken := t.TempDir(), whole
	if broken.Store, err = Open(dir, design); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	broken.Workers, broken.Progress = 1, func(string, int) { cancel() }
	if _, err := broken.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want a cancellation", err)
	}
	got, err := broken.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := broken.Store.fetch("ma2", 2, func() (replicate, error) { return nil, errors.New("computed again") }); err != nil {
		t.Error(err)
	}
	for i := range want[0].Rows {
		got[0].Rows[i].ESSPerSecond = want[0].Rows[i].ESSPerSecond
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}

	broken.Store.Close()
	design.Seed++
	if _, err := Open(dir, design); err == nil || !strings.Contains(err.Error(), "other settings") {
		t.Errorf("another design opened the store with %v", err)
	}
}
