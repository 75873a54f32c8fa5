package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// momentsX86 emits the kernels of moments.go. AVX-512 takes two strips side by side
// where AVX2 takes one, and does the same sums in each lane.
func momentsX86(f *x86.File) {
	begin(f, "deviationsAsm", deviationsSignature)
	f.Body(x86.AVX2, func() { deviationsX86(f) })
	begin(f, "productsAsm", productsSignature)
	f.Body(x86.AVX2, func() { productsX86(f) })
	begin(f, "wideDeviationsAsm", "(sum, centre *[8]float64, column *float64, d int, weights []float64)")
	f.Body(x86.AVX512, func() { deviationsX86(f) })
	begin(f, "wideProductsAsm", "(sums *[4][8]float64, centreA *[4]float64, centreB *[8]float64, columnA, columnB *float64, d int, weights []float64)")
	f.Body(x86.AVX512, func() { productsX86(f) })
}

func pointee(f *x86.File, name string) Mem { return Mem{Base: f.Load(f.Param(name), f.GP64())} }

func loadVector(f *x86.File, m Mem) VecVirtual {
	v := f.Vector()
	f.VMOVUPD(m, v)
	return v
}

// repeatStrip fills a register with copies of a strip.
func repeatStrip(f *x86.File, m Mem) VecVirtual {
	if f.Width == x86.AVX2 {
		return loadVector(f, m)
	}
	v := f.ZMM()
	f.VBROADCASTF64X4(m, v)
	return v
}

// forEachRow emits body for every weight, with the row's offset in bytes.
// Successive rows take turns among the given number of sets of sums, so that
// one addition need not wait for the last.
func forEachRow(f *x86.File, sets int, body func(set int, offset Register, weight VecVirtual)) {
	weights, left := f.Slice("weights"), f.Len("weights")
	rowBytes, offset := f.Load(f.Param("d"), f.GP64()), f.GP64()
	f.SHLQ(Imm(3), rowBytes)
	f.XORQ(offset, offset)
	for _, width := range []int{sets, 1} {
		f.Countdown(fmt.Sprint("by", width, "Rows"), left, width, func() {
			for set := range width {
				body(set, offset, f.Broadcast(Mem{Base: weights, Disp: 8 * set}))
				f.ADDQ(rowBytes, offset)
			}
			f.ADDQ(Imm(uint64(8*width)), weights)
		})
	}
}

func deviationsX86(f *x86.File) {
	centre, column := loadVector(f, pointee(f, "centre")), pointee(f, "column")
	sums := []VecVirtual{f.Zero(), f.Zero(), f.Zero(), f.Zero()}
	forEachRow(f, len(sums), func(set int, offset Register, weight VecVirtual) {
		negated := f.Vector()
		f.VSUBPD(column.Idx(offset, 1), centre, negated)
		f.VFNMADD231PD(negated, weight, sums[set])
	})
	for _, sum := range sums[1:] {
		f.VADDPD(sum, sums[0], sums[0])
	}
	f.VMOVUPD(sums[0], pointee(f, "sum"))
}

func productsX86(f *x86.File) {
	centreA, columnA := repeatStrip(f, pointee(f, "centreA")), pointee(f, "columnA")
	centreB, columnB := loadVector(f, pointee(f, "centreB")), pointee(f, "columnB")
	var sums [2][4]VecVirtual
	for i := range 4 {
		sums[0][i], sums[1][i] = f.Zero(), f.Zero()
	}
	swapPairs := func(v VecVirtual) {
		if f.Width == x86.AVX512 {
			f.VSHUFF64X2(Imm(0b10_11_00_01), v, v, v)
		} else {
			f.VPERM2F128(Imm(1), v, v, v)
		}
	}
	// Two shuffles pair every lane of a with every lane of b.
	forEachRow(f, len(sums), func(set int, offset Register, weight VecVirtual) {
		a, b, swappedB := repeatStrip(f, columnA.Idx(offset, 1)), f.Vector(), f.Vector()
		f.VSUBPD(a, centreA, a)
		f.VSUBPD(columnB.Idx(offset, 1), centreB, b)
		f.VMULPD(weight, a, a)
		f.VPERMILPD(Imm(0b01010101), b, swappedB)
		f.VFMADD231PD(a, b, sums[set][0])
		f.VFMADD231PD(a, swappedB, sums[set][1])
		swapPairs(a)
		f.VFMADD231PD(a, b, sums[set][2])
		f.VFMADD231PD(a, swappedB, sums[set][3])
	})
	out := pointee(f, "sums")
	for i, sum := range sums[0] {
		f.VADDPD(sums[1][i], sum, sum)
		if i >= 2 {
			swapPairs(sum)
		}
		f.VMOVUPD(sum, out.Offset(i*f.Width.Bytes()))
	}
}
