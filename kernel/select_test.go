package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// drawList draws keys that are smooth, tied, spread over all magnitudes or at
// the ends of the range.
func drawList(t *rapid.T) *List {
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	ends := []float64{0, 5e-324, 1, math.Nextafter(1, 2), math.MaxFloat64, math.Inf(1)}
	key := []func() float64{
		r.Float64,
		func() float64 { return float64(r.IntN(5)) },
		func() float64 { return math.Exp(300 * r.NormFloat64()) },
		func() float64 { return ends[r.IntN(len(ends))] },
	}[rapid.IntRange(0, 3).Draw(t, "kind")]
	var l List
	for id := range rapid.IntRange(1, 700).Draw(t, "n") {
		l.Append(key(), int32(id))
	}
	return &l
}

func checkList(t *rapid.T, got, want *List) {
	t.Helper()
	if !slices.Equal(got.Keys[:got.Len], want.Keys[:want.Len]) || !slices.Equal(got.IDs[:got.Len], want.IDs[:want.Len]) {
		t.Fatalf("got %v with IDs %v\nwant %v with IDs %v",
			got.Keys[:got.Len], got.IDs[:got.Len], want.Keys[:want.Len], want.IDs[:want.Len])
	}
}

func TestFilterKeepsABand(t *testing.T) {
	eachKernel(t, rapid.MakeCheck(func(t *rapid.T) {
		src := drawList(t)
		bound := rapid.SampledFrom(append([]float64{-1}, src.Keys[:src.Len]...))
		a, b := bound.Draw(t, "a"), bound.Draw(t, "b")
		low, high := min(a, b), max(a, b)
		var got, want List
		for i, key := range src.Keys[:src.Len] {
			if low < key && key <= high {
				want.Append(key, src.IDs[i])
			}
		}
		got.Filter(src, low, high)
		checkList(t, &got, &want)
		src.Filter(src, low, high)
		checkList(t, src, &want)
	}))
}

func TestCutoffAgreesWithSorting(t *testing.T) {
	eachKernel(t, rapid.MakeCheck(func(t *rapid.T) {
		l := drawList(t)
		sorted := slices.Sorted(slices.Values(l.Keys[:l.Len]))
		for range 10 {
			k, slack := rapid.IntRange(1, l.Len).Draw(t, "k"), rapid.IntRange(0, 20).Draw(t, "slack")
			power, largest := rapid.Float64Range(0.5, 8).Draw(t, "power"), sorted[l.Len-1]
			limit, count := l.Cutoff(k, slack, power, new(List))
			if rapid.Bool().Draw(t, "within") {
				ceiling := rapid.SampledFrom([]float64{largest, 2 * largest, largest + 1e9}).Draw(t, "ceiling")
				limit, count = l.CutoffWithin(ceiling, k, slack, power, new(List))
			}
			if count < k || sorted[count-1] > limit || count < l.Len && sorted[count] <= limit {
				t.Fatalf("limit %v with count %d of %v", limit, count, sorted)
			}
			if count > k+slack && limit != sorted[k-1] {
				t.Fatalf("limit %v holds %d keys, but the k-th is %v", limit, count, sorted[k-1])
			}
		}
	}))
}

func TestSelectAgreesWithSorting(t *testing.T) {
	eachKernel(t, rapid.MakeCheck(func(t *rapid.T) {
		l := drawList(t)
		x := l.Keys[:l.Len]
		for i := 0; i < len(x); i += 3 {
			x[i] = -x[i]
		}
		sorted := slices.Sorted(slices.Values(x))
		i := rapid.IntRange(0, len(x)-1).Draw(t, "i")
		if got := Select(x, i); got != sorted[i] {
			t.Fatalf("got %v, want %v", got, sorted[i])
		}
	}))
}
