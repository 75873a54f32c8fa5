package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
)

// A tileCase is a query on entries that each surround one known point.
type tileCase struct {
	q       []float64
	sqDists []float64 // of the points
	tiles   Tiles
	n       int32
}

// drawTiles draws points, and stores for each the fields that entry gives.
func drawTiles(t *rapid.T, entry func(p []float64, r *rand.Rand, scale float64) []float64) tileCase {
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	dim, count := rapid.IntRange(1, 17).Draw(t, "dim"), TileSize*rapid.IntRange(0, 9).Draw(t, "tiles")
	scale := rapid.SampledFrom([]float64{1, 1e-100, 1e-161, 5e153}).Draw(t, "scale")
	point := func() []float64 {
		p := make([]float64, dim)
		for j := range p {
			p[j] = scale * r.NormFloat64()
		}
		return p
	}
	c := tileCase{q: point(), n: int32(r.IntN(2*count + 1))}
	for i := range count {
		p, sum := point(), 0.0
		for j := range p {
			sum += float64((p[j] - c.q[j]) * (p[j] - c.q[j]))
		}
		c.sqDists, c.tiles.IDs = append(c.sqDists, sum), append(c.tiles.IDs, int32(i))
		fields := entry(p, r, scale)
		if i == 0 {
			c.tiles.Values = make([]float64, count*len(fields))
		}
		for j, x := range fields {
			c.tiles.Values[(i/TileSize*len(fields)+j)*TileSize+i%TileSize] = x
		}
	}
	for i := 5; i < count; i += 11 {
		c.tiles.IDs[i] = Vacant
	}
	return c
}

// An entry with no extent is exactly as far away as its point.
func TestAppendOfPointsIsExact(t *testing.T) {
	for name, kind := range map[string]struct {
		append func(l *List, tiles, next *Tiles, q []float64, limit float64, n int32)
		entry  func(p []float64, _ *rand.Rand, _ float64) []float64
	}{
		"points": {(*List).AppendPoints, func(p []float64, _ *rand.Rand, _ float64) []float64 { return p }},
		"boxes":  {(*List).AppendBoxes, func(p []float64, r *rand.Rand, _ float64) []float64 { return boxAround(p, r, 0) }},
		"balls":  {(*List).AppendBalls, func(p []float64, _ *rand.Rand, _ float64) []float64 { return append(p, 0) }},
	} {
		check := rapid.MakeCheck(func(t *rapid.T) {
			c := drawTiles(t, kind.entry)
			limit := rapid.SampledFrom(append([]float64{0, math.Inf(1)}, c.sqDists...)).Draw(t, "limit")
			var got, want List
			for range rapid.IntRange(0, 3).Draw(t, "earlier entries") {
				got.Append(1, 2)
				want.Append(1, 2)
			}
			for i, id := range c.tiles.IDs {
				if id < c.n && c.sqDists[i] <= limit {
					want.Append(c.sqDists[i], id)
				}
			}
			kind.append(&got, &c.tiles, &Tiles{}, c.q, limit, c.n)
			checkList(t, &got, &want)
		})
		t.Run(name, func(t *testing.T) { eachKernel(t, check) })
	}
}

func boxAround(p []float64, r *rand.Rand, scale float64) (box []float64) {
	for _, x := range p {
		box = append(box, x-scale*r.Float64(), x+scale*r.Float64())
	}
	return box
}

func TestBoxesAreAsFarAsTheirNearestPoint(t *testing.T) {
	eachKernel(t, rapid.MakeCheck(func(t *rapid.T) {
		var boxes [][]float64
		c := drawTiles(t, func(p []float64, r *rand.Rand, scale float64) []float64 {
			boxes = append(boxes, boxAround(p, r, scale))
			return boxes[len(boxes)-1]
		})
		var got, want List
		for i, id := range c.tiles.IDs {
			sum := 0.0
			for j, x := range c.q {
				gap := max(boxes[i][2*j]-x, x-boxes[i][2*j+1], 0)
				sum += float64(gap * gap)
			}
			if id != Vacant {
				want.Append(sum, id)
			}
		}
		got.AppendBoxes(&c.tiles, &Tiles{}, c.q, math.Inf(1), Vacant)
		checkList(t, &got, &want)
	}))
}

func TestBallsAreJustNearerThanTheirSurface(t *testing.T) {
	eachKernel(t, rapid.MakeCheck(func(t *rapid.T) {
		var radii []float64
		c := drawTiles(t, func(p []float64, r *rand.Rand, scale float64) []float64 {
			radii = append(radii, 3*scale*r.Float64()+0x1p-500)
			return append(p, radii[len(radii)-1])
		})
		var got List
		got.AppendBalls(&c.tiles, &Tiles{}, c.q, math.Inf(1), Vacant)
		if want := (len(radii) + 5) / 11; got.Len != len(radii)-want {
			t.Fatalf("got %d of %d balls, with %d vacant", got.Len, len(radii), want)
		}
		for i, id := range got.IDs[:got.Len] {
			centre := math.Sqrt(min(c.sqDists[id], math.MaxFloat64))
			gap := max(centre-radii[id], 0)
			if short := gap - math.Sqrt(got.Keys[i]); !(short > 0 && short < 1e-13*centre || gap == 0 && short == 0) {
				t.Fatalf("ball %d is at %v, and its surface at %v", id, math.Sqrt(got.Keys[i]), gap)
			}
		}
	}))
}

func TestListKernelsStayInsideTheirSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, atEnd := range []bool{false, true} {
			list := func(n int) *List {
				return &List{Keys: guardpage.Slice[float64](t, n, atEnd), IDs: guardpage.Slice[int32](t, n, atEnd)}
			}
			const n, dim = 2 * TileSize, 3
			for fields, appendTo := range map[int]func(*List, *Tiles, *Tiles, []float64, float64, int32){
				dim: (*List).AppendPoints, 2 * dim: (*List).AppendBoxes, dim + 1: (*List).AppendBalls,
			} {
				l, tiles := list(n), Tiles{guardpage.Slice[float64](t, n*fields, atEnd), guardpage.Slice[int32](t, n, atEnd)}
				if appendTo(l, &tiles, &Tiles{}, guardpage.Slice[float64](t, dim, atEnd), 0, 1); l.Len != n {
					t.Errorf("%d fields: kept %d of %d", fields, l.Len, n)
				}
			}
			for n := range 36 {
				src, dst := list(n), list(n+TileSize)
				src.Len = n
				dst.Filter(src, -1, 0)
				roomy := list(n + countBlock)
				roomy.Len = n
				if count := countAtMost(roomy.padded(), 0); dst.Len != n || count != n {
					t.Errorf("kept %d and counted %d of %d", dst.Len, count, n)
				}
			}
		}
	})
}
