package anneal

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/flat"
)

// sweep offers each particle a move, and marks those that take it. Moves of the three
// kinds take turns.
func (c *Cloud) sweep(turn int, moved []bool) {
	ids := make([]int, len(c.at))
	for i := range ids {
		ids[i] = i
	}
	switch {
	case turn%3 == 0 && c.fit != nil:
		c.leap(ids, moved)
	case turn%3 == 2:
		c.redraw(ids, moved)
	default:
		const aim = 0.35
		c.stride = min(1, c.stride*math.Exp(2*(c.shift(ids, c.stride, moved)-aim)))
	}
}

// leastSweeps leaves out the third kind of move where one normal fits the particles.
func (c *Cloud) leastSweeps() int {
	if c.fit != nil && c.fit.Len() == 1 {
		return 2
	}
	return 3
}

// redraw proposes one coordinate afresh, from a histogram of all the particles' values. That
// goes between modes which differ in a sign, however many there are.
func (c *Cloud) redraw(ids []int, moved []bool) {
	const bins = 48 // each with the same share
	dim := c.target.Dim
	edges := make([][bins + 1]float64, dim)
	for j := range edges {
		sorted := flat.Column(c.Points, j, dim)
		slices.Sort(sorted)
		for k := range edges[j] {
			edges[j][k] = sorted[flat.Spaced(k, bins, len(sorted)-1)]
		}
	}
	points, logRatios := flat.Pick(c.Points, ids, dim), make([]float64, len(ids))
	for k := range ids {
		j, to := int(c.r.Uniform()*float64(dim)), int(c.r.Uniform()*bins)
		edge := edges[j][:]
		from, _ := slices.BinarySearch(edge[1:bins], points[k*dim+j])
		points[k*dim+j] = edge[to] + c.r.Uniform()*(edge[to+1]-edge[to])
		if logRatios[k] = math.Log((edge[to+1] - edge[to]) / (edge[from+1] - edge[from])); !flat.Finite(logRatios[k]) {
			logRatios[k] = math.Inf(-1)
		}
	}
	c.decide(ids, points, logRatios, moved)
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
		scale := 1.0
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
	const maxSweeps, enoughMoved, nudges = 10, 0.93, 40
	dim, n := c.target.Dim, len(c.at)
	points, logLikelihoods = make([]float64, each*n*dim), make([]float64, each*n)
	for k := range each {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		moved := make([]bool, n)
		for sweep := 0; sweep < c.leastSweeps() || sweep < maxSweeps && shareOf(moved) < enoughMoved; sweep++ {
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
