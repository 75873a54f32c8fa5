package history

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

func TestATourVisitsEveryQueryOnce(t *testing.T) {
	var tour Tour
	rapid.Check(t, func(t *rapid.T) {
		q, n := rapid.IntRange(1, 14).Draw(t, "q"), rapid.IntRange(1, 70).Draw(t, "n")
		value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1e150, math.NaN()}))
		tour.Plan(rapid.SliceOfN(value, n*q, n*q).Draw(t, "positions"), q)
		if visited := slices.Compact(slices.Sorted(slices.Values(tour.Order))); len(visited) != n || len(tour.Order) != n || int(visited[n-1]) != n-1 {
			t.Fatalf("the order is %v", tour.Order)
		}
	})
}

func TestATourTakesShortSteps(t *testing.T) {
	const n, q = 4096, 3
	positions := make([]float64, n*q)
	rng.New(1, 0).FillNormal(positions)
	floats.AddConst(50, positions)
	var tour Tour
	tour.Plan(positions, q)
	var planned, asDrawn float64
	for i := range n - 1 {
		planned += floats.Distance(flat.Row(positions, int(tour.Order[i]), q), flat.Row(positions, int(tour.Order[i+1]), q), 2)
		asDrawn += floats.Distance(flat.Row(positions, i, q), flat.Row(positions, i+1, q), 2)
	}
	if planned > asDrawn/4 {
		t.Errorf("the tour is %v long, against %v in the order drawn", planned, asDrawn)
	}
}
