// Command series writes the assembly of sums, products, ranges and threshold
// masks. Its loops finish any length themselves and take scalars by value,
// because they are mostly called on a hundred values or so. It runs in the root
// of its module.
package main

import (
	"errors"
	"log"
)

// ways is the number of registers that a loop works on at once.
const ways = 4

const (
	sumSignature       = "(x []float64) float64"
	dotSignature       = "(x, y []float64) float64"
	rangeSignature     = "(x []float64) (low, high float64)"
	affineSignature    = "(dst, x []float64, scale, shift float64)"
	addScaledSignature = "(dst, x, y []float64, scale float64)"
	mulSignature       = "(dst, x, y []float64)"
	maskSignature      = "(mask []uint64, x []float64, limit float64)"
)

func main() {
	if err := errors.Join(saveX86("../series_amd64.s"), saveNEON("../series_arm64.s")); err != nil {
		log.Fatal(err)
	}
}

// A stage is a loop that takes a number of registers a pass, each holding the
// given number of values.
type stage struct {
	label            string
	registers, lanes int
}

// stages finish any length: unrolled, then by the register, then by the value.
func stages(lanes int) []stage {
	return []stage{{"blocks", ways, lanes}, {"vectors", 1, lanes}, {"values", 1, 1}}
}
