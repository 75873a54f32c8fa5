//go:build purego || !(amd64 || arm64)

package simd

func invertPoissonAsm(_, _, _ []float64)           { panic("unreachable") }
func invertBinomialAsm(_, _, _, _ []float64)       { panic("unreachable") }
func tryPoissonAsm(_, _, _, _ []float64)           { panic("unreachable") }
func tryBinomialAsm(_, _, _, _, _ []float64)       { panic("unreachable") }
func tryGammaAsm(_, _, _ []float64, _ *[3]float64) { panic("unreachable") }
