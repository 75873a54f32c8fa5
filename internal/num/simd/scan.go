package simd

import (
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
)

// A Block is points that are scanned together.
type Block struct {
	kernel.Tiles        // cut to the tiles in use
	Count, Oldest int32 // for its owner
}

// A Scanner is the scratch space of one goroutine's scans. It serves every processor.
type Scanner struct {
	valuesAt, idsAt [MostBlocks*mostTiles + tilesAhead]uintptr
}

// AppendPoints is [kernel.List.AppendPoints] on each of the chosen blocks, which are not empty.
func (s *Scanner) AppendPoints(l *kernel.List, blocks []Block, chosen []int32, q []float64, limit float64, n int32) {
	if !useAsm {
		const blocksAhead = 3
		for i, id := range chosen {
			l.AppendPoints(&blocks[id].Tiles, &blocks[chosen[min(i+blocksAhead, len(chosen)-1)]].Tiles, q, limit, n)
		}
		return
	}
	need := l.Len
	for _, id := range chosen {
		b := &blocks[id]
		if need += len(b.IDs); len(b.IDs) > MostPoints || len(b.Values) != len(q)*len(b.IDs) {
			panic("simd: a block's lengths do not suit the query")
		}
	}
	if len(chosen) > MostBlocks || len(q) == 0 {
		panic("simd: too many blocks, or no query")
	}
	if need > len(l.Keys) || need > len(l.IDs) {
		l.Keys, l.IDs = slices.Grow(l.Keys[:l.Len], 2*need)[:2*need], slices.Grow(l.IDs[:l.Len], 2*need)[:2*need]
	}
	l.Len += scanAsm(l.Keys[l.Len:], l.IDs[l.Len:], unsafe.SliceData(blocks), int(unsafe.Sizeof(Block{})), chosen, &s.valuesAt[0], &s.idsAt[0], q, limit, n)
}
