package anneal

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// sweep offers each particle a move. Moves of the three kinds take turns.
func (g *group) sweep(turn int) {
	const aim = 0.35 // the share of shifts to accept
	switch {
	case turn%3 == 0 && g.guide.proposal != nil:
		g.leap()
	case turn%3 == 2:
		g.redraw(nil)
	default:
		accepted := g.shift(g.everyone, g.stride)
		g.stride = min(1, g.stride*math.Exp(2*(accepted-aim)))
	}
}

// leap proposes independent draws from the fitted mixture.
func (g *group) leap() {
	proposal := g.guide.proposal
	points, logRatios := g.start(g.everyone)
	for k := range logRatios {
		point := flat.Row(points, k, g.target.Dim)
		logRatios[k] = proposal.LogProb(point, g.scratch)
		proposal.Sample(point, &g.r)
		logRatios[k] -= proposal.LogProb(point, g.scratch)
	}
	g.decide(g.everyone)
}

// shift proposes to add a multiple of the difference between two particles (ter Braak,
// 2006), in all coordinates or a few. The whole difference can reach another mode.
func (g *group) shift(ids []int, stride float64) (accepted float64) {
	const (
		wholeDifferences = 0.15 // their share of the moves
		jitter           = 1e-7 // or one particle could land on another
		strideSpread     = 0.7  // the sd of its log
	)
	dim, r := g.target.Dim, &g.r
	points, _ := g.start(ids)
	for point := range slices.Chunk(points, dim) {
		a := g.guide.anyone(r)
		share, sure := 1.0, int(r.Uniform()*float64(dim))
		if r.Uniform() < 0.5 {
			share = 1 / float64(dim)
		}
		var b []float64
		var scale float64
		if stride == g.stride && r.Uniform() < wholeDifferences {
			b, scale = g.guide.anyone(r), 1+jitter*r.Normal()
		} else {
			// A random sign keeps the move symmetric, since b depends on a.
			b = g.guide.neighbor(a, r)
			scale = math.Copysign(stride*math.Exp(strideSpread*r.Normal())/math.Sqrt(share*float64(dim)), r.Uniform()-0.5)
		}
		for j := range point {
			if j == sure || share == 1 || r.Uniform() < share {
				point[j] += scale * (a[j] - b[j])
			}
		}
	}
	return g.decide(ids)
}

// redraw proposes one coordinate afresh from its histogram: one of the given gaps, or else any.
// That goes between modes which differ in a sign, however many there are.
func (g *group) redraw(gaps []gap) {
	dim, r := g.target.Dim, &g.r
	points, logRatios := g.start(g.everyone)
	for k := range logRatios {
		j, to := int(r.Uniform()*float64(dim)), int(r.Uniform()*bins)
		if len(gaps) > 0 {
			j = gaps[int(r.Uniform()*float64(len(gaps)))].coordinate
		}
		edge, was := &g.guide.histograms[j], points[k*dim+j]
		from := flat.Search(edge[:bins], was)
		points[k*dim+j] = edge[to] + r.Uniform()*(edge[to+1]-edge[to])
		logRatios[k] = math.Log((edge[to+1] - edge[to]) / (edge[from+1] - edge[from]))
		// A particle that has left the histogram could not be proposed back.
		if !flat.Finite(logRatios[k]) || was < edge[0] || was > edge[bins] {
			logRatios[k] = math.Inf(-1)
		}
	}
	g.decide(g.everyone)
}

// balance lets the particles cross each gap a few times. That mends the shares that resampling has left the modes.
func (g *group) balance() {
	const sweeps = 2
	for range sweeps * len(g.guide.gaps) {
		g.redraw(g.guide.gaps)
	}
}
