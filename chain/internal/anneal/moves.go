package anneal

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// sweep offers each particle a move, and marks those that take it. Moves of the three
// kinds take turns.
func (c *Cloud) sweep(turn int, moved []bool) {
	switch ids := c.everyone(); {
	case turn%3 == 0 && c.fit != nil:
		c.leap(ids, moved)
	case turn%3 == 2:
		c.redraw(ids, nil, moved)
	default:
		const aim = 0.35
		c.stride = min(1, c.stride*math.Exp(2*(c.shift(ids, c.stride, moved)-aim)))
	}
}

func (c *Cloud) anyone() []float64 {
	return flat.Row(c.Points, int(c.r.Uniform()*float64(len(c.at))), c.target.Dim)
}

func (c *Cloud) everyone() []int {
	ids := make([]int, len(c.at))
	for i := range ids {
		ids[i] = i
	}
	return ids
}

// leastSweeps leaves out the third kind of move where one normal fits the particles.
func (c *Cloud) leastSweeps() int {
	if c.fit != nil && c.fit.Len() == 1 {
		return 2
	}
	return 3
}

// leap proposes independent draws from the fitted mixture.
func (c *Cloud) leap(ids []int, moved []bool) {
	dim, proposal := c.target.Dim, c.fit.Scaled(1.1)
	points, logRatios, scratch := make([]float64, len(ids)*dim), make([]float64, len(ids)), make([]float64, dim)
	for k, i := range ids {
		point := flat.Row(points, k, dim)
		proposal.Sample(point, c.r)
		logRatios[k] = proposal.LogProb(flat.Row(c.Points, i, dim), scratch) - proposal.LogProb(point, scratch)
	}
	c.decide(ids, points, logRatios, moved)
}

// shift proposes to add a multiple of the difference between two particles (ter Braak,
// 2006), in all coordinates or a few. The whole difference can reach another mode.
func (c *Cloud) shift(ids []int, stride float64, moved []bool) (accepted float64) {
	dim := c.target.Dim
	points := flat.Pick(c.Points, ids, dim)
	for point := range slices.Chunk(points, dim) {
		a, b := c.anyone(), c.anyone()
		share, sure := 1.0, int(c.r.Uniform()*float64(dim))
		if c.r.Uniform() < 0.5 {
			share = 1 / float64(dim)
		}
		scale := 1 + 1e-7*c.r.Normal() // or one particle could land on another
		if c.r.Uniform() < 0.85 || stride < c.stride {
			// A random sign keeps the move symmetric, since b now depends on a.
			b, scale = c.neighbor(a), math.Copysign(stride*math.Exp(0.7*c.r.Normal())/math.Sqrt(share*float64(dim)), c.r.Uniform()-0.5)
		}
		for j := range point {
			if j == sure || share == 1 || c.r.Uniform() < share {
				point[j] += scale * (a[j] - b[j])
			}
		}
	}
	return c.decide(ids, points, make([]float64, len(ids)), moved)
}

// decide accepts or rejects a row of points for each of the particles.
func (c *Cloud) decide(ids []int, points, logRatios []float64, moved []bool) (accepted float64) {
	dim, moves := c.target.Dim, 0
	for k, at := range c.evaluate(points) {
		i, point := ids[k], flat.Row(points, k, dim)
		gain := at.dot(c.powers) - c.at[i].dot(c.powers) + logRatios[k]
		if flat.Finite(at.prior) && gain > -c.r.Exponential() && !slices.Equal(point, flat.Row(c.Points, i, dim)) {
			copy(flat.Row(c.Points, i, dim), point)
			c.at[i], moved[i] = at, true
			moves++
		}
	}
	c.Moves, c.Proposals = c.Moves+moves, c.Proposals+len(ids)
	return flat.Share(moves, len(ids))
}
