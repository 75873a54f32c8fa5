package table

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/panel"
)

// A warp takes a column smoothly to about unit size, with light tails. Ranks would
// do that too, but their noise would blur relations that are sharp.
type warp struct {
	logs           bool
	offset         float64 // added before the logarithm
	centre, spread float64
}

const (
	warpSample = 20_000
	// bend is the number of spreads from the centre at which a warp turns logarithmic.
	bend = 4
)

// newWarp takes a sample of the column, and its least value.
func newWarp(sample []float64, least float64) warp {
	sorted := slices.Sorted(slices.Values(sample))
	var w warp
	if above := slices.IndexFunc(sorted, func(x float64) bool { return x > 0 }); least >= 0 && above >= 0 {
		if least == 0 {
			w.offset = sorted[above]
		}
		logs := make([]float64, len(sorted))
		for i, x := range sorted {
			logs[i] = math.Log(x + w.offset)
		}
		if w.logs = math.Abs(skew(logs)) < skew(sorted)-0.3; w.logs {
			sorted = logs
		}
	}
	const normalRange = 2.563 // from the 10% to the 90% quantile
	w.centre = diag.Quantile(sorted, 0.5)
	w.spread = cmp.Or((diag.Quantile(sorted, 0.9)-diag.Quantile(sorted, 0.1))/normalRange, stat.PopStdDev(sorted, nil), 1)
	return w
}

// skew lies between −1 and 1, and is NaN for a column that is nearly constant.
func skew(sorted []float64) float64 {
	low, middle, high := diag.Quantile(sorted, 0.05), diag.Quantile(sorted, 0.5), diag.Quantile(sorted, 0.95)
	return (high + low - 2*middle) / (high - low)
}

// log is the first step of the warp alone.
func (w warp) log(x float64) float64 {
	if w.logs {
		return math.Log(max(x+w.offset, math.SmallestNonzeroFloat64))
	}
	return x
}

func (w warp) exp(y float64) float64 {
	if w.logs {
		return math.Exp(y) - w.offset
	}
	return y
}

func (w warp) apply(x float64) float64 {
	return bend * math.Asinh(max(-1e300, min((w.log(x)-w.centre)/(bend*w.spread), 1e300)))
}

func (w warp) undo(z float64) float64 { return w.exp(w.centre + bend*w.spread*math.Sinh(z/bend)) }

// A variable is a column with its warp, and its range over the cases.
type variable struct {
	Column
	warp
	low, high float64
	whole     bool
	grid      bool // see isGrid; set only for parameters
}

func (c *cases) variables(columns []Column) []variable {
	variables := make([]variable, len(columns))
	ordered := slices.Sorted(slices.Values(c.rows))
	for j, column := range columns {
		v := variable{Column: column, low: math.Inf(1), high: math.Inf(-1), whole: true}
		for _, row := range ordered {
			x := column.Values[row]
			v.low, v.high, v.whole = min(v.low, x), max(v.high, x), v.whole && x == math.Trunc(x)
		}
		v.warp = newWarp(c.gather(column, warpSample), v.low)
		variables[j] = v
	}
	return variables
}

// warped returns a panel of the variables at cases from to to.
func (c *cases) warped(variables []variable, from, to int) [][]float64 {
	p := panel.New(len(variables), to-from)
	for j, v := range variables {
		for i, row := range c.rows[from:to] {
			p[j][i] = v.apply(v.Values[row])
		}
	}
	return p
}

// confine brings a corrected draw into the variable's range, and on to its whole numbers.
func (v *variable) confine(x float64) float64 {
	low, high := v.low, v.high
	if v.whole {
		low, high = low-0.5, high+0.5
	}
	// A full reflection would move the quantiles inwards, and none would pile draws on the end.
	const rebound = 0.3
	if x < low {
		x = low + rebound*(low-x)
	} else if x > high {
		x = high + rebound*(high-x)
	}
	if v.whole {
		x = math.Round(x)
	}
	return max(v.low, min(x, v.high))
}
