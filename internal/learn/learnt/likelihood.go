// Package learnt learns a likelihood from simulations, as neural likelihood estimation does
// (Papamakarios, Sterratt and Murray, 2019), but with the simplest models that will serve.
//
// The density of the summaries is a product of one density for each, given the
// parameters and the summaries before it. Each factor climbs a ladder of the models in
// package density for as long as simulations that it has not seen say so. Several
// members do this on different parts of the data, and are averaged.
package learnt

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// Effort says how well a likelihood is to be learnt.
type Effort struct {
	// Members is the number of fits. Each holds out another of Folds parts of the data.
	Members, Folds int
	// Sweeps bounds the work on a polynomial, and Training scales that on a network. With none, no series is tried.
	Sweeps   int
	Training float64
	// PolynomialCases bounds those that a polynomial is fitted to, or is 0. A network sees all.
	PolynomialCases int
	// Thorough also tries the models that are slow, or seldom gain much.
	Thorough bool
	// Edges also looks for ends of a variable's range that move with the inputs.
	Edges bool
}

// A Likelihood is the probability of the observed summaries, up to a constant. It does
// not change once learnt, so goroutines may share it.
type Likelihood struct {
	// Trust is the power, at most 1, to which it has been raised, because held-out
	// simulations showed it to be too sure.
	Trust float64
	// SharedNoise is the variance of a posterior mean that all members have in common, from
	// the summaries that were learnt for them, as a share of the posterior's variance.
	SharedNoise float64
	// Lost is the share of a posterior variance that a regression showed to be needless, since the
	// summaries tell more than was learnt. Only a thorough fit measures it.
	Lost float64

	q, p, members int
	cuts          cuts // of the parameters
	// kind is the chance that a simulation is of the observed kind, and values is the
	// density of those that are. Either may be nil.
	kind    *ensemble
	values  model
	rare    float64 // as in values' calibration
	reduced bool    // values is of learnt summaries
	kept    []int   // the summaries that values has factors for, if it has fewer than all
}

const (
	// leastRows is the fewest simulations that anything is learnt from.
	leastRows = 15
	// maxValues bounds the rows times the summaries of a fit, and so its memory; maxJudged, those of its calibration.
	maxRows, maxValues, maxJudged = 100_000, 2_000_000, 200_000
	// Beyond manySummaries, only a thorough fit gives each a factor.
	manySummaries = 128
)

// Fit learns the likelihood. It returns only the error of ctx.
func Fit(ctx context.Context, sims Simulations, effort Effort, r *rng.Stream, workers *regress.Workers) (*Likelihood, error) {
	l := &Likelihood{Trust: 1, q: sims.Theta.Width, p: len(sims.Observed), members: effort.Members}
	sims = sims.head(max(maxRows, 3*maxValues/l.p))
	kinds, alike := sortByKind(&sims, workers)
	l.cuts = sims.parameterCuts
	if len(alike) < len(sims.Rows) && len(alike) > 0 && len(sims.Rows) >= leastRows {
		used := sims.head(maxRows)
		kinds = append(kinds[:len(used.Rows)], 1)
		l.kind = fitEnsemble(ctx, newTable(ctx, used.parameters(workers), [][]float64{kinds}, sims.Whole, effort, workers), effort, r.Uint64(), workers)
	}
	sims.Rows = alike
	if len(alike) >= leastRows {
		l.fitValues(ctx, sims, effort, r, workers)
	}
	return l, ctx.Err()
}

// fitValues models the summaries one by one, or as a series, or a few learnt from them: whichever does best.
func (l *Likelihood) fitValues(ctx context.Context, sims Simulations, effort Effort, r *rng.Stream, workers *regress.Workers) {
	all := sims.varying()
	kept := sims.informative(all, workers)
	// A series needs all the summaries, even those that tell nothing alone.
	mayBeSeries := effort.Training > 0 && sims.mayBeSeries(workers)
	l.kept = kept
	width := max(len(kept), 1)
	if mayBeSeries {
		width = l.p
	}
	used := sims.head(min(maxRows, maxValues/max(width, 2*l.q)))
	parameters := used.parameters(workers)
	// All candidates are judged on the same line-ups.
	lineUps := chooseLineUps(pick(sims.Closeness, used.Rows), maxJudged/width, effort)

	var candidates []candidate
	if mayBeSeries && len(lineUps) > 0 {
		candidates = fitSeries(ctx, used, parameters, lineUps, effort, r.Uint64(), workers)
	}
	isSeries := len(candidates) > 0
	try := func(columns [][]float64, reduced bool, sharedNoise float64) {
		if len(columns) == 0 || ctx.Err() != nil {
			return
		}
		t := newTable(ctx, parameters, columns, sims.Whole, effort, workers)
		if e := fitEnsemble(ctx, t, effort, r.Uint64(), workers); e != nil {
			candidates = append(candidates, candidate{e, e.calibrate(t, lineUps, workers), reduced, sharedNoise})
		}
	}
	// A long series that is not too sure of itself will do to plan a round.
	const longSeries, sound = 16, 0.9
	willDo := isSeries && !effort.Thorough && l.p >= longSeries && slices.MaxFunc(candidates, byScore).trust >= sound
	if !willDo && ctx.Err() == nil && (len(kept) > fewSummaries || len(all) > fewSummaries && effort.Thorough) {
		columns, leverage := reduce(sims, all, len(used.Rows), workers)
		try(columns, true, leverage)
	}
	if !willDo && (len(kept) <= manySummaries || effort.Thorough || len(candidates) == 0) {
		try(used.unwrapped(kept, workers), false, 0)
	}
	if len(candidates) == 0 || ctx.Err() != nil {
		return
	}

	slices.SortStableFunc(candidates, func(a, b candidate) int { return byScore(b, a) })
	best := candidates[0]
	if isSeries && effort.Thorough && len(candidates) > 1 {
		best = blendIfBetter(best, candidates[1], workers.Arena())
	}
	l.values, l.Trust, l.rare, l.reduced, l.SharedNoise = best.model, best.trust, best.rare, best.reduced, best.sharedNoise
	if effort.Thorough {
		l.Lost = lost(used, all, parameters, lineUps, best.calibration, workers)
	}
}

// Empty reports whether there was nothing to learn from, so that the likelihood is flat.
func (l *Likelihood) Empty() bool { return l.kind.idle() && (l.values == nil || l.values.idle()) }

// Block is the most points that are evaluated at once.
const Block = 256

// LogProb writes the log-likelihood at each row of points. It is finite.
func (l *Likelihood) LogProb(dst, points []float64, a *single.Arena) { l.logProbs(dst, nil, points, a) }

// MemberLogProbs is LogProb, and also writes to each row of byMember what it would be if that member were alone.
func (l *Likelihood) MemberLogProbs(dst []float64, byMember [][]float64, points []float64, a *single.Arena) {
	l.logProbs(dst, byMember, points, a)
}

// Members is their number.
func (l *Likelihood) Members() int { return l.members }

func (l *Likelihood) logProbs(dst []float64, byMember [][]float64, points []float64, a *single.Arena) {
	points = l.cuts.ofRows(points)
	for from := 0; from < len(dst); from += Block {
		mark, to := a.Mark(), min(from+Block, len(dst))
		sums := a.Rows(1+len(byMember), to-from)
		for _, row := range sums {
			clear(row)
		}
		var each [][]float32
		if byMember != nil {
			each = sums[1:]
		}
		if l.kind != nil {
			l.kind.addLogProb(sums[0], each, points[from*l.q:to*l.q], a)
		}
		if l.values != nil {
			l.values.addLogProb(sums[0], each, points[from*l.q:to*l.q], a)
		}
		widen(dst[from:to], sums[0])
		for k, row := range byMember {
			widen(row[from:to], sums[1+k])
		}
		a.Release(mark)
	}
}

// widen takes a log density that has overflowed to be as low as can be.
func widen(dst []float64, logs []float32) {
	for i, v := range logs {
		dst[i] = float64(v)
		if !flat.Finite(dst[i]) {
			dst[i] = -math.MaxFloat32
		}
	}
}

// Surprise is how far, in log density, the observed summaries lie below nearly all the
// held-out simulations, at the best of the rows of points.
func (l *Likelihood) Surprise(points []float64, a *single.Arena) float64 {
	if l.values == nil {
		return 0
	}
	defer a.Release(a.Mark())
	logs := a.Take(min(Block, len(points)/l.q))
	clear(logs)
	l.values.addLogProb(logs, nil, l.cuts.ofRows(points[:len(logs)*l.q]), a)
	_, best := single.Range(logs)
	return l.rare - float64(best)
}
