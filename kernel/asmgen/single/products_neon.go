package main

import (
	"fmt"

	"github.com/nearlike/nearlike/kernel/asmgen/neon"
)

func saveProductsNEON(path string) error {
	var f neon.File
	for _, e := range endings {
		productNEON(&f, e)
	}
	transposeNEON(&f)
	return f.Save(path)
}

// productNEON keeps the sums of four rows of 16 columns in V0 to V15.
func productNEON(f *neon.File, e ending) {
	const rows, vectors = 4, 4
	const ofB, ofA, least, most, half, level = 16, 20, 24, 25, 26, 27
	f.Text(e.name, "(p *byte)", 0, 8)
	f.Op("MOVD p+0(FP), R0")
	for register, field := range []int{1: fieldC, fieldA, fieldSlope, fieldCStride, fieldARow, fieldAStep, fieldBStride, fieldRows} {
		if register > 0 {
			f.Op("MOVD %d(R0), R%d", field, register)
		}
	}
	if e == activate {
		f.Op("ADD $%d, R0, R9", fieldBend)
		f.Op("VLD4R (R9), [V%d.S4, V%d.S4, V%d.S4, V%d.S4]", least, most, half, level)
	}

	f.Label("rows")
	for v := range rows * vectors {
		f.Op("VEOR V%d.B16, V%[1]d.B16, V%[1]d.B16", v)
	}
	for i := range rows {
		f.Op("MOVD R2, R%d", 11+i)
		f.Op("ADD R5, R2")
	}
	f.Op("MOVD %d(R0), R9", fieldB)
	f.Op("MOVD %d(R0), R10", fieldDepth)

	f.Label("depth")
	f.Op("VLD1.P (R9)(R7), %s", four(ofB))
	for i := range rows {
		f.Op("VLD1R.P (R%d)(R6), [V%d.S4]", 11+i, ofA+i)
		for v := range vectors {
			f.Vector(neon.FMLA.Single(), i*vectors+v, ofB+v, ofA+i)
		}
	}
	f.Op("SUBS $1, R10")
	f.Op("BNE depth")

	for i := range rows {
		switch e {
		case activate:
			for v := range vectors {
				x, u, y := i*vectors+v, ofB+v, ofA+v
				f.Vector(neon.FMAX.Single(), u, x, least)
				f.Vector(neon.FMIN.Single(), u, u, most)
				f.Vector(neon.FMLS.Single(), x, u, half)
				f.Op("VMOV V%d.B16, V%d.B16", level, y)
				f.Vector(neon.FMLA.Single(), y, x, u)
			}
			f.Op("VST1.P %s, (R3)(R4)", four(ofB))
			f.Op("VST1.P %s, (R1)(R4)", four(ofA))
			continue
		case bySlope:
			f.Op("VLD1.P (R3)(R4), %s", four(ofB))
			for v := range vectors {
				f.Vector(neon.FMUL.Single(), i*vectors+v, i*vectors+v, ofB+v)
			}
		}
		f.Op("VST1.P %s, (R1)(R4)", four(i*vectors))
	}
	f.Op("SUBS $%d, R8", rows)
	f.Op("BGT rows")
	f.Op("RET")
}

// four lists consecutive registers.
func four(first int) string {
	return fmt.Sprintf("[V%d.S4, V%d.S4, V%d.S4, V%d.S4]", first, first+1, first+2, first+3)
}

// transposeNEON turns four rows of four values at a time.
func transposeNEON(f *neon.File) {
	f.Text("transposeAsm", transposeSignature, 0, 48)
	for i, name := range []string{"dst", "src", "dstStride", "srcStride", "rows"} {
		f.Op("MOVD %s+%d(FP), R%d", name, 8*i, i)
	}
	f.Label("rows")
	f.Op("MOVD columns+40(FP), R5")
	f.Op("MOVD R0, R6")
	f.Op("MOVD R1, R7")

	f.Label("columns")
	f.Op("MOVD R7, R8")
	for v := range 4 {
		f.Op("VLD1.P (R8)(R3), [V%d.S4]", v)
	}
	for i := range 2 {
		f.Op("VZIP1 V%d.S4, V%d.S4, V%d.S4", 2+i, i, 4+i)
		f.Op("VZIP2 V%d.S4, V%d.S4, V%d.S4", 2+i, i, 6+i)
	}
	for i := 0; i < 4; i += 2 {
		f.Op("VZIP1 V%d.S4, V%d.S4, V%d.S4", 5+i, 4+i, i)
		f.Op("VZIP2 V%d.S4, V%d.S4, V%d.S4", 5+i, 4+i, i+1)
	}
	for v := range 4 {
		f.Op("VST1.P [V%d.S4], (R6)(R2)", v)
	}
	f.Op("ADD $16, R7")
	f.Op("SUBS $4, R5")
	f.Op("BGT columns")

	f.Op("ADD R3<<2, R1")
	f.Op("ADD $16, R0")
	f.Op("SUBS $4, R4")
	f.Op("BGT rows")
	f.Op("RET")
}
