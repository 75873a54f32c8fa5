package density

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Column is the values of one variable. One that occurs once is a point. One that is
// repeated, as a count or a censored time is, stands for an interval: it reaches half way to its
// neighbours, or to infinity where it has none.
type Column struct {
	Values []float64
	// Levels is the number of distinct values, or many if none is seen to repeat.
	Levels int

	sorted    []float64 // a sample
	low, high []float64 // the ends of each value's interval; nil if all are points
}

// sampleSize is enough values to show their quantiles, and any ties that matter.
const sampleSize = 2048

// Points is a column that takes every value as a point, and so is quick to make.
func Points(values []float64) Column {
	c := Column{Values: values, sorted: flat.Sorted(values[:min(len(values), sampleSize)]), Levels: len(values)}
	if c.sorted[0] == c.sorted[len(c.sorted)-1] {
		c.sorted = flat.Sorted(values)
	}
	return c
}

// Sample is some of the values, sorted.
func (c Column) Sample() []float64 { return c.sorted }

// NewColumn keeps the values, which must be finite and in random order.
func NewColumn(values []float64) Column {
	c := Points(values)
	if !c.hasTies() {
		return c
	}
	var distinct []float64
	var repeated []bool
	all := c.sorted
	if len(all) < len(values) {
		all = flat.Sorted(values)
	}
	for i, v := range all {
		if i > 0 && v == all[i-1] {
			repeated[len(repeated)-1] = true
			continue
		}
		distinct, repeated = append(distinct, v), append(repeated, false)
	}
	c.Levels = len(distinct)
	ends := slices.Concat([]float64{math.Inf(-1)}, distinct, []float64{math.Inf(1)})
	c.low, c.high = slices.Clone(values), slices.Clone(values)
	for i, v := range values {
		if k := flat.Search(distinct, v); repeated[k] {
			c.low[i], c.high[i] = ends[k]/2+v/2, ends[k+2]/2+v/2
		}
	}
	return c
}

// hasTies reports whether the values are whole numbers, or one of them is frequent. Otherwise
// any interval would be so narrow that a point does as well.
func (c Column) hasTies() bool {
	const frequent = 0.004 // a share of the values
	apart := max(1, int(frequent*float64(len(c.sorted))))
	whole, repeats := true, false
	for i, v := range c.sorted {
		if i >= apart && v == c.sorted[i-apart] {
			return true
		}
		whole = whole && v == math.Floor(v)
		repeats = repeats || i > 0 && v == c.sorted[i-1]
	}
	return whole && repeats
}

// Tied reports whether some values are intervals.
func (c Column) Tied() bool { return c.low != nil }

// Head is the first n values, with the intervals that they have among all.
func (c Column) Head(n int) Column {
	c.Values = c.Values[:n]
	if c.Tied() {
		c.low, c.high = c.low[:n], c.high[:n]
	}
	return c
}
