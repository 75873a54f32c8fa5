package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
	"github.com/nearlike/nearlike/kernel"
)

// randomBlock has an owner's guarantees: its points come first, and the rest of its last tile is vacant.
// It draws the sketch of the first few points, and adds the others.
func randomBlock(t *testing.T, r *rand.Rand, dim int, atEnd bool, coordinate func() float64) (Block, Sketch) {
	count := min(1+r.IntN(150), MostPoints)
	size := (count + kernel.TileSize - 1) / kernel.TileSize * kernel.TileSize
	b := Block{Tiles: kernel.Tiles{Values: guardpage.Slice[float64](t, size*dim, atEnd), IDs: guardpage.Slice[int32](t, size, atEnd)}}
	sketch, drawn, p := Sketch(guardpage.Slice[float64](t, SketchLen(dim), atEnd)), 1+r.IntN(count), make([]float64, dim)
	for slot := range b.IDs {
		if slot >= count {
			b.IDs[slot] = kernel.Vacant
			continue
		}
		for j := range p {
			p[j] = coordinate()
			b.Values[(slot/kernel.TileSize*dim+j)*kernel.TileSize+slot%kernel.TileSize] = p[j]
		}
		b.IDs[slot] = r.Int32N(100)
		b.Count++
		if slot+1 == drawn {
			sketch.Draw(&b, dim)
		} else if slot >= drawn {
			sketch.Add(&b, p)
		}
	}
	return b, sketch
}

func TestAScannerAgreesWithTheKernel(t *testing.T) {
	eachWidth(t, func(t *testing.T) {
		r, s := rand.New(rand.NewPCG(1, 2)), new(Scanner)
		coordinates := []func() float64{
			r.Float64,
			r.NormFloat64,
			func() float64 { return float64(r.IntN(3)) },
			func() float64 { return 1e9 + float64(r.IntN(3))*0x1p-23 },
			func() float64 { return 1e-170 * r.Float64() },
			func() float64 { return 1e150 * r.NormFloat64() },
			func() float64 { return r.NormFloat64() / r.NormFloat64() },
		}
		for trial := range 400 {
			atEnd, coordinate := trial%2 == 0, coordinates[trial%len(coordinates)]
			dims := []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 23, MostSketched}
			q, blocks, sketches := make([]float64, dims[trial%len(dims)]), make([]Block, 3), make([]Sketch, 3)
			for j := range q {
				q[j] = coordinate() * []float64{1, 1, 1, 1000}[trial%4]
			}
			for i := range blocks {
				blocks[i], sketches[i] = randomBlock(t, r, len(q), atEnd, coordinate)
			}
			// The limit is just that of one of the nearer points.
			var all, want kernel.List
			all.AppendPoints(&blocks[0].Tiles, &blocks[0].Tiles, q, math.Inf(1), 100)
			limit := kernel.Select(all.Keys[:all.Len], r.IntN(all.Len)/4)
			chosen, room := make([]int32, trial%(MostBlocks+1)), 0
			for i := range chosen {
				chosen[i] = r.Int32N(3)
				b := &blocks[chosen[i]].Tiles
				want.AppendPoints(b, b, q, limit, 90)
				room += len(b.IDs)
			}
			tight := kernel.List{Keys: guardpage.Slice[float64](t, room, atEnd), IDs: guardpage.Slice[int32](t, room, atEnd)}
			for _, sketches := range [][]Sketch{nil, sketches} {
				for _, got := range []kernel.List{tight, {}} {
					s.AppendPoints(&got, blocks, sketches, chosen, q, limit, 90)
					if !slices.Equal(got.Keys[:got.Len], want.Keys[:want.Len]) || !slices.Equal(got.IDs[:got.Len], want.IDs[:want.Len]) {
						t.Fatalf("trial %d: the %d entries differ from the kernel's %d", trial, got.Len, want.Len)
					}
				}
			}
		}
	})
}

func TestASketchRulesOutTheTilesThatAreWellBeyondTheLimit(t *testing.T) {
	eachWidth(t, func(t *testing.T) {
		r, s, q := rand.New(rand.NewPCG(1, 2)), new(Scanner), []float64{0.2, 0.5, 1.1, 0.7, -0.1, 0.4, 0.9}
		for range 20 {
			const radius, margin = 0.7, 0.03 // a cell is under 0.005 wide
			b, sketch := randomBlock(t, r, len(q), true, r.Float64)
			s.sift([]Sketch{sketch}, []int32{0}, q, radius*radius)
			for tile := range int(b.Count) / kernel.TileSize {
				var near kernel.List
				points := kernel.Tiles{Values: b.Values[tile*kernel.TileSize*len(q):][:kernel.TileSize*len(q)], IDs: b.IDs[:kernel.TileSize]}
				near.AppendPoints(&points, &points, q, (radius+margin)*(radius+margin), 100)
				if near.Len == 0 && s.wanted[0]>>tile&1 == 1 {
					t.Fatalf("tile %d is wanted", tile)
				}
			}
		}
	})
}
