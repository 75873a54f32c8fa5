package learnt

import (
	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// lost tests for information that a model misses. The line-ups say which model is best, and whether it is too sure,
// but not whether all of them overlook something.
//
// A model gives each case in a line-up a posterior over its rivals' parameters. If it misses nothing, the errors of those
// posteriors' means cannot be predicted from the summaries. So they are regressed on the summaries, and on statistics
// of them. lost returns the share of their variance that is then predicted out of sample, for the parameter where that is most.
func lost(sims Simulations, summaries []int, parameters [][]float64, lineUps []lineUpOf, c calibration, workers *regress.Workers) (share float64) {
	const (
		leastCases = 160
		// A share must be so many standard errors above 0.
		standardErrors = 3
	)
	if len(lineUps)*lineUp < leastCases || len(summaries) == 0 {
		return 0
	}
	var cases []int
	for _, l := range lineUps {
		cases = append(cases, l.cases...)
	}
	n, a := len(cases), workers.Arena()
	defer a.Release(a.Mark())
	sims.Rows = pick(sims.Rows, cases)
	x := lostInputs(sims.gather(sims.Summaries, summaries, workers), workers)

	chances := a.Rows(lineUp, n)
	for k, row := range chances {
		single.Affine(row, c.contrasts[k], float32(c.trust), 0)
	}
	single.Softmax(a.Take(n), chances, a)
	errors := make([][]float32, len(parameters))
	for j, values := range parameters {
		theta, means := a.Take(n), single.Make(n)
		newAxis(j, false, values).standardise(theta, pick(values, cases))
		for i := range means {
			first := i - i%lineUp
			for k, row := range chances {
				means[i] += row[i] * theta[first+(i+k)%lineUp]
			}
		}
		errors[j] = single.Make(n)
		single.AddScaled(errors[j], theta, -1, means)
		x = append(x, single.Standardise(means))
	}

	_, predicted := regress.FitRidge(x, errors, workers)
	before, after := a.Take(n), a.Take(n)
	for j, e := range errors {
		single.Mul(before, e, e)
		single.AddScaled(after, e, -1, predicted[j])
		single.Mul(after, after, after)
		if gain, lead := density.Lead(before, after, a); lead > standardErrors {
			share = max(share, gain*float64(n)/single.Sum(before))
		}
	}
	return share
}

// lostInputs returns the summaries and their squares if they are few, and their statistics if they could be a series.
func lostInputs(columns [][]float64, workers *regress.Workers) (inputs [][]float32) {
	const leastSeries = 6
	x := make([][]float32, len(columns))
	workers.Do(len(x), func(j int, _ *single.Arena) {
		x[j] = single.From(density.Points(columns[j]).Straight().Values(columns[j]))
		density.Cells{Low: x[j]}.AsInput(x[j])
	})
	if len(x) >= leastSeries {
		inputs = statistics(x)
	}
	if len(x) <= fewSummaries {
		for _, row := range x {
			inputs = append(inputs, single.Clone(single.Standardise(row)))
		}
		inputs = append(inputs, squares(x, workers.Arena())...)
	}
	return inputs
}

// statistics returns what one might compute from a series that lay along each case's summaries: its moments, its
// extremes and its autocovariances. A regression on the summaries themselves could hardly find those.
// x has a row for each summary, of about unit size. The rows returned are standardised.
func statistics(x [][]float32) (rows [][]float32) {
	const longestLag = 12
	n, p := len(x[0]), len(x)
	sizes, squares := make([][]float32, p), make([][]float32, p)
	least, most := single.Clone(x[0]), single.Clone(x[0])
	for j, values := range x {
		sizes[j], squares[j] = single.Make(n), single.Make(n)
		single.Mul(squares[j], values, values)
		single.Sqrt(sizes[j], squares[j])
		single.Min(least, least, values)
		single.Max(most, most, values)
	}
	sum := func(of [][]float32) []float32 {
		total := single.Make(n)
		for _, values := range of {
			single.AddScaled(total, total, 1, values)
		}
		return total
	}
	products := func(left, right [][]float32) []float32 {
		total := single.Make(n)
		for j, values := range right {
			single.AddProduct(total, 1, left[j], values)
		}
		return total
	}
	rows = [][]float32{least, most, sum(x), sum(sizes), sum(squares), products(squares, x), products(sizes, sizes[1:])}

	// An autocovariance over the variance does not depend on the scale.
	variance := sum(squares)
	single.Affine(variance, variance, 1, 1)
	lags := flat.Identity(min(longestLag, p/2-1) + 1)[1:]
	// Two blocks of summaries pair off at half their number.
	for _, lag := range append(lags, p/2) {
		covariance := products(x, x[lag:])
		single.Div(covariance, covariance, variance)
		rows = append(rows, covariance)
	}
	for _, row := range rows {
		single.Standardise(row)
	}
	return rows
}
