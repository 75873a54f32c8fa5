package table_test

import (
	"errors"
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/table"
)

func TestSimulateReplaysItsJournalAndSkipsOnRequest(t *testing.T) {
	calls := 0
	model := sim.Model{Names: []string{"a"}, Prior: prior.Independent(prior.Uniform(0, 1)), Observed: []float64{0}}
	model.New = sim.Func(func(dst, theta []float64, _ *rng.Stream) error {
		calls++
		time.Sleep(time.Millisecond)
		if theta[0] > 0.9 {
			return errors.New("crash")
		}
		dst[0] = theta[0]
		return nil
	})
	const rows = 60
	settings := table.Settings{Seed: 1, Workers: 1, Journal: filepath.Join(t.TempDir(), "journal")}
	first, _, err := table.Simulate(t.Context(), model, rows, settings)
	before := len(first[0].Values)
	if err == nil || before == 0 {
		t.Fatalf("%d rows, and the error %v", before, err)
	}
	calls, model.SkipFailures = 0, true
	parameters, summaries, err := table.Simulate(t.Context(), model, rows, settings)
	if err != nil {
		t.Fatal(err)
	}
	want := rows - before
	for i, a := range parameters[0].Values {
		if s := summaries[0].Values[i]; a > 0.9 && math.IsNaN(s) {
			want++ // its second try
		} else if s != a {
			t.Errorf("row %d is %v, %v", i, a, s)
		}
	}
	if calls != want {
		t.Errorf("%d calls, want %d", calls, want)
	}
}
