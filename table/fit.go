package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/internal/files/archive"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/kernel"
)

// An estimator finds posteriors.
type estimator interface {
	// sample leaves the posterior in s. heldOut is the case whose summaries are observed, or fresh.
	sample(s *scratch, observed []float64, heldOut int) error
	kept() int
	// archive takes all the summaries, as the Fitter has loaded them.
	archive(a *archive.Archive, summaries []variable)
	fmt.Stringer
}

// A Fitter gives the posterior of a table's parameters for any data set.
type Fitter struct {
	// Method says in words how it finds a posterior.
	Method string
	// Rows is the number of the table's rows that have all their values. It uses no others.
	Rows int
	// Validation has an entry for each parameter.
	Validation []Validation
	// Warnings are about the table and the method, and so hold for every data set.
	Warnings []string
	// WarningCodes has a stable code for each warning.
	WarningCodes []string

	cases     *cases
	estimator estimator
	reach     *reach
	scratches sync.Pool
}

// NewFitter learns from the table. It keeps the columns, which must not change.
func NewFitter(ctx context.Context, parameters, summaries []Column, settings Settings) (*Fitter, error) {
	method := cmp.Or(settings.Method, Auto)
	switch {
	case len(parameters) == 0:
		return nil, errors.New("the table has no parameters")
	case method != Auto && method != Linear && method != Rejection:
		return nil, fmt.Errorf("the method is %q, and must be auto, linear or rejection", method)
	case !(settings.Keep >= 0 && settings.Keep <= 1):
		return nil, fmt.Errorf("the share to keep is %v, and must be above 0 and at most 1", settings.Keep)
	}
	c, err := newCases(len(parameters[0].Values), summaries, parameters, settings.Seed)
	if err != nil {
		return nil, err
	}
	keep := int(math.Ceil(settings.Keep * float64(c.len()) * (1 - 1e-14)))
	if keep == 1 {
		return nil, fmt.Errorf("a share of %v keeps one of the %d rows, which is no posterior: keep more", settings.Keep, c.len())
	}
	if method != Auto && keep == 0 {
		keep = min((c.len()+9)/10, 1000)
	}
	if method == Linear && keep < len(summaries)+4 {
		return nil, fmt.Errorf("a regression on %d summaries cannot be fitted to %d rows: keep more of them, or use the method auto", len(summaries), keep)
	}
	workers := settings.pool()
	defer workers.Close()
	x := &examiner{c, c.variables(parameters), workers, make([]scratch, workers.Workers())}
	for j, p := range x.parameters {
		x.parameters[j].grid = isGrid(p, c.gather(p.Column, 1000))
	}
	f, described := newFitter(c), c.variables(summaries)
	if f.reach, err = newReach(c, described); err != nil {
		return nil, err
	}
	if method == Auto {
		f.estimator, err = x.best(ctx, described, keep, settings.Seed)
	} else {
		e := &classic{keep: keep, correct: method == Linear}
		e.space, err = newScaledSpace(ctx, c, x.parameters)
		f.estimator = e
	}
	if err != nil {
		return nil, err
	}
	if f.Validation, err = x.validate(ctx, f.estimator); err != nil {
		return nil, err
	}
	f.Method = f.estimator.String()
	warnings := c.repeatWarning(slices.Concat(parameters, summaries), nil)
	warnings.Add(c.noiseWarning(x.parameters, described))
	for j, v := range f.Validation {
		if p := x.parameters[j]; p.low == p.high {
			warnings.Addf(warning.ConstantParameter, "%q is %v in every row, so it cannot be estimated.", p.Name, p.low)
		} else {
			warnings.Add(v.warning())
		}
	}
	if k := f.estimator.kept(); k < leastDraws {
		warnings.Addf(warning.FewRows, "Each posterior rests on only %d rows, so its quantiles are rough. Use a larger table, or keep more of it.", k)
	}
	f.Warnings, f.WarningCodes = warnings.Split()
	return f, nil
}

func newFitter(c *cases) *Fitter {
	f := &Fitter{Rows: c.len(), cases: c, reach: new(reach)}
	f.scratches.New = func() any { return new(scratch) }
	return f
}

const leastDraws = 100

// best takes keep as 0 to choose it too.
func (x *examiner) best(ctx context.Context, summaries []variable, keep int, seed uint64) (best estimator, err error) {
	sizes := []int{keep}
	if n := x.cases.len(); keep == 0 {
		sizes = slices.Compact([]int{min(n/2, 1000), min(n/2, 400), min(n/2, 150)})
	}
	space, err := newLearntSpace(ctx, x.cases, summaries, x.parameters, seed, x.workers)
	if err != nil {
		return nil, err
	}
	// The earlier have less noise, and so are kept unless another is clearly better.
	var least [][]float64
	q := len(x.parameters)
	consider := func(e estimator, losses [][]float64) {
		if best == nil || clearlyLess(losses, least) {
			best, least = e, losses
		}
	}
	for _, k := range sizes {
		corrected := &learnt{space, k, slices.Repeat([]bool{true}, q)}
		losses, err := x.losses(ctx, corrected)
		plain, errPlain := x.losses(ctx, &learnt{space, k, make([]bool, q)})
		if err := cmp.Or(err, errPlain); err != nil {
			return nil, err
		}
		for j := range losses {
			if clearlyLess(plain[j:j+1], losses[j:j+1]) {
				corrected.correct[j], losses[j] = false, plain[j]
			}
		}
		consider(corrected, losses)
	}
	if len(summaries) > mostAxes {
		return best, nil
	}
	scaled, err := newScaledSpace(ctx, x.cases, x.parameters)
	for _, k := range sizes {
		if e := (&classic{scaled, k, true}); err == nil && k >= len(summaries)+4 {
			var losses [][]float64
			losses, err = x.losses(ctx, e)
			if _, isLearnt := best.(*learnt); isLearnt && x.showsModesBetter(ctx, e, best) {
				best, least = e, losses
			}
			consider(e, losses)
		}
	}
	return best, err
}

// A Posterior is a weighted sample for one data set.
type Posterior struct {
	// Parameters summarises the draws. ESS allows for their weights, and RHat is NaN.
	Parameters []diag.Summary
	// Draws[j][i] is parameter j at draw i. Each lies within the range that the
	// parameter has in the table, and is whole if all its values there are.
	Draws [][]float64
	// Weights go with the draws, and sum to 1.
	Weights []float64
	// Warnings are about this data set, and WarningCodes has a stable code for each.
	Warnings, WarningCodes []string
}

// Fit takes the data's summaries in the order of the table's. Several goroutines may call it at once.
func (f *Fitter) Fit(observed []float64) (*Posterior, error) {
	if err := f.cases.checkObserved(observed); err != nil {
		return nil, err
	}
	s := f.scratches.Get().(*scratch)
	defer f.scratches.Put(s)
	post, warnings := new(Posterior), f.reach.warnings(&s.search, observed)
	if err := f.estimator.sample(s, observed, fresh); err != nil {
		return nil, err
	}
	post.Weights = slices.Clone(s.weights)
	floats.Scale(1/floats.Sum(post.Weights), post.Weights)
	for j, draws := range s.draws {
		summary := summarize(f.Validation[j].Name, draws, post.Weights)
		summary.MCSE = math.Hypot(summary.MCSE, s.doubt[j]*summary.SD)
		post.Draws, post.Parameters = append(post.Draws, slices.Clone(draws)), append(post.Parameters, summary)
		if summary.MCSE > summary.SD/2 {
			warnings.Addf(warning.FewRows, "The table has too few rows like these data to place %q to within half its sd. Use a larger table.", summary.Name)
		}
	}
	if e, ok := f.estimator.(*classic); ok && !e.correct && e.keep >= 10*(len(observed)+1) {
		corrected := classic{e.space, e.keep, true}
		if corrected.sample(s, observed, fresh) == nil {
			warnings = append(warnings, toleranceWarnings(post.Parameters, s)...)
		}
	}
	post.Warnings, post.WarningCodes = warnings.Split()
	return post, nil
}

// toleranceWarnings compares the results of rejection with the corrected draws in s.
func toleranceWarnings(plain []diag.Summary, s *scratch) (warnings warning.List) {
	for j, p := range plain {
		if sd := stat.PopStdDev(s.draws[j], s.weights); p.SD > 1.5*sd && sd > 0 {
			warnings.Addf(warning.TooWide, "The kept rows differ so much from the data that the sd of %q is about %.1f times too large. Use the method auto, or keep fewer.", p.Name, p.SD/sd)
		}
	}
	return warnings
}

// summarize takes weights that sum to 1.
func summarize(name string, draws, weights []float64) diag.Summary {
	s := diag.Summary{Name: name, ESS: 1 / kernel.Dot(weights, weights), RHat: math.NaN()}
	sorted := make([]float64, len(draws))
	kernel.Affine(sorted, draws, 1, -draws[0]) // keeps the digits of draws that differ little
	s.Mean, s.SD = stat.PopMeanStdDev(sorted, weights)
	s.Mean, s.MCSE = s.Mean+draws[0], s.SD/math.Sqrt(s.ESS)
	copy(sorted, draws)
	quantile := func(p float64) float64 { // R's default, by selection
		at, share := math.Modf(p * float64(len(sorted)-1))
		below := kernel.Select(sorted, int(at))
		return below + share*(kernel.Select(sorted, min(int(at)+1, len(sorted)-1))-below)
	}
	if low, high := kernel.Range(weights); low < high {
		weights = slices.Clone(weights)
		stat.SortWeighted(sorted, weights)
		quantile = func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, weights) }
	}
	s.Lower, s.Median, s.Upper = quantile(0.025), quantile(0.5), quantile(0.975)
	return s
}
