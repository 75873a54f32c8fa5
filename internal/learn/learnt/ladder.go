package learnt

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A ladder chooses one member's factors. Its cases are those to train on, and then
// those held out.
type ladder struct {
	effort Effort
	train  int
	frame  *frame
}

// A polynomial's terms have passed a test already, and a network has been stopped by the
// same held-out cases that judge it. Hence the leads that they need, in standard errors.
const polynomialLead, networkLead = -0.5, 1.5

// fitMember returns nil if ctx ends.
func fitMember(ctx context.Context, t *table, fold int, effort Effort, seed uint64, w *Workers) *member {
	p := len(t.columns)
	m := &member{q: t.q, factors: make([]factor, p), needed: slices.Repeat([]bool{true}, p), observed: make([]warped, p)}
	var order []int
	for i := range t.n {
		if i%effort.Folds == fold {
			m.heldOut = append(m.heldOut, i)
		} else {
			order = append(order, i)
		}
	}
	l := ladder{effort: effort, train: len(order), frame: &frame{q: t.q}}
	order = append(order, m.heldOut...)
	for _, x := range t.theta {
		l.frame.theta = append(l.frame.theta, density.Pick(x, order))
	}

	values := make([]warped, p)
	w.do(p, func(j int, s *density.Scratch) {
		if c, f := t.columns[j], &m.factors[j]; ctx.Err() == nil {
			f.warp, values[j], f.marginal = l.marginal(c, c.cells.Pick(order), s)
			m.observed[j] = warp(f.warp, c.cells.Pick(slices.Repeat([]int{t.n}, block)))
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	l.frame = m.newFrame(l.frame.theta, nil, values, new(density.Scratch))
	related := l.related()
	w.do(p, func(j int, s *density.Scratch) {
		if m.factors[j].given = related[j]; ctx.Err() == nil {
			m.factors[j] = l.climb(ctx, j, m.factors[j], t.columns[j].levels, rng.New(seed, uint64(j)), s)
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	clear(m.needed)
	for _, f := range m.factors {
		for i, k := range f.given {
			m.needed[k] = m.needed[k] || !f.direct && f.density.Uses(m.q+i)
		}
	}
	return m
}

func (l *ladder) sample(x [][]float64, y density.Cells, levels int) density.Sample {
	return density.Sample{X: x, Y: y, Leading: l.frame.q, Binary: levels == 2 && y.High != nil}
}

// scores returns the log density of cases from to to, in the summary's own units.
func scores(d density.Density, x [][]float64, y warped, from, to int, s *density.Scratch) []float64 {
	logs := make([]float64, to-from)
	d.LogProb(logs, panel.Cut(nil, x, from, to), y.cells.Slice(from, to), s)
	kernel.AddScaled(logs, logs, 1, y.logJacobian[from:to])
	return logs
}

// lead is how far scores are ahead of others: in the mean, and in standard errors.
func lead(scores, others []float64) (mean, errors float64) {
	const outlier = 10
	gaps := make([]float64, len(scores))
	for i, v := range scores {
		if gaps[i] = min(max(v-others[i], -outlier), outlier); math.IsNaN(gaps[i]) {
			gaps[i] = -outlier
		}
	}
	mean, sd := stat.MeanStdDev(gaps, nil)
	return mean, mean * math.Sqrt(float64(len(gaps))) / (sd + 1e-12)
}

// marginal chooses a warp, and fits the summary given the parameters alone.
func (l *ladder) marginal(c column, cells density.Cells, s *density.Scratch) (density.Warp, warped, density.Polynomial) {
	const trialCases, trialSweeps, perTerm = 500, 3, 3
	theta, n := l.frame.theta, min(l.train, trialCases)
	best, bestScore, straightScore := 0, math.Inf(-1), 0.0
	for i := 0; i < len(c.warps) && c.levels > 3; i++ {
		y := warp(c.warps[i], cells.Slice(0, n))
		p := density.FitPolynomial(l.sample(theta, y.cells, c.levels), trialSweeps, s)
		score := kernel.Sum(scores(p, theta, y, 0, n, s)) - perTerm*float64(p.Terms())
		if i == 0 {
			straightScore = score
		}
		if score > bestScore+perTerm {
			best, bestScore = i, score
		}
		if p.Plain() {
			break
		}
	}
	fit := func(w density.Warp) (warped, density.Polynomial, []float64) {
		y := warp(w, cells)
		p := density.FitPolynomial(l.sample(theta, y.cells, c.levels).Head(l.train), l.effort.Sweeps, s)
		return y, p, scores(p, theta, y, l.train, cells.Len(), s)
	}
	w := c.warps[best]
	y, p, heldOut := fit(w)
	// A short trial flatters a warp, which can stand in for terms not yet found.
	if best > 0 && bestScore < straightScore+0.2*float64(n) {
		straight, q, others := fit(c.warps[0])
		if mean, _ := lead(heldOut, others); mean <= 0 {
			w, y, p, heldOut = c.warps[0], straight, q, others
		}
	}
	if !l.effort.Thorough {
		return w, y, p
	}
	if dense, found := density.FitDense(p, l.sample(theta, y.cells, c.levels).Head(l.train), l.frame.q, s); found {
		if _, errors := lead(scores(dense, theta, y, l.train, cells.Len(), s), heldOut); errors > polynomialLead {
			p = dense
		}
	}
	return w, y, p
}

// related lists, for each summary, the earlier ones whose residuals go most with its own,
// in sign or in size.
func (l *ladder) related() [][]int {
	const cases, most = 2048, 24
	p, n := len(l.frame.residuals), min(l.train, cases)
	signed, sizes := panel.New(p, n), panel.New(p, n)
	for j, r := range l.frame.residuals {
		for i, z := range r.input[:n] {
			signed[j][i], sizes[j][i] = z, math.Abs(z)
		}
		normalised(signed[j])
		normalised(sizes[j])
	}
	related := make([][]int, p)
	for j := range related {
		bySign, bySize := make([]float64, j), make([]float64, j)
		panel.AddDots(bySign, 1, signed[:j], signed[j:j+1])
		panel.AddDots(bySize, 1, sizes[:j], sizes[j:j+1])
		strength := func(k int) float64 { return math.Abs(bySign[k]) + math.Abs(bySize[k]) }
		related[j] = identity(j)
		slices.SortStableFunc(related[j], func(a, b int) int { return cmp.Compare(strength(b), strength(a)) })
		related[j] = related[j][:min(j, most)]
	}
	return related
}

// climb tries ever richer densities for summary j, and keeps the best on the held-out cases.
func (l *ladder) climb(ctx context.Context, j int, best factor, levels int, r *rng.Stream, s *density.Scratch) factor {
	n := len(l.frame.theta[0])
	base := best.marginal.Residual()
	best.density = base
	x, y := l.frame.view(j, best)
	bestScores := scores(base, x, y, l.train, n, s)
	try := func(d density.Density, direct bool, needed float64) (gain float64, won bool) {
		f := best
		f.density, f.direct = d, direct
		x, y := l.frame.view(j, f)
		heldOut := scores(d, x, y, l.train, n, s)
		gain, errors := lead(heldOut, bestScores)
		if won = errors > needed; won {
			best, bestScores = f, heldOut
		}
		return gain, won
	}
	sample := func(direct bool) density.Sample {
		x, y := l.frame.view(j, factor{given: best.given, direct: direct})
		return l.sample(x, y.cells, levels)
	}

	if len(best.given) > 0 {
		p := base.Refit(sample(false).Head(l.train), l.effort.Sweeps, s)
		if gain, won := try(p, false, polynomialLead); won && p.Terms() > 0 {
			if base = p; gain > 0.1 {
				p = density.FitPolynomial(sample(true).Head(l.train), l.effort.Sweeps, s)
				if _, won := try(p, true, 0.5); won {
					base = p
				}
			}
		}
	}
	if levels > 3 {
		if p, found := density.FitMixture(base, sample(best.direct).Head(l.train), l.effort.Sweeps/2, s); found {
			if _, won := try(p, best.direct, polynomialLead); won {
				base = p
			}
		}
	}
	if d := sample(best.direct).Head(l.train); l.effort.Thorough && base.Terms() > 0 {
		if p, found := density.FitDense(base, d, len(d.X), s); found {
			if _, won := try(p, best.direct, polynomialLead); won {
				base = p
			}
		}
	}
	direct := best.direct
	if steps := l.steps(); steps > 0 && !(base.Plain() && best.marginal.Plain()) {
		try(density.FitNetwork(ctx, base, sample(direct), l.train, steps, r, s), direct, networkLead)
	}
	// Neighbours can beat a polynomial only in few dimensions, and where it has had to bend.
	const localCases = 8000
	if d := sample(true).Head(min(l.train, localCases)); d.Leading <= 5 && levels > 3 && best.marginal.Degree() > 2 {
		for anchors := min(l.train/(10*(d.Leading+1)), 64); anchors >= 4; anchors /= 3 {
			if gain, won := try(density.FitLocal(base, d, anchors, s), true, networkLead); !won && gain < -0.1 {
				break
			}
		}
	}
	return best
}

// steps is the training that one summary's network may have, or 0 if that is too little.
func (l *ladder) steps() int {
	const fullyTrained, least = 8, 150
	steps := int(l.effort.Training * 10 * math.Pow(float64(l.train), 0.65) * min(1, fullyTrained/float64(len(l.frame.values))))
	if steps < least || len(l.frame.values) > fewSummaries {
		return 0
	}
	return steps
}
