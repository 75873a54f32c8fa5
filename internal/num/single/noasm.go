//go:build purego || !(amd64 || arm64)

package single

func affineAsm(dst, x []float32, scalars *float32)        { panic("unreachable") }
func clampAsm(dst, x []float32, scalars *float32)         { panic("unreachable") }
func expAsm(dst, x []float32, scalars *float32)           { panic("unreachable") }
func logAsm(dst, x []float32, scalars *float32)           { panic("unreachable") }
func sqrtAsm(dst, x []float32, scalars *float32)          { panic("unreachable") }
func mulAsm(dst, x, y []float32, scalars *float32)        { panic("unreachable") }
func divAsm(dst, x, y []float32, scalars *float32)        { panic("unreachable") }
func minAsm(dst, x, y []float32, scalars *float32)        { panic("unreachable") }
func maxAsm(dst, x, y []float32, scalars *float32)        { panic("unreachable") }
func addScaledAsm(dst, x, y []float32, scalars *float32)  { panic("unreachable") }
func addProductAsm(dst, x, y []float32, scalars *float32) { panic("unreachable") }
func softenAsm(dst, x, y []float32, scalars *float32)     { panic("unreachable") }
func dotAsm(x, y []float32, sums *float32)                { panic("unreachable") }
func adamAsm(weights, mean, square, average, gradient, mask, anchor []float32, step *float32) {
	panic("unreachable")
}
func normalPointsAsm(logProb, shift, stretch, weight, low, high []float32, law *float32) {
	panic("unreachable")
}
func normalCellsAsm(logProb, shift, stretch, weight, low, high []float32, law *float32) {
	panic("unreachable")
}
func heavyCellsAsm(logProb, shift, stretch, weight, low, high []float32, law *float32) {
	panic("unreachable")
}
func mixturePointsAsm(logProb, outputs, low, high []float32)                  { panic("unreachable") }
func mixtureCellsAsm(logProb, outputs, low, high []float32)                   { panic("unreachable") }
func storeAsm(p *byte)                                                        { panic("unreachable") }
func activateAsm(p *byte)                                                     { panic("unreachable") }
func bySlopeAsm(p *byte)                                                      { panic("unreachable") }
func transposeAsm(dst, src *float32, dstStride, srcStride, rows, columns int) { panic("unreachable") }
