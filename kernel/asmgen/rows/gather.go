package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// gather copies each row in whole vectors, of which the last overlaps the one before it.
// The fewer instructions a row takes, the more rows' cache misses overlap.
func gather(f *x86.File) {
	begin(f, "gatherAsm", "(dst, table []float64, ids []int32, stride, width int) int")
	dst, table, ids, left := f.Slice("dst"), f.Slice("table"), f.Slice("ids"), f.Len("ids")
	stride, width := f.Load(f.Param("stride"), f.GP64()), f.Load(f.Param("width"), f.GP64())
	lastStart := f.Len("table")
	f.SUBQ(width, lastStart)
	copyRows := func(label string, lanes int, vector func() VecVirtual) {
		last := f.GP64()
		f.LEAQ(Mem{Base: width, Disp: -lanes}, last)
		f.Countdown(label, left, 1, func() {
			from, at, v := f.GP64(), f.GP64(), vector()
			move := func(at Register) {
				f.VMOVUPD(Mem{Base: from, Index: at, Scale: 8}, v)
				f.VMOVUPD(v, Mem{Base: dst, Index: at, Scale: 8})
			}
			f.MOVLQSX(Mem{Base: ids}, from)
			f.IMULQ(stride, from)
			f.CMPQ(from, lastStart)
			f.JHI(f.To("end"))
			f.LEAQ(Mem{Base: table, Index: from, Scale: 8}, from)
			f.XORQ(at, at)
			f.Label(label + "Vectors")
			move(at)
			f.ADDQ(U8(lanes), at)
			f.CMPQ(at, last)
			f.JLT(f.To(label + "Vectors"))
			move(last)
			f.LEAQ(Mem{Base: dst, Index: width, Scale: 8}, dst)
			f.ADDQ(U8(4), ids)
		})
	}
	f.Bodies(func() {
		if f.Width == x86.AVX512 {
			f.CMPQ(width, U8(8))
			f.JLT(f.To("wideDone"))
			copyRows("wide", 8, f.ZMM)
		}
		copyRows("rows", 4, f.YMM)
		f.Label("end")
		f.Store(left, f.ReturnIndex(0))
	})
}
