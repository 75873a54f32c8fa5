package main

import (
	"math"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
)

// singleBlock equals the constant of that name in package kernel.
const singleBlock = 64

const (
	singleMantissaBits = 23
	singleSignBit      = 1 << 31
	singleRounder      = 0x1.8p23
)

// singleRefiller is refiller for a buffer of singleBlock/2 or singleBlock pairs. The
// generators make run first members and then run second ones, in turn. The buffer
// has all the first ones, and then the second, less 1 if they are above ½. That
// keeps their digits at both ends.
func singleRefiller(l *vector.Loop, dst, lanes vector.Memory, pairs, run, count int) func() {
	drawn := 0
	var s xoshiro
	return func() {
		l.Aside(generators, func() {
			if drawn == 0 {
				s = loadXoshiro(lanes)
			}
			for end := drawn + count; drawn < end; drawn += generators {
				at := drawn/(2*run)*run + drawn%run
				if drawn/run%2 == 0 {
					s.draw(dst, at, 1)
				} else {
					s.draw(dst, pairs+at, 1.5)
				}
			}
			if drawn == 2*pairs {
				s.store(lanes)
			}
		})
	}
}

func singleNegatedLog2(x vector.Value) vector.Value {
	l := x.Loop
	rootHalf := l.Float(math.Sqrt2 / 2)
	shifted := x.SubInt(rootHalf)
	m := shifted.And(l.Bits(1<<singleMantissaBits - 1)).AddInt(rootHalf)
	s := l.Float(1).Sub(m).Div(l.Float(1).Add(m))
	return polynomial(s.Mul(s), 1, singleLog2Poly).Mul(s).Sub(shifted.ShiftRightSigned(singleMantissaBits).ToFloat())
}

// singleExp2 needs |x| < 126.
func singleExp2(x vector.Value) vector.Value {
	l := x.Loop
	biased := x.Add(l.Float(singleRounder))
	r := x.Sub(biased.Sub(l.Float(singleRounder)))
	return polynomial(r, 1, singleExp2Poly).AddInt(biased.ShiftLeft(singleMantissaBits))
}

// singleSinPi is factor·sin πt, for |t| ≤ ½.
func singleSinPi(t vector.Value, factor float64) vector.Value {
	return polynomial(t.Mul(t), factor, singleSinPiPoly).Mul(t)
}

// firstUniformsLoop fills a buffer for the first pass of a variate's loop. Each pass refills it for the next.
func firstUniformsLoop(name string, pairs, run int) *vector.Loop {
	l := vector.NewSingleLoop(name, singleBlock, 2*pairs)
	singleRefiller(l, l.Slice("dst"), l.Words("lanes"), pairs, run, 2*pairs)()
	return l
}

// singleNormalLoop follows normalLoop.
func singleNormalLoop() *vector.Loop {
	const pairs, run = singleBlock / 2, drawBlock / 2
	l := vector.NewSingleLoop("normal32Asm", pairs, singleBlock)
	dst, uniforms := l.Slice("dst"), l.Pointer("uniforms")
	refill := singleRefiller(l, uniforms, l.Words("lanes"), pairs, run, 2*pairs)

	u, h := uniforms.Load(0), uniforms.Load(pairs)
	// The next pass reads these stores in wider loads, which must wait until they are done. So they come first.
	refill()
	radius := singleNegatedLog2(u).Sqrt()
	// The angle is 2πh − π. With a = 2|h|, its cosine is sin π(a − ½), and its sine ∓sin πa.
	a, factor := h.Add(h).And(l.Bits(singleSignBit-1)), math.Sqrt(2*math.Ln2)
	dst.StoreRuns(0, run, singleSinPi(a.Sub(l.Float(0.5)), factor).Mul(radius))
	sin := singleSinPi(a.AtMost(l.Float(1).Sub(a)), -factor)
	dst.StoreRuns(run, run, sin.Xor(h.And(l.Bits(singleSignBit))).Mul(radius))
	return l
}

// singleStableLoop is the transform of stableLoop at α > 1, in the form
//
//	S (sin π(αv + c) / sin πv) (W sin πv / sin π((α−1)v + c))^((α−1)/α) − ζ,
//
// with v = 1 − u, c = 1 − α/2 − arctan(ζ)/π and S = (1 + ζ²)^(1/2α). Each sine is taken from its nearest zero.
func singleStableLoop() *vector.Loop {
	l := vector.NewSingleLoop("stable32Asm", singleBlock, singleBlock)
	dst, uniforms, lanes, law := l.Slice("dst"), l.Pointer("uniforms"), l.Words("lanes"), l.Pointer("law")
	refillQuarter := singleRefiller(l, uniforms, lanes, singleBlock, drawBlock, singleBlock/2)
	// In the order of kernel's singleStableLaw.
	excess, phase, restPhase := law.Broadcast(0), law.Broadcast(1), law.Broadcast(2)
	negatedPower, scale, shift := law.Broadcast(3), law.Broadcast(4), law.Broadcast(5)

	w, h := uniforms.Load(0), uniforms.Load(singleBlock)
	refillQuarter()
	exponential := singleNegatedLog2(w)
	refillQuarter()
	wrapped := h.ShiftRightSigned(31).And(l.Float(1))
	u, v := h.Add(wrapped), l.Float(1).Sub(wrapped).Sub(h)
	inner, innerRest := v.MulAdd(excess, phase), u.MulAdd(excess, restPhase) // which add up to 1
	outer, outerRest := inner.Add(v), innerRest.Add(u)                       // to 2
	outer = outer.AtMost(l.Float(1).Sub(outer)).AtLeast(outerRest.Xor(l.Bits(singleSignBit)))
	sin := singleSinPi(u.AtMost(v), 1)
	refillQuarter()
	base := sin.Mul(exponential).Div(singleSinPi(inner.AtMost(innerRest), 1/math.Ln2))
	factor := singleSinPi(outer, 1).Mul(scale).Div(sin)
	refillQuarter()
	exponent := singleNegatedLog2(base).Mul(negatedPower)
	dst.Store(0, singleExp2(exponent).MulAdd(factor, shift))
	return l
}
