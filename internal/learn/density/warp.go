package density

import (
	"math"
	"slices"
)

// A Warp is an increasing function that brings values to about unit size, and may
// make them easier to model.
type Warp struct {
	curve         curve
	centre, scale float64
}

// A curve returns its value at x, and the log of its slope.
type curve interface {
	at(x float64) (y, logSlope float64)
}

type straight struct{}

func (straight) at(x float64) (y, logSlope float64) { return x, 0 }

// root evens out the variance of counts.
type root struct{}

func (root) at(x float64) (y, logSlope float64) {
	y = math.Sqrt(math.Abs(x))
	return math.Copysign(y, x), -math.Log(2*y + 1e-160)
}

// arcsinh is straight within width of its centre, and a logarithm beyond.
type arcsinh struct{ centre, width float64 }

func (c arcsinh) at(x float64) (y, logSlope float64) {
	x -= c.centre
	if size := math.Abs(x); size > 1e8*c.width { // the ratio might overflow
		log := math.Log(size)
		return math.Copysign(math.Ln2+log-math.Log(c.width), x), -log
	}
	x /= c.width
	return math.Asinh(x), -math.Log(c.width * math.Sqrt(1+x*x))
}

// Straight only centres and scales the values.
func Straight(values []float64) Warp {
	const enough = 1000
	sorted := slices.Sorted(slices.Values(values[:min(len(values), enough)]))
	if sorted[0] == sorted[len(sorted)-1] {
		sorted = slices.Sorted(slices.Values(values))
	}
	return newWarp(straight{}, sorted)
}

// Warps returns those worth trying on the values, of which some must differ. The first
// is straight.
func Warps(values []float64) []Warp {
	sorted := slices.Sorted(slices.Values(values))
	warps := []Warp{newWarp(straight{}, sorted)}
	median, spread := warps[0].centre, warps[0].scale
	if math.Abs(median) < 20*spread { // or 0 is too far away to bend anything
		least := math.MaxFloat64
		for _, v := range sorted {
			if v != 0 {
				least = min(least, math.Abs(v))
			}
		}
		if sorted[0] >= 0 || sorted[len(sorted)-1] <= 0 {
			warps = append(warps, newWarp(root{}, sorted), newWarp(arcsinh{0, least}, sorted))
		} else {
			warps = append(warps, newWarp(arcsinh{0, max(least, spread/30)}, sorted))
		}
	}
	return append(warps, newWarp(arcsinh{median, spread}, sorted))
}

// newWarp centres and scales a curve by the quantiles of the sorted values.
func newWarp(c curve, sorted []float64) Warp {
	at := func(i int) float64 { y, _ := c.at(sorted[i]); return y }
	last := len(sorted) - 1
	w := Warp{curve: c, centre: at(last / 2), scale: 1}
	// Under ties the quartiles may be equal, so look further out.
	for cut := last / 4; ; cut /= 2 {
		if spread := at(last-cut)/2 - at(cut)/2; spread > 0 {
			w.scale = spread / 0.6745
			return w
		}
		if cut == 0 {
			return w
		}
	}
}

// farthest is the size beyond which a warped value is known only to be that large.
const farthest = 1e6

// Apply returns the warped cells, and the log of the Jacobian.
func (w Warp) Apply(c Cells) (warped Cells, logJacobian []float64) {
	warped, logJacobian = Cells{make([]float64, c.Len()), make([]float64, c.Len())}, make([]float64, c.Len())
	logScale, points := math.Log(w.scale), true
	for i, x := range c.Low {
		low, logSlope := w.curve.at(x)
		high := low
		if !c.isPoint(i) {
			high, _ = w.curve.at(c.High[i])
		}
		if low, high = (low-w.centre)/w.scale, (high-w.centre)/w.scale; high > farthest {
			low, high = min(low, farthest), math.Inf(1)
		}
		if low < -farthest {
			low, high = math.Inf(-1), max(high, -farthest)
		}
		if warped.Low[i], warped.High[i] = low, high; low == high {
			logJacobian[i] = logSlope - logScale
		} else {
			points = false
		}
	}
	if points {
		warped.High = nil
	}
	return warped, logJacobian
}

// CellsOf makes cells of values. One that occurs once is a point. One that is repeated
// reaches half way to its neighbours, or to infinity where it has none. It also returns
// the number of distinct values.
func CellsOf(values []float64) (c Cells, distinct int) {
	sorted := slices.Sorted(slices.Values(values))
	repeated := map[float64][2]float64{}
	for from, to := 0, 0; from < len(sorted); from = to {
		v := sorted[from]
		for to++; to < len(sorted) && sorted[to] == v; {
			to++
		}
		if distinct++; to-from == 1 {
			continue
		}
		cell := [2]float64{math.Inf(-1), math.Inf(1)}
		if from > 0 {
			cell[0] = sorted[from-1]/2 + v/2
		}
		if to < len(sorted) {
			cell[1] = sorted[to]/2 + v/2
		}
		repeated[v] = cell
	}
	if len(repeated) == 0 {
		return Cells{Low: values}, distinct
	}
	c = Cells{slices.Clone(values), slices.Clone(values)}
	for i, v := range values {
		if cell, ok := repeated[v]; ok {
			c.Low[i], c.High[i] = cell[0], cell[1]
		}
	}
	return c, distinct
}
