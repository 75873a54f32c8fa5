package regress

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

func normalRows(rows, cases int, r *rng.Stream) (x [][]float32) {
	for range rows {
		row := make([]float64, cases)
		r.FillNormal(row)
		x = append(x, single.From(row))
	}
	return x
}

// distance is the root mean square of x − y.
func distance(x, y []float32) float64 {
	return floats.Distance(single.Widen(x), single.Widen(y), 2) / math.Sqrt(float64(len(x)))
}

func predicted(p Polynomial, x [][]float32) []float32 {
	y := single.Make(len(x[0]))
	p.Predict(y, x)
	return y
}

func TestPolynomialFindsSparseTermsAndSolvesForThem(t *testing.T) {
	const n, noise = 1003, 0.1
	for seed := range uint64(10) {
		r := rng.New(seed, 0)
		x, y, truth := normalRows(12, n, r), single.Make(n), single.Make(n)
		for i := range y {
			square := x[5][i] * x[5][i]
			truth[i] = 1 + 2*x[0][i] - x[3][i]*x[7][i] + 0.3*square*square
			y[i] = truth[i] + float32(noise*r.Normal())
		}
		p := FitPolynomial(x, y, Limits{Degree: 6, Terms: 50, Leading: len(x)}, new(single.Arena))
		// Four true terms cost a χ² with 4 degrees of freedom, and a false one about 15.
		excess := n * math.Pow(distance(predicted(p, x), truth)/noise, 2)
		if p.Len() > 7 || excess > 80 {
			t.Errorf("seed %d: %d terms, and a squared error of %.0f variances", seed, p.Len(), excess)
		}

		design := mat.NewDense(n, 1+p.Len(), nil)
		design.SetCol(0, slices.Repeat([]float64{1}, n))
		for k, alone := range p.terms {
			design.SetCol(1+k, single.Widen(predicted(Polynomial{0, []term{alone}, []float64{1}}, x)))
		}
		var want mat.VecDense
		if err := want.SolveVec(design, mat.NewVecDense(n, single.Widen(y))); err != nil {
			t.Fatal(err)
		}
		if !mat.EqualApprox(&want, mat.NewVecDense(1+p.Len(), append([]float64{p.Constant}, p.coefficients...)), 1e-4) {
			t.Errorf("seed %d: coefficients %v, and least squares gives %v", seed, p.coefficients, want.RawVector().Data)
		}
	}
}

func TestPolynomialSurvivesRepeatedAndConstantInputs(t *testing.T) {
	x, ones := normalRows(1, 50, rng.New(1, 0)), single.Make(50)
	single.Fill(ones, 1)
	x = append(x, x[0], single.Make(50), ones)
	p := FitPolynomial(x, x[0], Limits{Degree: 3, Terms: 10, Leading: 4}, new(single.Arena))
	if miss := distance(predicted(p, x), x[0]); !(miss < 1e-5) {
		t.Errorf("an input is predicted from itself with the error %g", miss)
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	const cases, width = 21, 16
	r := rng.New(1, 0)
	n := NewNetwork(3, width, make([]float32, 2), r)
	for i := n.offset(layers - 1); i < len(n.weights); i++ {
		n.weights[i] = float32(0.3 * r.Normal())
	}
	lesson := Lesson{X: normalRows(3, cases, r), Train: cases, Objective: leastSquares(normalRows(2, cases, r))}
	learner := newTrainer(n, lesson, new(single.Arena))
	score := func() float64 {
		learner.backward(0)
		return single.Sum(learner.scores[:cases])
	}
	score()
	gradient, weights, checked := slices.Clone(learner.gradient), learner.adam.Weights, 0
	for i, w := range weights {
		if learner.adam.Mask[i] == 0 {
			continue
		}
		const h = 1.0 / 256
		weights[i] = w + h
		above := score()
		weights[i] = w - h
		want := (above - score()) / (2 * h)
		weights[i] = w
		if math.Abs(float64(gradient[i])-want) > 0.02*(1+math.Abs(want)) {
			t.Errorf("weight %d has the gradient %v, and differences give %v", i, gradient[i], want)
		}
		checked++
	}
	if want := (4+width)*(width-1) + 2*width; checked != want {
		t.Errorf("%d weights may move, want %d", checked, want)
	}
}

func TestNetworkLearnsAKink(t *testing.T) {
	const n, train, noise = 3000, 2000, 0.2
	r, a := rng.New(1, 0), new(single.Arena)
	x, y, truth, got := normalRows(3, n, r), normalRows(1, n, r), single.Make(n), single.Make(n)
	for i := range n {
		truth[i] = max(x[0][i]+x[1][i], -x[0][i]-x[1][i])
		y[0][i] = truth[i] + noise*y[0][i]
	}
	lesson := Lesson{X: x, Train: train, Objective: leastSquares(y), Steps: 2000, Rate: 0.02, Shrinkage: 20}
	NewNetwork(3, 16, []float32{0}, r).Train(t.Context(), lesson, r, a).Predict(x, n, a, func(outputs []float32, from, count int) {
		copy(got[from:], outputs[:count])
	})
	if miss := distance(got[train:], truth[train:]); !(miss < noise/2) {
		t.Errorf("the error is %.3f under noise of %v", miss, noise)
	}
}

func TestPolynomialFindsASquareBetweenTwoFarModes(t *testing.T) {
	const n = 300
	r := rng.New(1, 0)
	x, y := normalRows(6, n, r), single.Make(n)
	for i := range y {
		theta := math.Copysign(1, r.Normal()) + 0.001*r.Normal()
		x[2][i], y[i] = float32(theta-0.2), float32(1000*(theta*theta-1)+0.1*r.Normal())
	}
	p := FitPolynomial(x, y, Limits{Degree: 4, Terms: 20, Leading: len(x)}, new(single.Arena))
	if miss := distance(predicted(p, x), y); miss > 0.12 {
		t.Errorf("the residuals have an sd of %.2f, and the noise 0.1", miss)
	}
}

func TestRidgeLeavesEachCaseOut(t *testing.T) {
	const n, d = 300, 30
	r, workers := rng.New(1, 0), NewWorkers(nil)
	x, y := normalRows(d, n, r), normalRows(2, n, r)
	for i := range n {
		y[0][i] += 5 + 300*(x[0][i]-x[29][i]) // so clear that the penalty is next to nothing
	}
	fit, leftOut := FitRidge(x, y, workers)
	design := mat.DenseCopyOf(mat.NewDense(d+1, n, single.Widen(slices.Concat(withConstant(x, n)...))).T())
	for k := range y {
		var all, others mat.VecDense
		target := single.Widen(y[k])
		if err := errors.Join(all.SolveVec(design, mat.NewVecDense(n, target)), others.SolveVec(design.Slice(1, n, 0, d+1), mat.NewVecDense(n-1, target[1:]))); err != nil {
			t.Fatal(err)
		}
		got := []float64{float64(fit.Predict(x, workers)[k][0]), float64(leftOut[k][0]), fit.Leverage}
		want := []float64{mat.Dot(&all, design.RowView(0)), mat.Dot(&others, design.RowView(0)), (d + 1.0) / n}
		for i := range got {
			if math.Abs(got[i]-want[i]) > 0.01+5e-4*math.Abs(want[i]) {
				t.Errorf("target %d: %v, and least squares gives %v", k, got, want)
			}
		}
	}
}

// leastSquares is the objective that has output k predict y[k].
func leastSquares(y [][]float32) Objective {
	return func(scores, outputs []float32, from, count int) {
		clear(scores)
		for k := range y {
			errors := outputs[k*batch:][:count]
			single.AddScaled(errors, y[k][from:], -1, errors)
			single.AddProduct(scores[:count], -0.5, errors, errors)
		}
	}
}
