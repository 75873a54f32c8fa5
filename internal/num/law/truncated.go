package law

import (
	"fmt"
	"math"
)

// Truncated is a marginal cut to a closed interval.
type Truncated struct {
	Whole        Marginal
	Lower, Upper float64
	below, mass  float64 // of Whole
}

// leastMass leaves the quantiles of an upper tail six good digits.
const leastMass = 1e-10

// Truncate finds the interval's mass from the quantiles, which every marginal has.
func Truncate(m Marginal, lower, upper float64) Marginal {
	if !(lower < upper) {
		return Invalid{fmt.Errorf("the bounds %v and %v must be numbers with lower < upper", lower, upper)}
	}
	if _, ok := m.(Invalid); ok || m == nil {
		return m
	}
	below := lastShare(func(p float64) bool { return m.Quantile(p) < lower })
	mass := lastShare(func(p float64) bool { return m.Quantile(p) <= upper }) - below
	if !(mass >= leastMass) {
		return Invalid{fmt.Errorf("the bounds %v and %v keep under %v of its mass: choose a distribution that reaches there", lower, upper, leastMass)}
	}
	return Truncated{m, lower, upper, below, mass}
}

// lastShare is the probability up to which holds is true.
func lastShare(holds func(p float64) bool) float64 {
	low, high := 0.0, 1.0
	for range 100 {
		middle := (low + high) / 2
		if middle == 1 {
			return 1
		}
		if holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func (d Truncated) LogProb(x float64) float64 {
	if !(d.Lower <= x && x <= d.Upper) {
		return math.Inf(-1)
	}
	return d.Whole.LogProb(x) - math.Log(d.mass)
}

func (d Truncated) Quantile(p float64) float64 {
	// The first share stays clear of the step below a discrete distribution's lower bound.
	p = min(max(d.below+p*d.mass, math.Nextafter(d.below, 1)), 1-0x1p-53)
	return min(max(d.Whole.Quantile(p), d.Lower), d.Upper)
}
