package density

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// A Warp is an increasing function that brings values to about unit size, and may
// make them easier to model.
type Warp struct {
	curve         curve
	centre, scale float64
}

type curve interface {
	// apply replaces each x by the curve's value there, and writes its slope.
	apply(x, slope []float64)
	// invert undoes apply.
	invert(y []float64)
}

type straight struct{}

func (straight) apply(x, slope []float64) {
	for i := range slope {
		slope[i] = 1
	}
}

func (straight) invert([]float64) {}

// root evens out the variance of counts.
type root struct{}

func (root) apply(x, slope []float64) {
	for i, v := range x {
		y := math.Sqrt(math.Abs(v))
		x[i], slope[i] = math.Copysign(y, v), 1/(2*y+1e-160)
	}
}

func (root) invert(y []float64) {
	for i, v := range y {
		y[i] = v * math.Abs(v)
	}
}

// arcsinh is straight within width of its centre, and a logarithm beyond.
type arcsinh struct{ centre, width float64 }

func (c arcsinh) apply(x, slope []float64) {
	sizes := make([]float64, len(x))
	for i, v := range x {
		size := math.Abs(v - c.centre)
		hypotenuse := size
		if size < 1e8*c.width { // or the square might overflow
			hypotenuse = c.width * math.Sqrt(1+size/c.width*(size/c.width))
		}
		sizes[i], slope[i] = size/2+hypotenuse/2, 1/hypotenuse
	}
	kernel.Log(sizes, sizes)
	offset := math.Ln2 - math.Log(c.width)
	for i, v := range x {
		x[i] = math.Copysign(sizes[i]+offset, v-c.centre)
	}
}

func (c arcsinh) invert(y []float64) {
	// The width goes into the exponent, or a small one could not save a large value from overflow.
	offset, rising, falling := math.Log(c.width/2), make([]float64, len(y)), make([]float64, len(y))
	kernel.Affine(rising, y, 1, offset)
	kernel.Affine(falling, y, -1, offset)
	kernel.Exp(rising, rising)
	kernel.Exp(falling, falling)
	kernel.AddScaled(y, rising, -1, falling)
	kernel.Affine(y, y, 1, c.centre)
}

// Bend leaves small values as they are, and turns logarithmic at the given size.
func Bend(size float64) Warp { return Warp{arcsinh{0, size}, 0, 1 / size} }

// Straight only centres and scales the values.
func (c Column) Straight() Warp { return newWarp(straight{}, c.sorted) }

// Warps returns those worth trying on the column. The first is straight.
func (c Column) Warps() []Warp {
	warps := []Warp{c.Straight()}
	median, spread := warps[0].centre, warps[0].scale
	if math.Abs(median) < 20*spread { // or 0 is too far away to bend anything
		least := c.leastSize()
		if low, high := kernel.Range(c.Values); low >= 0 || high <= 0 {
			warps = append(warps, newWarp(root{}, c.sorted), newWarp(arcsinh{0, least}, c.sorted))
		} else {
			warps = append(warps, newWarp(arcsinh{0, max(least, spread/30)}, c.sorted))
		}
	}
	return append(warps, newWarp(arcsinh{median, spread}, c.sorted))
}

// leastSize is that of the values other than 0.
func (c Column) leastSize() float64 {
	least := math.MaxFloat64
	for _, v := range c.Values {
		if size := math.Abs(v); size > 0 && size < least {
			least = size
		}
	}
	return least
}

// Symmetric needs no regression to choose a warp. It is the logarithm if no value is negative and
// that takes away much skewness, and otherwise straight.
func (c Column) Symmetric() Warp {
	const (
		lessSkewed = 0.3
		// So far beyond its width, an arcsinh is a logarithm in all its digits.
		farBeyond = 1e8
	)
	low, high := kernel.Range(c.Values)
	if low < 0 || high == 0 {
		return c.Straight()
	}
	width := c.leastSize()
	if low > 0 {
		width = max(width/farBeyond, 1e-300)
	}
	logarithm := newWarp(arcsinh{0, width}, c.sorted)
	if math.Abs(c.skewness(logarithm)) < c.skewness(c.Straight())-lessSkewed {
		return logarithm
	}
	return c.Straight()
}

// skewness is Hinkley's (1975), from the 5% and 95% quantiles. It is NaN if they are equal.
func (c Column) skewness(w Warp) float64 {
	last := len(c.sorted) - 1
	x := []float64{c.sorted[last/20], c.sorted[last/2], c.sorted[last-last/20]}
	w.Forward(x)
	return (x[2] + x[0] - 2*x[1]) / (x[2] - x[0])
}

// newWarp centres and scales a curve by the quantiles of the sorted values.
func newWarp(c curve, sorted []float64) Warp {
	at := func(i int) float64 {
		x := []float64{sorted[i], 0}
		c.apply(x[:1], x[1:])
		return x[0]
	}
	last := len(sorted) - 1
	w := Warp{curve: c, centre: at(last / 2), scale: 1}
	// Under ties the quartiles may be equal, so look further out.
	for cut := last / 4; ; cut /= 2 {
		if spread := at(last-cut)/2 - at(cut)/2; spread > 0 {
			w.scale = spread / flat.NormalQuartile
			return w
		}
		if cut == 0 {
			return w
		}
	}
}

// farthest is the size beyond which a warped value is known only to be that large.
const farthest = 1e6

// Warped is a column under a warp.
type Warped struct {
	Cells Cells
	// LogJacobian turns the log of a mean density over each cell into that of the value's own
	// density, or of its probability if it is an interval.
	LogJacobian []float32
}

// Slice returns cases from to to.
func (w Warped) Slice(from, to int) Warped {
	return Warped{w.Cells.Slice(from, to), w.LogJacobian[from:to]}
}

// Forward warps points in place.
func (w Warp) Forward(x []float64) { w.forward(x, make([]float64, len(x))) }

// forward also writes the curve's slopes.
func (w Warp) forward(x, slopes []float64) []float64 {
	w.curve.apply(x, slopes)
	kernel.Affine(x, x, 1, -w.centre)
	kernel.Affine(x, x, 1/w.scale, 0)
	return x
}

// Backward undoes Forward.
func (w Warp) Backward(y []float64) {
	kernel.Affine(y, y, w.scale, w.centre)
	w.curve.invert(y)
}

// Archive saves or loads a warp that [Column.Symmetric] gave.
func (w *Warp) Archive(a *archive.Archive) {
	bent, isBent := w.curve.(arcsinh)
	a.Bool(&isBent)
	a.Float(&bent.centre, &bent.width, &w.centre, &w.scale)
	if !a.Loading() {
		return
	}
	w.curve = straight{}
	if isBent {
		w.curve = bent
	}
}

// Values warps points, in double precision, and holds them within [farthest].
func (w Warp) Values(x []float64) []float64 {
	x = slices.Clone(x)
	w.Forward(x)
	for i, v := range x {
		x[i] = min(max(v, -farthest), farthest)
	}
	return x
}

// Apply warps the column.
func (w Warp) Apply(c Column) Warped {
	n := len(c.Values)
	jacobians := make([]float64, n)
	var low, high []float64
	if c.Tied() {
		low, high = w.forward(slices.Clone(c.low), jacobians), w.forward(slices.Clone(c.high), jacobians)
	} else {
		low = w.forward(slices.Clone(c.Values), jacobians)
		high = low
	}

	cells, points := Cells{single.Make(n), single.Make(n)}, true
	for i := range n {
		from, to := low[i], high[i]
		if to > farthest {
			from, to = min(from, farthest), 2*farthest
		}
		if from < -farthest {
			from, to = -2*farthest, max(to, -farthest)
		}
		cells.Low[i], cells.High[i] = float32(from), float32(to)
		if to > from {
			jacobians[i], points = to-from, false
		} else {
			jacobians[i] /= w.scale
		}
	}
	if points {
		cells.High = nil
	}
	kernel.Log(jacobians, jacobians)
	return Warped{cells, single.From(jacobians)}
}

// ApplyWithGaps warps a new column of the values. Those that are NaN become cells that cover the
// whole line, and so say nothing.
func (w Warp) ApplyWithGaps(values []float64) Warped {
	if !slices.ContainsFunc(values, math.IsNaN) {
		return w.Apply(NewColumn(values))
	}
	n := len(values)
	all := Warped{Cells{single.Make(n), single.Make(n)}, single.Make(n)}
	single.Fill(all.Cells.Low, -2*farthest)
	single.Fill(all.Cells.High, 2*farthest)
	single.Fill(all.LogJacobian, float32(math.Log(4*farthest)))
	present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(present) == 0 {
		return all
	}
	known, next := w.Apply(NewColumn(present)), 0
	if known.Cells.High == nil {
		known.Cells.High = known.Cells.Low
	}
	for i, v := range values {
		if !math.IsNaN(v) {
			all.Cells.Low[i], all.Cells.High[i], all.LogJacobian[i] = known.Cells.Low[next], known.Cells.High[next], known.LogJacobian[next]
			next++
		}
	}
	return all
}
