//go:build (amd64 || arm64) && !purego

package simd

// These need lengths that are multiples of TrialBlock.

//go:noescape
func invertPoissonAsm(dst, means, u []float64)

//go:noescape
func invertBinomialAsm(dst, trials, chances, u []float64)

//go:noescape
func tryPoissonAsm(dst, means, u, v []float64)

//go:noescape
func tryBinomialAsm(dst, trials, chances, u, v []float64)

//go:noescape
func tryGammaAsm(dst, normals, u []float64, law *[3]float64)
