package single

import (
	"math"
	"slices"
)

// Exp keeps its argument within these, so that the product of two results is neither infinite nor often subnormal.
const leastExponent, mostExponent = -60, 60

func exp(x float32) float32 {
	return float32(math.Exp(float64(min(max(x, leastExponent), mostExponent))))
}
func log(x float32) float32  { return float32(math.Log(float64(x))) }
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
func abs(x float32) float32  { return max(x, -x) }

// Affine sets dst to scale·x + shift.
func Affine(dst, x []float32, scale, shift float32) {
	if n := len(dst); useAsm {
		affineAsm(whole(dst, n), whole(x, n), &(&[2]float32{scale, shift})[0])
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] = scale*v + shift
	}
}

// Clamp holds x between low and high. It keeps NaN.
func Clamp(dst, x []float32, low, high float32) {
	if n := len(dst); useAsm {
		clampAsm(whole(dst, n), whole(x, n), &(&[2]float32{low, high})[0])
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] = min(max(v, low), high)
	}
}

// Exp is the exponential of x, which it first holds between ±60.
func Exp(dst, x []float32) {
	if n := len(dst); useAsm {
		expAsm(whole(dst, n), whole(x, n), nil)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] = exp(v)
	}
}

// Log is the logarithm. x must be positive, finite and not subnormal.
func Log(dst, x []float32) {
	if n := len(dst); useAsm {
		logAsm(whole(dst, n), whole(x, n), nil)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] = log(v)
	}
}

// Sqrt is the square root.
func Sqrt(dst, x []float32) {
	if n := len(dst); useAsm {
		sqrtAsm(whole(dst, n), whole(x, n), nil)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] = sqrt(v)
	}
}

// Mul sets dst to x·y.
func Mul(dst, x, y []float32) {
	if n := len(dst); useAsm {
		mulAsm(whole(dst, n), whole(x, n), whole(y, n), nil)
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Div sets dst to x/y.
func Div(dst, x, y []float32) {
	if n := len(dst); useAsm {
		divAsm(whole(dst, n), whole(x, n), whole(y, n), nil)
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

// Min sets dst to the smaller of x and y, which must not be NaN.
func Min(dst, x, y []float32) {
	if n := len(dst); useAsm {
		minAsm(whole(dst, n), whole(x, n), whole(y, n), nil)
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = min(x[i], y[i])
	}
}

// Max sets dst to the larger of x and y, which must not be NaN.
func Max(dst, x, y []float32) {
	if n := len(dst); useAsm {
		maxAsm(whole(dst, n), whole(x, n), whole(y, n), nil)
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = max(x[i], y[i])
	}
}

// AddScaled sets dst to x + scale·y.
func AddScaled(dst, x []float32, scale float32, y []float32) {
	if n := len(dst); useAsm {
		addScaledAsm(whole(dst, n), whole(x, n), whole(y, n), &scale)
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + scale*y[i]
	}
}

// AddProduct adds scale·x·y to dst.
func AddProduct(dst []float32, scale float32, x, y []float32) {
	if n := len(dst); useAsm {
		addProductAsm(whole(dst, n), whole(x, n), whole(y, n), &scale)
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += x[i] * y[i] * scale
	}
}

// dotGroup is the number of products that the assembly takes at a time, and dotPiece the most that
// are summed in single precision.
const dotGroup, dotPiece = 4 * Lanes, 4096

var ones = slices.Repeat([]float32{1}, dotPiece)

// Fill sets every value of dst.
func Fill(dst []float32, value float32) {
	for from := 0; from < len(dst); from += dotPiece {
		Affine(dst[from:min(from+dotPiece, len(dst))], ones, value, 0)
	}
}

// Dot multiplies x with the start of y. It reads nothing beyond their ends.
func Dot(x, y []float32) (sum float64) {
	y = y[:len(x)]
	for useAsm && len(x) > 0 {
		var sums [Lanes]float32
		n := min(len(x), dotPiece)
		done := n - n%dotGroup
		dotAsm(x[:done], y, &sums[0])
		if done < n {
			var restX, restY [dotGroup]float32
			copy(restX[:], x[done:n])
			copy(restY[:], y[done:n])
			dotAsm(restX[:], restY[:], &sums[0])
		}
		for i := range Lanes / 4 {
			sum += float64((sums[i] + sums[i+Lanes/4]) + (sums[i+Lanes/2] + sums[i+3*Lanes/4]))
		}
		x, y = x[n:], y[n:]
	}
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}

// Sum adds the values of x.
func Sum(x []float32) (sum float64) {
	for piece := range slices.Chunk(x, dotPiece) {
		sum += Dot(piece, ones)
	}
	return sum
}

// Range returns the least and the greatest of some values, none of which is NaN.
func Range(x []float32) (low, high float32) {
	low, high = x[0], x[0]
	for _, v := range x {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return low, high
}

// Standardise gives x a mean of 0 and a variance of 1, or makes it 0 if it is constant.
func Standardise(x []float32) []float32 {
	n, squares := float64(len(x)), Dot(x, x)
	Affine(x, x, 1, float32(-Sum(x)/n))
	scale := 0.0
	if centred := Dot(x, x); centred > 1e-10*squares {
		scale = math.Sqrt(n / centred)
	}
	Affine(x, x, float32(scale), 0)
	return x
}
