package kernel

import "math"

// Autoregress turns innovations into an autoregression of order 1: it adds a·x[i−1] to each
// x[i], from x[1] on. For a stationary series, first divide x[0] by √(1 − a²).
func Autoregress[F Float](x []F, a float64) {
	if !(math.Abs(a) <= 1) { // the powers of a could overflow where the series does not
		for i := 1; i < len(x); i++ {
			x[i] += F(a * float64(x[i-1]))
		}
		return
	}
	if isSingle[F]() && useSingleAsm() {
		autoregress32(singles(x), a)
		return
	}
	// Leaping four values at a time spares the steps between from waiting for each other.
	a2, a4, last := a*a, a*a*a*a, 0.0
	for ; len(x) >= 4; x = x[4:] {
		x0, x1, x2, x3 := float64(x[0]), float64(x[1]), float64(x[2]), float64(x[3])
		first, second := a*x0+x1, a*x2+x3
		x0 += a * last
		x1 = a2*last + first
		x2 += a * x1
		last = a4*last + (a2*first + second)
		x[0], x[1], x[2], x[3] = F(x0), F(x1), F(x2), F(last)
	}
	for i, v := range x {
		last = a*last + float64(v)
		x[i] = F(last)
	}
}

func autoregress32(x []float32, a float64) {
	var powers [5]float32 // a, a², a⁴, a⁸ and a¹⁶
	power := a
	for i := range powers {
		if math.Abs(power) > 0x1p-60 { // subnormal numbers are slow
			powers[i] = float32(power)
		}
		power *= power
	}
	for len(x) > seriesPiece {
		autoregress32Asm(x[:seriesPiece], &powers)
		x[seriesPiece] += powers[0] * x[seriesPiece-1]
		x = x[seriesPiece:]
	}
	autoregress32Asm(x, &powers)
}
