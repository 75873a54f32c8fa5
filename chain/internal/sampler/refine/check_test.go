package refine

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestOnlyAShiftOfProbabilityCounts(t *testing.T) {
	const n = 1000
	gaussian := func(mean, sd float64, n int) (sorted []float64) {
		for i := range n {
			sorted = append(sorted, distuv.Normal{Mu: mean, Sigma: sd}.Quantile((float64(i)+0.5)/float64(n)))
		}
		return sorted
	}
	modes := func(left int) []float64 { return slices.Concat(gaussian(-5, 1, left), gaussian(5, 1, n-left)) }
	for _, c := range []struct {
		name              string
		sample, reference []float64
		biased            bool
	}{
		{"shifted a little", gaussian(0.4, 1, n), gaussian(0, 1, n), false},
		{"shifted", gaussian(0.55, 1, n), gaussian(0, 1, n), true},
		{"too wide", gaussian(0, 1.55, n), gaussian(0, 1, n), true},
		{"too narrow", gaussian(0, 0.45, n), gaussian(0, 1, n), true},
		{"a median that changes its mode", modes(470), modes(530), false},
		{"modes of the wrong weights", modes(400), modes(600), true},
	} {
		if shift := quantileShift(c.sample, c.reference); (shift > largestShift) != c.biased {
			t.Errorf("%s: the shift is %.2f sd", c.name, shift)
		}
	}
}
