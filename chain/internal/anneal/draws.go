package anneal

import (
	"context"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Sample returns n rows of draws, of which some may be equal.
func (c *Cloud) Sample(n int) (points []float64) {
	var guide *guide
	for turn := 0; len(points) < n*c.target.Dim; turn++ {
		if turn == 1 {
			guide = c.newGuide()
		}
		if turn > 0 {
			c.eachGroup(guide, func(g *group) { g.sweep(turn - 1) })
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

// Draws returns n draws, and their log-likelihoods. Between two, the particles make as many sweeps as it first took
// them to forget where they were, and no draw repeats. If that would take over maxSweeps in all, they make
// fewer, and the draws are those of Markov chains, which may rest between sweeps.
//
// Those of a particle are side by side, so that what dependence is left shows as autocorrelation.
func (c *Cloud) Draws(ctx context.Context, n, maxSweeps int) (points, logLikelihoods []float64, err error) {
	dim, moved := c.target.Dim, make([]bool, len(c.at))
	each := (n + len(c.at) - 1) / len(c.at)
	sweeps := c.forget(ctx, moved, max(maxSweeps/each, 1))
	distinct := sweeps*each <= maxSweeps && sweeps > 1
	points, logLikelihoods = make([]float64, n*dim), make([]float64, n)
	c.eachGroup(c.newGuide(), func(g *group) {
		copy(g.moved, moved[g.first:])
		made := 0 // sweeps
		for k := 0; k < each && ctx.Err() == nil; k++ {
			for due := min(k*sweeps, k*maxSweeps/each); made < due; made++ {
				g.sweep((sweeps + made) % g.guide.kinds())
			}
			if distinct {
				g.nudge()
			}
			clear(g.moved)
			for i, at := range g.at {
				draw := flat.Spaced(g.first+i, len(c.at), n) + k
				if draw < flat.Spaced(g.first+i+1, len(c.at), n) {
					copy(flat.Row(points, draw, dim), flat.Row(g.points, i, dim))
					logLikelihoods[draw] = at.likelihood
				}
			}
		}
	})
	return points, logLikelihoods, ctx.Err()
}

// forget moves the particles until they have forgotten where they were, and returns the sweeps that took.
func (c *Cloud) forget(ctx context.Context, moved []bool, maxSweeps int) (sweeps int) {
	const forgotten = 0.1 // a correlation
	guide := c.newGuide()
	for sweeps == 0 || sweeps < maxSweeps && c.memoryOf(guide.particles) > forgotten && ctx.Err() == nil {
		more := min(max(guide.kinds()-sweeps, 1+sweeps/4), maxSweeps-sweeps)
		c.eachGroup(guide, func(g *group) {
			g.moved = moved[g.first:][:len(g.at)]
			for sweep := range more {
				g.sweep(sweeps + sweep)
			}
		})
		sweeps += more
	}
	return sweeps
}

// nudge moves the particles that have not moved, so that no draw repeats. Moving only those
// would bias long steps, but short ones are nearly all accepted.
func (g *group) nudge() {
	const tries, first, shrink = 40, 0.05, 0.5
	stride := first * g.stride
	for range tries {
		still := g.unmoved()
		if len(still) == 0 {
			return
		}
		g.shift(still, stride)
		stride *= shrink
	}
}

// memoryOf is the largest correlation of a coordinate with its earlier values.
func (c *Cloud) memoryOf(before []float64) (most float64) {
	for j := range c.target.Dim {
		if r := stat.Correlation(flat.Column(before, j, c.target.Dim), flat.Column(c.Points, j, c.target.Dim), nil); r > most {
			most = r
		}
	}
	return most
}
