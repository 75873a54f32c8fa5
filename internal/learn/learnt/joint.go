package learnt

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/learn/screen"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A Joint is the normalised density of all the observed summaries, in their own units, which a model's evidence
// needs. A likelihood for the posterior may leave summaries out, weaken them, or put others in their place.
// Each of those changes its constant, and by another amount in each model.
type Joint struct {
	// Likelihood has a factor of full power for each summary. Its Trust was only measured, and not applied.
	Likelihood *Likelihood
	// Correction is to be added to its log, to give discrete summaries their exact cells.
	Correction float64
	// Measures go with the summaries. One that is constant, or follows from those before it, has the probability 1.
	Measures []density.Measure
	// Impossible lists the summaries whose observed value is of a kind that no simulation gave: off their
	// lattice, or other than their only value. If there are any, Likelihood is nil.
	Impossible []int

	values *ensemble // the likelihood's
}

// FitJoint returns nil if too few simulations succeeded. Its only error is that of ctx.
func FitJoint(ctx context.Context, sims Simulations, effort Effort, r *rng.Stream, workers *regress.Workers) (*Joint, error) {
	p := len(sims.Observed)
	all := sims.head(min(maxRows, maxValues/p))
	kinds, alike := sortByKind(&all, workers)
	if len(alike) < leastRows {
		return nil, ctx.Err()
	}
	sims = all
	sims.Rows = alike
	joint := &Joint{Measures: slices.Repeat([]density.Measure{{Probability: true}}, p), Impossible: sims.impossible(workers)}
	if joint.Impossible != nil {
		return joint, ctx.Err()
	}
	l := &Likelihood{Trust: 1, q: sims.Theta.Width, p: p, members: effort.Members, cuts: sims.parameterCuts}
	if len(alike) < len(all.Rows) {
		l.kind = fitInFull(ctx, newTable(ctx, all.parameters(workers), [][]float64{kinds}, sims.Whole, effort, workers), effort, r, workers)
	}
	modelled := sims.original(workers)
	if len(modelled) > 0 {
		columns := sims.summaries(modelled, workers)
		for k, j := range modelled {
			var correction float64
			joint.Measures[j], correction = density.NewLevels(density.NewColumn(columns[k])).Measure(sims.Observed[j])
			joint.Correction += correction
		}
		t := newTable(ctx, sims.parameters(workers), sims.unwrapped(modelled, workers), sims.Whole, effort, workers)
		joint.values = fitInFull(ctx, t, effort, r, workers)
		if joint.values != nil {
			l.values = joint.values
			l.Trust, l.rare = joint.values.assess(t, chooseLineUps(pick(sims.Closeness, sims.Rows), maxJudged/len(modelled), effort), workers)
		}
	}
	joint.Likelihood = l
	return joint, ctx.Err()
}

// impossible is as in [Joint].
func (s Simulations) impossible(workers *regress.Workers) (summaries []int) {
	const rounding = 1e-9
	for j, values := range s.gather(s.Summaries, flat.Identity(len(s.Observed)), workers) {
		low, high := kernel.Range(values)
		if low == high && math.Abs(s.Observed[j]-low) > rounding*math.Abs(low) {
			summaries = append(summaries, j)
		}
		if low < high && !density.NewLevels(density.NewColumn(values)).Allows(s.Observed[j]) {
			summaries = append(summaries, j)
		}
	}
	return summaries
}

// original lists the summaries that vary, and do not follow from those before them. The
// data are among the cases, so that one that breaks the simulations' rule keeps its factor.
func (s Simulations) original(workers *regress.Workers) []int {
	varying := s.varying()
	cases := 299 + 2*len(varying) // as many as the screen reads, with the data
	return pick(varying, screen.Original(s.head(cases).summaries(varying, workers)))
}

// fitInFull keeps the factors that do not depend on the parameters too. It returns nil if ctx ends.
func fitInFull(ctx context.Context, t *table, effort Effort, r *rng.Stream, workers *regress.Workers) *ensemble {
	if t == nil {
		return nil
	}
	e := &ensemble{axes: t.axes, members: fitPrecisely(ctx, t, 0, effort, r.Uint64(), workers), weights: slices.Repeat([]float64{1}, len(t.columns))}
	if e.members == nil {
		return nil
	}
	for _, m := range e.members {
		m.findNeeded()
	}
	for _, c := range t.columns {
		e.observed = append(e.observed, c.observed)
	}
	return e
}

// assess finds what [ensemble.calibrate] does, and weakens nothing.
func (e *ensemble) assess(t *table, lineUps []lineUpOf, workers *regress.Workers) (trust, rare float64) {
	if len(lineUps) == 0 {
		return 1, math.Inf(-1)
	}
	total := newContrasts(lineUp * len(lineUps))
	for _, c := range e.contrast(t, lineUps, workers) {
		total.add(1, c)
	}
	trust, _ = total.bestPower(workers.Arena())
	return trust, total.rare()
}

// All members share the faults of their kind of model, which their variance cannot show. These are about
// the errors that those leave in the log density of one summary, on models whose evidence is known.
const (
	sharedError = 0.03
	// A summary that needs a network has a shape that none fits exactly. Its density then tends to
	// be too low, so these errors add up where the others cancel.
	networkShortfall = 0.02
)

// Errors returns what is known of those in the log density, averaged over a few rows of points: the variance among
// the members, and the square of the error that they share. The factors are fitted apart, so it adds up their
// variances: that has many more degrees of freedom than the variance of three sums.
func (j *Joint) Errors(points []float64, workers *regress.Workers) (among, shared float64) {
	n := len(points) / j.Likelihood.q
	points = j.Likelihood.cuts.ofRows(points)
	for _, e := range []*ensemble{j.Likelihood.kind, j.values} {
		if e == nil {
			continue
		}
		variances := make([]float64, len(e.weights))
		workers.Do(len(variances), func(factor int, a *single.Arena) {
			alone := *e
			alone.weights = make([]float64, len(e.weights))
			alone.weights[factor] = 1
			sums := a.Rows(1+len(e.members), n)
			for _, row := range sums {
				clear(row)
			}
			alone.addLogProb(sums[0], sums[1:], points, a)
			var means []float64
			for _, logs := range sums[1:] {
				means = append(means, single.Sum(logs)/float64(n))
			}
			variances[factor] = stat.Variance(means, nil)
		})
		shortfall := 0.0
		for factor, v := range variances {
			among += v
			shared += sharedError * sharedError
			if e.needsNetwork(factor) {
				shortfall += networkShortfall
			}
		}
		shared += shortfall * shortfall
	}
	return among, shared
}
