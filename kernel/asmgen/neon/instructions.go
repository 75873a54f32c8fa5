package neon

// An Instruction is a vector instruction that Go's assembler lacks, or whose
// siblings it lacks. Unless its comment says otherwise, it works on two float64
// lanes and takes registers d, n and m, destination first as in Arm's manual.
type Instruction struct {
	macro  string
	opcode uint32
	syntax string // as a disassembler prints it, with a letter for each operand
}

var (
	FADD   = threeSame("FADD", 0x4e60d400)
	FSUB   = threeSame("FSUB", 0x4ee0d400)
	FMUL   = threeSame("FMUL", 0x6e60dc00)
	FDIV   = threeSame("FDIV", 0x6e60fc00)
	FMLA   = threeSame("FMLA", 0x4e60cc00) // d += n·m
	FMLS   = threeSame("FMLS", 0x4ee0cc00) // d −= n·m
	FABD   = threeSame("FABD", 0x6ee0d400) // |n − m|
	FADDP  = threeSame("FADDP", 0x6e60d400)
	FMAX   = threeSame("FMAX", 0x4e60f400) // NaN if either is
	FMIN   = threeSame("FMIN", 0x4ee0f400)
	FMAXNM = threeSame("FMAXNM", 0x4e60c400) // NaN only if both are
	FMINNM = threeSame("FMINNM", 0x4ee0c400)
	FCMEQ  = threeSame("FCMEQ", 0x4e60e400)
	FCMGE  = threeSame("FCMGE", 0x6e60e400) // all ones where n ≥ m
	FCMGT  = threeSame("FCMGT", 0x6ee0e400)

	// These take d and n.
	FABS   = Instruction{"FABS_2D", 0x4ee0f800, "fabs v{d}.2d, v{n}.2d"}
	FNEG   = Instruction{"FNEG_2D", 0x6ee0f800, "fneg v{d}.2d, v{n}.2d"}
	FSQRT  = Instruction{"FSQRT_2D", 0x6ee1f800, "fsqrt v{d}.2d, v{n}.2d"}
	FRINTM = Instruction{"FRINTM_2D", 0x4e619800, "frintm v{d}.2d, v{n}.2d"} // rounds down

	// These take d, n, m and the lane i of m that multiplies both lanes of n.
	FMLALane = Instruction{"FMLA_LANE_2D", 0x4fc01000, "fmla v{d}.2d, v{n}.2d, v{m}.d[{i}]"}
	FMULLane = Instruction{"FMUL_LANE_2D", 0x4fc09000, "fmul v{d}.2d, v{n}.2d, v{m}.d[{i}]"}

	// CMGT4S compares four signed 32-bit lanes: all ones where n > m.
	CMGT4S = Instruction{"CMGT_4S", 0x4ea03400, "cmgt v{d}.4s, v{n}.4s, v{m}.4s"}
)

var instructions = []Instruction{
	FADD, FSUB, FMUL, FDIV, FMLA, FMLS, FABD, FADDP, FMAX, FMIN, FMAXNM, FMINNM,
	FCMEQ, FCMGE, FCMGT, FABS, FNEG, FSQRT, FRINTM, FMLALane, FMULLane, CMGT4S,
}
