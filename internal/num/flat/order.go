package flat

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/kernel"
)

// Smallest returns the indices of the n smallest finite values, smallest first,
// and with ties in order of index.
func Smallest(values []float64, n int) []int {
	type entry struct {
		value float64
		id    int
	}
	var entries []entry
	cutoff, ties := NthSmallest(values, n), 0
	for i, v := range values {
		if v <= cutoff && Finite(v) && (v < cutoff || ties < n) {
			if entries = append(entries, entry{v, i}); v == cutoff {
				ties++
			}
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.value == b.value {
			return a.id - b.id
		}
		return int(math.Copysign(1, a.value-b.value))
	})
	ids := make([]int, min(n, len(entries)))
	for i := range ids {
		ids[i] = entries[i].id
	}
	return ids
}

// NthSmallest returns the n-th smallest finite value, or the largest if there are
// fewer, or +Inf if there is none.
func NthSmallest(values []float64, n int) float64 {
	n = max(n, 1)
	kept, cutoff := make([]float64, 0, min(len(values), 2*n+64)), math.Inf(1)
	for _, v := range values {
		if v < cutoff && Finite(v) {
			if len(kept) == cap(kept) {
				cutoff = kernel.Select(kept, n-1)
				kept = keepUpTo(kept, cutoff, n)
			}
			kept = append(kept, v)
		}
	}
	if len(kept) == 0 {
		return math.Inf(1)
	}
	return kernel.Select(kept, min(n, len(kept))-1)
}

// keepUpTo cuts x to its n smallest values, of which the largest is cutoff.
func keepUpTo(x []float64, cutoff float64, n int) []float64 {
	x = slices.DeleteFunc(x, func(v float64) bool { return v >= cutoff })
	for len(x) < n {
		x = append(x, cutoff)
	}
	return x
}

// Median shuffles x, and returns its upper median. NaN counts as the lowest value.
func Median(x []float64) float64 { return rank(x, len(x)/2) }

// RobustMoments shuffles x, and returns the mean and sd of the Gaussian with its median
// and interquartile range.
func RobustMoments(x []float64) (centre, sd float64) {
	if n := len(x); n <= networkSize && !slices.ContainsFunc(x, math.IsNaN) {
		sortFew(x)
		return x[n/2], (x[n*3/4] - x[n/4]) / quartileRange
	}
	return Median(x), (rank(x, len(x)*3/4) - rank(x, len(x)/4)) / quartileRange
}

// rank is the value that sorting would put at x[i].
func rank(x []float64, i int) float64 {
	if slices.ContainsFunc(x, math.IsNaN) {
		slices.Sort(x)
		return x[i]
	}
	return kernel.Select(x, i)
}

// NormalQuartile is the upper quartile of the standard normal.
const NormalQuartile = 0.6745

// quartileRange is twice that, to three digits.
const quartileRange = 1.35
