package table

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A variable is a column with its range over the cases, and a warp that takes it smoothly to
// about unit size. Ranks would do that too, but their noise would blur relations that are sharp.
type variable struct {
	Column
	warp      density.Warp
	low, high float64
	whole     bool
	grid      bool // see isGrid; set only for parameters
}

// sampleCases is enough of them to show a column's distribution.
const sampleCases = 20_000

func (c *cases) variables(columns []Column) []variable {
	variables := make([]variable, len(columns))
	ordered := slices.Sorted(slices.Values(c.rows))
	for j, column := range columns {
		v := variable{Column: column, low: math.Inf(1), high: math.Inf(-1), whole: true}
		for _, row := range ordered {
			x := column.Values[row]
			v.low, v.high = min(v.low, x), max(v.high, x)
			v.whole = v.whole && x == math.Trunc(x)
		}
		v.warp = density.Points(append(c.gather(column, sampleCases), v.low)).Symmetric()
		variables[j] = v
	}
	return variables
}

// bend gives a warped variable light tails, beyond four of its spreads.
var bend = density.Bend(4)

// standardise warps and bends values in place.
func (v *variable) standardise(x []float64) []float64 {
	const finite = 1e300
	v.warp.Forward(x)
	for i, z := range x {
		x[i] = max(-finite, min(z, finite))
	}
	bend.Forward(x)
	return x
}

func (v *variable) standardised(x float64) float64 { return v.standardise([]float64{x})[0] }

// restore undoes standardise.
func (v *variable) restore(z []float64) {
	bend.Backward(z)
	v.warp.Backward(z)
}

// standardised returns a row for each variable, with cases from to to.
func (c *cases) standardised(variables []variable, from, to int) [][]float64 {
	rows := flat.Rows(len(variables), to-from)
	for j, v := range variables {
		for i, row := range c.rows[from:to] {
			rows[j][i] = v.Values[row]
		}
		v.standardise(rows[j])
	}
	return rows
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

func (v *variable) confineAll(draws []float64) {
	for i, x := range draws {
		draws[i] = v.confine(x)
	}
}
