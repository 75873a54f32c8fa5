package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// A block is sorted in registers. Key i is in lane i/registers of register i%registers,
// so that most comparisons need no shuffle.
const (
	registers, lanes = 8, 16
	blockKeys        = registers * lanes
)

type network struct {
	*x86.File
	tables Mem
}

// The tables are first the permutations that take lane i to i^1, i^2 and so on, and then
// the two that interleave a pair of registers.
func (f network) permutation(table int) VecVirtual {
	v := f.ZMM()
	f.VMOVDQU32(f.tables.Offset(64*table), v)
	return v
}

// sort emits Batcher's bitonic network, in the form whose comparisons all put the smaller key first.
func sort(file *x86.File) {
	f := network{File: file}
	f.tables = f.StaticGlobal("permutations")
	f.DataAttributes(attr.RODATA | attr.NOPTR)
	for table := range lanes + 2 {
		for lane := range lanes {
			if table < lanes {
				f.AppendDatum(U32(lane ^ table))
			} else {
				f.AppendDatum(U32(lane%2*lanes + (table-lanes)*lanes/2 + lane/2))
			}
		}
	}
	f.eachBlock("sortBlocksAsm", func(b *block) {
		for size := 2; size <= blockKeys; size *= 2 {
			b.exchange(size - 1)
			b.clean(size / 4)
		}
	})
	f.eachBlock("cleanBlocksAsm", func(b *block) { b.clean(blockKeys / 2) })
	f.eachBlock("transposeBlocksAsm", (*block).transpose)
	f.between("exchangeAsm", false)
	f.between("exchangeReversedAsm", true)
}

type block struct {
	network
	keys [registers]VecVirtual
}

// upperLanes has for each bit the mask of the lanes whose number has that bit.
var upperLanes = []OpmaskPhysical{K1, K2, K3, K4}

func (f network) eachBlock(name string, body func(*block)) {
	begin(f.File, name, "(keys []int32)")
	f.Body(x86.AVX512, func() {
		keys, left, mask := f.Slice("keys"), f.Len("keys"), f.GP32()
		for bit, pattern := range []U32{0xaaaa, 0xcccc, 0xf0f0, 0xff00} {
			f.MOVL(pattern, mask)
			f.KMOVW(mask, upperLanes[bit])
		}
		f.Countdown("blocks", left, blockKeys, func() {
			b := block{network: f}
			for r := range b.keys {
				b.keys[r] = f.ZMM()
				f.VMOVDQU32(Mem{Base: keys, Disp: 64 * r}, b.keys[r])
			}
			body(&b)
			for r, v := range b.keys {
				f.VMOVDQU32(v, Mem{Base: keys, Disp: 64 * r})
			}
			f.ADDQ(U32(4*blockKeys), keys)
		})
	})
}

// clean sorts bitonic runs of twice the given distance.
func (b *block) clean(distance int) {
	for ; distance > 0; distance /= 2 {
		b.exchange(distance)
	}
}

// exchange orders each key i with key i^flip.
func (b *block) exchange(flip int) {
	registerFlip, laneFlip := flip%registers, flip/registers
	var order VecVirtual
	if laneFlip > 0 {
		order = b.permutation(laneFlip)
	}
	for r, v := range b.keys {
		partner := r ^ registerFlip
		if partner < r {
			continue
		}
		other, first, second := b.keys[partner], b.ZMM(), b.ZMM()
		if laneFlip == 0 {
			b.VPMINSD(other, v, first)
			b.VPMAXSD(other, v, second)
			b.keys[r], b.keys[partner] = first, second
			continue
		}
		upper, facing := upperLanes[bits.Len(uint(laneFlip))-1], b.ZMM()
		b.VPERMD(other, order, facing)
		b.VPMINSD(facing, v, first)
		b.VPMAXSD(facing, v, upper, first)
		if b.keys[r] = first; partner != r {
			b.VPMAXSD(facing, v, second)
			b.VPMINSD(facing, v, upper, second)
			b.VPERMD(second, order, second)
			b.keys[partner] = second
		}
	}
}

// transpose puts the keys in the order of memory, by three perfect shuffles.
func (b *block) transpose() {
	for range bits.Len(registers) - 1 {
		var shuffled [registers]VecVirtual
		for r := range shuffled {
			shuffled[r] = b.permutation(lanes + r%2)
			b.VPERMI2D(b.keys[r/2+registers/2], b.keys[r/2], shuffled[r])
		}
		b.keys = shuffled
	}
}

// between orders each key of one block with the same of another, or with its mirror image.
func (f network) between(name string, reversed bool) {
	begin(f.File, name, "(low, high *[128]int32)")
	f.Body(x86.AVX512, func() {
		low, high := f.Load(f.Param("low"), f.GP64()), f.Load(f.Param("high"), f.GP64())
		var mirror VecVirtual
		if reversed {
			mirror = f.permutation(lanes - 1)
		}
		for r := range registers {
			a, b, least := f.ZMM(), f.ZMM(), f.ZMM()
			lowAt, highAt := Mem{Base: low, Disp: 64 * r}, Mem{Base: high, Disp: 64 * r}
			if f.VMOVDQU32(lowAt, a); reversed {
				highAt.Disp = 64 * (registers - 1 - r)
				f.VPERMD(highAt, mirror, b)
			} else {
				f.VMOVDQU32(highAt, b)
			}
			f.VPMINSD(a, b, least)
			if f.VPMAXSD(a, b, b); reversed {
				f.VPERMD(b, mirror, b)
			}
			f.VMOVDQU32(least, lowAt)
			f.VMOVDQU32(b, highAt)
		}
	})
}
