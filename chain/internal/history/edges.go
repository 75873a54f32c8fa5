package history

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Edges stretch the parameters near the ends of the prior's support, before distances
// are measured. Models often change fastest there, as an autoregression does near 1,
// and a neighbourhood that ran up to the end would inflate ABSL's covariance.
type Edges struct {
	// For each parameter, a point somewhat outside each end, or an infinity for none.
	low, high []float64
	sd        []float64 // the distance over which the stretch fades
}

// FindEdges looks for ends within a few standard deviations of centre, along the
// axes. It ignores one that some point of the history lies beyond, as with a slanted
// constraint.
func (h *History) FindEdges(prior *space.Space, centre, cov []float64) Edges {
	// In standard deviations. The softness keeps the points at an end within reach of
	// each other.
	const reach, softness = 6, 0.2
	var e Edges
	theta := make([]float64, h.q)
	for j := range h.q {
		sd := math.Sqrt(cov[j*h.q+j])
		inside := func(x float64) bool {
			copy(theta, centre)
			theta[j] = x
			return flat.Finite(prior.LogPrior(theta))
		}
		find := func(side float64) float64 {
			in, out := centre[j], centre[j]+side*reach*sd
			if !inside(in) || inside(out) {
				return side * math.Inf(1)
			}
			for range 20 {
				if middle := (in + out) / 2; inside(middle) {
					in = middle
				} else {
					out = middle
				}
			}
			for i := range h.Len() {
				if side*(h.Theta(i)[j]-out) > 0 {
					return side * math.Inf(1)
				}
			}
			return out + side*softness*sd
		}
		e.low, e.high, e.sd = append(e.low, find(-1)), append(e.high, find(1)), append(e.sd, sd)
	}
	return e
}

// stretch adds to parameter j the logarithm of its distance from each end, and returns
// the slope too.
func (e Edges) stretch(j int, x float64) (y, slope float64) {
	y, slope = x, 1
	if len(e.low) == 0 {
		return y, slope
	}
	if above := (x - e.low[j]) / e.sd[j]; flat.Finite(above) {
		y, slope = y+e.sd[j]*math.Log(above), slope+1/above
	}
	if below := (e.high[j] - x) / e.sd[j]; flat.Finite(below) {
		y, slope = y-e.sd[j]*math.Log(below), slope+1/below
	}
	return y, slope
}

// sameKind reports whether both have ends on the same sides.
func (e Edges) sameKind(other Edges) bool {
	if len(e.low) != len(other.low) {
		return false
	}
	for j := range e.low {
		if flat.Finite(e.low[j]) != flat.Finite(other.low[j]) || flat.Finite(e.high[j]) != flat.Finite(other.high[j]) {
			return false
		}
	}
	return true
}
