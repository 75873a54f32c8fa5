package learnt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
)

// reduce learns a few columns from many summaries: predictions of each parameter, from the
// summaries and from their squares. Each factor of a likelihood brings noise of its own, which
// swamps what many weak summaries have to tell. The columns cover the first n rows.
func reduce(sims Simulations, summaries []int, n int) (columns [][]float64, leverage float64) {
	sims = sims.head(max(n, 3*maxValues/len(summaries)))
	cases := len(sims.Rows)
	x := make([][]float64, len(summaries))
	for k, j := range summaries {
		x[k] = sims.column(j)
		cells, _ := density.Straight(x[k]).Apply(density.Cells{Low: x[k]})
		cells.AsInput(x[k])
		unitVariance(x[k])
	}
	// A parameter whose sign the data do not tell shows in its square.
	var targets [][]float64
	for j := range sims.Q {
		theta := unitVariance(sims.parameter(j))
		targets = append(targets, theta, unitVariance(floats.MulTo(make([]float64, cases), theta, theta)))
	}

	for power := 1; power <= 2 && len(x) > 0; power++ {
		ridge, leftOut := regress.FitRidge(x, targets)
		observed := ridge.Predict(panel.Cut(nil, x, cases, cases+1))
		fit := func(k int) float64 {
			return kernel.Dot(unitVariance(slices.Clone(leftOut[k])), targets[k]) / float64(cases)
		}
		for k := 0; k < len(targets); k += 2 {
			best := k
			if fit(k+1) > fit(k) {
				best++
			}
			if fit(best) > 4/math.Sqrt(float64(cases)) {
				columns, leverage = append(columns, append(leftOut[best][:n], observed[best][0])), max(leverage, ridge.Leverage)
			}
		}
		// The square of a summary with two values says nothing new.
		x = slices.DeleteFunc(x, func(row []float64) bool {
			before := slices.Clone(row)
			kernel.Mul(row, row, row)
			similarity := math.Abs(kernel.Dot(unitVariance(row), before)) / float64(len(row))
			return similarity > 1-1e-9 || kernel.Dot(row, row) == 0
		})
	}
	return columns, leverage
}

func unitVariance(x []float64) []float64 {
	floats.Scale(math.Sqrt(float64(len(x))), normalised(x))
	return x
}
