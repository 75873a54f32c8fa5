package table

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/ranks"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/kernel"
)

// A Validation tells how well one parameter is found for rows of the table that
// are taken, one at a time, as the data.
type Validation struct {
	Name string
	// Coverage90 is the share of them whose central 90% interval holds the true value.
	Coverage90 float64
	// Error is the root mean square error of the posterior mean, over the parameter's
	// sd in those rows: 1 if the summaries say nothing, and 0 if they say all.
	Error float64
	// Truth, Means and Ranks hold each row's true value, its posterior mean, and the
	// posterior probability below the true value.
	Truth, Means, Ranks []float64
}

// An examiner tries estimators on held-out cases.
type examiner struct {
	cases      *cases
	parameters []variable
	workers    *pool.Pool
	scratches  []scratch
}

// each calls use with the posterior of n cases, the first of which is from.
func (x *examiner) each(ctx context.Context, e estimator, from, n int, use func(i, parameter int, truth float64, s *scratch)) error {
	errs := make([]error, n)
	x.workers.Do(n, func(worker, i int) {
		s := &x.scratches[worker]
		s.summaries = x.cases.summariesOf(s.summaries, from+i)
		if errs[i] = ctx.Err(); errs[i] == nil {
			errs[i] = e.sample(s, s.summaries, from+i)
		}
		for j := 0; j < len(x.parameters) && errs[i] == nil; j++ {
			use(i, j, x.parameters[j].Values[x.cases.rows[from+i]], s)
		}
	})
	return cmp.Or(errs...)
}

// losses returns, for each parameter and case, the scaled continuous ranked probability score of
// Bolin and Wallin (2023). It is least for the true posterior, and narrow posteriors
// count as much as wide ones. It uses the last cases, and validate the first.
func (x *examiner) losses(ctx context.Context, e estimator) ([][]float64, error) {
	n := min(x.cases.len(), 800)
	all := flat.Rows(len(x.parameters), n)
	err := x.each(ctx, e, x.cases.len()-n, n, func(i, j int, truth float64, s *scratch) {
		draws, k := s.draws[j], len(s.weights)
		var miss, width, pairs float64
		for a, draw := range draws {
			miss += s.weights[a] * math.Abs(draw-truth)
			for _, b := range [2]int{(a + 1) % k, (a + k/3) % k} { // neighbours come in random order
				weight := s.weights[a] * s.weights[b]
				width, pairs = width+weight*math.Abs(draw-draws[b]), pairs+weight
			}
		}
		least := 1e-12*math.Abs(truth) + 1e-200
		if x.parameters[j].whole {
			least = 0.02
		}
		width = width/max(pairs, 1e-200) + least
		const worst = 20 // so that no one case decides
		all[j][i] = min(miss/kernel.Sum(s.weights)/width, worst) + math.Log(width)/2
	})
	return all, err
}

// clearlyLess reports whether losses a, summed over the parameters, are below b by more than their noise.
func clearlyLess(a, b [][]float64) bool {
	gains := make([]float64, len(a[0]))
	for j := range a {
		floats.Add(gains, b[j])
		floats.Sub(gains, a[j])
	}
	mean, sd := stat.MeanStdDev(gains, nil)
	return mean > 2*sd/math.Sqrt(float64(len(gains)))
}

func (x *examiner) validate(ctx context.Context, e estimator) ([]Validation, error) {
	const work = 10_000_000 // neighbours, over all the cases
	n := min(x.cases.len(), max(200, min(work/e.kept(), 2000)))
	validations := make([]Validation, len(x.parameters))
	for j, p := range x.parameters {
		validations[j] = Validation{Name: p.Name, Truth: make([]float64, n), Means: make([]float64, n), Ranks: make([]float64, n)}
	}
	err := x.each(ctx, e, 0, n, func(i, j int, truth float64, s *scratch) {
		// Draws that equal the truth spread its rank over their share, as evenly as the golden ratio does.
		_, share := math.Modf(float64(i) * math.Phi)
		v := &validations[j]
		v.Truth[i] = truth
		v.Means[i] = kernel.Dot(s.draws[j], s.weights) / kernel.Sum(s.weights)
		v.Ranks[i] = ranks.Of(truth, s.draws[j], s.weights, share)
	})
	for j := range validations {
		v := &validations[j]
		v.Coverage90 = ranks.Coverage90(v.Ranks)
		if sd := stat.PopStdDev(v.Truth, nil); sd > 0 {
			v.Error = floats.Distance(v.Means, v.Truth, 2) / math.Sqrt(float64(n)) / sd
		}
	}
	return validations, err
}

func (v Validation) warning() warning.Warning {
	slack := 0.02 + 3*math.Sqrt(0.9*0.1/float64(len(v.Truth)))
	fault := "narrow"
	if v.Coverage90 > 0.9 {
		fault = "wide"
	}
	if math.Abs(v.Coverage90-0.9) <= slack {
		return warning.Warning{}
	}
	return warning.New(warning.Miscalibrated, "On held-out rows, the 90%% intervals of %q hold the true value %.0f%% of the time, so they are too %s. "+
		"Use a larger table, or another method or share to keep.", v.Name, 100*v.Coverage90, fault)
}
