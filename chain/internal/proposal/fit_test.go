package proposal

import (
	"math"
	"slices"
	"testing"
)

func TestClipWeights(t *testing.T) {
	logs := []float64{-1e18, -2e18, math.Inf(-1), math.NaN(), -1e18 - 1024, -3e18}
	for size, want := range map[int][]float64{1: {1, 0, 0, 0, 0, 0}, 3: {1, 1, 0, 0, 1, 0}, 9: {1, 1, 0, 0, 1, 1}} {
		if got := ClipWeights(logs, size); !slices.Equal(got, want) {
			t.Errorf("size %d: %v, want %v", size, got, want)
		}
	}
}
