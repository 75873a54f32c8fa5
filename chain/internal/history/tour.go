package history

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Tour orders queries so that each lies near the last, and finds most of its
// neighbours in the cache. It takes the cells of a grid in the order of a Gray code
// on their interleaved bits.
type Tour struct {
	Order         []int32 // of the queries last planned
	cells, starts []int32
	spread        []int32 // each cell of an axis, with room between its bits for the other axes
}

// Plan orders the positions, rows of q values.
func (t *Tour) Plan(positions []float64, q int) {
	const mostBits, sampled = 16, 64
	n := len(positions) / q
	if t.Order = flat.Resize(t.Order, n); n == 0 {
		return
	}
	axes := min(q, mostBits)
	axisBits := max(min(mostBits, int(math.Log2(float64(n)))+2)/axes, 1)
	t.cells, t.starts = flat.Resize(t.cells, n), flat.Resize(t.starts, 1<<(axes*axisBits))
	clear(t.cells)
	clear(t.starts)

	t.spread = t.spread[:0]
	for cell := range 1 << axisBits {
		bits := 0
		for b := range axisBits {
			bits |= cell >> b & 1 << (b * axes)
		}
		t.spread = append(t.spread, int32(bits))
	}
	for j := range axes {
		var sample [sampled]float64
		for i := range sample {
			sample[i] = positions[flat.Spaced(i, sampled, n)*q+j]
		}
		centre, sd := flat.RobustMoments(sample[:])
		spread, half := t.spread, float64(len(t.spread)/2)
		for i := range t.cells {
			// This squashing fills the cells about evenly. A NaN ends up in one of them.
			gap := positions[i*q+j] - centre
			t.cells[i] |= spread[int(half+half*gap/(math.Abs(gap)+0.7*sd))&(len(spread)-1)] << j
		}
	}

	for _, cell := range t.cells {
		t.starts[cell]++
	}
	start := int32(0)
	for i := range t.starts {
		cell := i ^ i>>1
		t.starts[cell], start = start, start+t.starts[cell]
	}
	for i, cell := range t.cells {
		t.Order[t.starts[cell]] = int32(i)
		t.starts[cell]++
	}
}
