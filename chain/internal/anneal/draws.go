package anneal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
)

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

// Draws returns several distinct draws for each particle, and their log-likelihoods. Between two, the
// particles move until they have forgotten where they were, or for maxSweeps.
// Those of a particle are side by side, so that what dependence is left shows as autocorrelation.
func (c *Cloud) Draws(ctx context.Context, each, maxSweeps int) (points, logLikelihoods []float64, err error) {
	const forgotten, nudges = 0.1, 40
	dim, n := c.target.Dim, len(c.at)
	points, logLikelihoods = make([]float64, each*n*dim), make([]float64, each*n)
	for k := range each {
		moved, before := make([]bool, n), slices.Clone(c.Points)
		for sweep := 0; sweep < c.leastSweeps() || sweep < maxSweeps && c.memoryOf(before) > forgotten; sweep++ {
			if err := ctx.Err(); err != nil {
				return nil, nil, err
			}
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

// memoryOf is the largest correlation of a coordinate with its earlier values.
func (c *Cloud) memoryOf(before []float64) (most float64) {
	for j := range c.target.Dim {
		if r := stat.Correlation(flat.Column(before, j, c.target.Dim), flat.Column(c.Points, j, c.target.Dim), nil); r > most {
			most = r
		}
	}
	return most
}
