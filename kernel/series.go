package kernel

import (
	"math"
	"slices"
)

//go:generate go run -C asmgen ./series

// seriesPiece bounds one call of assembly, which cannot be preempted. Longer
// inputs are halved, which also keeps the rounding error of a long sum small.
const seriesPiece = 8192

// Sum adds the values of x, in an order that depends on the kernel.
func Sum(x []float64) float64 {
	if len(x) > seriesPiece {
		h := len(x) / 2
		return Sum(x[:h]) + Sum(x[h:])
	}
	if useAsm {
		return sumAsm(x)
	}
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}

// Dot adds the products x[i]·y[i], in an order that depends on the kernel.
func Dot(x, y []float64) float64 {
	mustMatch(x, y)
	if len(x) > seriesPiece {
		h := len(x) / 2
		return Dot(x[:h], y[:h]) + Dot(x[h:], y[h:])
	}
	if useAsm {
		return dotAsm(x, y)
	}
	var a, b, c, d float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a, b, c, d = a+x[0]*y[0], b+x[1]*y[1], c+x[2]*y[2], d+x[3]*y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

// Range returns the least and the greatest value of x: +Inf and −Inf if it is
// empty. The result is not specified if x holds a NaN.
func Range(x []float64) (low, high float64) {
	if len(x) > seriesPiece {
		low, high = Range(x[:len(x)/2])
		otherLow, otherHigh := Range(x[len(x)/2:])
		return min(low, otherLow), max(high, otherHigh)
	}
	if useAsm && len(x) > 0 {
		return rangeAsm(x)
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// Affine sets dst[i] = scale·x[i] + shift, rounded once or twice. dst may be x.
func Affine(dst, x []float64, scale, shift float64) {
	mustMatch(dst, x)
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		Affine(dst[:h], x[:h], scale, shift)
		Affine(dst[h:], x[h:], scale, shift)
	case useAsm:
		affineAsm(dst, x, scale, shift)
	default:
		for i, v := range x {
			dst[i] = scale*v + shift
		}
	}
}

// AddScaled sets dst[i] = x[i] + scale·y[i], rounded once or twice. dst may be x or y.
func AddScaled(dst, x []float64, scale float64, y []float64) {
	mustMatch(dst, x)
	mustMatch(y, x)
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		AddScaled(dst[:h], x[:h], scale, y[:h])
		AddScaled(dst[h:], x[h:], scale, y[h:])
	case useAsm:
		addScaledAsm(dst, x, y, scale)
	default:
		for i, v := range x {
			dst[i] = v + scale*y[i]
		}
	}
}

// Mul sets dst[i] = x[i]·y[i]. dst may be x or y.
func Mul(dst, x, y []float64) {
	mustMatch(dst, x)
	mustMatch(y, x)
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		Mul(dst[:h], x[:h], y[:h])
		Mul(dst[h:], x[h:], y[h:])
	case useAsm:
		mulAsm(dst, x, y)
	default:
		for i, v := range x {
			dst[i] = v * y[i]
		}
	}
}

// MaskBelow sets bit i%64 of mask[i/64] where x[i] < limit, and clears all other
// bits. mask must have just enough words.
func MaskBelow(mask []uint64, x []float64, limit float64) {
	if len(mask) != (len(x)+63)/64 {
		panic("kernel: the mask's length does not suit the values")
	}
	switch h := len(mask) / 2; {
	case len(x) > seriesPiece:
		MaskBelow(mask[:h], x[:64*h], limit)
		MaskBelow(mask[h:], x[64*h:], limit)
	case useAsm && len(x) >= 64:
		whole, rest := len(x)/64, len(x)%64
		maskBelowAsm(mask[:whole], x, limit)
		if rest > 0 { // do the last 64 values, and drop those already done
			maskBelowAsm(mask[whole:], x[len(x)-64:], limit)
			mask[whole] >>= 64 - rest
		}
	default:
		plainMaskBelow(mask, x, limit)
	}
}

func plainMaskBelow[F Float](mask []uint64, x []F, limit F) {
	for w := range mask {
		var word uint64
		values := x[64*w : min(64*w+64, len(x))]
		for ; len(values) >= 4; values = values[:len(values)-4] {
			last := (*[4]F)(values[len(values)-4:])
			four := oneIf(last[0] < limit) + 2*oneIf(last[1] < limit) + 4*(oneIf(last[2] < limit)+2*oneIf(last[3] < limit))
			word = word<<4 | uint64(four)
		}
		for _, v := range slices.Backward(values) {
			word = word<<1 | uint64(oneIf(v < limit))
		}
		mask[w] = word
	}
}
