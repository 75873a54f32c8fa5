package main

import (
	. "github.com/mmcloughlin/avo/operand"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// pairX86 emits the kernel of simd.Pair, with one body for both widths.
func pairX86(f *x86.File) {
	begin(f, "pairAsm", "(dst *struct{}, ids []int32, keys []float64)")
	f.Body(x86.AVX2, func() {
		dst, ids, keys, left := f.Load(f.Param("dst"), f.GP64()), f.Slice("ids"), f.Slice("keys"), f.Len("keys")
		f.Countdown("fours", left, 4, func() {
			// Unpacking works within the halves of a register, so the middle two values change places first.
			const swapMiddle = 0b11_01_10_00
			wideIDs, fourKeys, pairs := f.YMM(), f.YMM(), f.YMM()
			f.VPMOVSXDQ(Mem{Base: ids}, wideIDs)
			f.VPERMQ(U8(swapMiddle), wideIDs, wideIDs)
			f.VPERMQ(U8(swapMiddle), Mem{Base: keys}, fourKeys)
			f.VPUNPCKLQDQ(fourKeys, wideIDs, pairs)
			f.VMOVDQU(pairs, Mem{Base: dst})
			f.VPUNPCKHQDQ(fourKeys, wideIDs, pairs)
			f.VMOVDQU(pairs, Mem{Base: dst, Disp: 32})
			f.ADDQ(U8(16), ids)
			f.ADDQ(U8(32), keys)
			f.ADDQ(U8(64), dst)
		})
	})
}
