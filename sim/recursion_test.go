package sim

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/rng"
)

// Local lets Ricker's simulator draw several populations at once.
func TestABatchOfRickerSimulationsEqualsThemOneByOne(t *testing.T) {
	m, _ := paperModel(Ricker())
	local := NewLocal(m, 2)
	defer local.Close()
	rapid.Check(t, func(t *rapid.T) {
		n, r := rapid.IntRange(2, 60).Draw(t, "n"), rng.New(rapid.Uint64().Draw(t, "seed"), 0)
		b := &Batch{Seed: 1, Theta: make([]float64, 3*n), Summaries: make([]float64, 14*n)}
		for i := range n {
			b.Streams = append(b.Streams, r.Uint64()%3) // so that only θ tells some apart
			m.Prior.Sample(b.Theta[3*i:][:3], r)
		}
		if _, err := local.Run(t.Context(), b); err != nil {
			t.Fatal(err)
		}
		alone, want := m.New(), make([]float64, 14)
		for i, stream := range b.Streams {
			theta, got := b.Row(i)
			if err := alone.Simulate(want, theta, rng.New(1, stream)); err != nil || !floats.Same(got, want) {
				t.Fatalf("simulation %d:\n got %v\nwant %v, and error %v", i, got, want, err)
			}
		}
	})
}

// The map is chaotic, so each step is checked from the one before.
func TestPopulateFollowsRickersMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		growth := rapid.SliceOfN(rapid.Float64Range(-2, 8), 1, 200).Draw(t, "growth")
		path := slices.Clone(growth)
		populate(path)
		logX, x := 0.0, 1.0
		for i, got := range path {
			logX = logX + growth[i] - x
			if want := math.Exp(logX); !(math.Abs(got-want) <= 1e-15*(1+math.Abs(logX))*want) {
				t.Fatalf("step %d: got %v, want %v", i, got, want)
			}
			x = got
		}
	})
}
