package verdict

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// An opinion compares a chain's draws of one parameter with a posterior from its closest simulations.
type opinion struct {
	parameter    int
	gap, chance  float64 // between the distribution functions, and its standard error
	shift, ratio float64 // the draws' offset in sds of the other, and their width over its width
}

// Errors in a probability: one that does no harm, and one that makes a posterior wrong.
const harmlessGap, grossGap = 0.1, 0.28

// alarming reports a gap that is surely not harmless and may be gross, or a width that is clearly
// too great. From far out the regression finds only part of an error, so then any sure one counts,
// and one that is merely likely if it doubles the width.
func (op opinion) alarming(reach float64) bool {
	sure := op.gap - op.chance
	if reach > 2*driver.Near && (sure > harmlessGap || op.gap > harmlessGap && op.ratio > 2) {
		return true
	}
	return sure > harmlessGap && op.gap+1.5*op.chance > grossGap || sure > 0.06 && op.ratio > tooManyTimes
}

// secondOpinion moves the closest simulations to the observed summaries, by regression. That
// needs no tolerance, neighbours or Gaussian summaries, so it shares no fault with the chain.
//
// Those simulations follow the proposal times the likelihood, and the chain the prior times
// it. Weights that took either to the other would be wild, so both go part of the way.
func secondOpinion(r *driver.Result, o driver.Outcome) (opinions []opinion) {
	q, near := len(r.Coordinates), o.Closest.Simulations
	near.Points = snapped(r.Space, near.Points)
	g := regress(near, r.Model.Observed, q, r.Workers)
	if g == nil {
		return nil
	}
	adjusted, noise := g.adjust(r.Workers)
	draws := thinned(o.Draws)
	drawWeights, nearWeights := logWeights(r, o, draws), logWeights(r, o, adjusted)
	level := flat.NthSmallest(drawWeights, len(drawWeights)*3/4)
	for i, x := range drawWeights {
		drawWeights[i] = 1 / (1 + math.Exp(x-level))
	}
	for i, x := range nearWeights {
		nearWeights[i] = 1 / (1 + math.Exp(level-x))
	}
	worth := dense.EffectiveSize(nearWeights)
	if !(worth > 0) {
		return nil
	}
	draws = snapped(r.Space, draws)
	opinions = make([]opinion, q)
	r.Workers.Do(q, func(_, j int) {
		ours, theirs := newMarginal(flat.Column(draws, j, q), drawWeights), newMarginal(flat.Column(adjusted, j, q), nearWeights)
		op := opinion{parameter: j, gap: ours.gap(theirs), chance: math.Sqrt(0.25/worth + 0.16*noise[j]), ratio: 1}
		if width := theirs.width(); width > 0 {
			op.shift, op.ratio = (ours.mean()-theirs.mean())/width, ours.width()/width
		}
		if op.ratio < 1 && o.Closest.Blurred() { // a regression leaves what it cannot explain, so it may be the wider
			op.gap = min(op.gap, ours.gap(theirs.scaled(op.ratio)))
		}
		opinions[j] = op
	})
	return opinions
}

// logWeights is the log of the prior over the chain's proposal at each point.
func logWeights(r *driver.Result, o driver.Outcome, points []float64) (logs []float64) {
	const piece = 256
	q := len(r.Coordinates)
	logs = slices.Repeat([]float64{math.Inf(-1)}, len(points)/q)
	r.Workers.Do((len(logs)+piece-1)/piece, func(_, k int) {
		scratch := make([]float64, q, q+16) // off the others' cache lines
		for i := k * piece; i < min((k+1)*piece, len(logs)); i++ {
			if s := proposal.Score(r.Space, o.Closest.Proposal, flat.Row(points, i, q), scratch); flat.Finite(s.Prior) {
				logs[i] = s.LogWeight()
			}
		}
	})
	return logs
}

// thinned is as many of the draws as a distribution function needs, row after row.
func thinned(d walk.Draws) (points []float64) {
	for i, n := 0, min(d.Len(), 3000); i < n; i++ {
		points = d.AppendSpaced(points, i, n)
	}
	return points
}

// snapped copies points, with each integer's coordinate at the middle of its cell.
func snapped(s *space.Space, points []float64) []float64 {
	points = slices.Clone(points)
	for i, x := range points {
		if s.Cell(i % s.Dim()) {
			points[i] = space.Whole(x)
		}
	}
	return points
}
