package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
)

// everyTrial makes n trials of each kind. Package rng tests what they give.
func everyTrial(n int, alloc func(int) []float64) (outcomes []float64) {
	r, room := rand.New(rand.NewPCG(uint64(n), 0)), (n+TrialBlock-1)&^(TrialBlock-1)
	column := func(value func() float64) []float64 {
		x := alloc(room)[:n]
		for i := range x {
			x[i] = value()
		}
		return x
	}
	u, v, normals, dst := column(r.Float64), column(r.Float64), column(r.NormFloat64), column(r.Float64)
	few := column(func() float64 { return float64(r.IntN(10)) })
	many := column(func() float64 { return math.Floor(100 * math.Exp(5*r.Float64())) })
	chances := column(func() float64 { return 0.1 + 0.8*r.Float64() })
	for _, try := range []func(){
		func() { InvertPoisson(dst, few, u) },
		func() { InvertBinomial(dst, few, chances, u) },
		func() { TryPoisson(dst, many, u, v) },
		func() { TryBinomial(dst, many, chances, u, v) },
		func() { TryGamma(dst, normals, u, 1, 1.0/3) },
	} {
		try()
		outcomes = append(outcomes, dst...)
	}
	return outcomes
}

func TestTrialsHaveTheSameBitsAtBothWidthsAndStayInsideTheirSlices(t *testing.T) {
	want := map[int][]float64{}
	eachWidth(t, func(t *testing.T) {
		guardpage.EachPlacement(t, func(alloc func(int) []float64) {
			for _, n := range []int{3, 16, 17, 32, 47, 64, 256, 1000} {
				got := everyTrial(n, alloc)
				if want[n] == nil {
					want[n] = got
				}
				if !slices.Equal(got, want[n]) || slices.Max(got) <= 0 {
					t.Fatalf("%d trials:\n got %v\nwant %v", n, got, want[n])
				}
			}
		})
	})
}
