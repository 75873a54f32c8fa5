//go:build (amd64 || arm64) && !purego

package single

//go:noescape
func affineAsm(dst, x []float32, scalars *float32)

//go:noescape
func clampAsm(dst, x []float32, scalars *float32)

//go:noescape
func expAsm(dst, x []float32, scalars *float32)

//go:noescape
func logAsm(dst, x []float32, scalars *float32)

//go:noescape
func sqrtAsm(dst, x []float32, scalars *float32)

//go:noescape
func mulAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func divAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func minAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func maxAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func addScaledAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func addProductAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func softenAsm(dst, x, y []float32, scalars *float32)

//go:noescape
func dotAsm(x, y []float32, sums *float32)

//go:noescape
func adamAsm(weights, mean, square, average, gradient, mask, anchor []float32, step *float32)

//go:noescape
func normalPointsAsm(logProb, shift, stretch, weight, low, high []float32, law *float32)

//go:noescape
func normalCellsAsm(logProb, shift, stretch, weight, low, high []float32, law *float32)

//go:noescape
func heavyCellsAsm(logProb, shift, stretch, weight, low, high []float32, law *float32)

//go:noescape
func mixturePointsAsm(logProb, outputs, low, high []float32)

//go:noescape
func mixtureCellsAsm(logProb, outputs, low, high []float32)

//go:noescape
func storeAsm(p *byte)

//go:noescape
func activateAsm(p *byte)

//go:noescape
func bySlopeAsm(p *byte)

//go:noescape
func transposeAsm(dst, src *float32, dstStride, srcStride, rows, columns int)
