package learnt

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// A ladder chooses one member's factors. Its cases are those to train on, and then
// those held out.
type ladder struct {
	effort          Effort
	table           *table
	n, train        int
	polynomialCases int
	member          *member
	frame           *frame
}

func newLadder(t *table, index int, effort Effort) *ladder {
	p, start := len(t.columns), t.start(index, effort)
	l := &ladder{
		effort: effort, table: t, n: t.n, train: t.n - t.n/effort.Folds,
		member: &member{q: t.q, factors: make([]factor, p)},
		frame:  &frame{q: t.q, theta: single.Cut(t.theta, start, start+t.n), residuals: make([]view, p)},
	}
	l.polynomialCases = min(l.train, cmp.Or(effort.PolynomialCases, l.train))
	for _, c := range t.columns {
		l.frame.values = append(l.frame.values, c.values.slice(start, start+t.n))
	}
	return l
}

// A polynomial's terms have passed a test already, and a network has been stopped by the
// same held-out cases that judge it. Hence the leads that they need, in standard errors.
const polynomialLead, directLead, networkLead = -0.5, 0.5, 1

func (l *ladder) sample(j int, x [][]float32, y density.Warped) density.Sample {
	return density.Sample{X: x, Y: y.Cells, Leading: l.frame.q, Binary: l.table.columns[j].levels == 2 && y.Cells.High != nil}
}

// heldOut returns the log densities of the held-out cases, taken from a.
func (l *ladder) heldOut(d density.Density, x [][]float32, y density.Warped, a *single.Arena) []float32 {
	const enough = 8192
	end := min(l.n, l.train+enough)
	return density.LogProbs(d, single.Cut(x, l.train, end), y.Slice(l.train, end), a)
}

// fitMarginal fits summary j given the parameters alone.
func (l *ladder) fitMarginal(j int, a *single.Arena) {
	theta, y := l.frame.theta, l.frame.values[j]
	sample := l.sample(j, theta, y.Warped).Head(l.polynomialCases)
	p := density.FitPolynomial(sample, l.effort.Sweeps, a)
	if l.effort.Thorough {
		if dense, found := density.FitDense(p, sample, l.frame.q, a); found {
			if _, errors := density.Lead(l.heldOut(dense, theta, y.Warped, a), l.heldOut(p, theta, y.Warped, a), a); errors > polynomialLead {
				p = dense
			}
		}
	}
	l.member.factors[j].marginal = p
	l.frame.residuals[j] = residual(p, theta, y, true, a).each(single.Clone)
}

// relate gives each summary, as inputs, the earlier ones whose residuals go most with its own, in sign or in size.
func (l *ladder) relate(a *single.Arena) {
	const cases, most = 2048, 24
	p, n := len(l.frame.residuals), min(l.train, cases)
	signed, sizes := a.Rows(p, n), a.Rows(p, n)
	for j, r := range l.frame.residuals {
		copy(signed[j], r.input)
		single.Affine(sizes[j], signed[j], -1, 0)
		single.Max(sizes[j], sizes[j], signed[j])
		single.Standardise(signed[j])
		single.Standardise(sizes[j])
	}
	bySign, bySize := regress.Products(signed, signed, n, a), regress.Products(sizes, sizes, n, a)
	for j := range p {
		strength := func(k int) float64 { return math.Abs(bySign[j][k]) + math.Abs(bySize[j][k]) }
		related := flat.Identity(j)
		slices.SortStableFunc(related, func(a, b int) int { return cmp.Compare(strength(b), strength(a)) })
		l.member.factors[j].given = related[:min(j, most)]
	}
}

// A climb is the search for one factor.
type climb struct {
	*ladder
	j      int
	arena  *single.Arena
	best   factor
	scores []float32          // of the best, on the held-out cases
	base   density.Polynomial // the best polynomial, from which later rungs start
}

// climb tries ever richer densities for summary j, and keeps the best on the held-out cases.
func (l *ladder) climb(ctx context.Context, j int, r *rng.Stream, a *single.Arena) {
	const (
		fewLevels = 3   // have no shape for a mixture to find
		largeGain = 0.1 // a case, from the earlier summaries
	)
	c := climb{ladder: l, j: j, arena: a, best: l.member.factors[j]}
	c.base = c.best.marginal.Residual()
	c.best.density = c.base
	x, y := l.frame.view(j, c.best)
	c.scores = l.heldOut(c.base, x, y, a)
	sweeps := l.effort.Sweeps

	if len(c.best.given) > 0 {
		gain := c.tryPolynomial(c.base.Refit(c.sample(false).Head(l.polynomialCases), sweeps, a), false, polynomialLead)
		// A strong tie to the earlier summaries may be simpler in their values than in their residuals.
		if gain > largeGain {
			c.tryPolynomial(density.FitPolynomial(c.sample(true).Head(l.polynomialCases), sweeps, a), true, directLead)
		}
	}
	sample := c.sample(c.best.direct)
	if l.table.columns[j].levels > fewLevels {
		if p, found := density.FitMixture(c.base, sample.Head(l.polynomialCases), sweeps/2, a); found {
			c.tryPolynomial(p, c.best.direct, polynomialLead)
		}
	}
	if l.effort.Thorough && c.base.Terms() > 0 {
		if p, found := density.FitDense(c.base, sample.Head(l.polynomialCases), len(sample.X)-sample.Trailing, a); found {
			c.tryPolynomial(p, c.best.direct, polynomialLead)
		}
	}
	edged := l.effort.Edges && c.tryEdges(ctx, r)
	if steps := l.steps(); steps > 0 && !edged && !(c.base.Plain() && c.best.marginal.Plain()) {
		c.try(density.FitNetwork(ctx, c.base, sample, l.train, steps, r, a), c.best.direct, networkLead)
	}
	l.member.factors[j] = c.best
}

// tryEdges starts again from the values, stretched near any edge that they have. It reports whether that did better.
func (c *climb) tryEdges(ctx context.Context, r *rng.Stream) bool {
	sample := c.sample(true)
	if sample.Y.High != nil || c.steps() == 0 {
		return false
	}
	edges := density.FindEdges(sample.Head(c.polynomialCases), c.arena)
	if edges == nil {
		return false
	}
	sample.Y = edges.Stretch(sample.X, sample.Y, c.arena).Cells
	base := density.FitPolynomial(sample.Head(c.polynomialCases), c.effort.Sweeps, c.arena)
	network := density.FitNetwork(ctx, base, sample, c.train, c.steps(), r, c.arena)
	return flat.Finite(c.try(density.Edged{Edges: edges, Inner: network}, true, networkLead))
}

func (c *climb) sample(direct bool) density.Sample {
	x, y := c.frame.view(c.j, factor{given: c.best.given, direct: direct})
	sample := c.ladder.sample(c.j, x, y)
	sample.Trailing = len(c.frame.theta) - c.frame.q
	return sample
}

// try keeps d if it leads by the needed standard errors, and then returns its gain for each case. Otherwise it returns -Inf.
func (c *climb) try(d density.Density, direct bool, needed float64) (gain float64) {
	f := c.best
	f.density, f.direct = d, direct
	x, y := c.frame.view(c.j, f)
	scores := c.heldOut(d, x, y, c.arena)
	gain, errors := density.Lead(scores, c.scores, c.arena)
	if !(errors > needed) {
		return math.Inf(-1)
	}
	c.best, c.scores = f, scores
	return gain
}

func (c *climb) tryPolynomial(p density.Polynomial, direct bool, needed float64) (gain float64) {
	gain = c.try(p, direct, needed)
	if flat.Finite(gain) {
		c.base = p
	}
	return gain
}

// steps is the training that one summary's network may have, or 0 if that is too little.
func (l *ladder) steps() int {
	const fullyTrained, least = 8, 150
	summaries := len(l.table.columns)
	steps := int(l.effort.Training * 10 * math.Pow(float64(l.train), 0.65) * min(1, fullyTrained/float64(summaries)))
	if steps < least || summaries > fewSummaries {
		return 0
	}
	return steps
}
