//go:build amd64 && !purego

package simd

// These are for AVX-512 only, and take whole blocks. Until they are transposed, a block's
// keys are in the order that suits its registers.

//go:noescape
func sortBlocksAsm(keys []int32)

//go:noescape
func cleanBlocksAsm(keys []int32)

//go:noescape
func transposeBlocksAsm(keys []int32)

//go:noescape
func exchangeAsm(low, high *[sortBlock]int32)

//go:noescape
func exchangeReversedAsm(low, high *[sortBlock]int32)

// gatherAsm needs a width of at least 4. It stops at a row outside the table, and returns
// the number of IDs that are left.
//
//go:noescape
func gatherAsm(dst, table []float64, ids []int32, stride, width int) int

// pairAsm needs a multiple of 4 values.
//
//go:noescape
func pairAsm(dst *neighbor, ids []int32, keys []float64)

// listTilesAsm lists where the tiles of the chosen blocks are, and returns their number.
//
//go:noescape
func listTilesAsm(valuesAt, idsAt *uintptr, blocks *Block, blockBytes int, chosen []int32, dim int) int

//go:noescape
func listWantedAsm(valuesAt, idsAt *uintptr, blocks *Block, blockBytes int, chosen []int32, dim int, wanted *[MostBlocks]uint16) int

// siftAsm takes a query that is padded like a sketch's corner.
//
//go:noescape
func siftAsm(wanted []uint16, sketchesAt *uintptr, q []float64, pairs int, radius, slack float64)

// scanAsm writes the points that it keeps to the front of keys and ids, which have room
// for all, and returns how many those are.
//
//go:noescape
func scanAsm(keys []float64, ids []int32, valuesAt, idsAt *uintptr, tiles int, q []float64, limit float64, n int32) int
