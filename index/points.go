package index

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

// points is the storage that every kind of index shares.
type points struct {
	dim     int
	count   int
	blocks  []block
	slab    []float64 // storage for blocks yet to be made
	hasTiny bool      // some coordinate is tiny
}

// A block holds points, or bounds, that are scanned together.
// Oldest is the lowest ID, or Vacant.
type block = simd.Block

// Len returns the number of points.
func (ps *points) Len() int { return ps.count }

// tiny is small enough that two different coordinates, each zero or at least
// this large, have a difference whose square does not underflow.
const tiny = 0x1p-450

// check vets a point or a query, and reports whether a coordinate is tiny.
func (ps *points) check(p []float64) (hasTiny bool, err error) {
	if ps.dim < 1 {
		return false, fmt.Errorf("index: the dimension is %d, and must be at least 1", ps.dim)
	}
	if len(p) != ps.dim {
		return false, fmt.Errorf("index: the point has %d coordinates, but the index has dimension %d", len(p), ps.dim)
	}
	for j, x := range p {
		size := math.Abs(x)
		if !(size <= math.MaxFloat64) {
			return false, fmt.Errorf("index: coordinate %d is %v, and must be finite", j, x)
		}
		if size < tiny && size != 0 {
			hasTiny = true
		}
	}
	return hasTiny, nil
}

var errFull = errors.New("index: full: it holds at most 2³¹−1 points")

// admit vets a new point and gives it its ID.
func (ps *points) admit(p []float64) (int32, error) {
	hasTiny, err := ps.check(p)
	if err != nil {
		return 0, err
	}
	if ps.count == kernel.Vacant {
		return 0, errFull
	}
	ps.hasTiny = ps.hasTiny || hasTiny
	ps.count++
	return int32(ps.count - 1), nil
}

// slabPoints bounds the storage that is allocated ahead of need. Points never
// move to a larger array, so growth leaves no garbage behind.
const slabPoints = 1 << 12

// slabBlocks is how many blocks of size points to allocate together, when some exist already.
func slabBlocks(existing, size int) int { return min(1+existing/8, slabPoints/size) }

// addBlock appends an empty block with room for size points. Its IDs lie right
// after its coordinates, since in a large index each page touched is a miss in
// the TLB.
func (ps *points) addBlock(size int) {
	coordinates := size * ps.dim
	words := coordinates + size/2
	if len(ps.slab) == 0 {
		ps.slab = make([]float64, words*slabBlocks(len(ps.blocks), size))
	}
	values := ps.slab[:0:coordinates]
	ids := unsafe.Slice((*int32)(unsafe.Pointer(&ps.slab[coordinates])), size)[:0]
	ps.slab = ps.slab[words:]
	ps.blocks = append(ps.blocks, block{Tiles: kernel.Tiles{Values: values, IDs: ids}, Oldest: kernel.Vacant})
}

func add(b *block, p []float64, id int32) {
	slot := int(b.Count)
	if slot == len(b.IDs) {
		addTile(&b.Tiles, len(p))
	}
	fields := entry(&b.Tiles, slot, len(p))
	for j, x := range p {
		fields[j*stride] = x
	}
	b.IDs[slot] = id
	b.Count++
	b.Oldest = min(b.Oldest, id)
}

func empty(b *block) {
	*b = block{Tiles: kernel.Tiles{Values: b.Values[:0], IDs: b.IDs[:0]}, Oldest: kernel.Vacant}
}

// appendRows appends the block's points to rows, one after another.
func appendRows(rows []float64, b *block, dim int) []float64 {
	at := len(rows)
	rows = resize(rows, at+int(b.Count)*dim)
	for slot := range int(b.Count) {
		fields, row := entry(&b.Tiles, slot, dim), rows[at+slot*dim:][:dim]
		for j := range row {
			row[j] = fields[j*stride]
		}
	}
	return rows
}

// stride is the distance between the fields of an entry of a tile.
const stride = kernel.TileSize

// entry returns a slice in which field j of an entry is at j*stride.
func entry(t *kernel.Tiles, slot, fields int) []float64 {
	lane := slot & (stride - 1)
	return t.Values[(slot-lane)*fields+lane:]
}

// addTile extends t by a tile of vacant entries.
func addTile(t *kernel.Tiles, fields int) {
	const v = kernel.Vacant
	t.IDs = append(t.IDs, v, v, v, v, v, v, v, v)
	t.Values = slices.Grow(t.Values, fields*stride)[:len(t.IDs)*fields]
}
