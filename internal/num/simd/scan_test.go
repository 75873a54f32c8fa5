package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
	"github.com/nearlike/nearlike/kernel"
)

func TestAScannerAgreesWithTheKernel(t *testing.T) {
	eachWidth(t, func(t *testing.T) {
		r, s := rand.New(rand.NewPCG(1, 2)), new(Scanner)
		for trial := range 60 {
			atEnd, q, blocks := trial%2 == 0, make([]float64, 1+trial%9), make([]Block, 5)
			for i := range blocks {
				size := kernel.TileSize * min(1+r.IntN(20), mostTiles)
				b := kernel.Tiles{Values: guardpage.Slice[float64](t, size*len(q), atEnd), IDs: guardpage.Slice[int32](t, size, atEnd)}
				for j := range b.Values {
					b.Values[j], b.IDs[j%size] = r.Float64(), r.Int32N(100)
				}
				blocks[i].Tiles = b
			}
			var want kernel.List
			chosen, room, limit := make([]int32, trial%(MostBlocks+1)), 0, r.Float64()*float64(len(q))
			for i := range chosen {
				chosen[i] = r.Int32N(5)
				b := &blocks[chosen[i]].Tiles
				want.AppendPoints(b, b, q, limit, 90)
				room += len(b.IDs)
			}
			tight := kernel.List{Keys: guardpage.Slice[float64](t, room, atEnd), IDs: guardpage.Slice[int32](t, room, atEnd)}
			for _, got := range []kernel.List{tight, {}} {
				s.AppendPoints(&got, blocks, chosen, q, limit, 90)
				if !slices.Equal(got.Keys[:got.Len], want.Keys[:want.Len]) || !slices.Equal(got.IDs[:got.Len], want.IDs[:want.Len]) {
					t.Fatalf("trial %d: the %d entries differ from the kernel's %d", trial, got.Len, want.Len)
				}
			}
		}
	})
}
