package gauntlet

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/rng"
)

// Rejection from the prior needs only the simulator, so it checks each block's likelihood and its quadrature.
func TestExactPosteriorsAgreeWithRejection(t *testing.T) {
	const simulations, kept = 100_000, 200
	checked := 0
	for seed := uint64(1); checked < 6; seed++ {
		p := New(seed)
		if len(p.Model.Observed) != 1 || len(p.Model.Names) > 2 {
			continue
		}
		q, r, simulator := len(p.Model.Names), rng.New(seed, 0), p.Model.New()
		points, gaps, order, s := make([]float64, simulations*q), make([]float64, simulations), make([]int, simulations), make([]float64, 1)
		for i := range gaps {
			p.Model.Prior.Sample(points[i*q:][:q], r)
			if err := simulator.Simulate(s, points[i*q:][:q], r); err != nil {
				t.Fatal(err)
			}
			gaps[i] = math.Abs(s[0] - p.Model.Observed[0])
		}
		floats.Argsort(gaps, order)
		draws := make([][]float64, q)
		for _, i := range order[:kept] {
			for j := range draws {
				draws[j] = append(draws[j], points[i*q+j])
			}
		}
		if checked++; slices.Max(p.Errors(draws)) > 2.4/math.Sqrt(kept) {
			t.Errorf("%q is off by %.2f", p.Blocks, p.Errors(draws))
		}
	}
}
