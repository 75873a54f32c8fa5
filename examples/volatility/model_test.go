package main

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func bothModels(t testing.TB) (example, builtIn sim.Model) {
	family := sim.StableSV(sim.LogSummaries)
	returns, err := family.Series(truth, days, rng.New(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	builtIn, err = family.Model(returns)
	if err != nil {
		t.Fatal(err)
	}
	return newModel(returns), builtIn
}

// The built-in model finds its observed summaries in double precision.
func TestAStreamGivesTheSummariesOfTheBuiltInSeries(t *testing.T) {
	example, builtIn := bothModels(t)
	simulator, simulated, r := example.New(), make([]float64, len(example.Observed)), new(rng.Stream)
	allocations := testing.AllocsPerRun(3, func() {
		r.Reset(1, 0)
		err := simulator.Simulate(simulated, truth, r)
		if err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	for _, got := range [][]float64{example.Observed, simulated} {
		if !floats.EqualApprox(got, builtIn.Observed, 1e-4) {
			t.Errorf("\n got %v\nwant %v", got, builtIn.Observed)
		}
	}
}

func BenchmarkVolatility(b *testing.B) {
	example, builtIn := bothModels(b)
	for _, m := range []sim.Model{example, builtIn} {
		b.Run(m.Name, func(b *testing.B) {
			simulator, summaries, r := m.New(), make([]float64, len(m.Observed)), new(rng.Stream)
			for stream := uint64(0); b.Loop(); stream++ {
				r.Reset(2, stream)
				err := simulator.Simulate(summaries, truth, r)
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
