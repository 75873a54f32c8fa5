//go:build !amd64 || purego

package simd

import "github.com/nearlike/nearlike/kernel"

func normalAsm([]float32, *[singleBlock]float32, *kernel.Lanes) { panic("unreachable") }
func stableAsm([]float32, *[2 * singleBlock]float32, *kernel.Lanes, *[5]float32) {
	panic("unreachable")
}
func windowAsm(_, _ []float32, _ *[4]float32) { panic("unreachable") }
func modulateAsm(_, _, _ []float32, _ *[memory/4 + 1]float32, _ *[memory]float32) {
	panic("unreachable")
}
func lagAsm([]float32, *[2]float32, *[2 * singleBlock]float32) { panic("unreachable") }
func countBelowAsm([]float32, float32) int32                   { panic("unreachable") }
func maskBelowAsm([]uint64, []float32, float32)                { panic("unreachable") }

func sortBlocksAsm([]int32)                             { panic("unreachable") }
func cleanBlocksAsm([]int32)                            { panic("unreachable") }
func transposeBlocksAsm([]int32)                        { panic("unreachable") }
func exchangeAsm(_, _ *[sortBlock]int32)                { panic("unreachable") }
func exchangeReversedAsm(_, _ *[sortBlock]int32)        { panic("unreachable") }
func gatherAsm(_, _ []float64, _ []int32, _, _ int) int { panic("unreachable") }

func scanAsm([]float64, []int32, *Block, int, []int32, *uintptr, *uintptr, []float64, float64, int32) int {
	panic("unreachable")
}
