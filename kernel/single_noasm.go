//go:build !amd64 || purego

package kernel

func normalUniformsAsm([]float32, *Lanes)                  { panic("unreachable") }
func stableUniformsAsm([]float32, *Lanes)                  { panic("unreachable") }
func normal32Asm([]float32, *[singleBlock]float32, *Lanes) { panic("unreachable") }
func stable32Asm([]float32, *[2 * singleBlock]float32, *Lanes, *singleStableLaw) {
	panic("unreachable")
}

func exp32Asm(_, _ []float32)                                 { panic("unreachable") }
func affine32Asm(_, _ []float32, _, _ float32)                { panic("unreachable") }
func mul32Asm(_, _, _ []float32)                              { panic("unreachable") }
func sum32Asm([]float32) float32                              { panic("unreachable") }
func lagProducts32Asm(_ *[lagsAtOnce]float32, _, _ []float32) { panic("unreachable") }
func autoregress32Asm([]float32, *[5]float32)                 { panic("unreachable") }
func maskBelow32Asm([]uint64, []float32, float32)             { panic("unreachable") }

func countPairsAsm(*[lagsAtOnce]int, []uint64, uint64) { panic("unreachable") }
func countBelow32Asm([]float32, float32) int32         { panic("unreachable") }
func offsetRange32Asm([]float32, uint32) (_, _ uint32) { panic("unreachable") }
