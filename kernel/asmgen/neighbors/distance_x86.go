package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// Predicates of VCMPPD.
const (
	isUnequal = 0x04
	isAtMost  = 0x12
	isAtLeast = 0x1d
	isAbove   = 0x1e
)

// distanceX86 emits the kernels of distance.go and select.go.
func distanceX86(f *x86.File) {
	table := packTable(f)
	largest := f.ConstData("largestFloat", U64(math.Float64bits(math.MaxFloat64)))
	for kind, name := range []string{pointEntries: "nearPointsAsm", boxEntries: "nearBoxesAsm", ballEntries: "nearBallsAsm"} {
		begin(f, name, nearSignature(entries(kind)))
		f.Bodies(func() { nearX86(f, entries(kind), newPacker(f, table), largest) })
	}
	begin(f, "filterAsm", filterSignature)
	f.Bodies(func() { filterX86(f, newPacker(f, table)) })
	begin(f, "countAsm", countSignature)
	f.Bodies(func() { countX86(f) })
}

func begin(f *x86.File, name, signature string) {
	f.Function(name)
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func" + signature)
}

// packTable holds a line for each mask of four lanes: the permutation that
// moves those lanes' keys to the front, and then the one for their IDs.
func packTable(f *x86.File) Mem {
	table := f.StaticGlobal("packLanes")
	f.DataAttributes(attr.RODATA | attr.NOPTR)
	for mask := range 16 {
		for i, lane := range keptLanes(mask, 4) {
			f.AddDatum(mask*64+8*i, U64(2*lane|(2*lane+1)<<32))
		}
		for i, lane := range keptLanes(mask, 8) {
			f.AddDatum(mask*64+32+4*i, U32(lane))
		}
	}
	return table
}

// A packer appends chosen lanes to the arguments keys and ids.
type packer struct {
	f                      *x86.File
	keys, ids, table, kept Register
}

func newPacker(f *x86.File, table Mem) packer {
	p := packer{f, f.Slice("keys"), f.Slice("ids"), f.GP64(), f.GP64()}
	if f.Width == x86.AVX2 {
		f.LEAQ(table, p.table)
	}
	f.XORQ(p.kept, p.kept)
	return p
}

// permute is for AVX2. It overwrites keys and mask.
func (p packer) permute(keys VecVirtual, ids Mem, mask GPVirtual) {
	f := p.f
	count, order, packedIDs := f.GP64(), f.YMM(), f.XMM()
	f.POPCNTL(mask.As32(), count.As32())
	f.SHLL(Imm(6), mask.As32())
	row := Mem{Base: p.table, Index: mask, Scale: 1}
	f.VMOVDQU(row, order)
	f.VPERMD(keys, order, keys)
	f.VMOVUPS(ids, packedIDs)
	f.VPERMILPS(row.Offset(32), packedIDs, packedIDs)
	p.store(keys, packedIDs, count)
}

// compress is for AVX-512, and takes its mask from K1. It overwrites keys and ids:
// compressing straight to memory is very slow on Zen 4.
func (p packer) compress(keys, ids VecVirtual) {
	f, count := p.f, p.f.GP64()
	f.VCOMPRESSPD_Z(keys, K1, keys)
	f.VPCOMPRESSD_Z(ids, K1, ids)
	f.KMOVB(K1, count.As32())
	f.POPCNTL(count.As32(), count.As32())
	p.store(keys, ids, count)
}

func (p packer) store(keys, ids VecVirtual, count Register) {
	p.f.VMOVUPD(keys, Mem{Base: p.keys, Index: p.kept, Scale: 8})
	p.f.VMOVUPS(ids, Mem{Base: p.ids, Index: p.kept, Scale: 4})
	p.f.ADDQ(count, p.kept)
}

// A query is the arguments q, limit and n. An index counts up to zero, from the end of q.
type query struct {
	f               *x86.File
	end, firstIndex Register
	limit, n        VecVirtual
}

func newQuery(f *x86.File) query {
	q := query{f, f.Slice("q"), f.Len("q"), f.Broadcast(f.Argument("limit")), f.YMM()}
	f.LEAQ(Mem{Base: q.end, Index: q.firstIndex, Scale: 8}, q.end)
	f.NEGQ(q.firstIndex)
	f.VMOVD(f.Load(f.Param("n"), f.GP32()), q.n.AsX())
	f.VPBROADCASTD(q.n.AsX(), q.n)
	return q
}

func field(f *x86.File, values Register, j, part int) Mem {
	return Mem{Base: values, Disp: j*lineBytes + part*f.Width.Bytes()}
}

// advance moves values past some fields, and prefetches those that lie toNext further on.
func advance(f *x86.File, values, toNext Register, fields int) {
	for j := range fields {
		f.PREFETCHT0(field(f, values, j, 0).Idx(toNext, 1))
	}
	f.ADDQ(U32(fields*lineBytes), values)
}

// sumSquares returns the squared distances of a tile's entries, and advances past their coordinates.
func (q query) sumSquares(kind entries, values, toNext Register) (sums []VecVirtual) {
	f, j := q.f, q.f.GP64()
	for range lineBytes / f.Width.Bytes() {
		sums = append(sums, f.Zero())
	}
	f.MOVQ(q.firstIndex, j)
	f.Label("coordinate")
	x := f.Broadcast(Mem{Base: q.end, Index: j, Scale: 8})
	for part, sum := range sums {
		gap := f.Vector()
		if kind == boxEntries {
			f.VMAXPD(field(f, values, 0, part), x, gap)
			f.VMINPD(field(f, values, 1, part), gap, gap)
			f.VSUBPD(gap, x, gap)
		} else {
			f.VSUBPD(field(f, values, 0, part), x, gap)
		}
		f.VMULPD(gap, gap, gap)
		f.VADDPD(gap, sum, sum)
	}
	if kind == boxEntries {
		advance(f, values, toNext, 2)
	} else {
		advance(f, values, toNext, 1)
	}
	f.INCQ(j)
	f.JNZ(f.To("coordinate"))
	return sums
}

func nearX86(f *x86.File, kind entries, out packer, largest Mem) {
	tiles := f.Dereference(f.Param("tiles"))
	values, ids := f.Load(tiles.Field("Values").Base(), f.GP64()), f.Load(tiles.Field("IDs").Base(), f.GP64())
	left := f.Load(tiles.Field("IDs").Len(), f.GP64())
	f.Comment("The next tiles are prefetched at the same offsets.")
	next := f.Dereference(f.Param("next"))
	toNextValues, toNextIDs := f.Load(next.Field("Values").Base(), f.GP64()), f.Load(next.Field("IDs").Base(), f.GP64())
	f.SUBQ(values, toNextValues)
	f.SUBQ(ids, toNextIDs)
	query := newQuery(f)
	var toSurface func(sum VecVirtual, radius Mem)
	if kind == ballEntries {
		toSurface = ballSurfaceX86(f, largest)
	}
	f.Countdown("tile", left, 8, func() {
		sums := query.sumSquares(kind, values, toNextValues)
		if kind == ballEntries {
			for part, sum := range sums {
				toSurface(sum, field(f, values, 0, part))
			}
			advance(f, values, toNextValues, 1)
		}
		out.keepNear(sums, ids, query.limit, query.n)
		f.PREFETCHT0(Mem{Base: ids, Index: toNextIDs, Scale: 1})
		f.ADDQ(Imm(32), ids)
	})
	f.Store(out.kept, f.ReturnIndex(0))
}

// keepNear appends the entries of a tile whose sums are within limit, and whose IDs are below n.
func (p packer) keepNear(sums []VecVirtual, ids Register, limit, n VecVirtual) {
	f, tileIDs := p.f, p.f.YMM()
	f.VMOVDQU(Mem{Base: ids}, tileIDs)
	if f.Width == x86.AVX512 {
		f.VPCMPGTD(tileIDs, n, K1)
		f.VCMPPD(Imm(isAtMost), limit, sums[0], K1, K1)
		p.compress(sums[0], tileIDs)
		return
	}
	test, old := f.YMM(), f.GP32()
	f.VPCMPGTD(tileIDs, n, test)
	f.VMOVMSKPS(test, old)
	for half, sum := range sums {
		mask := f.GP64()
		f.VCMPPD(Imm(isAtMost), limit, sum, test)
		f.VMOVMSKPD(test, mask.As32())
		if half == 1 {
			f.SHRL(Imm(4), old)
		}
		f.ANDL(old, mask.As32())
		p.permute(sum, Mem{Base: ids, Disp: 16 * half}, mask)
	}
}

// ballSurfaceX86 loads constants, and returns the step that turns squared
// distances from centres into those from surfaces.
func ballSurfaceX86(f *x86.File, largestFloat Mem) func(sum VecVirtual, radius Mem) {
	shrink, zero, largest := f.Broadcast(f.Argument("shrink")), f.Zero(), f.Broadcast(largestFloat)
	return func(sum VecVirtual, radius Mem) {
		gap := f.Vector()
		f.VMINPD(largest, sum, gap)
		f.VSQRTPD(gap, gap)
		f.VMULPD(shrink, gap, gap)
		f.VSUBPD(radius, gap, gap)
		f.VMAXPD(zero, gap, gap)
		f.VMULPD(gap, gap, gap)
		if f.Width == x86.AVX512 {
			f.VCMPPD(Imm(isUnequal), radius, zero, K1)
			f.VMOVAPD(gap, K1, sum)
			return
		}
		hasRadius := f.YMM()
		f.VCMPPD(Imm(isUnequal), radius, zero, hasRadius)
		f.VBLENDVPD(hasRadius, gap, sum, sum)
	}
}

func filterX86(f *x86.File, out packer) {
	keys, ids, left := f.Slice("srcKeys"), f.Slice("srcIDs"), f.Len("srcKeys")
	low, high := f.Broadcast(f.Argument("low")), f.Broadcast(f.Argument("high"))
	compress := func(keys, ids VecVirtual, among ...Op) {
		f.VCMPPD(slices.Concat([]Op{Imm(isAbove), low, keys}, among, []Op{K1})...)
		f.VCMPPD(Imm(isAtMost), high, keys, K1, K1)
		out.compress(keys, ids)
	}
	f.Countdown("loop", left, int(f.Width), func() {
		v := f.Vector()
		f.VMOVUPD(Mem{Base: keys}, v)
		if f.Width == x86.AVX512 {
			vectorIDs := f.YMM()
			f.VMOVDQU(Mem{Base: ids}, vectorIDs)
			compress(v, vectorIDs)
		} else {
			above, within, mask := f.YMM(), f.YMM(), f.GP64()
			f.VCMPPD(Imm(isAbove), low, v, above)
			f.VCMPPD(Imm(isAtMost), high, v, within)
			f.VANDPD(above, within, within)
			f.VMOVMSKPD(within, mask.As32())
			out.permute(v, Mem{Base: ids}, mask)
		}
		f.ADDQ(U8(8*f.Width), keys)
		f.ADDQ(U8(4*f.Width), ids)
	})
	if f.Width == x86.AVX512 {
		v, vectorIDs, rest := f.ZMM(), f.YMM(), f.GP64()
		f.XORQ(rest, rest)
		f.BTSQ(left, rest)
		f.DECQ(rest)
		f.KMOVB(rest.As32(), K1)
		f.VMOVUPD_Z(Mem{Base: keys}, K1, v)
		f.VMOVDQU32_Z(Mem{Base: ids}, K1, vectorIDs)
		compress(v, vectorIDs, K1)
	}
	f.Store(out.kept, f.ReturnIndex(0))
}

func countX86(f *x86.File) {
	keys, left, limit := f.Slice("keys"), f.Len("keys"), f.Broadcast(f.Argument("limit"))
	counts, within := []VecVirtual{f.Zero(), f.Zero(), f.Zero(), f.Zero()}, f.Vector()
	if f.Width == x86.AVX512 {
		f.VPTERNLOGD(Imm(0xff), limit, limit, within)
	}
	f.Countdown("blocks", left, len(counts)*int(f.Width), func() {
		for i, count := range counts {
			v := Mem{Base: keys, Disp: i * f.Width.Bytes()}
			if f.Width == x86.AVX512 {
				f.VCMPPD(Imm(isAtLeast), v, limit, K1)
				f.VPSUBQ(within, count, K1, count)
			} else {
				f.VCMPPD(Imm(isAtLeast), v, limit, within)
				f.VPSUBQ(within, count, count)
			}
		}
		f.ADDQ(U32(len(counts)*f.Width.Bytes()), keys)
	})
	sum, other, total := counts[0], f.YMM(), f.GP64()
	f.VPADDQ(counts[1], sum, sum)
	f.VPADDQ(counts[3], counts[2], counts[2])
	f.VPADDQ(counts[2], sum, sum)
	if f.Width == x86.AVX512 {
		f.VEXTRACTI64X4(Imm(1), sum, other)
		f.VPADDQ(other, sum.AsY(), sum.AsY())
	}
	f.VEXTRACTI128(Imm(1), sum.AsY(), other.AsX())
	f.VPADDQ(other.AsX(), sum.AsX(), sum.AsX())
	f.VPUNPCKHQDQ(sum.AsX(), sum.AsX(), other.AsX())
	f.VPADDQ(other.AsX(), sum.AsX(), sum.AsX())
	f.VMOVQ(sum.AsX(), total)
	f.Store(total, f.ReturnIndex(0))
}
