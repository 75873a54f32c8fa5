package chain

import (
	"testing"

	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestSteadyStateIterationsDoNotAllocate(t *testing.T) {
	family := sim.StableSV(sim.LogSummaries)
	truth, _ := family.Truth()
	y, err := family.Series(truth, 100, rng.New(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	model, err := family.Model(y)
	if err != nil {
		t.Fatal(err)
	}
	for _, sampler := range []Sampler{AABC{}, ABSL{}, ABSL{Neighbors: Neighbors{Weights: Linear}}} {
		const burnIn, block = 2000, 32
		r, err := newRun(model, sampler, Settings{Iterations: 10_000, BurnIn: burnIn, Workers: 2})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(r.StartWorkers())
		c := r.Next()
		for c.Status().BurningIn {
			if err := c.Step(t.Context(), 256); err != nil {
				t.Fatal(err)
			}
		}
		// The index grows now and then. That averages below one allocation a block,
		// and anything done per block or per iteration would not.
		if allocations := testing.AllocsPerRun(100, func() { c.Step(t.Context(), block) }); allocations > 0 || c.Status().Done != burnIn+101*block {
			t.Errorf("%T: %v allocations per block, over %d iterations", sampler, allocations, c.Status().Done)
		}
	}
}
