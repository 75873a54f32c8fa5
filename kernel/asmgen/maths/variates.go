package main

import (
	"math"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
)

// generators is the number of xoshiro256+ generators in kernel.Lanes.
const generators = 8

type xoshiro [4]vector.Value

func loadXoshiro(lanes vector.Memory) (s xoshiro) {
	for w := range s {
		s[w] = lanes.Load(w * generators)
	}
	return s
}

func (s *xoshiro) store(lanes vector.Memory) {
	for w := range s {
		lanes.Store(w*generators, s[w])
	}
}

// draw writes one uniform from each generator, on (0, 1) if base is 1. If it is 1.5,
// those above ½ have 1 taken off.
func (s *xoshiro) draw(dst vector.Memory, offset int, base float64) {
	l := s[0].Loop
	// The top 52 bits make a number in [1, 2), and the subtraction is exact.
	oneToTwo := s[0].AddInt(s[3]).ShiftRight(64 - mantissaBits).Xor(l.Float(base))
	if base == 1 {
		dst.Store(offset, oneToTwo.Sub(l.Float(1-0x1p-53)))
	} else {
		dst.Store(offset, oneToTwo.Sub(l.Float(base)).Add(l.Float(0x1p-53)))
	}
	s2, s3 := s[2].Xor(s[0]), s[3].Xor(s[1])
	*s = xoshiro{s[0].Xor(s3), s[1].Xor(s2), s2.Xor(s[1].ShiftLeft(17)), s3.RotateLeft(45)}
}

// refiller returns a function that writes the next count uniforms to dst at each
// call. Called between the stages of a transform, its integer work runs while
// the multipliers are busy.
func refiller(l *vector.Loop, dst, lanes vector.Memory, count int) func() {
	offset := 0
	return func() {
		l.Aside(generators, func() {
			s := loadXoshiro(lanes)
			for end := offset + count; offset < end; offset += generators {
				s.draw(dst, offset, 1)
			}
			s.store(lanes)
		})
	}
}

func uniformLoop() *vector.Loop {
	l := vector.NewLoop("uniformAsm", generators, drawBlock)
	refiller(l, l.Slice("dst"), l.Pointer("lanes"), drawBlock)()
	return l
}

// negatedLog2 is −log₂ x, for a positive x far from the limits of float64. The
// variates work in base 2, and fold the factor log 2 into other constants.
func negatedLog2(x vector.Value) vector.Value {
	l := x.Loop
	exponent, shifted := nearestExponent(x)
	twoToK := shifted.And(l.Bits(math.MaxUint64 &^ mantissaMask))
	s := twoToK.Sub(x).Div(twoToK.Add(x))
	return polynomial(s.Mul(s), 1, log2Poly).MulAdd(s, l.Float(exponentOffset).Sub(exponent))
}

// sinCosPi returns factor·sin πt and factor·cos πt for |t| ≤ ½, each with a small
// relative error.
func sinCosPi(t vector.Value, factor float64) (sin, cos vector.Value) {
	square := t.Mul(t)
	sin = polynomial(square, factor, sinPiPoly).Mul(t)
	return sin, polynomial(square, factor, cosPiPoly).Mul(t.NegMulAdd(t, t.Loop.Float(0.25)))
}

// normalLoop is the Box-Muller transform, as in kernel's normalBlocks.
func normalLoop() *vector.Loop {
	const half = drawBlock / 2
	l := vector.NewLoop("normalAsm", half, drawBlock)
	dst, uniforms := l.Slice("dst"), l.Pointer("uniforms")
	refillHalf := refiller(l, uniforms, l.Pointer("lanes"), half)

	radius := negatedLog2(uniforms.Load(0)).Sqrt()
	refillHalf()
	// With t = ½ − 2|h|, cos 2πh = sin πt and |sin 2πh| = cos πt.
	h := uniforms.Load(half).Sub(l.Float(0.5))
	sin, cos := sinCosPi(abs(h).NegMulAdd(l.Float(2), l.Float(0.5)), math.Sqrt(2*math.Ln2))
	dst.Store(0, sin.Mul(radius))
	dst.Store(half, cos.Xor(sign(h)).Mul(radius))
	refillHalf()
	return l
}

// stableLoop follows kernel's StableLaw.variate, on the given number of blocks at a time.
func stableLoop(name string, blocks int) *vector.Loop {
	const maxStableExponent = 1021
	// The chains of dependent steps are long, and take wide values to hide.
	l := vector.NewLoop(name, blocks*drawBlock, blocks*drawBlock)
	dst, uniforms, lanes, law := l.Slice("dst"), l.Pointer("uniforms"), l.Pointer("lanes"), l.Pointer("law")
	refillQuarter := refiller(l, uniforms, lanes, blocks*drawBlock/2)
	// In the order of kernel.StableLaw's fields.
	epsilon, negatedPower, skew := law.Broadcast(0), law.Broadcast(1), law.Broadcast(2)
	lowU, highU := law.Broadcast(3), law.Broadcast(4)
	centre, scale, location := law.Broadcast(5), law.Broadcast(6), law.Broadcast(7)

	exponential := negatedLog2(uniforms.LoadRuns(0, drawBlock))
	h := uniforms.LoadRuns(drawBlock, drawBlock).AtLeast(lowU).AtMost(highU).Sub(l.Float(0.5))
	t := h.Mul(epsilon)
	square := t.Mul(t)
	sin := polynomial(square, 1, sinPiPoly).Mul(t)
	refillQuarter()
	versine := polynomial(square, 1, versinePiPoly).Mul(square)
	refillQuarter()
	n := sin.MulAdd(skew, l.Float(1).Sub(versine))
	correction := versine.MulAdd(skew, sin)
	sinV, cosV := sinCosPi(h, math.Ln2) // each is used only times the exponential

	refillQuarter()
	base := n.Div(cosV.Mul(exponential))
	negatedFactor := sinV.Mul(exponential).NegMulAdd(base, correction)
	exponent := negatedLog2(base).Mul(negatedPower).AtLeast(l.Float(-maxStableExponent)).AtMost(l.Float(maxStableExponent))
	biased := exponent.Add(l.Float(rounder + exponentBias))
	r := exponent.Sub(biased.Sub(l.Float(rounder + exponentBias)))
	// E = 2ᵏ + growth. For a small exponent 2ᵏ is 1, so E − 1 does not cancel.
	slope, twoToK := polynomial(r, 1, exp2Poly), biased.ShiftLeft(mantissaBits)
	refillQuarter()
	growth := slope.Mul(r).Mul(twoToK)

	x := growth.Add(twoToK).NegMulAdd(negatedFactor, twoToK.Sub(centre).Add(growth).Mul(skew))
	dst.Store(0, x.MulAdd(scale, location).AtLeast(l.Float(-math.MaxFloat64)).AtMost(l.Float(math.MaxFloat64)))
	return l
}
