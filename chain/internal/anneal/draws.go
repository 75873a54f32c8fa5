package anneal

import (
	"context"
	"math"

	"github.com/nearlike/nearlike/chain/internal/flat"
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
