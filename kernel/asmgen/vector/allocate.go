package vector

import (
	"math"
	"slices"
)

// A machine is what the register allocator knows of a processor.
type machine struct {
	lanes, registers int // lanes of 64 bits
	rotates          bool
	// overwritable lists the operands of a multiply-add that may be its destination.
	overwritable []int
	// readsMemory reports whether an operand may be in memory. One at most will be.
	readsMemory func(op opcode, operand int) bool
}

type area int

const (
	inRegister area = iota
	inConstants
	inFrame
	inParameter
)

// A place is a register, or a register's worth of memory.
type place struct {
	area      area
	index     int // the register, the constant, the slot in the frame, or the parameter
	byteShift int // from the parameter's address
}

// An instruction works on one register's worth of lanes. opLoad copies from any
// place to a register, and opStore from a register to memory.
type instruction struct {
	op        opcode
	dst       place
	args      []place
	count     uint64 // of a shift
	precision Precision
}

// compiled is a Loop with its registers assigned.
type compiled struct {
	broadcasts []instruction // run once, from a parameter to the frame
	body       []instruction
	frameSlots int
}

// A part is one register's worth of a Value.
type part struct {
	uses     []int // the steps still to come that read it
	register int   // or none
	home     *place
	spilled  bool // home is a slot that is free again after the last use
}

const none = -1

type allocator struct {
	machine
	compiled
	holder    []*part // by register
	freeSlots []int
}

// compile unrolls the loop's operations over the parts of each value, and
// assigns registers. When they run out, it evicts the part whose next use is
// furthest away (Belady's rule). It adds the constants that it needs to the table.
func compile(l *Loop, m machine, constants *[]uint64) compiled {
	if !m.rotates {
		l = l.withoutRotations()
	}
	a := allocator{machine: m, holder: make([]*part, m.registers)}
	type step struct {
		node
		way    int
		result *part
		inputs []*part
	}
	var steps []step
	parts := make([][]*part, len(l.nodes))
	for i, n := range l.nodes {
		if n.op == opConst || n.op == opBroadcast {
			parts[i] = slices.Repeat([]*part{{register: none, home: a.invariant(l, n, constants)}}, l.width/m.lanes)
			continue
		}
		for way := range n.width / (m.lanes << n.precision) {
			s := step{node: n, way: way, result: &part{register: none}}
			for _, arg := range n.args {
				input := parts[arg][way]
				input.uses = append(input.uses, len(steps))
				s.inputs = append(s.inputs, input)
			}
			parts[i] = append(parts[i], s.result)
			steps = append(steps, s)
		}
	}
	for now, s := range steps {
		a.assign(now, s.node, l.memory(s.node, s.way*m.lanes<<s.precision), s.result, s.inputs)
	}
	return a.compiled
}

// memory is where a load or a store has the given lane.
func (l *Loop) memory(n node, lane int) place {
	if n.run > 0 {
		lane += lane / n.run * n.run
	}
	return place{inParameter, n.parameter, l.parameters[n.parameter].precision.bytes() * (n.offset + lane)}
}

// invariant finds a home for a value that is the same in every pass of the loop.
func (a *allocator) invariant(l *Loop, n node, constants *[]uint64) *place {
	if n.op == opBroadcast {
		slot := a.newSlot()
		a.broadcasts = append(a.broadcasts, instruction{dst: *slot, args: []place{l.memory(n, 0)}, precision: n.precision})
		return slot
	}
	if !slices.Contains(*constants, n.bits) {
		*constants = append(*constants, n.bits)
	}
	return &place{area: inConstants, index: slices.Index(*constants, n.bits)}
}

// assign emits step number now. memory is what it reads or writes, if a load or a store.
func (a *allocator) assign(now int, n node, memory place, result *part, inputs []*part) {
	in := instruction{op: n.op, count: n.bits, args: make([]place, len(inputs)), precision: n.precision}
	overwritten := none
	if n.op == opMulAdd || n.op == opNegMulAdd {
		overwritten = a.cheapestToOverwrite(now, inputs)
	}
	usedMemory := false
	for i, p := range inputs {
		if i == overwritten {
			continue
		}
		if p.register == none && !usedMemory && a.readsMemory(n.op, i) && !a.worthLoading(now, p) {
			in.args[i], usedMemory = *p.home, true
			continue
		}
		if p.register == none {
			a.hold(p, a.copyToRegister(p, inputs))
		}
		in.args[i] = p.place()
	}
	if overwritten != none {
		p := inputs[overwritten]
		in.dst = p.place()
		if p.register == none || !p.diesAt(now) {
			in.dst = place{index: a.copyToRegister(p, inputs)}
		}
		in.args[overwritten] = in.dst
	}
	for _, p := range inputs {
		a.markUsed(p)
	}

	switch n.op {
	case opStop:
	case opStore, opStoreNarrowed:
		in.dst = memory
	default:
		if n.op == opLoad {
			in.args = []place{memory}
		}
		if overwritten == none {
			in.dst = place{index: a.resultRegister(in.args)}
		}
		if len(result.uses) == 0 {
			panic("vector: a value is never used")
		}
		a.hold(result, in.dst.index)
	}
	a.body = append(a.body, in)
}

func (p *part) place() place {
	if p.register == none {
		return *p.home
	}
	return place{index: p.register}
}

func (p *part) diesAt(now int) bool { return p.uses[len(p.uses)-1] == now }

// worthLoading reports whether the next step reads p too, and a register is idle.
func (a *allocator) worthLoading(now int, p *part) bool {
	return slices.Contains(p.uses, now+1) && slices.Contains(a.holder, nil)
}

// cheapestToOverwrite prefers a register that is not needed again, and then an
// operand that must be loaded anyway.
func (a *allocator) cheapestToOverwrite(now int, inputs []*part) int {
	cost := func(i int) int {
		switch p := inputs[i]; {
		case p.register != none && p.diesAt(now):
			return 0
		case p.register == none:
			return 1
		}
		return 2
	}
	return slices.MinFunc(a.overwritable, func(i, j int) int { return cost(i) - cost(j) })
}

func (a *allocator) hold(p *part, register int) { p.register, a.holder[register] = register, p }

func (a *allocator) markUsed(p *part) {
	if p.uses = p.uses[1:]; len(p.uses) > 0 {
		return
	}
	if p.register != none {
		a.holder[p.register], p.register = nil, none
	}
	if p.spilled {
		a.freeSlots = append(a.freeSlots, p.home.index)
	}
}

func (a *allocator) copyToRegister(p *part, keep []*part) int {
	register := a.freeRegister(keep)
	a.body = append(a.body, instruction{op: opLoad, dst: place{index: register}, args: []place{p.place()}})
	return register
}

// resultRegister is freeRegister for the result of an instruction. An eviction comes before the
// instruction, so it must not take a slot that the instruction has freed and has yet to read.
func (a *allocator) resultRegister(args []place) int {
	for i, slot := range a.freeSlots {
		if slices.Contains(args, place{area: inFrame, index: slot}) && !slices.Contains(a.holder, nil) {
			a.freeSlots = slices.Delete(a.freeSlots, i, i+1)
			register := a.freeRegister(nil)
			a.freeSlots = append(a.freeSlots, slot)
			return register
		}
	}
	return a.freeRegister(nil)
}

// freeRegister returns an idle register, evicting a part not in keep if it must.
func (a *allocator) freeRegister(keep []*part) int {
	register, furthest := none, math.MinInt
	for r, p := range a.holder {
		if p == nil {
			return r
		}
		if !slices.Contains(keep, p) && p.uses[0] > furthest {
			register, furthest = r, p.uses[0]
		}
	}
	victim := a.holder[register]
	if victim.home == nil {
		victim.home, victim.spilled = a.newSlot(), true
		a.body = append(a.body, instruction{op: opStore, dst: *victim.home, args: []place{victim.place()}})
	}
	a.holder[register], victim.register = nil, none
	return register
}

func (a *allocator) newSlot() *place {
	if n := len(a.freeSlots); n > 0 {
		slot := a.freeSlots[n-1]
		a.freeSlots = a.freeSlots[:n-1]
		return &place{area: inFrame, index: slot}
	}
	a.frameSlots++
	return &place{area: inFrame, index: a.frameSlots - 1}
}
