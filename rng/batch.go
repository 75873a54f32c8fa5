package rng

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/simd"
)

// A fill makes its trials a batch at a time, with the vector routines of package simd. The few
// that those leave undecided go to the code that makes single draws, with the same uniforms.
const (
	// batchSize is the most trials in a batch, so a position in one fits a byte.
	batchSize = 256

	// rejected is the outcome of a trial that gives no variate.
	rejected = simd.Rejected
)

// A column holds one value for each trial of a batch.
type column = [batchSize]float64

// A selection has a bit for each position in a batch.
type selection [batchSize / 64]uint64

// oneIf lets a loop count or keep values with no branch to mispredict.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// isSize reports whether x is finite, and 0 or more.
func isSize(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }

func isCount(x float64) bool { return isSize(x) && x == math.Floor(x) }

func mustMatch(dst, x []float64) {
	if len(dst) != len(x) {
		panic("rng: slice lengths differ")
	}
}

func fillNaN(dst []float64) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}
