package main

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
)

type value = vector.Value

const (
	signBit      = 1 << 31
	mantissaBits = 23
	exponentBias = 127
	// Adding rounder to a small number rounds it to an integer, which is then also the low bits of the sum.
	rounder = 0x1.8p23
	// These equal the constants of the same names in package single.
	leastExponent, mostExponent = -60, 60
)

func horner(x value, coefficients ...float64) value {
	sum := x.Loop.Float(coefficients[len(coefficients)-1])
	for _, c := range slices.Backward(coefficients[:len(coefficients)-1]) {
		sum = sum.MulAdd(x, x.Loop.Float(c))
	}
	return sum
}

func abs(x value) value    { return x.And(x.Loop.Bits(signBit - 1)) }
func negate(x value) value { return x.Xor(x.Loop.Bits(signBit)) }
func signOf(x value) value { return x.And(x.Loop.Bits(signBit)) }

func clamp(x value, low, high float64) value {
	return x.AtLeast(x.Loop.Float(low)).AtMost(x.Loop.Float(high))
}

// exp needs x within the exponents' limits. It writes x as k·log 2 + r, and takes Taylor's
// series of r, whose remainder is under 2·10⁻⁷.
func exp(x value) value {
	l := x.Loop
	const ln2High = 0.693359375 // so short that its product with k is exact
	biased := x.MulAdd(l.Float(math.Log2E), l.Float(rounder+exponentBias))
	k := biased.Sub(l.Float(rounder + exponentBias))
	r := k.NegMulAdd(l.Float(math.Ln2-ln2High), k.NegMulAdd(l.Float(ln2High), x))
	return horner(r, 1, 1, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720).Mul(biased.ShiftLeft(mantissaBits))
}

// decay is exp(−x), for x that is not negative.
func decay(x value) value { return exp(negate(x).AtLeast(x.Loop.Float(leastExponent))) }

// log needs a positive, normal x. It writes x as 2ᵏ·m with m between √½ and √2, and takes the
// series of 2·artanh((m − 1)/(m + 1)), whose remainder is under 4·10⁻⁸.
func logarithm(x value) value {
	l := x.Loop
	rootHalf := uint64(math.Float32bits(math.Sqrt2 / 2))
	one := uint64(math.Float32bits(1))
	moved := x.AddInt(l.Bits(one - rootHalf))
	k := moved.ShiftRight(mantissaBits).ToFloat().Sub(l.Float(exponentBias))
	m := moved.And(l.Bits(1<<mantissaBits - 1)).AddInt(l.Bits(rootHalf))
	s := m.Sub(l.Float(1)).Div(m.Add(l.Float(1)))
	return k.MulAdd(l.Float(math.Ln2), s.Mul(horner(s.Mul(s), 2, 2.0/3, 2.0/5, 2.0/7)))
}
