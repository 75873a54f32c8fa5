package vector

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	set "github.com/mmcloughlin/avo/x86"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

var x86Machines = map[x86.Width]machine{
	x86.AVX2:   {lanes: 4, registers: 16, overwritable: []int{0, 1, 2}, readsMemory: x86ReadsMemory},
	x86.AVX512: {lanes: 8, registers: 32, overwritable: []int{0, 1, 2}, readsMemory: x86ReadsMemory, rotates: true},
}

func x86ReadsMemory(op opcode, operand int) bool {
	switch op {
	case opMulAdd, opNegMulAdd, opAdd, opMul, opAddInt, opAnd, opOr, opXor, opSqrt:
		return true
	}
	return operand == 1
}

// constantBytes lets a constant be a memory operand of AVX2. AVX-512 broadcasts it.
const constantBytes = 32

// WriteX86 adds the loops, and their constants, to an amd64 file.
func WriteX86(file *x86.File, loops ...*Loop) {
	var constants []uint64
	for _, l := range loops {
		f := x86Function{File: file}
		f.emitFunction(l, &constants)
	}
	file.StaticGlobal("constants")
	file.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, bits := range constants {
		for range constantBytes / 8 {
			file.AppendDatum(operand.U64(bits))
		}
	}
}

type x86Function struct {
	*x86.File
	parameters                     []reg.Register
	constants, frame, length, done reg.Register
	end                            operand.LabelRef // of the loop being written
}

// A pass is a loop and its code.
type pass struct {
	label string
	loop  *Loop
	code  compiled
}

func (f *x86Function) emitFunction(l *Loop, constants *[]uint64) {
	passes, frameBytes := map[x86.Width][]pass{}, 0
	add := func(w x86.Width, label string, l *Loop) {
		code := compile(l, x86Machines[w], constants)
		passes[w], frameBytes = append(passes[w], pass{label, l, code}), max(frameBytes, code.frameSlots*w.Bytes())
	}
	if !l.AVX512Only {
		add(x86.AVX2, "loop", l)
	}
	if l.elementwise {
		add(x86.AVX512, "doubled", l.doubled())
	}
	add(x86.AVX512, "loop", l)

	signature, _ := l.signature()
	f.Function(l.name)
	f.SignatureExpr("func" + signature)
	for _, p := range l.parameters {
		address := f.Param(p.name)
		if p.isSlice {
			address = address.Base()
		}
		f.parameters = append(f.parameters, f.Load(address, f.GP64()))
	}
	f.length, f.done, f.constants, f.frame = f.Len(l.parameters[0].name), f.GP64(), f.GP64(), f.GP64()
	f.LEAQ(operand.NewDataAddr(operand.NewStaticSymbol("constants"), 0), f.constants)
	if frameBytes > 0 {
		const line = 64 // no slot may straddle two
		f.LEAQ(f.AllocLocal(frameBytes+line).Offset(line-1), f.frame)
		f.ANDQ(operand.I8(-line), f.frame)
	}
	f.XORQ(f.done, f.done)
	body := func() {
		for _, p := range passes[f.Width] {
			f.emitPass(p)
		}
		if l.canStop {
			f.Store(f.done, f.ReturnIndex(0))
		}
	}
	if l.AVX512Only {
		f.Body(x86.AVX512, body)
	} else {
		f.Bodies(body)
	}
}

func (f *x86Function) emitPass(p pass) {
	for _, in := range p.code.broadcasts {
		first := f.operand(place{})
		f.add(in, instructionPair{set.VBROADCASTSD, set.VBROADCASTSS}, f.operand(in.args[0]), first)
		f.VMOVUPD(first, f.operand(in.dst))
	}
	next := f.GP64()
	f.end = f.To(p.label + "Done")
	f.Label(p.label)
	f.LEAQ(operand.Mem{Base: f.done, Disp: p.loop.step}, next)
	f.CMPQ(next, f.length)
	f.JGT(f.end)
	for _, in := range p.code.body {
		f.emit(in)
	}
	for i, parameter := range p.loop.parameters {
		if parameter.isSlice {
			f.ADDQ(operand.U32(parameter.precision.bytes()*p.loop.step), f.parameters[i])
		}
	}
	f.MOVQ(next, f.done)
	f.JMP(f.To(p.label))
	f.Label(p.label + "Done")
}

func (f *x86Function) operand(p place) operand.Op {
	switch p.area {
	case inConstants:
		return operand.Mem{Base: f.constants, Disp: p.index * constantBytes}
	case inFrame:
		return operand.Mem{Base: f.frame, Disp: p.index * f.Width.Bytes()}
	case inParameter:
		return operand.Mem{Base: f.parameters[p.index], Disp: p.byteShift}
	}
	return vectorRegister(p.index, f.Width.Bytes())
}

func vectorRegister(index, bytes int) reg.Register {
	return reg.Vector.Lookup(reg.Index(index), map[int]reg.Spec{16: reg.S128, 32: reg.S256, 64: reg.S512}[bytes])
}

type builder = func(...operand.Op) (*ir.Instruction, error)

// An instructionPair has the instruction for each precision.
type instructionPair [2]builder

var (
	x86Instructions = map[opcode]instructionPair{
		opAdd: {set.VADDPD, set.VADDPS}, opSub: {set.VSUBPD, set.VSUBPS},
		opMul: {set.VMULPD, set.VMULPS}, opDiv: {set.VDIVPD, set.VDIVPS},
		opMin: {set.VMINPD, set.VMINPS}, opMax: {set.VMAXPD, set.VMAXPS},
		opAddInt: {set.VPADDQ, set.VPADDD}, opSubInt: {set.VPSUBQ, set.VPSUBD},
		opAnd: {set.VANDPD, set.VANDPS}, opOr: {set.VORPD, set.VORPS}, opXor: {set.VXORPD, set.VXORPS},
		opShiftLeft: {set.VPSLLQ, set.VPSLLD}, opShiftRight: {set.VPSRLQ, set.VPSRLD},
		opSqrt: {set.VSQRTPD, set.VSQRTPS}, opRotateLeft: {Double: set.VPROLQ},
		opShiftRightSigned: {Single: set.VPSRAD}, opToFloat: {Single: set.VCVTDQ2PS},
	}
	// The forms 132, 213 and 231.
	x86Fused = map[opcode][3]instructionPair{
		opMulAdd:    {{set.VFMADD132PD, set.VFMADD132PS}, {set.VFMADD213PD, set.VFMADD213PS}, {set.VFMADD231PD, set.VFMADD231PS}},
		opNegMulAdd: {{set.VFNMADD132PD, set.VFNMADD132PS}, {set.VFNMADD213PD, set.VFNMADD213PS}, {set.VFNMADD231PD, set.VFNMADD231PS}},
	}
)

// add appends the one of the pair that has the precision of in.
func (f *x86Function) add(in instruction, pair instructionPair, operands ...operand.Op) {
	built, err := pair[in.precision](operands...)
	if err != nil {
		panic(err)
	}
	if m, ok := operands[0].(operand.Mem); ok && m.Base == f.constants && f.Width == x86.AVX512 {
		built.Suffixes = []string{"BCST"}
	}
	f.Instruction(built)
}

func (f *x86Function) emit(in instruction) {
	a, dst := f.operand(in.args[0]), f.operand(in.dst)
	switch in.op {
	case opLoad, opStore:
		if in.args[0].area == inConstants && f.Width == x86.AVX512 {
			f.VBROADCASTSD(a, dst)
		} else {
			f.VMOVUPD(a, dst)
		}
	case opNarrow:
		if half := vectorRegister(in.dst.index, f.Width.Bytes()/2); f.Width == x86.AVX512 {
			f.VCVTPD2PS(a, half)
		} else {
			f.VCVTPD2PSY(a, half)
		}
	case opStoreNarrowed:
		f.VMOVUPS(vectorRegister(in.args[0].index, f.Width.Bytes()/2), dst)
	case opStop:
		if f.Width == x86.AVX512 {
			f.VPMOVQ2M(a, reg.K1)
			f.KORTESTB(reg.K1, reg.K1)
		} else {
			f.VTESTPD(a, a)
		}
		f.JNE(f.end)
	case opFloor:
		const downQuietly = 0b1001
		if f.Width == x86.AVX512 {
			f.VRNDSCALEPD(operand.U8(downQuietly), a, dst)
		} else {
			f.VROUNDPD(operand.U8(downQuietly), a, dst)
		}
	case opLess, opLessOrEqual:
		f.emitComparison(in)
	case opSqrt, opToFloat:
		f.add(in, x86Instructions[in.op], a, dst)
	case opShiftLeft, opShiftRight, opShiftRightSigned, opRotateLeft:
		f.add(in, x86Instructions[in.op], operand.U8(in.count), a, dst)
	case opMulAdd, opNegMulAdd:
		f.emitFused(in)
	default:
		b := f.operand(in.args[1])
		if operand.IsMem(a) { // only where the operation commutes
			a, b = b, a
		}
		f.add(in, x86Instructions[in.op], b, a, dst)
	}
}

// emitComparison leaves a mask in a vector register, which AVX-512 reaches by way of K1.
func (f *x86Function) emitComparison(in instruction) {
	predicate := map[opcode]operand.U8{opLess: 0x11, opLessOrEqual: 0x12}[in.op]
	a, b, dst := f.operand(in.args[0]), f.operand(in.args[1]), f.operand(in.dst)
	if f.Width == x86.AVX2 {
		f.VCMPPD(predicate, b, a, dst)
		return
	}
	if in.args[1].area == inConstants {
		f.VCMPPD_BCST(predicate, b, a, reg.K1)
	} else {
		f.VCMPPD(predicate, b, a, reg.K1)
	}
	f.VPMOVM2Q(reg.K1, dst)
}

// emitFused picks the form of a·b + c that suits the destination and the memory operand.
func (f *x86Function) emitFused(in instruction) {
	a, b, c := in.args[0], in.args[1], in.args[2]
	if b == in.dst || a.area != inRegister {
		a, b = b, a
	}
	switch dst, forms := f.operand(in.dst), x86Fused[in.op]; {
	case c == in.dst:
		f.add(in, forms[2], f.operand(b), f.operand(a), dst)
	case b.area != inRegister:
		f.add(in, forms[0], f.operand(b), f.operand(c), dst)
	default:
		f.add(in, forms[1], f.operand(c), f.operand(b), dst)
	}
}
