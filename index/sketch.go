package index

import (
	"slices"

	"github.com/nearlike/nearlike/internal/num/simd"
)

// With many dimensions a query reaches into so many leaves that reading them takes most of its
// time. So each leaf has a sketch, by which a scan passes over most of its tiles. Sketches add an
// eighth to a leaf, and such a tree wins that back by keeping its leaves fuller.
const (
	// leastSketched is where queries gain a quarter. Inserts take about twice as long.
	leastSketched = 5

	// A full leaf shares its points with the others under its parent, if that has fewer than mostShared.
	// Leaves are then four fifths full on average, where halving leaves them seven tenths full.
	mostShared = 4 * simd.MostPoints
	// mostBuilt leaves room for some inserts before a leaf is shared again.
	mostBuilt = simd.MostPoints * 7 / 8
)

// sketches holds the sketch of each leaf.
type sketches struct {
	byLeaf []simd.Sketch
	slab   []float64 // storage for those yet to be made
}

func isSketched(dim int) bool {
	return simd.CanSketch() && dim >= leastSketched && leafSize(dim) == simd.MostPoints
}

func (s *sketches) add(dim int) {
	n := simd.SketchLen(dim)
	if len(s.slab) < n {
		// An allocation is rounded up, and its capacity is all of use.
		s.slab = slices.Grow([]float64(nil), n*slabBlocks(len(s.byLeaf), simd.MostPoints))
		s.slab = s.slab[:cap(s.slab)]
	}
	s.byLeaf = append(s.byLeaf, s.slab[:n:n])
	s.slab = s.slab[n:]
}
