package vector

import (
	"fmt"

	"github.com/nearlike/nearlike/kernel/asmgen/neon"
)

var arm64 = machine{
	lanes: 2, registers: 32,
	overwritable: []int{2},
	readsMemory:  func(opcode, int) bool { return false },
}

const quadBytes = 16

// Parameter i is in register Ri. These come after.
const (
	lengthRegister    = "R8"
	doneRegister      = "R9"
	constantsRegister = "R10"
	frameRegister     = "R11"
	lowLaneRegister   = "R12"
	highLaneRegister  = "R13"
)

var (
	neonFloat = map[opcode]neon.Instruction{
		opAdd: neon.FADD, opSub: neon.FSUB, opMul: neon.FMUL, opDiv: neon.FDIV,
		opMin: neon.FMIN, opMax: neon.FMAX, opMulAdd: neon.FMLA, opNegMulAdd: neon.FMLS,
	}
	neonInteger = map[opcode]struct{ mnemonic, lanes string }{
		opAddInt: {"VADD", "D2"}, opSubInt: {"VSUB", "D2"},
		opAnd: {"VAND", "B16"}, opOr: {"VORR", "B16"}, opXor: {"VEOR", "B16"},
	}
)

// SaveNEON writes the loops to an arm64 assembly file.
func SaveNEON(path string, loops ...*Loop) error {
	var f neon.File
	var constants, table []uint64
	for _, l := range loops {
		emitNEONLoop(&f, l, compile(l, arm64, &constants))
	}
	for _, bits := range constants {
		table = append(table, bits, bits)
	}
	f.Data("constants", table)
	return f.Save(path)
}

func emitNEONLoop(f *neon.File, l *Loop, code compiled) {
	signature, offsets := l.signature()
	result := offsets[len(l.parameters)]
	if l.canStop {
		f.Text(l.name, signature, code.frameSlots*quadBytes+frameHeader(code), result+8)
	} else {
		f.Text(l.name, signature, code.frameSlots*quadBytes+frameHeader(code), result)
	}
	for i, p := range l.parameters {
		name := p.name
		if p.isSlice {
			name += "_base"
		}
		f.Op("MOVD %s+%d(FP), R%d", name, offsets[i], i)
	}
	f.Op("MOVD %s_len+8(FP), %s", l.parameters[0].name, lengthRegister)
	f.Op("MOVD $constants<>(SB), %s", constantsRegister)
	if code.frameSlots > 0 {
		f.Op("ADD $%d, RSP, %s", quadBytes, frameRegister)
	}
	for _, in := range code.broadcasts {
		if in.precision == Single {
			f.Op("FMOVS %s, F0", neonAddress(in.args[0]))
			f.Op("VDUP V0.S[0], V0.S4")
		} else {
			f.Op("FMOVD %s, F0", neonAddress(in.args[0]))
			f.Op("VDUP V0.D[0], V0.D2")
		}
		f.Op("FMOVQ F0, %s", neonAddress(in.dst))
	}
	f.Op("MOVD ZR, %s", doneRegister)

	f.Label("loop")
	f.Op("CMP %s, %s", lengthRegister, doneRegister)
	f.Op("BGE end")
	for _, in := range code.body {
		if in.precision != Single || !emitSingleNEON(f, in) {
			emitNEON(f, in)
		}
	}
	for i, p := range l.parameters {
		if p.isSlice {
			f.Op("ADD $%d, R%d", p.precision.bytes()*l.step, i)
		}
	}
	f.Op("ADD $%d, %s", l.step, doneRegister)
	f.Op("B loop")

	f.Label("end")
	if l.canStop {
		f.Op("MOVD %s, ret+%d(FP)", doneRegister, result)
	}
	f.Op("RET")
}

// frameHeader is the padding that aligns the slots, above the saved link register.
func frameHeader(code compiled) int { return min(code.frameSlots, 1) * quadBytes }

func neonAddress(p place) string {
	switch p.area {
	case inConstants:
		return fmt.Sprintf("%d(%s)", p.index*quadBytes, constantsRegister)
	case inFrame:
		return fmt.Sprintf("%d(%s)", p.index*quadBytes, frameRegister)
	}
	return fmt.Sprintf("%d(R%d)", p.byteShift, p.index)
}

func emitNEON(f *neon.File, in instruction) {
	a, dst := in.args[0].index, in.dst.index
	switch in.op {
	case opLoad:
		if in.args[0].area == inRegister {
			f.Op("VMOV V%d.B16, V%d.B16", a, dst)
		} else {
			f.Op("FMOVQ %s, F%d", neonAddress(in.args[0]), dst)
		}
	case opStore:
		f.Op("FMOVQ F%d, %s", a, neonAddress(in.dst))
	case opStop:
		f.Op("VMOV V%d.D[0], %s", a, lowLaneRegister)
		f.Op("VMOV V%d.D[1], %s", a, highLaneRegister)
		f.Op("ORR %s, %s", highLaneRegister, lowLaneRegister)
		f.Op("TBNZ $63, %s, end", lowLaneRegister)
	case opSqrt:
		f.Vector(neon.FSQRT, dst, a)
	case opFloor:
		f.Vector(neon.FRINTM, dst, a)
	case opLess:
		f.Vector(neon.FCMGT, dst, in.args[1].index, a)
	case opLessOrEqual:
		f.Vector(neon.FCMGE, dst, in.args[1].index, a)
	case opShiftLeft:
		f.Op("VSHL $%d, V%d.D2, V%d.D2", in.count, a, dst)
	case opShiftRight:
		f.Op("VUSHR $%d, V%d.D2, V%d.D2", in.count, a, dst)
	default:
		b := in.args[1].index
		if integer, ok := neonInteger[in.op]; ok {
			f.Op("%s V%d.%[5]s, V%[3]d.%[5]s, V%[4]d.%[5]s", integer.mnemonic, b, a, dst, integer.lanes)
		} else {
			f.Vector(neonFloat[in.op], dst, a, b)
		}
	}
}
