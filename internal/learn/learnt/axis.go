package learnt

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// An axis standardises a parameter, and holds it near the range that was simulated,
// outside which only linear terms mean anything.
type axis struct {
	parameter int
	whole     bool
	// A logarithmic axis is of the parameter's distance from origin.
	logarithm                        bool
	origin, centre, scale, low, high float64
}

// newAxes returns one for each parameter, and then the logarithmic ones.
func newAxes(parameters [][]float64, whole []bool) (axes []axis) {
	const enough = 2048 // cases
	var logarithmic []axis
	for j, x := range parameters {
		a := newAxis(j, whole[j], x)
		axes = append(axes, a)
		for _, origin := range origins(x, a.scale) {
			distances := make([]float64, min(len(x), enough))
			for i := range distances {
				distances[i] = math.Abs(x[i] - origin)
			}
			if a, wide := logarithmicAxis(j, whole[j], distances); wide {
				a.origin = origin
				logarithmic = append(logarithmic, a)
			}
		}
	}
	return append(axes, logarithmic...)
}

// origins are the points from which a parameter's distance may matter more than its value.
// One is 0, so that a power law is one term. Others lie just beyond an end against which the cases
// are piled. That is an end of the prior, where models often change fastest, as an autoregression does near 1.
func origins(x []float64, sd float64) []float64 {
	// At a sharp end the outermost fiftieth of the cases lie within this many sds, where a normal's take over one.
	const outermost, sharp = 50, 0.2
	const margin = 0.03 // in sds
	found := []float64{0}
	low, high := kernel.Range(x)
	sample := slices.Clone(x[:min(len(x), 2048)])
	k := len(sample)/outermost + 2
	if kernel.Select(sample, k)-low < sharp*sd && math.Abs(low) > sharp*sd {
		found = append(found, low-margin*sd)
	}
	if high-kernel.Select(sample, len(sample)-1-k) < sharp*sd && math.Abs(high) > sharp*sd {
		found = append(found, high+margin*sd)
	}
	return found
}

// logarithmicAxis reports whether the distances vary enough to need one. It spoils them.
func logarithmicAxis(parameter int, whole bool, distances []float64) (_ axis, wide bool) {
	const rare, ratio = 200, 3 // one case in so many may be nearer than the rest
	least := kernel.Select(distances, len(distances)/rare+1)
	if _, most := kernel.Range(distances); !(least > 0 && most > ratio*least) {
		return axis{}, false
	}
	for i, v := range distances {
		distances[i] = max(v, least)
	}
	kernel.Log(distances, distances)
	a := newAxis(parameter, whole, distances)
	a.logarithm = true
	return a, true
}

func newAxis(parameter int, whole bool, x []float64) axis {
	mean, sd := stat.MeanStdDev(x[:min(len(x), 2048)], nil)
	low, high := kernel.Range(x)
	if !flat.Finite(mean+sd) || sd == 0 {
		mean, sd = low/2+high/2, high/2-low/2
	}
	return axis{parameter: parameter, whole: whole, centre: mean, scale: cmp.Or(sd, 1), low: low - sd/2, high: high + sd/2}
}

// standardise writes the axis's values to dst, and spoils x, which holds the parameter's. It
// returns what it cut off each, or nil if it cut none.
func (a axis) standardise(dst []float32, x []float64) (excess []float32) {
	if a.whole {
		round(x)
	}
	if a.logarithm {
		for i, v := range x {
			x[i] = math.Abs(v - a.origin)
		}
		kernel.Log(x, x)
	}
	inverse := 1 / a.scale
	for i, v := range x {
		if !(v >= a.low && v <= a.high) {
			if excess == nil {
				excess = single.Make(len(x))
			}
			held := min(max(v, a.low), a.high)
			if !a.logarithm || v > a.high { // a parameter may pass through 0
				excess[i] = float32((v - held) * inverse)
			}
			v = held
		}
		dst[i] = float32((v - a.centre) * inverse)
	}
	return excess
}

// standardise returns a row for each axis, taken from a, at some rows of q parameters. excess has what [axis.standardise] returned for each.
func standardise(axes []axis, points []float64, q int, a *single.Arena) (theta, excess [][]float32) {
	n := len(points) / q
	theta, excess = a.Rows(len(axes), n), make([][]float32, len(axes))
	coordinate := make([]float64, n)
	for k, axis := range axes {
		for i := range coordinate {
			coordinate[i] = points[i*q+axis.parameter]
		}
		excess[k] = axis.standardise(theta[k], coordinate)
	}
	return theta, excess
}
