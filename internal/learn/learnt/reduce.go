package learnt

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
)

// reduce learns a few columns from many summaries: predictions of each parameter, from the
// summaries and from their squares. Each factor of a likelihood brings noise of its own, which
// swamps what many weak summaries have to tell. The columns cover the first n rows, and the observed.
func reduce(sims Simulations, summaries []int, n int, workers *regress.Workers) (columns [][]float64, leverage float64) {
	const standardErrors = 4 // by which a prediction must beat chance
	sims = sims.head(max(n, 3*maxValues/len(summaries)))
	cases := len(sims.Rows)
	x, raw := make([][]float32, len(summaries)), sims.summaries(summaries, workers)
	workers.Do(len(x), func(k int, _ *single.Arena) {
		column := density.Points(raw[k])
		x[k] = single.From(column.Straight().Values(raw[k]))
		density.Cells{Low: x[k]}.AsInput(x[k])
		single.Standardise(x[k])
		raw[k] = nil
	})
	// A parameter whose sign the data do not tell shows in its square.
	var targets [][]float32
	for _, values := range sims.parameters(workers) {
		theta, square := single.Make(cases), single.Make(cases)
		newAxis(0, false, values).standardise(theta, values)
		single.Mul(square, single.Standardise(theta), theta)
		targets = append(targets, theta, single.Standardise(square))
	}

	for power := 1; power <= 2 && len(x) > 0; power++ {
		ridge, leftOut := regress.FitRidge(x, targets, workers)
		observed := ridge.Predict(single.Cut(x, cases, cases+1), workers)
		correlation := func(k int) float64 {
			return single.Dot(single.Standardise(single.Clone(leftOut[k])), targets[k]) / float64(cases)
		}
		for k := 0; k < len(targets); k += 2 {
			best := k
			if correlation(k+1) > correlation(k) {
				best++
			}
			if correlation(best) > standardErrors/math.Sqrt(float64(cases)) {
				columns = append(columns, append(single.Widen(leftOut[best][:n]), float64(observed[best][0])))
				leverage = max(leverage, ridge.Leverage)
			}
		}
		x = squares(x, workers.Arena())
	}
	return columns, leverage
}

// squares works in place. The square of a summary with two values says nothing new, and is dropped.
func squares(x [][]float32, a *single.Arena) [][]float32 {
	defer a.Release(a.Mark())
	before := a.Take(len(x[0]))
	return slices.DeleteFunc(x, func(row []float32) bool {
		copy(before, row)
		single.Mul(row, row, row)
		similarity := math.Abs(single.Dot(single.Standardise(row), before)) / float64(len(row))
		return similarity > 1-1e-5 || single.Dot(row, row) == 0
	})
}
