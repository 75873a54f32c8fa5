package kernel

import "math"

//go:generate go run -C asmgen ./maths

const (
	// mathBlock is the number of values in one pass of the assembly's loops.
	mathBlock = 16
	// mathPiece bounds one call of assembly, which cannot be preempted.
	mathPiece = 1024
	// maxReducedAngle is the largest angle that three pieces of π reduce accurately.
	maxReducedAngle = 0x1p20
	minNormal       = 0x1p-1022
)

// Exp sets dst[i] to e to the power x[i], within 1.5 ULP in assembly and 4 ULP
// in plain Go. Results overflow to +Inf and underflow gradually to 0, and NaN
// gives NaN. dst may be x.
func Exp(dst, x []float64) { expFunction.apply(dst, x) }

// Log sets dst[i] to the natural logarithm of x[i], within 1.5 ULP. Zero gives
// −Inf, +Inf gives +Inf, and a negative number or NaN gives NaN. dst may be x.
func Log(dst, x []float64) { logFunction.apply(dst, x) }

// Sin sets dst[i] to the sine of x[i]. An infinity or NaN gives NaN. dst may be x.
//
// The assembly is within 3 ULP for |x| ≤ 2²⁰. Larger angles, and the plain Go
// kernel, use [math.Sin]. That has an absolute error below 2⁻⁵⁰, which is many
// ULP next to a zero of the function.
func Sin(dst, x []float64) { sinFunction.apply(dst, x) }

// Cos sets dst[i] to the cosine of x[i], on the terms of [Sin].
func Cos(dst, x []float64) { cosFunction.apply(dst, x) }

// An elementary function's result for one value depends neither on the value's
// position in the slice nor on its neighbours.
type elementary int

const (
	expFunction elementary = iota
	logFunction
	sinFunction
	cosFunction
)

func (f elementary) apply(dst, x []float64) {
	mustMatch(dst, x)
	if !useAsm && f == logFunction {
		plainLog(dst, x)
		return
	}
	if !useAsm {
		for i, v := range x {
			dst[i] = f.scalar(v)
		}
		return
	}
	for len(x) > 0 {
		whole := min(len(x), mathPiece) &^ (mathBlock - 1)
		done := f.blocks(dst[:whole], x[:whole])
		if done == 0 {
			done = min(len(x), mathBlock)
			f.awkwardBlock(dst[:done], x[:done])
		}
		dst, x = dst[done:], x[done:]
	}
}

// blocks runs the assembly, and returns the number of values that it did.
//
//go:noinline
func (f elementary) blocks(dst, x []float64) int {
	switch f {
	case expFunction:
		expAsm(dst, x)
		return len(x)
	case logFunction:
		return logAsm(dst, x)
	case sinFunction:
		return sinAsm(dst, x)
	}
	return cosAsm(dst, x)
}

// awkwardBlock does a block that is short, or has values that the assembly refuses.
func (f elementary) awkwardBlock(dst, x []float64) {
	block := [mathBlock]float64{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}
	copy(block[:], x)
	if f.blocks(block[:], block[:]) == 0 {
		for i, v := range x {
			if f.refuses(v) {
				block[i] = 1
			}
		}
		f.blocks(block[:], block[:])
		for i, v := range x {
			if f.refuses(v) {
				block[i] = f.scalar(v)
			}
		}
	}
	copy(dst, block[:])
}

func (f elementary) refuses(x float64) bool {
	if f == logFunction {
		return !(x >= minNormal && x <= math.MaxFloat64)
	}
	return !(math.Abs(x) <= maxReducedAngle)
}

func (f elementary) scalar(x float64) float64 {
	switch f {
	case expFunction:
		if x > 709 { // on amd64, math.Exp overflows early
			return math.Exp(x-1) * math.E
		}
		return math.Exp(x)
	case logFunction:
		if x < minNormal { // on amd64, math.Log misreads subnormals
			return math.Log(x*0x1p64) - 64*math.Ln2
		}
		return math.Log(x)
	case sinFunction:
		return math.Sin(x)
	}
	return math.Cos(x)
}

func mustMatch[F Float](dst, x []F) {
	if len(dst) != len(x) {
		panic("kernel: slice lengths differ")
	}
}
