package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func zero() VecVirtual {
	v := YMM()
	VXORPD(v, v, v)
	return v
}

// pointers loads the array of n pointers that the named argument points to.
func pointers(name string, n int) (rows []Register) {
	array := Load(Param(name), GP64())
	for i := range n {
		rows = append(rows, GP64())
		MOVQ(Mem{Base: array, Disp: 8 * i}, rows[i])
	}
	return rows
}

// columns emits body for every multiple of width below the argument n, which is positive.
func columns(width uint64, body func(column Register)) {
	n, column := Load(Param("n"), GP64()), GP64()
	XORQ(column, column)
	Label("columns")
	body(column)
	ADDQ(Imm(width), column)
	CMPQ(column, n)
	JLT(LabelRef("columns"))
}

func at(row, column Register) Mem { return Mem{Base: row, Index: column, Scale: 8} }

func dotsAVX2() {
	TEXT("dotsAsm", NOSPLIT, "func"+dotsSignature)
	a, b := pointers("a", 3), pointers("b", 4)
	var sums [3][4]VecVirtual
	for i := range a {
		for j := range b {
			sums[i][j] = zero()
		}
	}
	columns(4, func(column Register) {
		left := []VecVirtual{YMM(), YMM(), YMM()}
		for i := range a {
			VMOVUPD(at(a[i], column), left[i])
		}
		for j := range b {
			right := YMM()
			VMOVUPD(at(b[j], column), right)
			for i := range a {
				VFMADD231PD(left[i], right, sums[i][j])
			}
		}
	})
	out := Load(Param("sums"), GP64())
	for i, s := range sums {
		VHADDPD(s[1], s[0], s[0])
		VHADDPD(s[3], s[2], s[2])
		VPERM2F128(Imm(0x20), s[2], s[0], s[1])
		VPERM2F128(Imm(0x31), s[2], s[0], s[3])
		VADDPD(s[3], s[1], s[1])
		VMOVUPD(s[1], Mem{Base: out, Disp: 32 * i})
	}
	VZEROUPPER()
	RET()
}

func combineAVX2() {
	TEXT("combineAsm", NOSPLIT, "func"+combineSignature)
	weights, step := pointers("weights", 4), Load(Param("step"), GP64())
	columns(8, func(column Register) {
		var sums [4][2]VecVirtual
		for i := range sums {
			sums[i] = [2]VecVirtual{zero(), zero()}
		}
		header, left, k := Load(Param("x").Base(), GP64()), Load(Param("x").Len(), GP64()), GP64()
		XORQ(k, k)
		Label("rows")
		row, low, high := GP64(), YMM(), YMM()
		MOVQ(Mem{Base: header}, row)
		VMOVUPD(at(row, column), low)
		VMOVUPD(at(row, column).Offset(32), high)
		for i := range sums {
			w := YMM()
			VBROADCASTSD(at(weights[i], k), w)
			VFMADD231PD(low, w, sums[i][0])
			VFMADD231PD(high, w, sums[i][1])
		}
		ADDQ(Imm(sliceBytes), header)
		ADDQ(step, k)
		DECQ(left)
		JNE(LabelRef("rows"))
		for i, dst := range pointers("dst", 4) {
			VMOVUPD(sums[i][0], at(dst, column))
			VMOVUPD(sums[i][1], at(dst, column).Offset(32))
		}
	})
	VZEROUPPER()
	RET()
}

func squashAVX2() {
	TEXT("squashAsm", NOSPLIT, "func"+squashSignature)
	x, slope := Load(Param("x"), GP64()), Load(Param("slope"), GP64())
	bits, one := GP64(), YMM()
	MOVQ(U64(math.Float64bits(1)), bits)
	VMOVQ(bits, one.AsX())
	VBROADCASTSD(one.AsX(), one)
	columns(4, func(column Register) {
		v, r, cube := YMM(), YMM(), YMM()
		VMOVUPD(at(x, column), v)
		VMOVAPD(one, r)
		VFMADD231PD(v, v, r)
		VSQRTPD(r, r)
		VDIVPD(r, one, r)
		VMULPD(r, v, v)
		VMULPD(r, r, cube)
		VMULPD(r, cube, cube)
		VMOVUPD(v, at(x, column))
		VMOVUPD(cube, at(slope, column))
	})
	VZEROUPPER()
	RET()
}
