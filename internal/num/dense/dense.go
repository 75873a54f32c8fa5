// Package dense is the small-matrix arithmetic of the chain loop, where gonum's
// allocations and dispatch would cost more than the sums. An n×n matrix is a
// slice of n rows.
package dense

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/kernel"
)

// roundoff is the share of a variance below which a pivot is rounding error.
const roundoff = 1e-13

// long is the length from which a vector kernel's product repays its call.
const long = 20

// Eliminate computes columns from to to of the Cholesky factor of a in place,
// the earlier columns being done. It reads and writes the lower triangle only.
//
// The pivot of column j is the variance of variable j given the earlier ones. It
// is raised to floors[j-from], so that a constant or repeated variable adds a
// fixed amount to the log determinant and no more. Without floors, Eliminate
// reports false for a matrix that is not clearly positive definite.
func Eliminate(a []float64, n, from, to int, floors []float64) bool {
	for j := from; j < to; j++ {
		row := a[j*n : j*n+j]
		variance := a[j*n+j]
		pivot := variance - Dot(row, row)
		if floors != nil {
			pivot = max(pivot, floors[j-from], 2*roundoff*variance)
		}
		if !(pivot > roundoff*variance) || pivot > math.MaxFloat64 {
			return false
		}
		root := math.Sqrt(pivot)
		a[j*n+j] = root
		inverse := 1 / root
		if j >= long {
			for i := j + 1; i < n; i++ {
				a[i*n+j] = (a[i*n+j] - kernel.Dot(row, a[i*n:][:j])) * inverse
			}
			continue
		}
		for i := j + 1; i < n; i++ {
			a[i*n+j] = (a[i*n+j] - Dot(row, a[i*n:])) * inverse
		}
	}
	return true
}

// Factor returns the lower Cholesky factor of cov, or nil if [Eliminate] fails.
func Factor(cov []float64, n int, floors []float64) []float64 {
	l := slices.Clone(cov)
	if !Eliminate(l, n, 0, n, floors) {
		return nil
	}
	for i := range n {
		clear(l[i*n+i+1 : (i+1)*n])
	}
	return l
}

// Dot multiplies x with the start of y.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Whiten sets dst to l⁻¹(x − centre), for the first len(dst) rows of the n×n
// factor l. dst may be x.
func Whiten(dst, x, centre, l []float64, n int) {
	for i := range dst {
		dst[i] = (x[i] - centre[i] - Dot(dst[:i], l[i*n:])) / l[i*n+i]
	}
}

// Colour undoes [Whiten] in place: z becomes centre + l z.
func Colour(z, centre, l []float64) {
	n := len(z)
	for i := n - 1; i >= 0; i-- {
		z[i] = centre[i] + Dot(z[:i+1], l[i*n:])
	}
}

// LogDiagonal sums the logs of diagonal entries from to n of l.
func LogDiagonal(l []float64, n, from int) float64 {
	sum, product := 0.0, 1.0
	for i := from; i < n; i++ {
		// A logarithm only when the product nears the ends of the range.
		if product *= l[i*n+i]; product < 1e-100 || product > 1e100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

// Square returns l lᵀ.
func Square(l []float64, n int) []float64 {
	cov := make([]float64, n*n)
	for i := range n {
		for j := range n {
			cov[i*n+j] = Dot(l[i*n:i*n+min(i, j)+1], l[j*n:])
		}
	}
	return cov
}

// Inverse returns (l lᵀ)⁻¹.
func Inverse(l []float64, n int) []float64 {
	columns, origin := make([]float64, n*n), make([]float64, n)
	for i := range n {
		column := columns[i*n : (i+1)*n]
		column[i] = 1
		Whiten(column, column, origin, l, n)
	}
	inverse := make([]float64, n*n)
	for i := range n {
		for j := range n {
			inverse[i*n+j] = Dot(columns[i*n:(i+1)*n], columns[j*n:])
		}
	}
	return inverse
}

// Diagonal returns the matrix with d on its diagonal.
func Diagonal(d []float64) []float64 {
	n := len(d)
	a := make([]float64, n*n)
	for i, v := range d {
		a[i*n+i] = v
	}
	return a
}

// Moments returns the mean and covariance of rows of n values. Nil weights
// are equal weights.
func Moments(rows, weights []float64, n int) (mean, cov []float64) {
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(rows)/n)
	}
	mean, cov = make([]float64, n), make([]float64, n*n)
	kernel.Moments(mean, cov, rows, weights)
	return mean, cov
}

// EffectiveSize is the number of equally weighted points that weights are worth.
func EffectiveSize(weights []float64) float64 {
	sum, squares := kernel.Sum(weights), kernel.Dot(weights, weights)
	if squares == 0 {
		return 0
	}
	return sum * sum / squares
}
