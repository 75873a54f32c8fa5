package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// exp writes x as k·log 2 + r.
func (f singleFile) exp() {
	const (
		ln2High = 0x1.62e4p-1 // short enough for its multiples to be exact
		bias    = 127
	)
	f.function("exp32Asm", "(dst, x []float32)", func() {
		dst, x := f.Slice("dst"), f.Slice("x")
		// Beyond these limits the result is 0 or +Inf anyway.
		lowest, highest := f.constant(-104), f.constant(89)
		log2E, rounder, one := f.constant(math.Log2E), f.constant(singleRounder+2*bias), f.constant(1)
		pieces := []VecVirtual{f.constant(ln2High), f.constant(math.Ln2 - ln2High)}
		coefficients := []VecVirtual{one, one}
		for _, c := range singleExpPoly {
			coefficients = append(coefficients, f.constant(c))
		}
		f.eachSpan("x", func(s span) {
			r, biased, k := s.load(x), f.Vector(), f.Vector()
			f.VMAXPS(r, lowest, r) // in this order, a NaN is kept
			f.VMINPS(r, highest, r)
			f.VMOVAPS(rounder, biased)
			f.VFMADD231PS(log2E, r, biased)
			f.VSUBPS(rounder, biased, k)
			for _, piece := range pieces {
				f.VFNMADD231PS(piece, k, r)
			}
			y, last := f.Vector(), len(coefficients)-1
			f.VMOVAPS(coefficients[last], y)
			for i := last - 1; i >= 0; i-- {
				f.VFMADD213PS(coefficients[i], r, y)
			}
			if f.wide() {
				f.VSCALEFPS(k, y, y)
				s.store(dst, y)
				return
			}
			// 2ᵏ comes in two halves, so that overflow and subnormals round as they should.
			half := f.Vector()
			f.VPSRLD(U8(1), biased, half)
			f.VPSUBD(half, biased, biased)
			for _, power := range []VecVirtual{half, biased} {
				f.VPSLLD(U8(singleMantissaBits), power, power)
				f.VMULPS(power, y, y)
			}
			s.store(dst, y)
		})
	})
}

func (f singleFile) affine() {
	f.function("affine32Asm", "(dst, x []float32, scale, shift float32)", func() {
		dst, x, scale, shift := f.Slice("dst"), f.Slice("x"), f.broadcast(f.Argument("scale")), f.broadcast(f.Argument("shift"))
		f.eachSpan("x", func(s span) {
			v := s.load(x)
			f.VFMADD213PS(shift, scale, v)
			s.store(dst, v)
		})
	})
}

func (f singleFile) mul() {
	f.function("mul32Asm", "(dst, x, y []float32)", func() {
		dst, x, y := f.Slice("dst"), f.Slice("x"), f.Slice("y")
		f.eachSpan("x", func(s span) {
			v := s.load(x)
			f.VMULPS(s.load(y), v, v)
			s.store(dst, v)
		})
	})
}

func (f singleFile) sum() {
	f.function("sum32Asm", "(x []float32) float32", func() {
		x, sums := f.Slice("x"), f.zeros(singleBlock)
		f.eachBlock("x", func(way int, s span) { f.VADDPS(s.load(x), sums[way], sums[way]) })
		f.storeLane(f.reduce(sums, f.VADDPS), 0)
	})
}

// lagProducts has 16 sums to a lag, which is as many as the registers of AVX2 hold.
func (f singleFile) lagProducts() {
	const run = 16
	f.function("lagProducts32Asm", "(sums *[6]float32, x, y []float32)", func() {
		x, y, w := f.Slice("x"), f.Slice("y"), f.walk("x")
		var sums [lagsAtOnce][]VecVirtual
		for lag := range sums {
			sums[lag] = f.zeros(run)
		}
		add := func(way int, s span) {
			v := s.load(x)
			for lag := range sums {
				f.VFMADD231PS(s.in(y).Offset(4*lag), v, sums[lag][way])
			}
		}
		w.whole("runs", run, add)
		w.tail(run, true, add)
		dst := f.Load(f.Param("sums"), f.GP64())
		for lag := range sums {
			f.VMOVSS(f.reduce(sums[lag], f.VADDPS), Mem{Base: dst, Disp: 4 * lag})
		}
	})
}

// autoregress doubles a window four times: a value becomes the weighted sum of the last 2, 4,
// 8 and 16 innovations. Only adding a¹⁶ times the result 16 steps earlier waits for the last pass.
func (f singleFile) autoregress() {
	const doublings = 4
	f.function("autoregress32Asm", "(x []float32, powers *[5]float32)", func() {
		x, table := f.Slice("x"), f.Load(f.Param("powers"), f.GP64())
		var powers []VecVirtual
		for i := range doublings + 1 {
			powers = append(powers, f.broadcast(Mem{Base: table, Disp: 4 * i}))
		}
		windows, results := f.zeros(doublings*f.lanes()), f.zeros(1<<doublings)
		f.eachSpan("x", func(s span) {
			v := s.load(x)
			for i, before := range windows {
				earlier := f.lagged(v, before, 1<<i)
				f.VMOVAPS(v, before)
				f.VFMADD231PS(powers[i], earlier, v)
			}
			f.VFMADD231PS(powers[doublings], results[0], v)
			for i, newer := range append(results[1:], v) {
				f.VMOVAPS(newer, results[i])
			}
			s.store(x, v)
		})
	})
}

// lagged returns a new register of the values lag places before those of v, which follow those of before.
func (f singleFile) lagged(v, before VecVirtual, lag int) VecVirtual {
	earlier := f.Vector()
	switch {
	case f.wide():
		f.VALIGND(U8(f.lanes()-lag), before, v, earlier)
	case lag == f.lanes():
		f.VMOVAPS(before, earlier)
	default:
		const half = 4
		f.VPERM2F128(U8(0x21), v, before, earlier)
		if lag < half {
			f.VPALIGNR(U8(4*(half-lag)), earlier, v, earlier)
		}
	}
	return earlier
}
