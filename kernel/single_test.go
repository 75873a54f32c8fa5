package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestExp32IsWithinItsBound(t *testing.T) {
	x := []float32{0, 88.72, 88.73, 1e30, -87.4, -103.9, -104, -1e30, float32(math.Inf(1)), float32(math.Inf(-1)), float32(math.NaN())}
	for r := rand.New(rand.NewPCG(1, 2)); len(x) < 50_000; {
		x = append(x, 200*r.Float32()-110, 2*r.Float32()-1)
	}
	eachKernel(t, func(t *testing.T) {
		got := make([]float32, len(x))
		Exp32(got, x)
		for i, v := range x {
			want := math.Exp(float64(v))
			rounded := float32(want)
			ulp := float64(nextAbove(rounded) - rounded)
			if got[i] != rounded && !(math.Abs(float64(got[i])-want) <= 1.5*ulp) && !(math.IsNaN(float64(got[i])) && math.IsNaN(want)) {
				t.Fatalf("exp %v is %v, want %v", v, got[i], want)
			}
		}
	})
}

// Small whole numbers make every result exact.
func TestSingleArithmeticAtEveryLength(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		eachPlacement(t, func(alloc func(int) []float32) {
			r := rand.New(rand.NewPCG(1, 2))
			for _, n := range append(testLengths(), seriesPiece+77) {
				x, y, affine, product, exp := alloc(n), alloc(n), alloc(n), alloc(n), alloc(n)
				sum := 0.0
				for i := range x {
					x[i], y[i] = float32(r.IntN(19)-9), float32(r.IntN(19)-9)
					sum += float64(x[i])
				}
				if got := sum32(x); got != sum {
					t.Fatalf("%d values have the sum %v, want %v", n, got, sum)
				}
				Affine32(affine, x, 3, -2)
				Mul32(product, x, y)
				Exp32(exp, exp)
				for i := range x {
					if affine[i] != 3*x[i]-2 || product[i] != x[i]*y[i] || exp[i] != 1 {
						t.Fatalf("value %d of %d: %v and %v gave %v, %v and %v", i, n, x[i], y[i], affine[i], product[i], exp[i])
					}
				}
			}
		})
	})
}
