package pooled

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// A Density is one member's, for the values of one stream.
type Density struct {
	density  density.Density
	ofCounts bool // and not of the warped values
}

// Uses reports whether it depends on an axis of the parameters.
func (d Density) Uses(axis int) bool { return d.density.Uses(axis) }

// logProbs returns the log density of each case, taken from a.
func (d Density) logProbs(c cases, a *single.Arena) []float32 {
	if d.ofCounts {
		return density.LogProbs(d.density, c.x, c.counts, a)
	}
	return density.LogProbs(d.density, c.x, c.y, a)
}

// A climb is one member's search for the density of a stream. Its cases are those to train on, and then those held out.
type climb struct {
	series *Series
	stream int
	effort Effort
	cases  cases
	train  int
	always []int // the inputs that a network sees in any case

	best   Density
	scores []float32 // of the best, on the held-out cases
}

const (
	// mostHeldOut is enough cases to show a gain that would matter when summed over a series.
	mostHeldOut = 30_000
	// A network has been stopped by the same cases that judge it, so it must lead by so many standard errors.
	networkLead = 1
)

// run tries ever richer densities, and keeps the best on the held-out cases.
func (c *climb) run(ctx context.Context, r *rng.Stream, a *single.Arena) {
	if ctx.Err() != nil {
		return
	}
	sample := c.series.sample(c.cases, c.stream)
	asItIs := func(d density.Density) Density { return Density{density: d} }
	base, _ := c.tryPolynomials(ctx, sample, asItIs, a)
	wrap := asItIs
	if sample.Y.High == nil && ctx.Err() == nil {
		if edges := density.FindEdges(c.few(sample), a); edges != nil {
			edged := func(d density.Density) Density { return Density{density: density.Edged{Edges: edges, Inner: d}} }
			stretched := sample
			stretched.Y = edges.Stretch(sample.X, sample.Y, a).Cells
			if p, kept := c.tryPolynomials(ctx, stretched, edged, a); kept {
				base, sample, wrap = p, stretched, edged
			}
		}
	}
	if ctx.Err() == nil {
		c.try(wrap(c.design(base).Fit(ctx, base, sample, c.train, r, a)), networkLead, a)
	}
	if c.cases.counts.Cells.Low != nil && ctx.Err() == nil {
		c.tryCounts(ctx, r, a)
	}
}

// few returns enough cases for a polynomial.
func (c *climb) few(sample density.Sample) density.Sample {
	const enough = 40_000 // at full training
	return sample.Head(min(c.train, int(c.effort.Training*enough)))
}

// tryPolynomials returns the richest that it found, and whether any is the best so far. wrap makes it a density of the stream.
func (c *climb) tryPolynomials(ctx context.Context, sample density.Sample, wrap func(density.Density) Density, a *single.Arena) (_ density.Polynomial, kept bool) {
	const fewLevels = 3 // have no shape for a mixture to find
	p := density.FitPolynomial(c.few(sample), c.effort.Sweeps/2, a)
	kept = c.try(wrap(p), 0, a)
	if c.series.streams[c.stream].levels <= fewLevels || ctx.Err() != nil {
		return p, kept
	}
	if mixed, found := density.FitMixture(p, c.few(sample), c.effort.Sweeps/4, a); found && c.try(wrap(mixed), 0, a) {
		return mixed, true
	}
	return p, kept
}

func (c *climb) tryCounts(ctx context.Context, r *rng.Stream, a *single.Arena) {
	// A Poisson law has so little to learn that it is kept unless it is clearly behind.
	const poissonLead = -1
	sample := density.Sample{X: c.cases.x, Y: c.cases.counts.Cells, Leading: c.series.q}
	base := density.FitPoisson(c.few(sample), 2*c.effort.Sweeps, a)
	needed := float64(poissonLead)
	if c.try(Density{base, true}, needed, a) {
		needed = networkLead
	}
	c.try(Density{c.design(base).FitPoisson(ctx, base, sample, c.train, r, a), true}, needed, a)
}

func (c *climb) design(base density.Density) density.Design {
	const (
		// One network serves all the values, so it can be wider than that of one summary.
		width = 32
		// The steps go with the root of the cases, and the rate against the root of the steps.
		leastSteps, stepsPerRoot = 150, 32
		mostRate, stride         = 0.03, 0.8
		shrinkage, heldOut       = 200, 8192
	)
	steps := max(leastSteps, int(c.effort.Training*stepsPerRoot*math.Sqrt(float64(c.train))))
	d := density.Design{Width: width, Steps: steps, Rate: min(mostRate, stride/math.Sqrt(float64(steps))), Shrinkage: shrinkage, HeldOut: heldOut}
	for i := range c.cases.x {
		if slices.Contains(c.always, i) || base.Uses(i) {
			d.Inputs = append(d.Inputs, i)
		}
	}
	return d
}

// try keeps d if it is the first, or leads by the needed standard errors.
func (c *climb) try(d Density, needed float64, a *single.Arena) (kept bool) {
	defer a.Release(a.Mark())
	scores := d.logProbs(c.cases.slice(c.train, min(c.cases.len(), c.train+mostHeldOut)), a)
	if c.scores != nil {
		if _, errors := density.Lead(scores, c.scores, a); !(errors > needed) {
			return false
		}
	}
	c.best, c.scores = d, single.Clone(scores)
	return true
}
