package main

import "github.com/nearlike/nearlike/kernel/asmgen/neon"

// pointersNEON loads an array of n pointers into the registers from first on.
func pointersNEON(f *neon.File, argument string, first, n int) {
	f.Op("MOVD %s(FP), R14", argument)
	for i := range n {
		f.Op("MOVD %d(R14), R%d", 8*i, first+i)
	}
}

func zeroNEON(f *neon.File, n int) {
	for v := range n {
		f.Op("VEOR V%d.B16, V%[1]d.B16, V%[1]d.B16", v)
	}
}

func dotsNEON(f *neon.File) {
	const left, right = 16, 19
	f.Text("dotsAsm", dotsSignature, 0, 32)
	pointersNEON(f, "a+8", 0, 3)
	pointersNEON(f, "b+16", 3, 4)
	f.Op("MOVD n+24(FP), R7")
	zeroNEON(f, 12)
	f.Label("columns")
	for row := range 7 {
		f.Op("VLD1.P 16(R%d), [V%d.D2]", row, left+row)
	}
	for sum := range 12 {
		f.Vector(neon.FMLA, sum, left+sum/4, right+sum%4)
	}
	f.Op("SUBS $2, R7")
	f.Op("BGT columns")
	f.Op("MOVD sums+0(FP), R0")
	for sum := 0; sum < 12; sum += 2 {
		f.Vector(neon.FADDP, sum, sum, sum+1)
		f.Op("VST1.P [V%d.D2], 16(R0)", sum)
	}
	f.Op("RET")
}

func combineNEON(f *neon.File) {
	const values, weight = 16, 20
	f.Text("combineAsm", combineSignature, 0, 56)
	pointersNEON(f, "dst+0", 0, 4)
	f.Op("MOVD step+16(FP), R8")
	f.Op("LSL $3, R8")
	f.Op("MOVD n+48(FP), R9")
	f.Op("MOVD $0, R10")
	f.Label("columns")
	zeroNEON(f, 16)
	pointersNEON(f, "weights+8", 4, 4)
	f.Op("MOVD x_base+24(FP), R11")
	f.Op("MOVD x_len+32(FP), R12")
	f.Label("rows")
	f.Op("MOVD.P %d(R11), R13", sliceBytes)
	f.Op("ADD R10, R13")
	f.Op("VLD1 (R13), [V16.D2, V17.D2, V18.D2, V19.D2]")
	for i := range 4 {
		f.Op("VLD1R (R%d), [V%d.D2]", 4+i, weight+i)
		f.Op("ADD R8, R%d", 4+i)
		for part := range 4 {
			f.Vector(neon.FMLA, 4*i+part, values+part, weight+i)
		}
	}
	f.Op("SUBS $1, R12")
	f.Op("BGT rows")
	for i := range 4 {
		f.Op("VST1.P [V%d.D2, V%d.D2, V%d.D2, V%d.D2], 64(R%d)", 4*i, 4*i+1, 4*i+2, 4*i+3, i)
	}
	f.Op("ADD $64, R10")
	f.Op("SUBS $8, R9")
	f.Op("BGT columns")
	f.Op("RET")
}

func squashNEON(f *neon.File) {
	const v, r, cube, one = 0, 1, 2, 3
	f.Text("squashAsm", squashSignature, 0, 24)
	f.Op("MOVD x+0(FP), R0")
	f.Op("MOVD slope+8(FP), R1")
	f.Op("MOVD n+16(FP), R2")
	f.Op("FMOVD $1.0, F%d", one)
	f.Op("VDUP V%d.D[0], V%[1]d.D2", one)
	f.Label("columns")
	f.Op("VLD1 (R0), [V%d.D2]", v)
	f.Op("VMOV V%d.B16, V%d.B16", one, r)
	f.Vector(neon.FMLA, r, v, v)
	f.Vector(neon.FSQRT, r, r)
	f.Vector(neon.FDIV, r, one, r)
	f.Vector(neon.FMUL, v, v, r)
	f.Vector(neon.FMUL, cube, r, r)
	f.Vector(neon.FMUL, cube, cube, r)
	f.Op("VST1.P [V%d.D2], 16(R0)", v)
	f.Op("VST1.P [V%d.D2], 16(R1)", cube)
	f.Op("SUBS $2, R2")
	f.Op("BGT columns")
	f.Op("RET")
}
