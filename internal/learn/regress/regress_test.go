package regress

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

func normalPanel(rows, cases int, r *rng.Stream) [][]float64 {
	x := panel.New(rows, cases)
	for _, row := range x {
		r.FillNormal(row)
	}
	return x
}

func TestPolynomialFindsSparseTermsAndSolvesForThem(t *testing.T) {
	const n, noise = 1003, 0.1
	for seed := range uint64(10) {
		r := rng.New(seed, 0)
		x, y := normalPanel(12, n, r), make([]float64, n)
		truth := func(i int) float64 { return 1 + 2*x[0][i] - x[3][i]*x[7][i] + 0.3*math.Pow(x[5][i], 4) }
		for i := range y {
			y[i] = truth(i) + noise*r.Normal()
		}
		p := FitPolynomial(x, y, Limits{Degree: 6, Terms: 50, Leading: len(x)})
		got, excess := make([]float64, n), 0.0
		p.Predict(got, x)
		for i := range got {
			excess += math.Pow((got[i]-truth(i))/noise, 2)
		}
		// Four true terms cost a χ² with 4 degrees of freedom, and a false one about 15.
		if p.Len() > 7 || excess > 80 {
			t.Errorf("seed %d: %d terms, and a squared error of %.0f variances", seed, p.Len(), excess)
		}

		design := mat.NewDense(n, 1+p.Len(), nil)
		for k, term := range append([]term{{}}, p.terms...) {
			design.SetCol(k, term.values(make([]float64, n), x, 0))
		}
		var want mat.VecDense
		if err := want.SolveVec(design, mat.NewVecDense(n, y)); err != nil {
			t.Fatal(err)
		}
		if !mat.EqualApprox(&want, mat.NewVecDense(1+p.Len(), append([]float64{p.Constant}, p.coefficients...)), 1e-8) {
			t.Errorf("seed %d: coefficients %v, and least squares gives %v", seed, p.coefficients, want.RawVector().Data)
		}
	}
}

func TestPolynomialSurvivesRepeatedAndConstantInputs(t *testing.T) {
	x := normalPanel(1, 50, rng.New(1, 0))
	x = append(x, x[0], make([]float64, 50), slices.Repeat([]float64{1}, 50))
	got := make([]float64, 50)
	FitPolynomial(x, x[0], Limits{Degree: 3, Terms: 10, Leading: 4}).Predict(got, x)
	for i, want := range x[0] {
		if !(math.Abs(got[i]-want) < 1e-9) {
			t.Fatalf("%v for %v", got[i], want)
		}
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	const cases, width = 21, 5
	r := rng.New(1, 0)
	x, objective := normalPanel(3, cases, r), leastSquares(normalPanel(2, cases, r))
	n := NewNetwork(3, width, make([]float64, 2), r)
	r.FillNormal(n.weights)
	var a Activations
	out, gradient := panel.New(2, cases), make([]float64, len(n.weights))
	score := func() float64 { n.forward(out, x, 0, &a); return objective(out, 0) }
	score()
	n.backward(gradient, out, panel.New(2*width, cases), &a)
	for i, w := range n.weights {
		const h = 1e-6
		n.weights[i] = w + h
		above := score()
		n.weights[i] = w - h
		if want := (above - score()) / (2 * h); math.Abs(gradient[i]-want) > 1e-5*(1+math.Abs(want)) {
			t.Errorf("weight %d has the gradient %v, and differences give %v", i, gradient[i], want)
		}
		n.weights[i] = w
	}
}

func TestNetworkLearnsAKink(t *testing.T) {
	const n, train, noise = 3000, 2000, 0.2
	r := rng.New(1, 0)
	x, y := normalPanel(3, n, r), normalPanel(1, n, r)
	for i := range n {
		y[0][i] = math.Abs(x[0][i]+x[1][i]) + noise*y[0][i]
	}
	got, squares := panel.New(1, n), 0.0
	NewNetwork(3, 16, []float64{0}, r).Train(t.Context(), x, train, 2000, leastSquares(y), r).Predict(got, x, new(Activations))
	for i := train; i < n; i++ {
		squares += math.Pow(got[0][i]-math.Abs(x[0][i]+x[1][i]), 2)
	}
	if rms := math.Sqrt(squares / (n - train)); !(rms < noise/2) {
		t.Errorf("the error is %.3f under noise of %v", rms, noise)
	}
}

func TestPolynomialFindsASquareBetweenTwoFarModes(t *testing.T) {
	const n = 300
	r := rng.New(1, 0)
	x, y := normalPanel(6, n, r), make([]float64, n)
	for i := range y {
		x[2][i] = math.Copysign(1, r.Normal()) + 0.001*r.Normal()
		y[i] = 1000*x[2][i]*x[2][i] + 0.1*r.Normal()
		x[2][i] -= 0.2
	}
	got, squares := make([]float64, n), 0.0
	FitPolynomial(x, y, Limits{Degree: 4, Terms: 20, Leading: len(x)}).Predict(got, x)
	for i := range got {
		squares += (got[i] - y[i]) * (got[i] - y[i])
	}
	if rms := math.Sqrt(squares / n); rms > 0.12 {
		t.Errorf("the residuals have an sd of %.2f, and the noise 0.1", rms)
	}
}

func TestRidgeLeavesEachCaseOut(t *testing.T) {
	const n, d = 300, 30
	r := rng.New(1, 0)
	x, y := normalPanel(d, n, r), normalPanel(2, n, r)
	for i := range n {
		y[0][i] += 5 + 300*(x[0][i]-x[29][i]) // so clear that the penalty is next to nothing
	}
	fit, leftOut := FitRidge(x, y)
	design := mat.DenseCopyOf(mat.NewDense(d+1, n, slices.Concat(slices.Concat(x...), slices.Repeat([]float64{1}, n))).T())
	for k, target := range y {
		var all, others mat.VecDense
		if err := errors.Join(all.SolveVec(design, mat.NewVecDense(n, target)), others.SolveVec(design.Slice(1, n, 0, d+1), mat.NewVecDense(n-1, target[1:]))); err != nil {
			t.Fatal(err)
		}
		got := []float64{fit.Predict(x)[k][0], leftOut[k][0], fit.Leverage}
		want := []float64{mat.Dot(&all, design.RowView(0)), mat.Dot(&others, design.RowView(0)), (d + 1.0) / n}
		for i := range got {
			if math.Abs(got[i]-want[i]) > 0.01+5e-4*math.Abs(want[i]) {
				t.Errorf("target %d: %v, and least squares gives %v", k, got, want)
			}
		}
	}
}

// leastSquares is the objective that has output i predict y[i].
func leastSquares(y [][]float64) Objective {
	return func(outputs [][]float64, from int) (score float64) {
		for i, out := range outputs {
			kernel.AddScaled(out, y[i][from:from+len(out)], -1, out)
			score -= kernel.Dot(out, out) / 2
		}
		return score
	}
}
