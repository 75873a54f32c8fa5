//go:build (amd64 || arm64) && !purego

package panel

// Each n is positive, and a multiple of 4, or of 8 for combineAsm.

//go:noescape
func dotsAsm(sums *[3][4]float64, a *[3]*float64, b *[4]*float64, n int)

//go:noescape
func combineAsm(dst, weights *[4]*float64, step int, x [][]float64, n int)

//go:noescape
func squashAsm(x, slope *float64, n int)
