package space

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// An Inverse finds the coordinates of given parameters.
type Inverse struct {
	space *Space
	axes  []invertible
}

// Inverse tabulates the axes that have none in closed form.
func (s *Space) Inverse() Inverse {
	v := Inverse{space: s}
	for _, a := range s.axes {
		inverse, ok := a.(invertible)
		if !ok {
			inverse = tabulate(a)
		}
		v.axes = append(v.axes, inverse)
	}
	return v
}

// Coordinates writes those of theta to dst, and reports whether it is inside the prior. Where
// many give the same parameter, it draws one.
func (v Inverse) Coordinates(dst, theta []float64, r *rng.Stream) bool {
	if !flat.Finite(Raw(v.space.user).LogPrior(theta)) {
		return false
	}
	copy(dst, theta)
	for j, a := range v.axes {
		if dst[j] = a.coordinate(theta[j], r); v.space.Cell(j) && theta[j] != Whole(theta[j]) {
			return false
		}
	}
	return flat.Finite(v.space.LogPrior(dst))
}

// A tabulated axis holds its parameter at equally spaced normal scores.
type tabulated struct {
	axis   axis
	values []float64
}

const widestScore, scoreSteps = 10, 1 << 13

func gridScore(i int) float64 { return widestScore * (2*float64(i)/scoreSteps - 1) }

func tabulate(a axis) tabulated {
	t := tabulated{axis: a}
	for i := range scoreSteps + 1 {
		t.values = append(t.values, a.user(gridScore(i)))
	}
	return t
}

// coordinate is NaN beyond the table.
func (t tabulated) coordinate(theta float64, r *rng.Stream) float64 {
	first := sort.SearchFloat64s(t.values, theta)
	if end := sort.SearchFloat64s(t.values, math.Nextafter(theta, math.Inf(1))); end > first { // an atom, or a node of the table
		low, high := distuv.UnitNormal.CDF(gridScore(first)), distuv.UnitNormal.CDF(gridScore(end-1))
		return min(max(distuv.UnitNormal.Quantile(low+r.Uniform()*(high-low)), gridScore(first)), gridScore(end-1))
	}
	if first == 0 || first > scoreSteps {
		return math.NaN()
	}
	// On so short a stretch, false position mostly needs two or three steps.
	low, high, below, above := gridScore(first-1), gridScore(first), t.values[first-1], t.values[first]
	between := func() float64 { return low + (high-low)*((theta-below)/(above-below)) }
	for range 16 {
		z := between()
		switch value := t.axis.user(z); {
		case math.Abs(value-theta) <= 1e-12*math.Abs(theta):
			return z
		case value < theta:
			low, below = z, value
		default:
			high, above = z, value
		}
	}
	return between()
}
