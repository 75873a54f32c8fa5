package simd

import (
	"math"
	"unsafe"

	"github.com/nearlike/nearlike/kernel"
)

// A Sketch holds the points of a block to one byte in each coordinate, as cells of a grid. It is an eighth
// of their size, and tells a scan which tiles can have no point within its limit, and need not be read.
// The idea is that of the VA-file of Weber, Schek and Blott (1998).
//
// It starts with the corner of the grid, and the number of cells to a unit of length, each padded to a multiple
// of 4 values. Then come, for each pair of coordinates, the two cells of each point. The points are
// in the order of their place in a tile, so the assembly has one tile in each lane of a register.
type Sketch []float64

const (
	lastCell = math.MaxUint8

	// MostSketched is the most coordinates that a Sketch takes. It keeps a sum of squares within 32 bits.
	MostSketched = 64
)

// CanSketch reports whether scans use sketches on this processor.
func CanSketch() bool { return useAsm }

// SketchLen is the length of a Sketch of points with dim coordinates.
func SketchLen(dim int) int { return cornerLen(dim) + 4 + (dim+1)/2*2*MostPoints/8 }

func cornerLen(dim int) int { return (dim + 3) &^ 3 }

func (s Sketch) parts(dim int) (corner []float64, scale *float64, cells []uint8) {
	words := s[cornerLen(dim)+4 : SketchLen(dim)]
	return s[:dim], &s[cornerLen(dim)], unsafe.Slice((*uint8)(unsafe.Pointer(&words[0])), 8*len(words))
}

// cellAt is where the cell of coordinate j of the point in a slot is kept.
func cellAt(slot, j uint) uint {
	return j/2*2*MostPoints + 2*(slot%kernel.TileSize*mostTiles+slot/kernel.TileSize) + j%2
}

// Draw makes s the sketch of a block, which holds a point at least.
func (s Sketch) Draw(b *Block, dim int) {
	corner, scale, cells := s.parts(dim)
	var buffer [MostPoints]float64
	widest := 0.0
	for j := range corner {
		low, high := kernel.Range(b.column(&buffer, j, dim))
		corner[j], widest = low/2+high/2, max(widest, high-low)
	}
	// Squares of lengths beyond these may underflow or overflow. A grid of scale 0 rules nothing out.
	if !(widest > 1e-100 && widest < 1e100) {
		clear(s)
		return
	}
	// The margin lets most later points in, without drawing all again.
	width := 1.125 * widest
	*scale = lastCell / width
	for j := range corner {
		corner[j] -= width / 2
		column := b.column(&buffer, j, dim)
		for slot, x := range column {
			cell, ok := cellOf(x, corner[j], *scale)
			if !ok { // the points are so close together that rounding the corner has left some out
				clear(s)
				return
			}
			cells[cellAt(uint(slot), uint(j))] = cell
		}
	}
}

// column copies coordinate j of each point to the buffer.
func (b *Block) column(buffer *[MostPoints]float64, j, dim int) []float64 {
	type line = [kernel.TileSize]float64
	for first := 0; first < len(b.IDs); first += kernel.TileSize {
		values := line(b.Values[first*dim+j*kernel.TileSize:])
		*(*line)(buffer[first:]) = values
	}
	return buffer[:b.Count]
}

// cellOf returns the cell whose centre is nearest to x, if the grid has one within half a cell.
func cellOf(x, corner, scale float64) (cell uint8, ok bool) {
	position := (x-corner)*scale + 0.5
	return uint8(int32(position)), position >= 0 && position < lastCell+1
}

// Add enters p, which has just become the last point of the block.
func (s Sketch) Add(b *Block, p []float64) {
	corner, scale, cells := s.parts(len(p))
	for j, x := range p {
		cell, ok := cellOf(x, corner[j], *scale)
		if !ok {
			s.Draw(b, len(p))
			return
		}
		cells[cellAt(uint(b.Count-1), uint(j))] = cell
	}
}
