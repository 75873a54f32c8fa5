package main

import (
	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// below finds the lanes of a slice's span that are below limit. It leaves them in K1
// under AVX-512, and returns them under AVX2.
func (s span) below(slice Register, limit VecVirtual) (lanes VecVirtual) {
	const isAbove = U8(0x1e)
	switch f := s.f; {
	case f.wide() && s.mask == nil:
		f.VCMPPS(isAbove, s.in(slice), limit, K1)
	case f.wide():
		f.VCMPPS(isAbove, s.in(slice), limit, K2, K1)
	default:
		lanes = f.Vector()
		f.VCMPPS(isAbove, s.in(slice), limit, lanes)
		if s.mask != nil {
			f.VANDPS(s.mask, lanes, lanes)
		}
	}
	return lanes
}

func (f singleFile) maskBelow() {
	f.function("maskBelow32Asm", "(mask []uint64, x []float32, limit float32)", func() {
		mask, x, limit := f.Slice("mask"), f.Slice("x"), f.broadcast(f.Argument("limit"))
		word, bits := f.GP64(), f.GP64()
		f.XORQ(word, word)
		// A word is put together in a register, since a wide load waits long for narrow stores.
		f.eachBlock("x", func(way int, s span) {
			s.mask = nil // the caller drops the bits of values that are done already
			below := s.below(x, limit)
			if f.wide() {
				f.KMOVW(K1, bits.As32())
			} else {
				f.VMOVMSKPS(below, bits.As32())
			}
			if way == 0 {
				f.MOVQ(bits, word)
			} else {
				f.SHLQ(U8(way*f.lanes()), bits)
				f.ORQ(bits, word)
			}
			if way == singleBlock/f.lanes()-1 {
				f.MOVQ(word, Mem{Base: mask})
				f.ADDQ(U8(8), mask)
			}
		})
	})
}

// countPairs has one body for both widths. Each word is shifted one lag further at a time.
func (f singleFile) countPairs() {
	f.Function("countPairsAsm")
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func(pairs *[6]int, mask []uint64, before uint64)")
	mask, left, before := f.Slice("mask"), f.Len("mask"), f.Load(f.Param("before"), f.GP64())
	var counts [lagsAtOnce]Register
	for lag := range counts {
		counts[lag] = f.GP64()
		f.XORQ(counts[lag], counts[lag])
	}
	f.Countdown("words", left, 1, func() {
		word, shifted := f.GP64(), f.GP64()
		f.MOVQ(Mem{Base: mask}, word)
		f.MOVQ(word, shifted)
		for lag, count := range counts {
			both := f.GP64()
			if lag > 0 {
				f.ADDQ(before, before)
				f.ADCQ(shifted, shifted)
			}
			f.MOVQ(word, both)
			f.ANDQ(shifted, both)
			f.POPCNTQ(both, both)
			f.ADDQ(both, count)
		}
		f.MOVQ(word, before)
		f.ADDQ(U8(8), mask)
	})
	pairs := f.Load(f.Param("pairs"), f.GP64())
	for lag, count := range counts {
		f.ADDQ(count, Mem{Base: pairs, Disp: 8 * lag})
	}
	f.RET()
}

func (f singleFile) countBelow() {
	f.function("countBelow32Asm", "(x []float32, limit float32) int32", func() {
		x, limit := f.Slice("x"), f.broadcast(f.Argument("limit"))
		counts, minusOne := f.zeros(4*f.lanes()), f.Zero()
		if f.wide() {
			f.VPTERNLOGD(U8(0xff), minusOne, minusOne, minusOne)
		}
		f.eachBlock("x", func(way int, s span) {
			below, count := s.below(x, limit), counts[way%len(counts)]
			if f.wide() {
				f.VPSUBD(minusOne, count, K1, count)
			} else {
				f.VPSUBD(below, count, count)
			}
		})
		f.storeLane(f.reduce(counts, f.VPADDD), 0)
	})
}

func (f singleFile) offsetRange() {
	f.function("offsetRange32Asm", "(x []float32, origin uint32) (least, most uint32)", func() {
		x, origin := f.Slice("x"), f.broadcast(f.Argument("origin"))
		offsets := func(at Mem) VecVirtual {
			v := f.Vector()
			f.VMOVUPS(at, v)
			f.VPSUBD(origin, v, v)
			return v
		}
		var least, most []VecVirtual
		for range 4 {
			least, most = append(least, offsets(Mem{Base: x})), append(most, offsets(Mem{Base: x}))
		}
		// Seeing a value twice does no harm, so the last block needs no mask.
		f.eachBlock("x", func(way int, s span) {
			v, i := offsets(s.in(x)), way%len(least)
			f.VPMINUD(v, least[i], least[i])
			f.VPMAXUD(v, most[i], most[i])
		})
		f.storeLane(f.reduce(least, f.VPMINUD), 0)
		f.storeLane(f.reduce(most, f.VPMAXUD), 1)
	})
}
