package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// wideStep is the number of values in a pass of the first stage, whatever the width.
// The later stages are AVX2 for both, so both add in the same order.
const wideStep = 32

type amd64 struct {
	*x86.File
	// slices are the addresses of the next values, and left is how many remain
	// of the first slice.
	slices []reg.Register
	left   reg.Register
}

func saveX86(path string) error {
	f := &amd64{File: x86.NewFile()}
	f.sums()
	f.extremes()
	f.elementwise()
	f.mask()
	return f.Save(path)
}

func (f *amd64) begin(name, signature string, slices ...string) {
	f.Function(name)
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func" + signature)
	f.slices = nil
	for _, s := range slices {
		f.slices = append(f.slices, f.Slice(s))
	}
	f.left = f.Len(slices[0])
}

// A slot is the same stretch of each slice: a register's worth, or one value.
type slot struct {
	*amd64
	way, lanes int
}

func (s slot) address(slice int) operand.Mem {
	return operand.Mem{Base: s.slices[slice], Disp: 8 * s.lanes * s.way}
}

// part is as much of v as the slot's instructions work on.
func (s slot) part(v reg.VecVirtual) reg.Register {
	if s.lanes == int(x86.AVX512) {
		return v
	}
	return v.AsY()
}

// load leaves 0 in the lanes that a single value does not fill.
func (s slot) load(slice int) reg.Register {
	v := s.Vector()
	if s.lanes == 1 {
		s.VMOVSD(s.address(slice), v.AsX())
	} else {
		s.VMOVUPD(s.address(slice), s.part(v))
	}
	return s.part(v)
}

func (s slot) store(v reg.Register) {
	if s.lanes == 1 {
		s.VMOVSD(v.(reg.Vec).AsX(), s.address(0))
	} else {
		s.VMOVUPD(v, s.address(0))
	}
}

func (f *amd64) wide() stage { return stage{"wide", wideStep / int(f.Width), int(f.Width)} }

func (f *amd64) run(body func(slot), stages ...stage) {
	for _, s := range stages {
		step := s.registers * s.lanes
		f.Countdown(s.label, f.left, step, func() {
			for way := range s.registers {
				body(slot{f, way, s.lanes})
			}
			for _, address := range f.slices {
				f.ADDQ(operand.U32(8*step), address)
			}
		})
	}
}

func (f *amd64) each(body func(slot)) {
	f.run(body, f.wide())
	f.run(body, stages(int(x86.AVX2))...)
}

// An accumulator is a register for each way of a stage.
type accumulator struct {
	registers []reg.VecVirtual
	combine   func(...operand.Op)
}

func (f *amd64) newAccumulator(combine func(...operand.Op), initial func() reg.VecVirtual) *accumulator {
	acc := &accumulator{combine: combine}
	for range f.wide().registers {
		acc.registers = append(acc.registers, initial())
	}
	return acc
}

func (acc *accumulator) in(s slot) reg.Register { return s.part(acc.registers[s.way]) }

// accumulate runs body over all values, and returns the lanes of acc, combined.
func (f *amd64) accumulate(body func(slot), acc *accumulator) {
	f.run(body, f.wide())
	f.narrow(acc)
	f.run(body, stages(int(x86.AVX2))...)
	f.reduce(0, acc)
}

// narrow folds the lanes of the first stage into those of the second.
func (f *amd64) narrow(acc *accumulator) {
	half := len(acc.registers) / 2
	var narrowed []reg.VecVirtual
	for i, v := range acc.registers[:half] {
		acc.combine(acc.registers[half+i], v, v)
		if narrowed = append(narrowed, v); f.Width == x86.AVX512 {
			upper := f.YMM()
			f.VEXTRACTF64X4(operand.U8(1), v, upper)
			narrowed = append(narrowed, upper)
		}
	}
	acc.registers = narrowed
}

func (f *amd64) reduce(result int, acc *accumulator) {
	way := func(i int) reg.Register { return acc.registers[i].AsY() }
	acc.combine(way(1), way(0), way(0))
	acc.combine(way(3), way(2), way(2))
	acc.combine(way(2), way(0), way(0))
	total, other := acc.registers[0].AsX(), f.XMM()
	f.VEXTRACTF128(operand.U8(1), way(0), other)
	acc.combine(other, total, total)
	f.VUNPCKHPD(total, total, other)
	acc.combine(other, total, total)
	address, err := f.ReturnIndex(result).Resolve()
	if err != nil {
		panic(err)
	}
	f.VMOVSD(total, address.Addr)
}

func (f *amd64) sums() {
	f.begin("sumAsm", sumSignature, "x")
	f.Bodies(func() {
		sum := f.newAccumulator(f.VADDPD, f.Zero)
		f.accumulate(func(s slot) { f.VADDPD(s.load(0), sum.in(s), sum.in(s)) }, sum)
	})
	f.begin("dotAsm", dotSignature, "x", "y")
	f.Bodies(func() {
		sum := f.newAccumulator(f.VADDPD, f.Zero)
		f.accumulate(func(s slot) { f.VFMADD231PD(s.load(0), s.load(1), sum.in(s)) }, sum)
	})
}

// extremes needs no more lanes than AVX2's four ways, which leave it half of the registers.
func (f *amd64) extremes() {
	f.begin("rangeAsm", rangeSignature, "x")
	f.Bodies(func() {
		first := func() reg.VecVirtual { return f.Broadcast(operand.Mem{Base: f.slices[0]}) }
		low, high := &accumulator{combine: f.VMINPD}, &accumulator{combine: f.VMAXPD}
		for range ways {
			low.registers, high.registers = append(low.registers, first()), append(high.registers, first())
		}
		body := func(s slot) {
			x := s.load(0)
			if s.lanes == 1 {
				f.VBROADCASTSD(x.(reg.Vec).AsX(), x)
			}
			f.VMINPD(x, low.in(s), low.in(s))
			f.VMAXPD(x, high.in(s), high.in(s))
		}
		if f.Width == x86.AVX512 {
			f.run(body, f.wide())
			f.narrow(low)
			f.narrow(high)
		}
		f.run(body, stages(int(x86.AVX2))...)
		f.reduce(0, low)
		f.reduce(1, high)
	})
}

func (f *amd64) elementwise() {
	f.begin("affineAsm", affineSignature, "dst", "x")
	f.Bodies(func() {
		scale, shift := f.Broadcast(f.Argument("scale")), f.Broadcast(f.Argument("shift"))
		f.each(func(s slot) {
			x := s.load(1)
			f.VFMADD213PD(s.part(shift), s.part(scale), x)
			s.store(x)
		})
	})

	f.begin("addScaledAsm", addScaledSignature, "dst", "x", "y")
	f.Bodies(func() {
		scale := f.Broadcast(f.Argument("scale"))
		f.each(func(s slot) {
			x := s.load(1)
			f.VFMADD231PD(s.load(2), s.part(scale), x)
			s.store(x)
		})
	})

	f.begin("mulAsm", mulSignature, "dst", "x", "y")
	f.Bodies(func() {
		f.each(func(s slot) {
			x := s.load(1)
			f.VMULPD(s.load(2), x, x)
			s.store(x)
		})
	})
}

const greaterThan = 0x1e // false for NaN

func (f *amd64) mask() {
	f.begin("maskBelowAsm", maskSignature, "mask", "x")
	mask, x := f.slices[0], f.slices[1]
	f.Bodies(func() {
		limit := f.Broadcast(f.Argument("limit"))
		f.Countdown("words", f.left, 1, func() {
			if f.Width == x86.AVX512 {
				for i := range 8 {
					f.VCMPPD(operand.U8(greaterThan), operand.Mem{Base: x, Disp: 64 * i}, limit, reg.K1)
					f.KMOVB(reg.K1, operand.Mem{Base: mask, Disp: i})
				}
			} else {
				f.maskWordAVX2(mask, x, limit)
			}
			f.ADDQ(operand.U32(8*64), x)
			f.ADDQ(operand.U8(8), mask)
		})
	})
}

// maskWordAVX2 narrows 32 comparisons at a time to a byte each, and takes the bytes' top bits.
func (f *amd64) maskWordAVX2(mask, x, limit reg.Register) {
	var narrow func(first, registers int) reg.VecVirtual
	narrow = func(first, registers int) reg.VecVirtual {
		y := f.YMM()
		if registers == 1 {
			f.VCMPPD(operand.U8(greaterThan), operand.Mem{Base: x, Disp: 32 * first}, limit, y)
		} else {
			low, high := narrow(first, registers/2), narrow(first+registers/2, registers/2)
			f.VPACKSSWB(high, low, y)
		}
		return y
	}
	for half := range 2 {
		// Packing keeps to 128-bit lanes, which leaves alternate pairs in each.
		even, odd, first, bits := narrow(8*half, 8), f.XMM(), f.YMM(), f.GP32()
		f.VEXTRACTI128(operand.U8(1), even, odd)
		f.VPUNPCKLWD(odd, even.AsX(), first.AsX())
		f.VPUNPCKHWD(odd, even.AsX(), odd)
		f.VINSERTI128(operand.U8(1), odd, first, first)
		f.VPMOVMSKB(first, bits)
		f.MOVL(bits, operand.Mem{Base: mask, Disp: 4 * half})
	}
}
