package flat

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSmallestAgreesWithSorting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{-1, 0, 1, math.Inf(1), math.NaN()}))
		values, n := rapid.SliceOfN(value, rapid.IntRange(0, 400).Draw(t, "length"), 400).Draw(t, "values"), rapid.IntRange(1, 100).Draw(t, "n")
		want, nth := []int{}, math.Inf(1)
		for i, v := range values {
			if Finite(v) {
				want = append(want, i)
			}
		}
		slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
		if want = want[:min(n, len(want))]; len(want) > 0 {
			nth = values[want[len(want)-1]]
		}
		if got := Smallest(values, n); !slices.Equal(got, want) || NthSmallest(values, n) != nth {
			t.Fatalf("got %v and %v, want %v and %v", got, NthSmallest(values, n), want, nth)
		}
	})
}
