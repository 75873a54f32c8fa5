package tolerance

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func TestDistanceIsTheQuadraticForm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.IntRange(1, 6).Draw(t, "p")
		values := func(n int) []float64 { return rapid.SliceOfN(rapid.Float64Range(-3, 3), n, n).Draw(t, "values") }
		root, s, observed := mat.NewDense(p, p, values(p*p)), values(p), values(p)
		var a mat.Dense
		a.Mul(root, root.T())
		gap, metric := mat.NewVecDense(p, floats.SubTo(make([]float64, p), s, observed)), Tolerance{Matrix: a.RawMatrix().Data}
		if got, want := metric.Distance(s, observed), mat.Inner(gap, &a, gap); !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("δ is %v, want %v", got, want)
		}
		if s[0] = math.NaN(); !math.IsInf(metric.Distance(s, observed), 1) {
			t.Fatal("a failed simulation has a finite δ")
		}
	})
}

func TestASummaryThatNothingMovesGetsLittleWeight(t *testing.T) {
	var means, covs [][]float64
	for i := range 20 {
		means, covs = append(means, []float64{float64(i), 7}), append(covs, []float64{4, 0, 0, 9})
	}
	a := InformativeMatrix([]float64{2, 0, 0, 3}, means, covs, 2)
	if want := []float64{1.0 / 4, 0, 0, 0.02 / 9}; !floats.EqualApprox(a, want, 1e-12) {
		t.Errorf("A is %v, want %v", a, want)
	}
}
