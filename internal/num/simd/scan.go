package simd

import (
	"math"
	"slices"
	"unsafe"

	"github.com/nearlike/nearlike/kernel"
)

const (
	// MostPoints is the size of the largest block that a Scanner takes.
	MostPoints = mostTiles * kernel.TileSize
	// MostBlocks is how many it takes at once.
	MostBlocks = 32

	mostTiles = 16
	// tilesAhead is how far the assembly prefetches, and so reads in its lists.
	tilesAhead = 8
	// sketchesAhead is the same for sketches.
	sketchesAhead = 2
)

// A Block is points that are scanned together.
type Block struct {
	kernel.Tiles        // cut to the tiles in use
	Count, Oldest int32 // for its owner
}

// A Scanner is the scratch space of one goroutine's scans. It serves every processor.
type Scanner struct {
	// These list the tiles to read.
	valuesAt, idsAt [MostBlocks*mostTiles + tilesAhead]uintptr

	sketchesAt [MostBlocks + sketchesAhead]uintptr
	query      [MostSketched]float64
	wanted     [MostBlocks]uint16 // a bit for each tile of each block
}

// AppendPoints is [kernel.List.AppendPoints] on each of the chosen blocks, which are not empty. sketches is nil,
// or has that of each block.
func (s *Scanner) AppendPoints(l *kernel.List, blocks []Block, sketches []Sketch, chosen []int32, q []float64, limit float64, n int32) {
	if !useAsm {
		const blocksAhead = 3
		for i, id := range chosen {
			l.AppendPoints(&blocks[id].Tiles, &blocks[chosen[min(i+blocksAhead, len(chosen)-1)]].Tiles, q, limit, n)
		}
		return
	}
	for _, id := range chosen {
		b := &blocks[id]
		if len(b.IDs) > MostPoints || len(b.Values) != len(q)*len(b.IDs) {
			panic("simd: a block's lengths do not suit the query")
		}
	}
	if len(chosen) > MostBlocks || len(q) == 0 {
		panic("simd: too many blocks, or no query")
	}
	var tiles int
	first, blockBytes := unsafe.SliceData(blocks), int(unsafe.Sizeof(Block{}))
	if sketches != nil && limit < math.Inf(1) {
		s.sift(sketches, chosen, q, limit)
		tiles = listWantedAsm(&s.valuesAt[0], &s.idsAt[0], first, blockBytes, chosen, len(q), &s.wanted)
	} else {
		tiles = listTilesAsm(&s.valuesAt[0], &s.idsAt[0], first, blockBytes, chosen, len(q))
	}
	need := l.Len + tiles*kernel.TileSize
	if need > len(l.Keys) || need > len(l.IDs) {
		l.Keys, l.IDs = slices.Grow(l.Keys[:l.Len], 2*need)[:2*need], slices.Grow(l.IDs[:l.Len], 2*need)[:2*need]
	}
	l.Len += scanAsm(l.Keys[l.Len:], l.IDs[l.Len:], &s.valuesAt[0], &s.idsAt[0], tiles, q, limit, n)
}

// sift marks as wanted every tile that may have a point within the limit.
//
// A point and the query are each within half a cell of their cells' centres in every coordinate. So their distance,
// in cells, is at least that of the centres less √dim. The hundredth part more is far above any rounding error.
func (s *Scanner) sift(sketches []Sketch, chosen []int32, q []float64, limit float64) {
	for i, id := range chosen {
		s.sketchesAt[i] = uintptr(unsafe.Pointer(&sketches[id][:SketchLen(len(q))][0]))
	}
	query := s.query[:cornerLen(len(q))]
	clear(query[copy(query, q):])
	siftAsm(s.wanted[:len(chosen)], &s.sketchesAt[0], query, (len(q)+1)/2, math.Sqrt(limit), 1.01*math.Sqrt(float64(len(q))))
}
