package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// These equal the constants of the same names, but for their case, in package simd.
const (
	mostSketched  = 64
	sketchesAhead = 2
)

const (
	// farthestCell bounds the query's cell, so that mostSketched squares fit 32 bits. Moving
	// the query towards the grid brings it nearer to every point, which rules out none.
	farthestCell = 5000

	tileSize = 8
	// pairBytes is the size of the cells of two coordinates of a sketch.
	pairBytes = 2 * tileSize * mostTiles
)

// siftX86 emits the kernel of simd.Scanner.sift.
func siftX86(f *x86.File) {
	constant := func(name string, x float64) Mem { return f.ConstData(name, U64(math.Float64bits(x))) }
	lowest, highest := constant("lowestCell", -farthestCell), constant("highestCell", farthestCell)
	largest := constant("largestSum", math.MaxInt32-1)
	f.Function("siftAsm")
	f.Attributes(0)
	f.SignatureExpr("func(wanted []uint16, sketchesAt *uintptr, q []float64, pairs int, radius, slack float64)")
	queryCells := f.AllocLocal(2 * mostSketched)
	f.Bodies(func() {
		wanted, left, sketchesAt := f.Slice("wanted"), f.Len("wanted"), f.Load(f.Param("sketchesAt"), f.GP64())
		q, cornerLen, low, high := f.Slice("q"), f.Len("q"), f.YMM(), f.YMM()
		f.VBROADCASTSD(lowest, low)
		f.VBROADCASTSD(highest, high)
		f.Countdown("sketch", left, 1, func() {
			sketch, toNext, scale, j := f.GP64(), f.GP64(), f.YMM(), f.GP64()
			f.MOVQ(Mem{Base: sketchesAt}, sketch)
			f.MOVQ(Mem{Base: sketchesAt, Disp: 8 * sketchesAhead}, toNext)
			f.PREFETCHT0(Mem{Base: toNext})
			f.PREFETCHT0(Mem{Base: toNext, Disp: lineBytes})
			f.SUBQ(sketch, toNext)
			f.VBROADCASTSD(Mem{Base: sketch, Index: cornerLen, Scale: 8}, scale)

			f.Comment("The query's cells, four at a time.")
			f.XORQ(j, j)
			f.Label("four")
			cell := f.YMM()
			f.VMOVUPD(Mem{Base: q, Index: j, Scale: 8}, cell)
			f.VSUBPD(Mem{Base: sketch, Index: j, Scale: 8}, cell, cell)
			f.VMULPD(scale, cell, cell)
			f.VMAXPD(low, cell, cell)
			f.VMINPD(high, cell, cell)
			f.VCVTPD2DQY(cell, cell.AsX())
			f.VPACKSSDW(cell.AsX(), cell.AsX(), cell.AsX())
			f.VMOVQ(cell.AsX(), queryCells.Idx(j, 2))
			f.ADDQ(U8(4), j)
			f.CMPQ(j, cornerLen)
			f.JLT(f.To("four"))

			f.Comment("The largest sum of squared cells that may be within the radius.")
			reach, most := scale.AsX(), f.Vector()
			f.VMULSD(f.Argument("radius"), reach, reach)
			f.VADDSD(f.Argument("slack"), reach, reach)
			f.VMULSD(reach, reach, reach)
			f.VMINSD(largest, reach, reach)
			f.VCVTPD2DQX(reach, reach)
			f.VPBROADCASTD(reach, most)

			cells := Mem{Base: sketch, Index: cornerLen, Scale: 8, Disp: 8 * 4}
			for part := range mostTiles / (2 * int(f.Width)) {
				least := leastSums(f, part, cells, toNext, queryCells)
				if f.Width == x86.AVX512 {
					f.VPCMPD(U8(2), most, least, K1) // at most
					f.KMOVW(K1, Mem{Base: wanted})
					continue
				}
				bits := f.GP32()
				f.VPCMPGTD(most, least, least)
				f.VMOVMSKPS(least, bits)
				f.NOTL(bits)
				f.MOVB(bits.As8(), Mem{Base: wanted, Disp: part})
			}
			f.ADDQ(U8(2), wanted)
			f.ADDQ(U8(8), sketchesAt)
		})
	})
}

// leastSums returns, for a register's worth of tiles, the least squared distance in cells of a point of each.
func leastSums(f *x86.File, part int, first Mem, toNext Register, queryCells Mem) VecVirtual {
	label := []string{"pair", "secondPair"}[part]
	cells, pair, pairs := f.GP64(), f.GP64(), f.Load(f.Param("pairs"), f.GP64())
	var sums []VecVirtual
	for range tileSize {
		sums = append(sums, f.Zero())
	}
	f.LEAQ(first, cells)
	f.XORQ(pair, pair)
	f.Label(label)
	query := f.Vector()
	f.VPBROADCASTD(queryCells.Idx(pair, 4), query)
	for place, sum := range sums {
		if part == 0 && place%2 == 1 {
			f.PREFETCHT0(Mem{Base: cells, Index: toNext, Scale: 1, Disp: (place + 1) * 2 * mostTiles})
		}
		gaps := f.Vector()
		f.VPMOVZXBW(Mem{Base: cells, Disp: place*2*mostTiles + part*f.Width.Bytes()/2}, gaps)
		f.VPSUBW(query, gaps, gaps)
		f.VPMADDWD(gaps, gaps, gaps)
		f.VPADDD(gaps, sum, sum)
	}
	f.ADDQ(U32(pairBytes), cells)
	f.INCQ(pair)
	f.CMPQ(pair, pairs)
	f.JLT(f.To(label))
	for ; len(sums) > 1; sums = sums[:len(sums)/2] {
		for i, sum := range sums[:len(sums)/2] {
			f.VPMINSD(sums[len(sums)/2+i], sum, sum)
		}
	}
	return sums[0]
}
