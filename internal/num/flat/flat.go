// Package flat handles points and summaries that are stored row after row in one slice.
package flat

import (
	"math"

	"github.com/nearlike/nearlike/internal/sys/hugepage"
)

// Row is row i, with no spare capacity.
func Row(rows []float64, i, width int) []float64 { return rows[i*width : (i+1)*width : (i+1)*width] }

// Pick copies the given rows.
func Pick(rows []float64, ids []int, width int) []float64 {
	out := make([]float64, 0, len(ids)*width)
	for _, i := range ids {
		out = append(out, Row(rows, i, width)...)
	}
	return out
}

// Column copies column j.
func Column(rows []float64, j, width int) []float64 {
	out := make([]float64, len(rows)/width)
	for i := range out {
		out[i] = rows[i*width+j]
	}
	return out
}

// Resize returns x with length n, and contents that the caller will overwrite.
func Resize[T any](x []T, n int) []T {
	if n > cap(x) {
		return make([]T, n, max(n, 2*cap(x)))
	}
	return x[:n]
}

// Reserve returns an empty slice with room for n rows, so that a long run neither
// copies its arrays nor leaves the old ones as garbage. Memory that is reserved
// and not yet written costs nothing.
func Reserve(n, width int) []float64 {
	return hugepage.Make[float64](min(n, mostReserved/width) * width)
}

// ReserveColumns is Reserve for rows that are stored a column at a time.
func ReserveColumns(n, width int) [][]float64 {
	room, columns := Reserve(n, width), make([][]float64, width)
	n = cap(room) / width
	for j := range columns {
		columns[j] = room[j*n : j*n : (j+1)*n]
	}
	return columns
}

const mostReserved = 1 << 24

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return x-x == 0 }

// AllFinite reports whether every value is finite.
func AllFinite(x []float64) bool {
	for _, v := range x {
		if !Finite(v) {
			return false
		}
	}
	return true
}

// Failed reports whether a row of summaries is that of a failed simulation, which starts with NaN.
func Failed(summaries []float64) bool { return math.IsNaN(summaries[0]) }

// Spaced is the i-th of n evenly spaced indices below length.
func Spaced(i, n, length int) int { return int(int64(i) * int64(length) / int64(n)) }

// Share is part/whole, and 0 of nothing.
func Share(part, whole int) float64 { return float64(part) / float64(max(whole, 1)) }

// A Table is a view of rows of Width values, which start a Stride apart.
type Table struct {
	Values        []float64
	Width, Stride int
}

// Packed views rows that have nothing between them.
func Packed(rows []float64, width int) Table { return Table{rows, width, width} }

// Row is row i, with no spare capacity.
func (t Table) Row(i int) []float64 { return t.Values[i*t.Stride:][:t.Width:t.Width] }

// Pick copies the given rows.
func (t Table) Pick(ids []int) []float64 {
	out := make([]float64, 0, len(ids)*t.Width)
	for _, i := range ids {
		out = append(out, t.Row(i)...)
	}
	return out
}

// Identity lists the numbers below n.
func Identity(n int) []int {
	ids := make([]int, n)
	for i := range ids {
		ids[i] = i
	}
	return ids
}

// Rows returns so many rows of zeros.
func Rows(rows, width int) [][]float64 {
	all := make([][]float64, rows)
	for i := range all {
		all[i] = make([]float64, width)
	}
	return all
}
