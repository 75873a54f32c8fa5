package flat

import (
	"cmp"
	"math"
	"slices"
)

// Smallest returns the indices of the n smallest finite values, smallest first,
// and with ties in order of index.
func Smallest(values []float64, n int) []int {
	var ids []int
	cutoff := math.Inf(1)
	trim := func() {
		slices.SortFunc(ids, func(a, b int) int { return cmp.Or(cmp.Compare(values[a], values[b]), a-b) })
		if len(ids) >= n && n > 0 {
			cutoff = values[ids[n-1]]
		}
		ids = ids[:min(n, len(ids))]
	}
	for i, v := range values {
		if v < cutoff {
			if ids = append(ids, i); len(ids) >= 2*n+16 {
				trim()
			}
		}
	}
	trim()
	return ids
}

// NthSmallest returns the n-th smallest finite value, or the largest if there are
// fewer, or +Inf if there is none.
func NthSmallest(values []float64, n int) float64 {
	ids := Smallest(values, max(n, 1))
	if len(ids) == 0 {
		return math.Inf(1)
	}
	return values[ids[len(ids)-1]]
}

// Median sorts x, and returns its upper median.
func Median(x []float64) float64 {
	slices.Sort(x)
	return x[len(x)/2]
}

// RobustMoments sorts x, and returns the mean and sd of the Gaussian with its median
// and interquartile range.
func RobustMoments(x []float64) (centre, sd float64) {
	centre = Median(x)
	return centre, (x[len(x)*3/4] - x[len(x)/4]) / 1.35
}
