package panel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nearlike/nearlike/rng"
)

func random(rows, columns int, r *rng.Stream) ([][]float64, *mat.Dense) {
	p := New(rows, columns)
	for _, row := range p {
		r.FillNormal(row)
	}
	return p, mat.NewDense(rows, columns, slices.Concat(p...))
}

func TestProductsMatchGonum(t *testing.T) {
	r := rng.New(1, 0)
	for range 300 {
		m, k, n := 1+int(r.Uint64()%9), 1+int(r.Uint64()%9), 1+int(r.Uint64()%40)
		a, denseA := random(m, n, r)
		b, denseB := random(k, n, r)
		_, w := random(m, k, r)

		var want mat.Dense
		want.Mul(denseA, denseB.T())
		want.Add(&want, w)
		got := mat.DenseCopyOf(w)
		if AddDots(got.RawMatrix().Data, k, a, b); !mat.EqualApprox(got, &want, 1e-12) {
			t.Fatalf("AddDots is wrong for %d and %d rows of %d", m, k, n)
		}

		denseA.Mul(w, denseB)
		if Combine(a, w.RawMatrix().Data, k, 1, b); !mat.EqualApprox(mat.NewDense(m, n, slices.Concat(a...)), denseA, 1e-12) {
			t.Fatalf("Combine is wrong for %d and %d rows of %d", m, k, n)
		}
		denseB.Mul(w.T(), denseA)
		if Combine(b, w.RawMatrix().Data, 1, k, a); !mat.EqualApprox(mat.NewDense(k, n, slices.Concat(b...)), denseB, 1e-12) {
			t.Fatalf("Combine is wrong for transposed weights, and %d and %d rows of %d", m, k, n)
		}
	}
}

func TestSquashIsTheSineOfTheArctangent(t *testing.T) {
	for n := range 20 {
		x, slope := make([]float64, n+1), make([]float64, n+1)
		rng.New(2, uint64(n)).FillNormal(x)
		before := slices.Clone(x)
		Squash(x[:n], slope)
		for i, v := range before[:n] {
			sin, cos := math.Sincos(math.Atan(v))
			if math.Abs(x[i]-sin) > 1e-14 || math.Abs(slope[i]-cos*cos*cos) > 1e-14 {
				t.Fatalf("%v became %v with slope %v", v, x[i], slope[i])
			}
		}
		if x[n] != before[n] || slope[n] != 0 {
			t.Fatalf("Squash wrote past %d values", n)
		}
	}
}
