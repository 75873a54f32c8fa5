//go:build !amd64 || purego

package simd

func sortBlocksAsm([]int32)                             { panic("unreachable") }
func cleanBlocksAsm([]int32)                            { panic("unreachable") }
func transposeBlocksAsm([]int32)                        { panic("unreachable") }
func exchangeAsm(_, _ *[sortBlock]int32)                { panic("unreachable") }
func exchangeReversedAsm(_, _ *[sortBlock]int32)        { panic("unreachable") }
func gatherAsm(_, _ []float64, _ []int32, _, _ int) int { panic("unreachable") }

func pairAsm(*neighbor, []int32, []float64) { panic("unreachable") }

func listTilesAsm(_, _ *uintptr, _ *Block, _ int, _ []int32, _ int) int { panic("unreachable") }

func listWantedAsm(_, _ *uintptr, _ *Block, _ int, _ []int32, _ int, _ *[MostBlocks]uint16) int {
	panic("unreachable")
}

func siftAsm(_ []uint16, _ *uintptr, _ []float64, _ int, _, _ float64) { panic("unreachable") }

func scanAsm([]float64, []int32, *uintptr, *uintptr, int, []float64, float64, int32) int {
	panic("unreachable")
}
