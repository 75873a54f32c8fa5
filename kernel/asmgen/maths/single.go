package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// lagsAtOnce equals the constant of that name in package kernel.
const lagsAtOnce = 6

// saveSingle writes package kernel's routines for single precision, which are for x86 only.
func saveSingle(path string) error {
	f := singleFile{File: x86.NewFile()}
	vector.WriteX86(f.File,
		firstUniformsLoop("normalUniformsAsm", singleBlock/2, drawBlock/2), singleNormalLoop(),
		firstUniformsLoop("stableUniformsAsm", singleBlock, drawBlock), singleStableLoop())
	f.tailMasks = f.table("tailMasks", 3*singleBlock, func(i int) Constant {
		if i/singleBlock == 1 {
			return U32(math.MaxUint32)
		}
		return U32(0)
	})
	f.exp()
	f.affine()
	f.mul()
	f.sum()
	f.lagProducts()
	f.autoregress()
	f.maskBelow()
	f.countPairs()
	f.countBelow()
	f.offsetRange()
	return f.Save(path)
}

// A singleFile writes loops over slices of float32 of any length.
type singleFile struct {
	*x86.File
	// tailMasks is a block of lanes that are set, between two blocks that are clear.
	tailMasks Mem
}

// lanes is the number of values in a register.
func (f singleFile) lanes() int { return 2 * int(f.Width) }

func (f singleFile) wide() bool { return f.Width == x86.AVX512 }

func (f singleFile) function(name, signature string, body func()) {
	f.Function(name)
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func" + signature)
	f.Bodies(body)
}

func (f singleFile) table(name string, n int, entry func(i int) Constant) Mem {
	table := f.StaticGlobal(name)
	f.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := range n {
		f.AppendDatum(entry(i))
	}
	return table
}

func (f singleFile) broadcast(m Mem) VecVirtual {
	v := f.Vector()
	f.VBROADCASTSS(m, v)
	return v
}

// constant returns a new register with x in every lane.
func (f singleFile) constant(x float64) VecVirtual {
	bits := f.GP32()
	f.MOVL(U32(math.Float32bits(float32(x))), bits)
	return f.broadcastBits(bits)
}

func (f singleFile) broadcastBits(bits Register) VecVirtual {
	v := f.Vector()
	f.VMOVD(bits, v.AsX())
	f.VPBROADCASTD(v.AsX(), v)
	return v
}

// A span is the register's worth of some slices that a loop has reached.
type span struct {
	f      singleFile
	index  Register
	offset int // in bytes
	// mask has the lanes that lie within the slices, or is nil for all. Under AVX-512 it is also in K2.
	mask VecVirtual
	// readable is set if the other lanes are within the slices too, and have only been done already.
	readable bool
}

func (s span) in(slice Register) Mem {
	return Mem{Base: slice, Index: s.index, Scale: 4, Disp: s.offset}
}

// load gives 0 in the lanes beyond the slice.
func (s span) load(slice Register) VecVirtual {
	f, v := s.f, s.f.Vector()
	switch {
	case s.mask == nil:
		f.VMOVUPS(s.in(slice), v)
	case f.wide():
		f.VMOVUPS_Z(s.in(slice), K2, v)
	case s.readable:
		f.VANDPS(s.in(slice), s.mask, v)
	default:
		f.VMASKMOVPS(s.in(slice), s.mask, v)
	}
	return v
}

func (s span) store(slice Register, v VecVirtual) {
	switch f := s.f; {
	case s.mask == nil:
		f.VMOVUPS(v, s.in(slice))
	case f.wide():
		f.VMOVUPS(v, K2, s.in(slice))
	default:
		f.VMASKMOVPS(v, s.mask, s.in(slice))
	}
}

// A walk goes through slices of one length.
type walk struct {
	f           singleFile
	index, left Register
}

func (f singleFile) walk(slice string) walk {
	w := walk{f, f.GP64(), f.Len(slice)}
	f.XORQ(w.index, w.index)
	return w
}

// whole calls body on the spans of each run of n values that is left.
func (w walk) whole(label string, n int, body func(way int, s span)) {
	f := w.f
	f.Countdown(label, w.left, n, func() {
		for way := range n / f.lanes() {
			body(way, span{f: f, index: w.index, offset: way * f.Width.Bytes()})
		}
		f.ADDQ(U8(n), w.index)
	})
}

// tail calls body on the masked spans of a last run of fewer than n values, if there are any. The
// spans start where that run does, or if backwards, they end where it does, which needs n values in all.
func (w walk) tail(n int, backwards bool, body func(way int, s span)) {
	f, masks := w.f, w.f.GP64()
	f.TESTQ(w.left, w.left)
	f.JZ(f.To("tailDone"))
	f.LEAQ(f.tailMasks, masks)
	firstMask := Mem{Base: masks, Index: w.left, Scale: 4}
	if backwards {
		f.LEAQ(Mem{Base: w.index, Index: w.left, Scale: 1, Disp: -n}, w.index)
		firstMask = firstMask.Offset(4 * (singleBlock - n))
	} else {
		f.NEGQ(w.left)
		firstMask = firstMask.Offset(4 * 2 * singleBlock)
	}
	for way := range n / f.lanes() {
		s := span{f: f, index: w.index, offset: way * f.Width.Bytes(), mask: f.Vector(), readable: backwards}
		f.VMOVUPS(firstMask.Offset(s.offset), s.mask)
		if f.wide() {
			f.VPMOVD2M(s.mask, K2)
		}
		body(way, s)
	}
	f.Label("tailDone")
}

// eachSpan is for a body that stores. It has one masked span at most, since masked stores are slow under AVX2.
func (f singleFile) eachSpan(slice string, body func(s span)) {
	const unrolled = 4
	w, anyWay := f.walk(slice), func(_ int, s span) { body(s) }
	w.whole("unrolled", unrolled*f.lanes(), anyWay)
	w.whole("spans", f.lanes(), anyWay)
	w.tail(f.lanes(), false, anyWay)
}

// eachBlock calls body on each span of each block, with its place in the block. It needs a whole block.
// The last goes backwards, since a masked load is very slow if it reaches a page that was never touched.
func (f singleFile) eachBlock(slice string, body func(way int, s span)) {
	w := f.walk(slice)
	w.whole("blocks", singleBlock, body)
	w.tail(singleBlock, true, body)
}

// reduce combines the lanes of the parts, by halves, in the same order at both widths.
func (f singleFile) reduce(parts []VecVirtual, combine func(...Op)) Register {
	for ; len(parts) > 1; parts = parts[:len(parts)/2] {
		for i, part := range parts[:len(parts)/2] {
			combine(parts[len(parts)/2+i], part, part)
		}
	}
	v, other := parts[0], f.YMM()
	if f.wide() {
		f.VEXTRACTF64X4(U8(1), v, other)
		combine(other, v.AsY(), v.AsY())
	}
	f.VEXTRACTF128(U8(1), v.AsY(), other.AsX())
	combine(other.AsX(), v.AsX(), v.AsX())
	for _, order := range []uint8{0b01_00_11_10, 0b10_11_00_01} {
		f.VPSHUFD(U8(order), v.AsX(), other.AsX())
		combine(other.AsX(), v.AsX(), v.AsX())
	}
	return v.AsX()
}

// storeLane sets a result to the first lane of v, without leaving the encoding of AVX, which is slow on some processors.
func (f singleFile) storeLane(v Register, result int) {
	place, err := f.ReturnIndex(result).Resolve()
	if err != nil {
		panic(err)
	}
	f.VMOVSS(v, place.Addr)
}

// zeros returns registers for n lanes.
func (f singleFile) zeros(n int) (parts []VecVirtual) {
	for range n / f.lanes() {
		parts = append(parts, f.Zero())
	}
	return parts
}
