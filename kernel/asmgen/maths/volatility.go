package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// These equal the constants of the same names in package simd.
const (
	singleBlock = 64
	memory      = 32
)

const (
	singleMantissaBits = 23
	singleSignBit      = 1 << 31
	singleRounder      = 0x1.8p23
)

// saveVolatility writes the kernels of simd.Volatility, which are in single precision.
func saveVolatility(path string) error {
	f := x86.NewFile()
	vector.WriteX86(f, singleNormalLoop(), singleStableLoop(), windowLoop(), modulateLoop(), lagLoop())
	countBelow(f)
	maskBelow(f)
	return f.Save(path)
}

// singleRefiller is refiller for a buffer of singleBlock/2 or singleBlock pairs. The
// generators make run first members and then run second ones, in turn. The buffer
// has all the first ones, and then the second, less 1 if they are above ½. That
// keeps their digits at both ends.
func singleRefiller(l *vector.Loop, dst, lanes vector.Memory, pairs, run, count int) func() {
	drawn := 0
	return func() {
		l.Aside(generators, func() {
			s := loadXoshiro(lanes)
			for end := drawn + count; drawn < end; drawn += generators {
				at := drawn/(2*run)*run + drawn%run
				if drawn/run%2 == 0 {
					s.draw(dst, at, 1)
				} else {
					s.draw(dst, pairs+at, 1.5)
				}
			}
			s.store(lanes)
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

// singleNormalLoop follows normalLoop.
func singleNormalLoop() *vector.Loop {
	const pairs, run = singleBlock / 2, drawBlock / 2
	l := vector.NewSingleLoop("normalAsm", pairs, singleBlock)
	dst, uniforms := l.Slice("dst"), l.Pointer("uniforms")
	refillHalf := singleRefiller(l, uniforms, l.Words("lanes"), pairs, run, pairs)

	u, h := uniforms.Load(0), uniforms.Load(pairs)
	radius := singleNegatedLog2(u).Sqrt()
	refillHalf()
	// The angle is 2πh − π. With a = 2|h|, its cosine is sin π(a − ½), and its sine ∓sin πa.
	a, factor := h.Add(h).And(l.Bits(singleSignBit-1)), math.Sqrt(2*math.Ln2)
	dst.StoreRuns(0, run, singleSinPi(a.Sub(l.Float(0.5)), factor).Mul(radius))
	sin := singleSinPi(a.AtMost(l.Float(1).Sub(a)), -factor)
	dst.StoreRuns(run, run, sin.Xor(h.And(l.Bits(singleSignBit))).Mul(radius))
	refillHalf()
	return l
}

// singleStableLoop is the transform of stableLoop at β = −1 and α > 1, where it is
//
//	S (sin αφ / sin φ) (W sin φ / sin (α−1)φ)^((α−1)/α) − ζ,
//
// with φ = π(1 − u) and S = (1 + ζ²)^(1/2α). Each sine is taken from its nearest zero.
func singleStableLoop() *vector.Loop {
	l := vector.NewSingleLoop("stableAsm", singleBlock, singleBlock)
	dst, uniforms, lanes, law := l.Slice("dst"), l.Pointer("uniforms"), l.Words("lanes"), l.Pointer("law")
	refillQuarter := singleRefiller(l, uniforms, lanes, singleBlock, drawBlock, singleBlock/2)
	excess, shortfall := law.Broadcast(0), law.Broadcast(1) // α − 1 and 2 − α
	negatedPower, scale, negatedSkew := law.Broadcast(2), law.Broadcast(3), law.Broadcast(4)

	w, h := uniforms.Load(0), uniforms.Load(singleBlock)
	exponential := singleNegatedLog2(w)
	refillQuarter()
	wrapped := h.ShiftRightSigned(31).And(l.Float(1))
	u, v := h.Add(wrapped), l.Float(1).Sub(wrapped).Sub(h)
	inner, innerRest := v.Mul(excess), u.MulAdd(excess, shortfall)
	outer, outerRest := inner.Add(v), innerRest.Add(u) // to 2
	outer = outer.AtMost(l.Float(1).Sub(outer)).AtLeast(outerRest.Xor(l.Bits(singleSignBit)))
	sin := singleSinPi(u.AtMost(v), 1)
	refillQuarter()
	base := sin.Mul(exponential).Div(singleSinPi(inner.AtMost(innerRest), 1/math.Ln2))
	factor := singleSinPi(outer, 1).Mul(scale).Div(sin)
	refillQuarter()
	exponent := singleNegatedLog2(base).Mul(negatedPower)
	refillQuarter()
	dst.Store(0, singleExp2(exponent).MulAdd(factor, negatedSkew))
	return l
}

// An autoregression of coefficient a is cut into sums that do not wait for each other.
// windowLoop adds four innovations, weighted by 1 to a³. modulateLoop adds eight such
// windows, weighted by 1 to a²⁸, and a³² times the level 32 steps earlier. Inputs and
// levels start with that many values from before the series.

func windowLoop() *vector.Loop {
	l := vector.NewSingleLoop("windowAsm", singleBlock, singleBlock)
	dst, innovations, weights := l.Slice("dst"), l.Slice("innovations"), l.Pointer("weights")
	dst.Store(0, weightedLags(innovations, weights, 4, 1))
	return l
}

func weightedLags(x, weights vector.Memory, count, spacing int) vector.Value {
	sum := x.Load(memory).Mul(weights.Broadcast(0))
	for k := 1; k < count; k++ {
		sum = x.Load(memory-k*spacing).MulAdd(weights.Broadcast(k), sum)
	}
	return sum
}

// modulateLoop replaces noise by its square times 2 to the level, and adds that to sums.
func modulateLoop() *vector.Loop {
	l := vector.NewSingleLoop("modulateAsm", memory, memory)
	noise, levels, windows := l.Slice("noise"), l.Slice("levels"), l.Slice("windows")
	weights, sums := l.Pointer("weights"), l.Pointer("sums")
	recent := weightedLags(windows, weights, memory/4, 4)
	level := levels.Load(0).MulAdd(weights.Broadcast(memory/4), recent)
	levels.Store(memory, level)
	w := noise.Load(0)
	square := w.Mul(w).Mul(singleExp2(level))
	noise.Store(0, square)
	sums.Store(0, sums.Load(0).Add(square))
	return l
}

// lagLoop adds the squared deviations of x to the first half of sums, and their products
// with the next five to the second. centres holds the mean, and five times it.
func lagLoop() *vector.Loop {
	l := vector.NewSingleLoop("lagAsm", singleBlock, singleBlock)
	x, centres, sums := l.Slice("x"), l.Pointer("centres"), l.Pointer("sums")
	deviation := x.Load(0).Sub(centres.Broadcast(0))
	sums.Store(0, deviation.MulAdd(deviation, sums.Load(0)))
	ahead := x.Load(1).Sub(centres.Broadcast(1))
	for lag := 2; lag <= 5; lag++ {
		ahead = ahead.Add(x.Load(lag))
	}
	sums.Store(singleBlock, deviation.MulAdd(ahead, sums.Load(singleBlock)))
	return l
}

// eachComparison compares the limit with each register's worth of x, a block at a time.
// The result is in K1 under AVX-512, and in the given register under AVX2.
func eachComparison(f *x86.File, use func(way int, below reg.VecVirtual), advance func()) {
	const greaterThan = 0x1e
	x, left, limit := f.Slice("x"), f.Len("x"), f.Vector()
	f.VBROADCASTSS(f.Argument("limit"), limit)
	f.Countdown("blocks", left, singleBlock, func() {
		for way := range 4 * singleBlock / f.Width.Bytes() {
			values, below := operand.Mem{Base: x, Disp: way * f.Width.Bytes()}, f.Vector()
			if f.Width == x86.AVX512 {
				f.VCMPPS(operand.U8(greaterThan), values, limit, reg.K1)
			} else {
				f.VCMPPS(operand.U8(greaterThan), values, limit, below)
			}
			use(way, below)
		}
		f.ADDQ(operand.U32(4*singleBlock), x)
		advance()
	})
}

func countBelow(f *x86.File) {
	f.Function("countBelowAsm")
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func(x []float32, limit float32) int32")
	f.Bodies(func() {
		counts, minusOne := []reg.VecVirtual{f.Zero(), f.Zero(), f.Zero(), f.Zero()}, f.Zero()
		if f.Width == x86.AVX512 {
			f.VPTERNLOGD(operand.U8(0xff), minusOne, minusOne, minusOne)
		}
		eachComparison(f, func(way int, below reg.VecVirtual) {
			if count := counts[way%len(counts)]; f.Width == x86.AVX512 {
				f.VPSUBD(minusOne, count, reg.K1, count)
			} else {
				f.VPSUBD(below, count, count)
			}
		}, func() {})
		sum, other, total := counts[0], f.YMM(), f.GP32()
		f.VPADDD(counts[1], sum, sum)
		f.VPADDD(counts[3], counts[2], counts[2])
		f.VPADDD(counts[2], sum, sum)
		if f.Width == x86.AVX512 {
			f.VEXTRACTI64X4(operand.U8(1), sum, other)
			f.VPADDD(other, sum.AsY(), sum.AsY())
		}
		f.VEXTRACTI128(operand.U8(1), sum.AsY(), other.AsX())
		f.VPADDD(other.AsX(), sum.AsX(), sum.AsX())
		for _, order := range []uint8{0b01_00_11_10, 0b10_11_00_01} {
			f.VPSHUFD(operand.U8(order), sum.AsX(), other.AsX())
			f.VPADDD(other.AsX(), sum.AsX(), sum.AsX())
		}
		f.VMOVD(sum.AsX(), total)
		f.Store(total, f.ReturnIndex(0))
	})
}

func maskBelow(f *x86.File) {
	f.Function("maskBelowAsm")
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func(mask []uint64, x []float32, limit float32)")
	f.Bodies(func() {
		mask := f.Slice("mask")
		eachComparison(f, func(way int, below reg.VecVirtual) {
			if f.Width == x86.AVX512 {
				f.KMOVW(reg.K1, operand.Mem{Base: mask, Disp: 2 * way})
				return
			}
			bits := f.GP32()
			f.VMOVMSKPS(below, bits)
			f.MOVB(bits.As8(), operand.Mem{Base: mask, Disp: way})
		}, func() { f.ADDQ(operand.U8(8), mask) })
	})
}
