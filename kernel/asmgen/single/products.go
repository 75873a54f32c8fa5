package main

// An ending is what a product does with its sums.
type ending struct{ name string }

var (
	store    = ending{"storeAsm"}
	activate = ending{"activateAsm"}
	bySlope  = ending{"bySlopeAsm"}
	endings  = []ending{store, activate, bySlope}
)

// The offsets of the fields of single.product.
const (
	fieldC = 8 * iota
	fieldA
	fieldB
	fieldSlope
	fieldCStride
	fieldARow
	fieldAStep
	fieldBStride
	fieldRows
	fieldDepth
	fieldWide
	fieldBend // the activation's least slope, its greatest, a half, and its offset
)

const transposeSignature = "(dst, src *float32, dstStride, srcStride, rows, columns int)"
