package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// Original lists the summaries that are neither a linear function of earlier ones, nor a monotone
// function of one. Such a summary adds nothing, and has no density given them.
func Original(summaries [][]float64) (kept []int) {
	const (
		rounding   = 1e-5 // of a summary's length
		spareCases = 15   // beyond the number that any summaries could fit exactly
		outlier    = 3    // robust sds
	)
	if len(summaries) == 0 || len(summaries[0]) < len(summaries)+spareCases {
		return flat.Identity(len(summaries))
	}
	n := min(len(summaries[0]), 300+2*len(summaries))

	// Each case is shrunk by its largest value, so that outliers hide nothing.
	columns, orders, shrink := make([][]float64, len(summaries)), make([][]float64, len(summaries)), slices.Repeat([]float64{1}, n)
	for k, values := range summaries {
		column := density.Points(values[:n])
		orders[k] = ranks(column)
		columns[k] = column.Straight().Values(column.Values)
		for i, v := range columns[k] {
			shrink[i] = min(shrink[i], outlier/math.Abs(v))
		}
	}

	basis := [][]float64{floats.ScaleTo(make([]float64, n), 1/floats.Norm(shrink, 2), shrink)}
	for k, x := range columns {
		floats.Mul(x, shrink)
		length := floats.Norm(x, 2)
		for _, b := range basis {
			kernel.AddScaled(x, x, -kernel.Dot(x, b), b)
		}
		left := floats.Norm(x, 2)
		monotone := slices.ContainsFunc(kept, func(other int) bool { return math.Abs(kernel.Dot(orders[k], orders[other])) > 1-1e-12 })
		if length == 0 { // it varies, but only in other cases
			kept = append(kept, k)
		} else if left > rounding*length && !monotone {
			floats.Scale(1/left, x)
			kept, basis = append(kept, k), append(basis, x)
		}
	}
	return kept
}

// ranks returns those of a column, the same for ties, with mean 0 and unit length.
func ranks(c density.Column) []float64 {
	sorted, r := c.Sample(), make([]float64, len(c.Values))
	for i, v := range c.Values {
		last := flat.Search(sorted, v)
		first := last
		if last > 0 && sorted[last-1] == v {
			first, _ = slices.BinarySearch(sorted, v)
		}
		r[i] = float64(first + last)
	}
	floats.AddConst(-floats.Sum(r)/float64(len(r)), r)
	floats.Scale(1/max(floats.Norm(r, 2), 1), r)
	return r
}
