package surrogate

import (
	"cmp"
	"context"
	"math"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// reuse starts the chain with its share of the earlier simulations, which are in the user's
// units. Chains share none, so that their errors stay independent.
func (c *chain) reuse(earlier driver.Simulations) {
	l := c.lane
	if len(earlier.Points) == 0 {
		return
	}
	inverse, r, point := l.Prior.Inverse(), l.Key(new(rng.Stream), l.ID, driver.ForHistory, 0), make([]float64, l.Q)
	for i := l.ID; i < len(earlier.Points)/l.Q; i += l.Plan.Chains {
		if !inverse.Coordinates(point, flat.Row(earlier.Points, i, l.Q), r) {
			continue
		}
		c.theta, c.summaries = append(c.theta, point...), append(c.summaries, flat.Row(earlier.Summaries, i, l.P)...)
		if summaries := flat.Row(c.summaries, c.reused, l.P); !flat.AllFinite(summaries) {
			summaries[0] = math.NaN()
		}
		c.reused++
	}
}

// closeIn finds a first focus from the reused simulations, as rounds would have. It waits for the
// first round, which shows the parts of the prior that they may not cover.
func (c *chain) closeIn(ctx context.Context, r *rng.Stream) error {
	const surveys = 3
	if c.reused == 0 || c.focus != nil {
		return nil
	}
	for range surveys {
		cloud, err := c.survey(ctx, r)
		if err != nil {
			return err
		}
		c.focus = cmp.Or(cloud.Fit(), c.focus)
	}
	return nil
}
