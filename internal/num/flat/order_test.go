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

func TestRobustMomentsAgreeWithSorting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SampledFrom([]int{1, 2, 7, networkSize - 1, networkSize, networkSize + 1, 200}).Draw(t, "n")
		x := rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), n, n).Draw(t, "x")
		sorted := slices.Sorted(slices.Values(x))
		if centre, sd := RobustMoments(x); centre != sorted[n/2] || sd != (sorted[n*3/4]-sorted[n/4])/1.35 || n <= networkSize && !slices.Equal(x, sorted) {
			t.Fatalf("got %v and %v from %v", centre, sd, sorted)
		}
	})
}
