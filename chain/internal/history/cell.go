package history

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/sys/pool"
)

// A Cell is some points that are to be queried. Dividing it reorders them in place, and the parts share its memory.
type Cell struct {
	IDs       []int32
	positions []float32
	q         int
}

// NewCell makes room for n points of q coordinates.
func NewCell(n, q int) Cell { return Cell{make([]int32, n), make([]float32, n*q), q} }

// Len is the number of points.
func (c Cell) Len() int { return len(c.IDs) }

// Position is that of point i.
func (c Cell) Position(i int) []float32 { return c.positions[i*c.q:][:c.q] }

// cut returns the first n points, and the others.
func (c Cell) cut(n int) (first, rest Cell) {
	return Cell{c.IDs[:n], c.positions[:n*c.q], c.q}, Cell{c.IDs[n:], c.positions[n*c.q:], c.q}
}

func (c Cell) swap(i, k int) {
	c.IDs[i], c.IDs[k] = c.IDs[k], c.IDs[i]
	a, b := c.Position(i), c.Position(k)
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
}

// Split cuts two or more points across the axis on which they spread most. It cuts at the
// mean, which falls in any gap between clusters, where a median would not.
func (c Cell) Split() (low, high Cell) {
	axis, mean := c.widestAxis()
	below := 0
	for i := range c.IDs {
		// Swapping every point needs no branch, which would be mispredicted half the time.
		step := 0
		if c.positions[i*c.q+axis] < mean {
			step = 1
		}
		c.swap(below, i)
		below += step
	}
	if below == 0 || below == c.Len() { // they are all equal
		below = c.Len() / 2
	}
	return c.cut(below)
}

// widestAxis judges by the mean absolute deviation of a sample.
func (c Cell) widestAxis() (axis int, mean float32) {
	const enough = 24
	stride, widest := max(1, c.Len()/enough)*c.q, float32(-1)
	for j := range c.q {
		var sum, count, spread float32
		for at := j; at < len(c.positions); at += stride {
			sum += c.positions[at]
			count++
		}
		centre := sum / count
		for at := j; at < len(c.positions); at += stride {
			spread += float32(math.Abs(float64(c.positions[at] - centre)))
		}
		if spread > widest {
			axis, mean, widest = j, centre, spread
		}
	}
	return axis, mean
}

// Within parts the points within a squared distance of centre from the others.
func (c Cell) Within(centre []float32, sqRadius float64) (near, far Cell) {
	count := 0
	for i := range c.IDs {
		sqDistance := 0.0
		for j, x := range c.Position(i) {
			gap := float64(x - centre[j])
			sqDistance += gap * gap
		}
		if sqDistance <= sqRadius {
			c.swap(count, i)
			count++
		}
	}
	return c.cut(count)
}

// Divide splits c into enough parts to share among workers, but splits none of up to smallest
// points. The parts do not depend on the workers.
func (c Cell) Divide(smallest int, workers *pool.Pool) []Cell {
	const levels = 8
	cells := []Cell{c}
	for range levels {
		halves := make([]Cell, 2*len(cells))
		workers.Do(len(cells), func(_, i int) {
			halves[2*i] = cells[i]
			if cells[i].Len() > max(smallest, 1) {
				halves[2*i], halves[2*i+1] = cells[i].Split()
			}
		})
		cells = slices.DeleteFunc(halves, func(c Cell) bool { return c.Len() == 0 })
	}
	return cells
}
