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
	// inputs are those that a network sees, besides any that its polynomial uses.
	inputs []int

	best   Density
	scores []float32 // of the best, on the held-out cases
	plain  []float32 // those of the first polynomial

	// The networks start from these. base is of the values as stretched by the edges.
	base    density.Polynomial
	edges   density.Edges
	poisson density.Poisson
}

const (
	// mostHeldOut is enough cases to show a gain that would matter when summed over a series.
	mostHeldOut = 30_000
	// A network has been stopped by the same cases that judge it, so it must lead by so many standard errors.
	networkLead = 1
	// Poisson laws have so little to learn that they are kept unless they are clearly behind.
	poissonLead = -1
)

// tryPolynomials is the first half of a climb, and the quick one.
func (c *climb) tryPolynomials(ctx context.Context, a *single.Arena) {
	if ctx.Err() != nil {
		return
	}
	sample := c.series.sample(c.cases, c.stream)
	c.base = density.FitPolynomial(c.few(sample), c.effort.Sweeps/2, a)
	c.try(within(nil, c.base), 0, a)
	c.plain = c.scores
	for i := range c.cases.x {
		if c.base.Uses(i) && !slices.Contains(c.inputs, i) {
			c.inputs = append(c.inputs, i)
		}
	}
	c.base, _ = c.tryMixture(ctx, c.base, sample, nil, a)
	if sample.Y.High == nil && ctx.Err() == nil {
		if edges := density.FindEdges(c.few(sample), a); edges != nil {
			sample.Y = edges.Stretch(sample.X, sample.Y, a).Cells
			p := density.FitPolynomial(c.few(sample), c.effort.Sweeps/2, a)
			kept := c.try(within(edges, p), 0, a)
			if p, mixed := c.tryMixture(ctx, p, sample, edges, a); kept || mixed {
				c.base, c.edges = p, edges
			}
		}
	}
	if c.hasCounts() && ctx.Err() == nil {
		c.poisson = density.FitPoisson(c.few(c.counts()), 2*c.effort.Sweeps, a)
		c.try(Density{c.poisson, true}, poissonLead, a)
	}
}

// tryNetworks is the second half. Each mends a polynomial of the first.
func (c *climb) tryNetworks(ctx context.Context, r *rng.Stream, a *single.Arena) {
	const manyCases = 100_000
	needed := float64(networkLead)
	if !c.best.ofCounts && ctx.Err() == nil {
		sample := c.series.sample(c.cases, c.stream)
		if c.edges != nil {
			sample.Y = c.edges.Stretch(sample.X, sample.Y, a).Cells
		}
		design := c.design(c.base)
		// Values that have an edge may well have steps too, and many cases can afford to look for them.
		design.Fine = c.edges != nil || c.train >= manyCases
		c.try(within(c.edges, design.Fit(ctx, c.base, sample, c.train, r, a)), networkLead, a)
		needed = poissonLead
	}
	if c.hasCounts() && ctx.Err() == nil {
		c.try(Density{c.design(c.poisson).FitPoisson(ctx, c.poisson, c.counts(), c.train, r, a), true}, needed, a)
	}
}

func (c *climb) hasCounts() bool { return c.cases.counts.Cells.Low != nil }

func (c *climb) counts() density.Sample {
	return density.Sample{X: c.cases.x, Y: c.cases.counts.Cells, Leading: c.series.q}
}

// within makes a density of the stream from one of its values as stretched by the edges, if there are any.
func within(edges density.Edges, d density.Density) Density {
	if edges != nil {
		d = density.Edged{Edges: edges, Inner: d}
	}
	return Density{density: d}
}

// few returns enough cases for a polynomial.
func (c *climb) few(sample density.Sample) density.Sample {
	const enough = 40_000 // at full training
	return sample.Head(min(c.train, int(c.effort.Training*enough)))
}

// tryMixture returns p with a mixture for its law if that is the best so far, and otherwise p. The sample has been stretched by the edges.
func (c *climb) tryMixture(ctx context.Context, p density.Polynomial, sample density.Sample, edges density.Edges, a *single.Arena) (_ density.Polynomial, kept bool) {
	const fewLevels = 3 // have no shape for a mixture to find
	if c.series.streams[c.stream].levels <= fewLevels || ctx.Err() != nil {
		return p, false
	}
	if mixed, found := density.FitMixture(p, c.few(sample), c.effort.Sweeps/4, a); found && c.try(within(edges, mixed), 0, a) {
		return mixed, true
	}
	return p, false
}

func (c *climb) design(base density.Density) density.Design {
	const (
		// One network serves all the values, so it can be wider than that of one summary.
		width = 32
		// The steps go with the root of the cases, until that would be under a few passes through them.
		leastSteps, stepsPerRoot, casesPerStep = 150, 32, 8
		// The rate goes against the root of the steps.
		mostRate, stride   = 0.03, 0.8
		shrinkage, heldOut = 200, 8192
	)
	full := max(stepsPerRoot*math.Sqrt(float64(c.train)), float64(c.train/casesPerStep))
	steps := max(leastSteps, int(c.effort.Training*full))
	d := density.Design{Width: width, Steps: steps, Rate: min(mostRate, stride/math.Sqrt(float64(steps))), Shrinkage: shrinkage, HeldOut: heldOut}
	for i := range c.cases.x {
		if slices.Contains(c.inputs, i) || base.Uses(i) {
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
