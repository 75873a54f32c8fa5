//go:build amd64 && !purego

package kernel

// These are deviationsAsm and productsAsm for AVX-512 only, on two adjacent strips:
// of the column, and of columnB.

//go:noescape
func wideDeviationsAsm(sum, centre *[wideStrip]float64, column *float64, d int, weights []float64)

//go:noescape
func wideProductsAsm(sums *[strip][wideStrip]float64, centreA *[strip]float64, centreB *[wideStrip]float64, columnA, columnB *float64, d int, weights []float64)

// wideStableAsm is stableAsm for AVX-512 only, on two blocks at a time.
//
//go:noescape
func wideStableAsm(dst []float64, uniforms *[4 * drawBlock]float64, lanes *Lanes, law *StableLaw)
