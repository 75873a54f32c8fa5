// Package vector describes a loop over slices once, and emits it as AVX2, AVX-512
// and NEON, which give the same bits. The body is straight-line arithmetic on values
// wider than a register. Each operation becomes several independent instructions,
// which hides latency. Narrowing and signed shifts are for x86 only.
package vector

import (
	"math"
	"slices"
)

type opcode int

const (
	opConst opcode = iota
	opBroadcast
	opLoad
	opStore
	opStop
	opAdd
	opSub
	opMul
	opDiv
	opMin
	opMax
	opSqrt
	opMulAdd
	opNegMulAdd
	opAddInt
	opSubInt
	opAnd
	opOr
	opXor
	opShiftLeft
	opShiftRight
	opShiftRightSigned
	opRotateLeft
	opToFloat
	opNarrow // to singles, in half a register
	opStoreNarrowed
	opFloor
	opLess
	opLessOrEqual
)

// A Precision is the size of a lane.
type Precision int

const (
	Double Precision = iota // 64 bits
	Single                  // 32 bits
)

func (p Precision) bytes() int { return 8 >> p }

type node struct {
	op        opcode
	args      []int  // indexes of earlier nodes
	bits      uint64 // a constant, or a shift count
	parameter int
	offset    int // in the parameter's elements
	run       int // if not 0, a load or store skips this many elements after every this many
	width     int
	precision Precision
}

type parameter struct {
	name      string
	isSlice   bool
	precision Precision
}

// A Loop is a function that runs its body once for every step elements of its
// first slice, whose length must be a multiple of step. The other slices must
// be as long. If the body calls StopIfNegative, the function returns the number
// of elements that it finished.
type Loop struct {
	// AVX512Only leaves out the body for AVX2, and the choice.
	AVX512Only bool

	name        string
	width, step int
	parameters  []parameter
	nodes       []node
	canStop     bool
	precision   Precision
	elementwise bool // any multiple of the width and step would do as well
}

// NewLoop starts a function whose values have width lanes, a multiple of 8. Loads
// and stores happen in the order in which they are written.
func NewLoop(name string, width, step int) *Loop {
	return &Loop{name: name, width: width, step: step}
}

// NewSingleLoop is NewLoop for float32 values and parameters, 16 or more at a time.
func NewSingleLoop(name string, width, step int) *Loop {
	return &Loop{name: name, width: width, step: step, precision: Single}
}

// NewElementwiseLoop is NewLoop for a body that loads and stores only at offset 0 of its slices,
// and has no Aside. AVX-512 then takes twice the width at a time, while that much is left.
func NewElementwiseLoop(name string, width int) *Loop {
	return &Loop{name: name, width: width, step: width, elementwise: true}
}

// Elementwise is the function that sets each value of dst to f of that of x.
func Elementwise(name string, width int, f func(Value) Value) *Loop {
	l := NewElementwiseLoop(name, width)
	dst, x := l.Slice("dst"), l.Slice("x")
	dst.Store(0, f(x.Load(0)))
	return l
}

// doubled is an elementwise loop at twice the width.
func (l *Loop) doubled() *Loop {
	wide := *l
	wide.width, wide.step, wide.nodes = 2*l.width, 2*l.step, slices.Clone(l.nodes)
	for i := range wide.nodes {
		wide.nodes[i].width *= 2
	}
	return &wide
}

// withoutRotations is the loop with two shifts for each rotation.
func (l *Loop) withoutRotations() *Loop {
	plain, moved := *l, make([]int, len(l.nodes))
	plain.nodes = nil
	add := func(n node, op opcode, bits uint64, args ...int) int {
		n.op, n.bits, n.args = op, bits, args
		plain.nodes = append(plain.nodes, n)
		return len(plain.nodes) - 1
	}
	for i, n := range l.nodes {
		var args []int
		for _, arg := range n.args {
			args = append(args, moved[arg])
		}
		if n.op == opRotateLeft {
			moved[i] = add(n, opOr, 0, add(n, opShiftLeft, n.bits, args...), add(n, opShiftRight, 64-n.bits, args...))
		} else {
			moved[i] = add(n, n.op, n.bits, args...)
		}
	}
	return &plain
}

// Aside adds independent work in double precision on values of a smaller width, which
// fills the execution units that the rest leaves idle. The two may share only constants.
func (l *Loop) Aside(width int, work func()) {
	defer func(width int, p Precision) { l.width, l.precision = width, p }(l.width, l.precision)
	l.width, l.precision = width, Double
	work()
}

// Memory is a parameter of the function: a slice or a pointer.
type Memory struct {
	loop      *Loop
	parameter int
}

// Slice adds a parameter that advances with the loop.
func (l *Loop) Slice(name string) Memory { return l.addParameter(parameter{name, true, l.precision}) }

// Pointer adds a parameter that stays in place.
func (l *Loop) Pointer(name string) Memory {
	return l.addParameter(parameter{name, false, l.precision})
}

// Words is Pointer for 8-byte words, whatever the loop's precision.
func (l *Loop) Words(name string) Memory { return l.addParameter(parameter{name, false, Double}) }

func (l *Loop) addParameter(p parameter) Memory {
	l.parameters = append(l.parameters, p)
	return Memory{l, len(l.parameters) - 1}
}

// Load reads consecutive elements, from offset on.
func (m Memory) Load(offset int) Value { return m.LoadRuns(offset, 0) }

// LoadRuns is Load, but skips run elements after every run that it reads.
func (m Memory) LoadRuns(offset, run int) Value {
	return m.loop.add(node{op: opLoad, parameter: m.parameter, offset: offset, run: run})
}

// Store writes consecutive elements, from offset on, rounded to the memory's precision.
func (m Memory) Store(offset int, v Value) { m.StoreRuns(offset, 0, v) }

// StoreRuns is Store, but skips run elements after every run that it writes.
func (m Memory) StoreRuns(offset, run int, v Value) {
	op := opStore
	if m.loop.parameters[m.parameter].precision != m.loop.precision {
		op, v = opStoreNarrowed, v.apply(opNarrow)
	}
	m.loop.add(node{op: op, args: []int{v.node}, parameter: m.parameter, offset: offset, run: run})
}

// Broadcast reads one word into every lane, before the loop starts.
func (m Memory) Broadcast(offset int) Value {
	return m.loop.add(node{op: opBroadcast, parameter: m.parameter, offset: offset})
}

// A Value is a vector of lanes, each a float or an integer.
type Value struct {
	Loop *Loop
	node int
}

// Float is the constant x.
func (l *Loop) Float(x float64) Value {
	if l.precision == Single {
		return l.Bits(uint64(math.Float32bits(float32(x))))
	}
	return l.Bits(math.Float64bits(x))
}

// Bits is the constant with the given bits.
func (l *Loop) Bits(bits uint64) Value {
	if l.precision == Single {
		bits |= bits << 32
	}
	for i, n := range l.nodes {
		if n.op == opConst && n.bits == bits {
			return Value{l, i}
		}
	}
	return l.add(node{op: opConst, bits: bits})
}

func (l *Loop) add(n node) Value {
	n.width, n.precision = l.width, l.precision
	l.nodes = append(l.nodes, n)
	return Value{l, len(l.nodes) - 1}
}

func (a Value) apply(op opcode, others ...Value) Value {
	args := []int{a.node}
	for _, v := range others {
		args = append(args, v.node)
	}
	return a.Loop.add(node{op: op, args: args})
}

func (a Value) shift(op opcode, count uint64) Value {
	return a.Loop.add(node{op: op, args: []int{a.node}, bits: count})
}

// StopIfNegative ends the function if any lane has its top bit set. It belongs
// before the first Store.
func (a Value) StopIfNegative() {
	a.Loop.canStop = true
	a.apply(opStop)
}

func (a Value) Add(b Value) Value { return a.apply(opAdd, b) }
func (a Value) Sub(b Value) Value { return a.apply(opSub, b) }
func (a Value) Mul(b Value) Value { return a.apply(opMul, b) }
func (a Value) Div(b Value) Value { return a.apply(opDiv, b) }
func (a Value) Sqrt() Value       { return a.apply(opSqrt) }

// AtMost is min(a, limit), and AtLeast is max(a, limit). A NaN in a is kept.
func (a Value) AtMost(limit Value) Value  { return limit.apply(opMin, a) }
func (a Value) AtLeast(limit Value) Value { return limit.apply(opMax, a) }

// Floor rounds down. It is for double precision.
func (a Value) Floor() Value { return a.apply(opFloor) }

// Less and LessOrEqual give masks: all ones where the comparison holds, and zero where
// it fails or meets a NaN. They are for double precision.
func (a Value) Less(b Value) Value        { return a.apply(opLess, b) }
func (a Value) LessOrEqual(b Value) Value { return a.apply(opLessOrEqual, b) }

// Choose is yes where the mask a is set, and no elsewhere.
func (a Value) Choose(yes, no Value) Value { return yes.Xor(no).And(a).Xor(no) }

// MulAdd is a·b + c, and NegMulAdd is c − a·b, each rounded once.
func (a Value) MulAdd(b, c Value) Value    { return a.apply(opMulAdd, b, c) }
func (a Value) NegMulAdd(b, c Value) Value { return a.apply(opNegMulAdd, b, c) }

func (a Value) AddInt(b Value) Value          { return a.apply(opAddInt, b) }
func (a Value) SubInt(b Value) Value          { return a.apply(opSubInt, b) }
func (a Value) And(b Value) Value             { return a.apply(opAnd, b) }
func (a Value) Or(b Value) Value              { return a.apply(opOr, b) }
func (a Value) Xor(b Value) Value             { return a.apply(opXor, b) }
func (a Value) ShiftLeft(count uint64) Value  { return a.shift(opShiftLeft, count) }
func (a Value) ShiftRight(count uint64) Value { return a.shift(opShiftRight, count) }

// RotateLeft is for double precision.
func (a Value) RotateLeft(count uint64) Value { return a.shift(opRotateLeft, count) }

// ShiftRightSigned and ToFloat, which converts a signed integer, are for single precision.
func (a Value) ShiftRightSigned(count uint64) Value { return a.shift(opShiftRightSigned, count) }
func (a Value) ToFloat() Value                      { return a.apply(opToFloat) }

// signature is the function's Go signature, and the offsets in bytes of its
// parameters and, last, of its result.
func (l *Loop) signature() (text string, offsets []int) {
	offsets = []int{0}
	for i, p := range l.parameters {
		element := [...]string{Double: "float64", Single: "float32"}[p.precision]
		kind, size := " *"+element, 8
		if p.isSlice {
			kind, size = " []"+element, 24
		}
		if i > 0 {
			text += ", "
		}
		text += p.name + kind
		offsets = append(offsets, offsets[i]+size)
	}
	if l.canStop {
		return "(" + text + ") int", offsets
	}
	return "(" + text + ")", offsets
}
