// Package panel multiplies the short, wide matrices of regressions. A panel is a
// slice of equally long rows: one for each variable, with a column for each case.
//
// It uses assembly wherever package kernel does, and plain Go, which is the
// specification, for the columns left over. The assembly cannot be preempted, so
// pass hundreds of columns at a time.
package panel

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
)

//go:generate go run -C ../../../kernel/asmgen ./panel -out ../../internal/num/panel/panel_amd64.s -neon ../../internal/num/panel/panel_arm64.s -pkg panel

// New returns a panel of zeros.
func New(rows, columns int) [][]float64 {
	// The gap keeps rows whose length is a power of two out of each other's cache sets.
	stride := (columns+7)&^7 + 8
	p, values := make([][]float64, rows), make([]float64, rows*stride)
	for i := range p {
		p[i] = values[i*stride:][:columns:columns]
	}
	return p
}

// Cut appends columns from to to of each row of p to dst[:0]. It copies no values.
func Cut(dst, p [][]float64, from, to int) [][]float64 {
	dst = dst[:0]
	for _, row := range p {
		dst = append(dst, row[from:to])
	}
	return dst
}

// vectorColumns is how many of n columns the assembly takes, width at a time.
func vectorColumns(n, width int) int {
	if kernel.Name() == "go" {
		return 0
	}
	return n - n%width
}

func mustHave(columns int, p [][]float64) {
	for _, row := range p {
		if len(row) != columns {
			panic("panel: rows differ in length")
		}
	}
}

// AddDots adds the dot product of a[i] and b[j] to dst[i*stride+j].
func AddDots(dst []float64, stride int, a, b [][]float64) {
	if len(a) == 0 || len(b) == 0 {
		return
	}
	n := len(a[0])
	mustHave(n, a)
	mustHave(n, b)
	done := vectorColumns(n, 4)
	for i := 0; i < len(a) && done > 0; i += 3 {
		// A tile that overhangs repeats the last row.
		var left [3]*float64
		for k := range left {
			left[k] = &a[min(i+k, len(a)-1)][0]
		}
		for j := 0; j < len(b); j += 4 {
			var right [4]*float64
			for k := range right {
				right[k] = &b[min(j+k, len(b)-1)][0]
			}
			var sums [3][4]float64
			dotsAsm(&sums, &left, &right, done)
			for k := range min(3, len(a)-i) {
				out := dst[(i+k)*stride+j:][:min(4, len(b)-j)]
				for l := range out {
					out[l] += sums[k][l]
				}
			}
		}
	}
	if done == n {
		return
	}
	for i, x := range a {
		for j, y := range b {
			sum := 0.0
			for c := done; c < n; c++ {
				sum += x[c] * y[c]
			}
			dst[i*stride+j] += sum
		}
	}
}

// Combine sets dst[i] to the sum over k of weights[i*stride+k*step]·x[k]. Neither
// panel may be empty, and they must not overlap.
func Combine(dst [][]float64, weights []float64, stride, step int, x [][]float64) {
	n := len(x[0])
	mustHave(n, dst)
	mustHave(n, x)
	if stride < 0 || step < 0 || (len(dst)-1)*stride+(len(x)-1)*step >= len(weights) {
		panic("panel: too few weights")
	}
	done := vectorColumns(n, 8)
	for i := 0; i < len(dst) && done > 0; i += 4 {
		var out, w [4]*float64
		for k := range out {
			row := min(i+k, len(dst)-1)
			out[k], w[k] = &dst[row][0], &weights[row*stride]
		}
		combineAsm(&out, &w, step, x, done)
	}
	if done == n {
		return
	}
	for i, out := range dst {
		out = out[done:]
		clear(out)
		for k, row := range x {
			w := weights[i*stride+k*step]
			for c, v := range row[done:] {
				out[c] += w * v
			}
		}
	}
}

// Squash replaces each x by x/√(1 + x²), and writes the derivative to slope. The
// square of x must be finite.
func Squash(x, slope []float64) {
	slope = slope[:len(x)]
	done := vectorColumns(len(x), 4)
	if done > 0 {
		squashAsm(&x[0], &slope[0], done)
	}
	for i := done; i < len(x); i++ {
		r := 1 / math.Sqrt(1+x[i]*x[i])
		x[i], slope[i] = x[i]*r, r*r*r
	}
}
