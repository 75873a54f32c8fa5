package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// These equal the constants of the same names in package simd.
const (
	mostTiles  = 16
	tilesAhead = 8
)

// scanX86 emits the kernels of simd.Scanner. They first list the addresses of the tiles, so
// that one loop runs through them, with no branch to mispredict at the end of a block.
func scanX86(f *x86.File) {
	table := packTable(f)
	counting := f.StaticGlobal("counting")
	f.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := range mostTiles {
		f.AppendDatum(U64(i))
	}
	const listParameters = "(valuesAt, idsAt *uintptr, blocks *struct{}, blockBytes int, chosen []int32, dim int"
	begin(f, "listTilesAsm", listParameters+") int")
	f.Bodies(func() { listTiles(f, counting) })
	begin(f, "listWantedAsm", listParameters+", wanted *[32]uint16) int")
	f.Bodies(func() { listWanted(f, counting, table) })

	begin(f, "scanAsm", "(keys []float64, ids []int32, valuesAt, idsAt *uintptr, tiles int, q []float64, limit float64, n int32) int")
	f.Bodies(func() {
		valuesAt, idsAt := f.Load(f.Param("valuesAt"), f.GP64()), f.Load(f.Param("idsAt"), f.GP64())
		left := f.Load(f.Param("tiles"), f.GP64())
		out, query := newPacker(f, table), newQuery(f)
		eachTile := func(label string, sumSquares func(values, next Register) []VecVirtual) {
			f.Countdown(label, left, 1, func() {
				values, ids, next := f.GP64(), f.GP64(), f.GP64()
				f.MOVQ(Mem{Base: valuesAt}, values)
				f.MOVQ(Mem{Base: valuesAt, Disp: 8 * tilesAhead}, next)
				sums := sumSquares(values, next)
				f.MOVQ(Mem{Base: idsAt, Disp: 8 * tilesAhead}, ids)
				f.PREFETCHT0(Mem{Base: ids})
				f.MOVQ(Mem{Base: idsAt}, ids)
				out.keepNear(sums, ids, query.limit, query.n)
				f.ADDQ(U8(8), valuesAt)
				f.ADDQ(U8(8), idsAt)
			})
		}
		// Short queries stay in registers.
		for dim := 1; dim <= int(f.Width); dim++ {
			label := fmt.Sprint("dim", dim, "Tile")
			f.CMPQ(query.firstIndex, I8(-dim))
			f.JNE(f.To(label + "Done"))
			eachTile(label, unrolled(query, dim))
		}
		eachTile("tile", func(values, next Register) []VecVirtual {
			f.SUBQ(values, next)
			return query.sumSquares(pointEntries, values, next)
		})
		f.Store(out.kept, f.ReturnIndex(0))
	})
}

// unrolled loads a query of dim coordinates, and returns what stands in for its sumSquares.
func unrolled(q query, dim int) func(values, next Register) []VecVirtual {
	f, coordinates := q.f, make([]VecVirtual, dim)
	for j := range coordinates {
		coordinates[j] = f.Broadcast(Mem{Base: q.end, Disp: 8 * (j - dim)})
	}
	return func(values, next Register) []VecVirtual {
		sums := make([]VecVirtual, lineBytes/f.Width.Bytes())
		for j, x := range coordinates {
			f.PREFETCHT0(field(f, next, j, 0))
			for part := range sums {
				gap := f.Vector()
				f.VSUBPD(field(f, values, j, part), x, gap)
				if f.VMULPD(gap, gap, gap); j == 0 {
					sums[part] = gap
				} else {
					f.VADDPD(gap, sums[part], sums[part])
				}
			}
		}
		return sums
	}
}

// A lister appends the addresses of tiles to the arguments valuesAt and idsAt.
type lister struct {
	f       *x86.File
	lists   [2]Register     // of values and of IDs
	offsets [2][]VecVirtual // of the tiles from the first, for each list
	count   Register
}

func newLister(f *x86.File, counting Mem) lister {
	l := lister{f: f, lists: [2]Register{f.Load(f.Param("valuesAt"), f.GP64()), f.Load(f.Param("idsAt"), f.GP64())}, count: f.GP64()}
	step := f.Broadcast(f.Argument("dim"))
	f.VPSLLQ(U8(6), step, step)
	for part := range mostTiles / int(f.Width) {
		tiles, offsets := loadVector(f, counting.Offset(part*f.Width.Bytes())), f.Vector()
		f.VPMULUDQ(step, tiles, offsets)
		f.VPSLLQ(U8(5), tiles, tiles)
		l.offsets[0], l.offsets[1] = append(l.offsets[0], offsets), append(l.offsets[1], tiles)
	}
	f.XORQ(l.count, l.count)
	return l
}

// eachBlock calls body with the addresses of a chosen block's first values and IDs in every
// lane, and with its number of tiles. It then returns the count.
func (l lister) eachBlock(body func(firsts [2]VecVirtual, tiles GPVirtual)) {
	const valuesField, idsField, lengthField = 0, 24, 32 // of kernel.Tiles
	f := l.f
	blocks, chosen, left := f.Load(f.Param("blocks"), f.GP64()), f.Slice("chosen"), f.Len("chosen")
	f.Countdown("block", left, 1, func() {
		block := f.GP64()
		f.MOVLQSX(Mem{Base: chosen}, block)
		f.IMULQ(f.Argument("blockBytes"), block)
		f.ADDQ(blocks, block)
		firsts := [2]VecVirtual{f.Broadcast(Mem{Base: block, Disp: valuesField}), f.Broadcast(Mem{Base: block, Disp: idsField})}
		f.MOVQ(Mem{Base: block, Disp: lengthField}, block)
		f.SHRQ(U8(3), block)
		body(firsts, block)
		f.ADDQ(U8(4), chosen)
	})
	f.Store(l.count, f.ReturnIndex(0))
}

// listTiles writes as many addresses as a block can have tiles, and then counts only those that it has.
func listTiles(f *x86.File, counting Mem) {
	l := newLister(f, counting)
	l.eachBlock(func(firsts [2]VecVirtual, tiles GPVirtual) {
		for i, list := range l.lists {
			for part, offsets := range l.offsets[i] {
				addresses := f.Vector()
				f.VPADDQ(offsets, firsts[i], addresses)
				f.VMOVUPD(addresses, Mem{Base: list, Index: l.count, Scale: 8, Disp: part * f.Width.Bytes()})
			}
		}
		f.ADDQ(tiles, l.count)
	})
}

// listWanted lists the tiles that a block has, and that have their bits set in the argument wanted.
func listWanted(f *x86.File, counting, packLanes Mem) {
	l, wanted, table := newLister(f, counting), f.Load(f.Param("wanted"), f.GP64()), f.GP64()
	f.LEAQ(packLanes, table)
	l.eachBlock(func(firsts [2]VecVirtual, tiles GPVirtual) {
		bits := f.GP64()
		f.XORQ(bits, bits)
		f.BTSQ(tiles, bits)
		f.DECQ(bits)
		f.ANDW(Mem{Base: wanted}, bits.As16())
		f.ADDQ(U8(2), wanted)
		for part := range mostTiles / int(f.Width) {
			lanes, kept, order := f.GP64(), f.GP64(), f.YMM()
			f.MOVQ(bits, lanes)
			f.SHRQ(U8(f.Width), bits)
			f.ANDQ(U32(1<<f.Width-1), lanes)
			f.POPCNTQ(lanes, kept)
			if f.Width == x86.AVX512 {
				f.KMOVB(lanes.As32(), K1)
			} else {
				f.SHLQ(U8(6), lanes)
				f.VMOVDQU(Mem{Base: table, Index: lanes, Scale: 1}, order)
			}
			for i, list := range l.lists {
				addresses := f.Vector()
				f.VPADDQ(l.offsets[i][part], firsts[i], addresses)
				if f.Width == x86.AVX512 {
					f.VPCOMPRESSQ_Z(addresses, K1, addresses)
				} else {
					f.VPERMD(addresses, order, addresses)
				}
				f.VMOVUPD(addresses, Mem{Base: list, Index: l.count, Scale: 8})
			}
			f.ADDQ(kept, l.count)
		}
	})
}
