package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/sampler/aabc"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// The shares of recent simulations that a tuned ε lets hit, and that a settled
// proposal is fitted to.
const hitShare, fitShare = 0.02, 0.08

// guideWidening makes up for the tails that a fit to a finite sample misses.
const guideWidening = 1.2

// hitPhase tunes AABC. It takes A, ε and the fit of the posterior from the later half of
// the history, and runs no simulations of its own.
type hitPhase struct {
	tuner   *tuner
	hits    *aabc.Estimator
	given   tolerance.Tolerance
	sources sources
}

func (p *hitPhase) estimator() recycle.Estimator   { return p.hits }
func (p *hitPhase) stored(draws int)               { p.sources.count(draws) }
func (p *hitPhase) proposed([]float64, walk.Score) {}

func (p *hitPhase) learn(s recycle.Stage) error {
	t, l, last := p.tuner, p.tuner.lane, s.Walk.LastAdapts()
	first := max(p.sources.first, t.history.Len()/2)
	if t.fit == nil {
		first = 0
	}
	recent := p.hits.Deltas()[first:]
	count := max(int(hitShare*float64(len(recent))), min(t.fitSize(), len(recent)/3), 1)

	// The first chain's final tolerance binds the others, so that all have one target.
	fixed := p.given
	if last {
		fixed = l.Tuned.Tolerance
	}
	if fixed.HasMatrix() {
		p.hits.SetMatrix(fixed.Matrix, l.Pool())
	} else {
		p.tuneMatrix(s, first, count)
	}
	// No tolerance may reach a plateau that some point has got below.
	ceiling := tolerance.Plateau(recent, count)
	if flat.Finite(ceiling) && slices.Min(p.hits.Deltas()) > ceiling {
		ceiling = math.Inf(1)
	}
	epsilon := min(flat.NthSmallest(recent, count), ceiling)
	if fixed.HasEpsilon() {
		epsilon = max(epsilon, fixed.Epsilon)
	} else if !p.given.HasMatrix() {
		epsilon = max(epsilon, harmlessEpsilon(min(l.P, l.Q), s.Walk.BurnIn()))
	}

	// Once the fit has stopped closing in, a looser tolerance hardly widens it, and
	// gives it many more points.
	reach := epsilon
	if len(t.spreads) > 2 && !t.narrowed(2, 0.8) {
		reach = max(reach, flat.NthSmallest(recent, int(fitShare*float64(len(recent)))))
	}
	points, logWeights := p.importanceSample(max(epsilon, min(max(reach, p.reachOfModes(8*count)), ceiling)))
	if size := proposal.FitSize(l.Q); epsilon == ceiling && len(logWeights) < size/2 {
		points = p.around(p.within(0, ceiling), size)
		logWeights = make([]float64, len(points)/l.Q)
	}
	// A few heavy weights are how a tail shows itself, so clip them as little as may be.
	t.refit(s.Walk, points, logWeights, min(proposal.FitSize(l.Q), len(logWeights))*3/10)

	if p.hits.Tolerance.Epsilon = epsilon; !last {
		return nil
	}
	if fixed.HasEpsilon() {
		p.hits.Tolerance.Epsilon = fixed.Epsilon
	}
	l.Tuned.Tolerance = p.hits.Tolerance
	return p.hits.Reached(l)
}

func (p *hitPhase) propose(s recycle.Stage) {
	if t := p.tuner; t.fit != nil {
		t.proposal = proposal.ForHits(t.fit, t.lane.Q)
		centre, cov := t.fit.Within()
		t.history.Reframe(centre, cov, history.Edges{})
		if p.sources.begin(t.proposal, t.history.Len()); s.Walk.LastAdapts() {
			p.hits.SetGuide(t.fit.Scaled(guideWidening).Fringed())
		}
	}
	p.hits.Recount(p.tuner.lane.Pool())
}

// reachOfModes is the least tolerance that leaves some points in each mode of the fit,
// unless that takes more than limit points. A broad mode beside a sharp one hits so
// seldom that it could otherwise drop out by chance, for good.
func (p *hitPhase) reachOfModes(limit int) float64 {
	t := p.tuner
	if t.fit == nil || t.fit.Len() == 1 {
		return 0
	}
	deltas := p.hits.Deltas()[p.sources.first:]
	for size := min(128, limit); ; size = min(8*size, limit) { // the first few nearly always do
		closest := flat.Smallest(deltas, size)
		var points []float64
		for _, i := range closest {
			points = append(points, t.history.Theta(p.sources.first+i)...)
		}
		switch n := t.fit.Needs(points); {
		case n == 0:
			return 0
		case n < size || size == limit:
			return deltas[closest[n-1]]
		}
	}
}

// within lists the history's points from first on that lie within epsilon.
func (p *hitPhase) within(first int, epsilon float64) (ids []int) {
	for i, delta := range p.hits.Deltas()[first:] {
		if delta <= epsilon && flat.Finite(delta) {
			ids = append(ids, first+i)
		}
	}
	return ids
}

// around makes up a sample of about size from points that are too few to fit, and their neighbours.
func (p *hitPhase) around(ids []int, size int) (points []float64) {
	h := p.tuner.history
	w := h.Searcher(0)
	for _, id := range ids {
		h.Find(w, h.Theta(id), min(size/2/len(ids)+1, h.Len()), h.Len())
		for _, near := range w.IDs {
			points = append(points, h.Theta(int(near))...)
		}
	}
	return points
}

// importanceSample returns the history's points within epsilon, weighted to follow
// the ABC posterior at that tolerance.
func (p *hitPhase) importanceSample(epsilon float64) (points, logWeights []float64) {
	l, h, ids := p.tuner.lane, p.tuner.history, p.within(p.sources.first, epsilon)
	points, logWeights = make([]float64, len(ids)*l.Q), make([]float64, len(ids))
	p.sources.reserve(h.Len())
	l.Pool().Do(len(ids), func(worker, i int) {
		theta := h.Theta(ids[i])
		if copy(flat.Row(points, i, l.Q), theta); p.tuner.fit != nil { // until then every point is a draw from the prior
			logWeights[i] = l.Prior.LogPrior(theta) - p.sources.logDensity(ids[i], theta, h.Searcher(worker).Scratch)
		}
	})
	return points, logWeights
}

// harmlessEpsilon is a tolerance below which there is nothing to gain. Under a tuned A,
// ε adds a share ε/(d+2) to the variance of d informative summaries, and this makes
// that share as small as the Monte Carlo error. A smaller ε only loses hits, first
// of all in the posterior's tails, which can then go missing unseen.
func harmlessEpsilon(d, burnIn int) float64 { return 2 * float64(d+2) / math.Sqrt(float64(burnIn)) }

func (p *hitPhase) describe(o *driver.Outcome) { p.hits.Describe(o) }

func (p *hitPhase) assess(o *driver.Outcome, first int) {
	floats.Add(o.HistoryVariance, p.hits.GuideVariance(o.Draws, p.tuner.fitWorth, p.tuner.lane.Pool()))
	o.Warnings.Add(p.hits.SparseTails(o.Hits, first, p.tuner.proposal, p.tuner.lane.Names))
}

func (p *hitPhase) archive(a *archive.Archive) {
	p.hits.Tolerance.Archive(a)
	p.sources.archive(a)
	p.hits.Archive(a)
}
