package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

func saveProductsX86(path string) error {
	f := x86.NewFile()
	for _, e := range endings {
		productX86(f, e)
	}
	transposeX86(f)
	return f.Save(path)
}

// A tile is the part of a product whose sums stay in registers.
type tile struct {
	*x86.File
	label         string
	rows, vectors int
	arguments     reg.Register
}

func (t tile) field(offset int) operand.Mem { return operand.Mem{Base: t.arguments, Disp: offset} }

func (t tile) register(index int) reg.Register {
	if t.Width == x86.AVX512 {
		return reg.Vector.Lookup(reg.Index(index), reg.S512)
	}
	return reg.Vector.Lookup(reg.Index(index), reg.S256)
}

// productX86 takes 16 columns. With AVX-512 it takes 32 if the product is wide, which halves the loads.
func productX86(f *x86.File, e ending) {
	f.Function(e.name)
	f.SignatureExpr("func(p *byte)")
	arguments := f.Load(f.Param("p"), f.GP64())
	f.Bodies(func() {
		if f.Width == x86.AVX2 {
			tile{f, "narrow", 4, 2, arguments}.loop(e)
			return
		}
		f.CMPQ(operand.Mem{Base: arguments, Disp: fieldWide}, operand.U8(0))
		f.JNE(f.To("wide"))
		tile{f, "narrow", 8, 1, arguments}.loop(e)
		f.JMP(f.To("done"))
		f.Label("wide")
		tile{f, "wide", 8, 2, arguments}.loop(e)
		f.Label("done")
	})
}

// loop goes down the rows. It has too few registers to keep the pointers, so it advances them in place.
func (t tile) loop(e ending) {
	t.Label(t.label + "Rows")
	t.sum()
	t.finish(e)
	t.SUBQ(operand.U8(t.rows), t.field(fieldRows))
	t.JGT(t.To(t.label + "Rows"))
	for _, pointer := range []int{fieldC, fieldA, fieldSlope} {
		t.MOVQ(operand.U32(0), t.field(pointer))
	}
}

func (t tile) sum() {
	sums := t.rows * t.vectors
	for i := range sums {
		t.VXORPS(t.register(i), t.register(i), t.register(i))
	}
	// Each row of A has a pointer, and they share the offset along it.
	var rows []reg.Register
	next, offset, b, left := t.GP64(), t.GP64(), t.GP64(), t.GP64()
	t.MOVQ(t.field(fieldA), next)
	for range t.rows {
		row := t.GP64()
		t.MOVQ(next, row)
		t.ADDQ(t.field(fieldARow), next)
		rows = append(rows, row)
	}
	t.MOVQ(next, t.field(fieldA))
	t.XORQ(offset, offset)
	t.MOVQ(t.field(fieldB), b)
	t.MOVQ(t.field(fieldDepth), left)
	step := t.GP64()
	t.MOVQ(t.field(fieldAStep), step)

	t.Label(t.label + "Depth")
	for v := range t.vectors {
		t.VMOVUPS(operand.Mem{Base: b, Disp: v * t.Width.Bytes()}, t.register(sums+v))
	}
	for i, row := range rows {
		entry := operand.Mem{Base: row, Index: offset, Scale: 1}
		if t.vectors == 1 {
			t.VFMADD231PS_BCST(entry, t.register(sums), t.register(i))
			continue
		}
		spread := t.register(sums + t.vectors + i%2)
		t.VBROADCASTSS(entry, spread)
		for v := range t.vectors {
			t.VFMADD231PS(spread, t.register(sums+v), t.register(i*t.vectors+v))
		}
	}
	t.ADDQ(step, offset)
	t.ADDQ(t.field(fieldBStride), b)
	t.DECQ(left)
	t.JNE(t.To(t.label + "Depth"))
}

func (t tile) finish(e ending) {
	spare := t.rows * t.vectors
	least, most, half, level, u := t.register(spare), t.register(spare+1), t.register(spare+2), t.register(spare+3), t.register(spare+4)
	c, slope, stride := t.GP64(), t.GP64(), t.GP64()
	t.MOVQ(t.field(fieldC), c)
	t.MOVQ(t.field(fieldSlope), slope)
	t.MOVQ(t.field(fieldCStride), stride)
	for i, constant := range []reg.Register{least, most, half, level} {
		if e == activate {
			t.VBROADCASTSS(t.field(fieldBend+4*i), constant)
		}
	}
	for i := range t.rows {
		for v := range t.vectors {
			x, at := t.register(i*t.vectors+v), v*t.Width.Bytes()
			switch e {
			case activate:
				t.VMAXPS(least, x, u)
				t.VMINPS(most, u, u)
				t.VMOVUPS(u, operand.Mem{Base: slope, Disp: at})
				t.VFNMADD231PS(half, u, x)
				t.VFMADD213PS(level, u, x)
			case bySlope:
				t.VMULPS(operand.Mem{Base: slope, Disp: at}, x, x)
			}
			t.VMOVUPS(x, operand.Mem{Base: c, Disp: at})
		}
		t.ADDQ(stride, c)
		if e != store {
			t.ADDQ(stride, slope)
		}
	}
	t.MOVQ(c, t.field(fieldC))
	t.MOVQ(slope, t.field(fieldSlope))
}

// transposeX86 turns eight rows of four values at a time, each register holding a row and the
// one four below it. AVX-512 would gain little, so there is one body.
func transposeX86(f *x86.File) {
	f.Function("transposeAsm")
	f.SignatureExpr("func" + transposeSignature)
	load := func(name string) reg.Register { return f.Load(f.Param(name), f.GP64()) }
	dst, src, dstStride, srcStride, rows := load("dst"), load("src"), load("dstStride"), load("srcStride"), load("rows")
	thrice := func(stride reg.Register) reg.Register {
		product := f.GP64()
		f.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, product)
		return product
	}
	dstThrice, srcThrice := thrice(dstStride), thrice(srcStride)
	row := func(base, stride, thrice reg.Register, i int) operand.Mem {
		return []operand.Mem{{Base: base}, {Base: base, Index: stride, Scale: 1}, {Base: base, Index: stride, Scale: 2}, {Base: base, Index: thrice, Scale: 1}}[i]
	}
	f.Body(x86.AVX2, func() {
		upper, lower, out := f.GP64(), f.GP64(), f.GP64()
		f.Label("rows")
		columns := load("columns")
		f.MOVQ(src, upper)
		f.LEAQ(operand.Mem{Base: src, Index: srcStride, Scale: 4}, lower)
		f.MOVQ(dst, out)

		f.Label("columns")
		var in, pairs [4]reg.VecVirtual
		for i := range in {
			in[i], pairs[i] = f.YMM(), f.YMM()
			f.VMOVUPS(row(upper, srcStride, srcThrice, i), in[i].AsX())
			f.VINSERTF128(operand.U8(1), row(lower, srcStride, srcThrice, i), in[i], in[i])
		}
		for i := 0; i < 4; i += 2 {
			f.VUNPCKLPS(in[i+1], in[i], pairs[i/2])
			f.VUNPCKHPS(in[i+1], in[i], pairs[2+i/2])
		}
		for i := 0; i < 4; i += 2 {
			f.VUNPCKLPD(pairs[i+1], pairs[i], in[i])
			f.VUNPCKHPD(pairs[i+1], pairs[i], in[i+1])
		}
		for i, turned := range in {
			f.VMOVUPS(turned, row(out, dstStride, dstThrice, i))
		}
		f.ADDQ(operand.U8(16), upper)
		f.ADDQ(operand.U8(16), lower)
		f.LEAQ(operand.Mem{Base: out, Index: dstStride, Scale: 4}, out)
		f.SUBQ(operand.U8(4), columns)
		f.JGT(f.To("columns"))

		f.LEAQ(operand.Mem{Base: src, Index: srcStride, Scale: 8}, src)
		f.ADDQ(operand.U8(32), dst)
		f.SUBQ(operand.U8(8), rows)
		f.JGT(f.To("rows"))
	})
}
