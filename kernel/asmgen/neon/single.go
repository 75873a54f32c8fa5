package neon

import "strings"

// Single is the instruction for four float32 lanes in the place of two of float64. It does not
// serve those that take a lane, whose encodings differ in more than the size.
func (in Instruction) Single() Instruction {
	const sizeBit = 1 << 22
	return Instruction{strings.Replace(in.macro, "_2D", "_4S", 1), in.opcode &^ sizeBit, strings.ReplaceAll(in.syntax, ".2d", ".4s")}
}

// SCVTF4S converts four signed integers to float32. It takes d and n.
var SCVTF4S = Instruction{"SCVTF_4S", 0x4e21d800, "scvtf v{d}.4s, v{n}.4s"}

func init() {
	for _, in := range []Instruction{FADD, FSUB, FMUL, FDIV, FMLA, FMLS, FMAX, FMIN, FSQRT} {
		instructions = append(instructions, in.Single())
	}
	instructions = append(instructions, SCVTF4S)
}
