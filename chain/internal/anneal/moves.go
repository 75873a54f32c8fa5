package anneal

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/flat"
)

// sweep offers each particle a move, and marks those that take it. Moves of the two
// kinds take turns.
func (c *Cloud) sweep(turn int, moved []bool) {
	ids := make([]int, len(c.at))
	for i := range ids {
		ids[i] = i
	}
	if turn%2 == 0 && c.fit != nil {
		c.leap(ids, moved)
		return
	}
	const aim = 0.35
	accepted := c.shift(ids, c.stride, moved)
	c.stride = min(1, c.stride*math.Exp(2*(accepted-aim)))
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
	dim, n := c.target.Dim, float64(len(c.at))
	points := flat.Pick(c.Points, ids, dim)
	for point := range slices.Chunk(points, dim) {
		a, b := flat.Row(c.Points, int(c.r.Uniform()*n), dim), flat.Row(c.Points, int(c.r.Uniform()*n), dim)
		share, sure := 1.0, int(c.r.Uniform()*float64(dim))
		if c.r.Uniform() < 0.5 {
			share = 1 / float64(dim)
		}
		scale := 1 + 0.01*c.r.Normal()
		if c.r.Uniform() < 0.85 || stride < c.stride {
			scale = stride * math.Exp(0.7*c.r.Normal()) / math.Sqrt(share*float64(dim))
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

// Sample returns n rows of draws, of which some may be equal.
func (c *Cloud) Sample(n int) (points []float64) {
	for turn := 0; len(points) < n*c.target.Dim; turn++ {
		if turn > 0 {
			c.sweep(turn-1, make([]bool, len(c.at)))
		}
		points = append(points, c.Points...)
	}
	// Resampling leaves relatives side by side, so take them evenly from all.
	ids := make([]int, n)
	for i := range ids {
		ids[i] = flat.Spaced(i, n, len(points)/c.target.Dim)
	}
	return flat.Pick(points, ids, c.target.Dim)
}

// Draws returns several distinct draws for each particle, and their log-likelihoods.
// Those of a particle are side by side, so that their dependence shows as autocorrelation.
func (c *Cloud) Draws(ctx context.Context, each int) (points, logLikelihoods []float64, err error) {
	const leastSweeps, maxSweeps, enoughMoved, nudges = 2, 10, 0.93, 40
	dim, n := c.target.Dim, len(c.at)
	points, logLikelihoods = make([]float64, each*n*dim), make([]float64, each*n)
	for k := range each {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		moved := make([]bool, n)
		for sweep := 0; sweep < leastSweeps || sweep < maxSweeps && shareOf(moved) < enoughMoved; sweep++ {
			c.sweep(sweep, moved)
		}
		// Moving only the few that are left would bias long steps. Short ones are nearly all accepted.
		for nudge := range nudges {
			var still []int
			for i := range n {
				if !moved[i] {
					still = append(still, i)
				}
			}
			c.shift(still, c.stride*math.Pow(0.7, float64(nudge))/10, moved)
		}
		for i := range n {
			copy(flat.Row(points, i*each+k, dim), flat.Row(c.Points, i, dim))
			logLikelihoods[i*each+k] = c.at[i].likelihood
		}
	}
	return points, logLikelihoods, nil
}
