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

// scanX86 emits the kernel of simd.Scanner. It first lists the addresses of all the tiles,
// so that one loop runs through them, with no branch to mispredict at the end of a block.
func scanX86(f *x86.File) {
	table := packTable(f)
	counting := f.StaticGlobal("counting")
	f.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := range mostTiles {
		f.AppendDatum(U64(i))
	}
	begin(f, "scanAsm", "(keys []float64, ids []int32, blocks *struct{}, blockBytes int, chosen []int32, valuesAt, idsAt *uintptr, q []float64, limit float64, n int32) int")
	f.Bodies(func() {
		valuesAt, idsAt := f.Load(f.Param("valuesAt"), f.GP64()), f.Load(f.Param("idsAt"), f.GP64())
		left := listTiles(f, valuesAt, idsAt, counting)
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

// listTiles writes as many addresses as a block can have tiles, and then counts only those that it has.
func listTiles(f *x86.File, valuesAt, idsAt Register, counting Mem) (count Register) {
	blocks, blockBytes := f.Load(f.Param("blocks"), f.GP64()), f.Load(f.Param("blockBytes"), f.GP64())
	chosen, left, tileBytes := f.Slice("chosen"), f.Len("chosen"), f.Len("q")
	f.SHLQ(U8(6), tileBytes)
	step := f.Vector()
	f.VMOVQ(tileBytes, step.AsX())
	f.VPBROADCASTQ(step.AsX(), step)
	var valueOffsets, idOffsets []VecVirtual
	for part := range mostTiles / int(f.Width) {
		tiles, offsets := loadVector(f, counting.Offset(part*f.Width.Bytes())), f.Vector()
		f.VPMULUDQ(step, tiles, offsets)
		f.VPSLLQ(U8(5), tiles, tiles)
		valueOffsets, idOffsets = append(valueOffsets, offsets), append(idOffsets, tiles)
	}
	count = f.GP64()
	f.XORQ(count, count)
	f.Countdown("block", left, 1, func() {
		const valuesField, idsField, lengthField = 0, 24, 32 // of kernel.Tiles
		block := f.GP64()
		f.MOVLQSX(Mem{Base: chosen}, block)
		f.IMULQ(blockBytes, block)
		f.ADDQ(blocks, block)
		write := func(list Register, field int, offsets []VecVirtual) {
			first := f.Broadcast(Mem{Base: block, Disp: field})
			for part, offset := range offsets {
				addresses := f.Vector()
				f.VPADDQ(offset, first, addresses)
				f.VMOVUPD(addresses, Mem{Base: list, Index: count, Scale: 8, Disp: part * f.Width.Bytes()})
			}
		}
		write(valuesAt, valuesField, valueOffsets)
		write(idsAt, idsField, idOffsets)
		f.MOVQ(Mem{Base: block, Disp: lengthField}, block)
		f.SHRQ(U8(3), block)
		f.ADDQ(block, count)
		f.ADDQ(U8(4), chosen)
	})
	return count
}
