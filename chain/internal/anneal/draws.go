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

// Draws returns several distinct draws for each particle, and their log-likelihoods. Between two, the
// particles make as many sweeps as it first took them to forget where they were, or maxSweeps.
// Those of a particle are side by side, so that what dependence is left shows as autocorrelation.
func (c *Cloud) Draws(ctx context.Context, each, maxSweeps int) (points, logLikelihoods []float64, err error) {
	const forgotten = 0.1 // a correlation
	dim, guide := c.target.Dim, c.newGuide()
	sweeps, moved := 0, make([]bool, len(c.at))
	for sweeps == 0 || sweeps < maxSweeps && c.memoryOf(guide.particles) > forgotten && ctx.Err() == nil {
		more := max(guide.kinds()-sweeps, 1+sweeps/4)
		c.eachGroup(guide, func(g *group) {
			g.moved = moved[g.first:][:len(g.at)]
			for sweep := range more {
				g.sweep(sweeps + sweep)
			}
		})
		sweeps += more
	}

	points, logLikelihoods = make([]float64, each*len(c.Points)), make([]float64, each*len(c.at))
	c.eachGroup(c.newGuide(), func(g *group) {
		copy(g.moved, moved[g.first:])
		for k := range each {
			for sweep := 0; k > 0 && sweep < sweeps && ctx.Err() == nil; sweep++ {
				g.sweep(sweep)
			}
			g.nudge()
			clear(g.moved)
			for i, at := range g.at {
				draw := (g.first+i)*each + k
				copy(flat.Row(points, draw, dim), flat.Row(g.points, i, dim))
				logLikelihoods[draw] = at.likelihood
			}
		}
	})
	return points, logLikelihoods, ctx.Err()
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
