package surrogate

import (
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
	inverse, r, point := l.Prior.Inverse(), l.Key(new(rng.Stream), l.ID, driver.ForHistory, 0), make([]float64, l.Width)
	for i := l.ID; i < len(earlier.Points)/l.Width; i += l.Plan.Chains {
		given := flat.Row(earlier.Points, i, l.Width)
		copy(point[l.Q:], given[l.Q:])
		if !flat.AllFinite(point[l.Q:]) || !inverse.Coordinates(point[:l.Q], given[:l.Q], r) {
			continue
		}
		c.theta, c.summaries = append(c.theta, point...), append(c.summaries, l.Inherit(earlier, i)...)
		c.reused++
	}
}
