// Package screen finds the summaries that are worth modelling: those that depend on the
// parameters, and repeat no others.
package screen

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// Cases is enough of them to find any dependence that matters.
const Cases = 6000

// falseDiscoveries is the share of the kept summaries that may be noise (Benjamini and Hochberg, 1995).
const falseDiscoveries = 0.1

// features are a variable and its square, which shows a change of spread. Both are standardised.
type features [2][]float32

// featuresOf draws in the tails, so that like ranks they give no outlier any say.
func featuresOf(values []float64) features {
	const reach = 2.2 // robust sds
	column := density.Points(values)
	x := column.Straight().Apply(column).Cells.Low
	single.Clamp(x, x, -reach, reach)
	square := single.Clone(single.Standardise(x))
	single.Mul(square, square, square)
	return features{x, single.Standardise(square)}
}

// Informative lists the summaries that depend on a parameter, and those that go with one that
// does, and so explain some of its noise. Each variable has a slice, and all are equally long.
func Informative(summaries, parameters [][]float64, workers *regress.Workers) (kept []int) {
	// witnesses is the number of the most dependent summaries that the rest are compared with.
	const witnesses = 32
	const falseWitness = 0.001 // the chance that any is noise
	all := make([]features, len(summaries))
	workers.Do(len(all), func(k int, _ *single.Arena) { all[k] = featuresOf(summaries[k]) })
	pValues := dependence(all, parameters, workers)
	order := flat.Identity(len(all))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(pValues[a], pValues[b]) })
	found := 0
	for rank, k := range order {
		if pValues[k] <= falseDiscoveries*float64(rank+1)/float64(len(order)) {
			found = rank + 1
		}
	}
	if found == 0 {
		return nil
	}
	// A false witness would bring in all the noise that goes with it.
	sure := floats.Count(func(p float64) bool { return p*float64(len(order)) < falseWitness }, pValues)
	kept = slices.Concat(order[:found], correlated(all, order[found:], order[:min(sure, witnesses)], workers.Arena()))
	slices.Sort(kept)
	return kept
}

// correlated lists those of the candidates that beyond doubt go with a witness, in value or in spread.
func correlated(all []features, candidates, witnesses []int, a *single.Arena) (found []int) {
	const falseAlarm = 0.1 // the chance that any candidate is listed by chance
	rowsOf := func(which []int) (rows [][]float32) {
		for _, k := range which {
			rows = append(rows, all[k][:]...)
		}
		return rows
	}
	if len(candidates) == 0 || len(witnesses) == 0 {
		return nil
	}
	n, left, right := len(all[0][0]), rowsOf(candidates), rowsOf(witnesses)
	products := regress.Products(left, right, n, a)
	for i, k := range candidates {
		strongest := max(floats.Norm(products[2*i], math.Inf(1)), floats.Norm(products[2*i+1], math.Inf(1)))
		if chiSquareTail(strongest*strongest/float64(n))*float64(len(left)*len(right)) < falseAlarm {
			found = append(found, k)
		}
	}
	return found
}

// dependence gives each summary a p-value for its mean, its spread or its correlation with another
// depending on a parameter.
func dependence(summaries []features, parameters [][]float64, workers *regress.Workers) []float64 {
	const tests = 3 // for each summary
	n := len(parameters[0])
	var regressors [][]float32
	for _, theta := range parameters {
		f := featuresOf(theta)
		regressors = append(regressors, f[0], f[1])
	}
	pValues, plain := make([]float64, len(summaries)), make([][]float32, len(summaries))
	workers.Do(len(summaries), func(k int, _ *single.Arena) {
		// One strong effect shows in the largest statistic, and many weak ones in their sum.
		largest, linear := 0.0, 0.0
		plain[k] = summaries[k][0]
		for power, y := range summaries[k] {
			for i, x := range regressors {
				statistic := math.Pow(single.Dot(x, y), 2) / float64(n)
				largest = max(largest, statistic)
				if power == 0 && i%2 == 0 {
					linear += statistic
				}
			}
		}
		pValues[k] = min(float64(2*len(regressors))*chiSquareTail(largest), distuv.ChiSquared{K: float64(len(parameters))}.Survival(linear))
	})
	for k, p := range pairwise(plain, regressors, workers) {
		pValues[k] = tests * min(pValues[k], p)
	}

	return pValues
}

// chiSquareTail has one degree of freedom.
func chiSquareTail(statistic float64) float64 { return math.Erfc(math.Sqrt(statistic / 2)) }

// pairwise gives each summary a p-value for its correlation with some other one depending on a
// parameter. Where all pairs would take too long, it tries those that are close in the list.
func pairwise(summaries, regressors [][]float32, workers *regress.Workers) []float64 {
	const mostCases, mostTests = 1024, 60_000
	p, n := len(summaries), min(len(summaries[0]), mostCases)
	reach := max(1, min(p, mostTests/(p*len(regressors))))
	squares, x := make([][]float32, p), make([][]float32, len(regressors))
	for k, y := range summaries {
		squares[k] = single.Make(n)
		single.Mul(squares[k], y, y)
	}
	for i, regressor := range regressors {
		x[i] = single.Standardise(single.Clone(regressor[:n]))
	}

	statistics := make([][]float64, p) // of each summary, with those before it
	workers.Do(p, func(k int, a *single.Arena) {
		from := max(0, k-reach)
		if from == k {
			return
		}
		products := a.Rows(len(x), n)
		for i := range x {
			single.Mul(products[i], x[i], summaries[k])
		}
		for i, sums := range regress.Products(summaries[from:k], products, n, a) {
			strongest := floats.Norm(sums, math.Inf(1))
			statistics[k] = append(statistics[k], strongest*strongest/(single.Dot(squares[from+i], squares[k])+1e-30))
		}
	})
	largest := make([]float64, p)
	for k, row := range statistics {
		for i, statistic := range row {
			other := k - len(row) + i
			largest[k], largest[other] = max(largest[k], statistic), max(largest[other], statistic)
		}
	}
	for k, statistic := range largest {
		largest[k] = float64(min(p, 2*reach)*len(x)) * chiSquareTail(statistic)
	}
	return largest
}
