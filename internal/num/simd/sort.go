package simd

import (
	"math"
	"slices"
)

const (
	// sortBlock is the number of keys that fit the registers.
	sortBlock = 128
	// mostSorted is about where the network's n log² n loses to a radix sort.
	mostSorted = 1 << 14
)

// CanSort reports whether [Sort] serves n keys on this processor.
func CanSort(n int) bool { return useAVX512 && n <= mostSorted }

// Sort returns the keys in order. It sorts them in place if they have room to spare.
func Sort(keys []int32) []int32 {
	n, blocks := len(keys), (len(keys)+sortBlock-1)/sortBlock
	keys = slices.Grow(keys, blocks*sortBlock-n)[:blocks*sortBlock]
	for i := n; i < len(keys); i++ {
		keys[i] = math.MaxInt32
	}
	block := func(i int) *[sortBlock]int32 { return (*[sortBlock]int32)(keys[i*sortBlock:]) }
	sortBlocksAsm(keys)
	// Blocks beyond the last would hold the largest keys, and never move.
	for half := 1; half < blocks; half *= 2 {
		for high := half; high < blocks; high++ {
			if high&half != 0 {
				exchangeReversedAsm(block(high^(2*half-1)), block(high))
			}
		}
		for distance := half / 2; distance > 0; distance /= 2 {
			for high := distance; high < blocks; high++ {
				if high&distance != 0 {
					exchangeAsm(block(high-distance), block(high))
				}
			}
		}
		merged := blocks
		if last := (blocks - 1) &^ (2*half - 1); blocks-last <= half { // its run had no partner
			merged = last
		}
		cleanBlocksAsm(keys[:merged*sortBlock])
	}
	transposeBlocksAsm(keys)
	return keys[:n]
}
