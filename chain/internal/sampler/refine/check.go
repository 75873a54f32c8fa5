package refine

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

const (
	// The check learns from one simulation in checkedShare, which keeps it under a fifth of the
	// run's time, but from leastChecked where there are so many.
	checkedShare, leastChecked = 5, 10_000
	// largestShift is how far, in sds of the learnt posterior, a quantile of the chain's may lie from it.
	largestShift = 0.5
	// leastMoved is the least gap between two distribution functions that counts. A Gaussian
	// has more whenever a quantile moves by largestShift.
	leastMoved = 0.08
	// comparedDraws of the chain are enough to place a quantile within 0.03 sd.
	comparedDraws = 3000
)

// comparedLevels are the median and one sd either side, so that a wrong width shows as a shift does.
var comparedLevels = []float64{0.16, 0.5, 0.84}

// check warns if the chain's posterior is far from that of a rough learnt likelihood.
func (c *chain) check(ctx context.Context, o *driver.Outcome) error {
	defer driver.Clock(&c.lane.Timing.Diagnose, time.Now())
	r := c.lastStream()
	e := c.learner(c.focusOn(o.Draws, r))
	learnt, err := e.Glance(ctx, max(e.Len/checkedShare, leastChecked), r)
	if learnt == nil || err != nil {
		return err
	}
	own := o.Draws.Thinned(comparedDraws)
	worst, shift := 0, 0.0
	for j := range c.lane.Q {
		if s := quantileShift(c.sortedValues(own, j), c.sortedValues(learnt, j)); s > shift {
			worst, shift = j, s
		}
	}
	if shift > largestShift {
		o.Warnings.Addf(warning.Distorted, "The posterior of %s is probably biased: a likelihood that was learnt from the same simulations puts its centre or an end of its 68%% interval %.1f sd away. "+
			"Refine the run, or use the surrogate sampler.", c.lane.Names[worst], shift)
	}
	return nil
}

// sortedValues are those of parameter j among the points.
func (c *chain) sortedValues(points []float64, j int) []float64 {
	values := flat.Sorted(flat.Column(points, j, c.lane.Q))
	if c.lane.Prior.Cell(j) {
		// Where a point lies within the cell of a whole number means nothing.
		for i, x := range values {
			values[i] = space.Whole(x)
		}
	}
	return values
}

// quantileShift is the largest gap between the quantiles of two sorted samples, in sds of the second.
func quantileShift(sample, reference []float64) float64 {
	// Between two modes or two whole numbers, a little probability takes a quantile a long way.
	if stat.KolmogorovSmirnov(sample, nil, reference, nil) < leastMoved {
		return 0
	}
	gap := 0.0
	for _, level := range comparedLevels {
		gap = max(gap, math.Abs(stat.Quantile(level, stat.Empirical, sample, nil)-stat.Quantile(level, stat.Empirical, reference, nil)))
	}
	if gap == 0 {
		return 0
	}
	// Where the reference has a single value, the sample's own spread is the yardstick.
	return gap / cmp.Or(stat.StdDev(reference, nil), stat.StdDev(sample, nil), gap)
}
