package index_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/spatial/kdtree"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/index"
)

type maker func(dim int) index.Index

// forEachKind runs one suite against every implementation.
func forEachKind(t *testing.T, test func(t *testing.T, newIndex maker)) {
	t.Run("kdtree", func(t *testing.T) { test(t, func(dim int) index.Index { return index.NewKDTree(dim) }) })
	t.Run("balltree", func(t *testing.T) { test(t, func(dim int) index.Index { return index.NewBallTree(dim) }) })
	t.Run("flat", func(t *testing.T) { test(t, func(dim int) index.Index { return index.NewFlat(dim) }) })
}

// scaled returns n, or a fraction of it in a short run.
func scaled(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func fill(t failer, ix index.Index, points [][]float64) index.Index {
	t.Helper()
	for _, p := range points {
		want := ix.Len()
		if id, err := ix.Insert(p); id != want || err != nil {
			t.Fatalf("Insert(%v) = %d, %v; want ID %d", p, id, err, want)
		}
	}
	return ix
}

// bruteForce returns the k nearest points, in order of ID.
func bruteForce(points [][]float64, q []float64, k int) []index.Neighbor {
	all, sorted := make([]index.Neighbor, len(points)), make([]float64, len(points))
	for id, p := range points {
		for j := range p {
			sorted[id] += float64((p[j] - q[j]) * (p[j] - q[j]))
		}
		all[id] = index.Neighbor{ID: id, SqDist: sorted[id]}
	}
	if k = min(k, len(all)); k > 0 {
		slices.Sort(sorted)
		all = slices.DeleteFunc(all, func(nb index.Neighbor) bool { return nb.SqDist > sorted[k-1] })
	}
	slices.SortFunc(all, func(a, b index.Neighbor) int { return cmp.Or(cmp.Compare(a.SqDist, b.SqDist), a.ID-b.ID) })
	slices.SortFunc(all[:k], func(a, b index.Neighbor) int { return a.ID - b.ID })
	return all[:k]
}

// checkQuery demands the very bits that brute force gives.
func checkQuery(t failer, ix index.Index, s *index.Search, points [][]float64, q []float64, k, n int) {
	t.Helper()
	got, err := ix.NearestAmong(s, q, k, n)
	if err != nil {
		t.Fatalf("NearestAmong(%v, k=%d, n=%d): %v", q, k, n, err)
	}
	s.SortByID()
	if want := bruteForce(points[:min(n, ix.Len())], q, k); !slices.Equal(got, want) {
		t.Fatalf("NearestAmong(%v, k=%d, n=%d) of %d points:\n got %d: %v\nwant %d: %v",
			q, k, n, ix.Len(), len(got), got[:min(len(got), 20)], len(want), want[:min(len(want), 20)])
	}
}

// A layout gives coordinate j of point i.
type layout func(r *rand.Rand, i, j int) float64

func gaussian(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() }

var layouts = []struct {
	name string
	at   layout
}{
	{"gaussian", gaussian},
	{"one shared coordinate", func(r *rand.Rand, _, j int) float64 { return float64(min(j, 1)) * r.Float64() }},
	{"lattice", func(_ *rand.Rand, i, j int) float64 { return float64([]int{i % 100, i / 100}[j%2]) }},
	{"sorted", func(_ *rand.Rand, i, _ int) float64 { return float64(i) }},
	{"sorted both ways", func(_ *rand.Rand, i, _ int) float64 { return 0.1 * float64(i*(i%2*2-1)) }},
	{"geometric", func(_ *rand.Rand, i, _ int) float64 { return math.Pow(1.005, -float64(i)) }},
	{"few values", func(r *rand.Rand, _, _ int) float64 { return 0.1 * float64(r.IntN(3)) }},
	{"last bits", func(r *rand.Rand, _, _ int) float64 { return 1e9 + float64(r.IntN(40))*0x1p-23 }},
	{"outliers first", func(r *rand.Rand, i, _ int) float64 {
		if i < 300 {
			return 2000*r.Float64() - 1000
		}
		return r.NormFloat64() / r.NormFloat64()
	}},
}

func (at layout) points(r *rand.Rand, n, dim int) [][]float64 {
	points := make([][]float64, n)
	for i := range points {
		points[i] = make([]float64, dim)
		for j := range dim {
			points[i][j] = at(r, i, j)
		}
	}
	return points
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func TestMatchesBruteForceWhileGrowing(t *testing.T) {
	forEachKind(t, func(t *testing.T, newIndex maker) {
		for _, l := range layouts {
			t.Run(l.name, func(t *testing.T) {
				for _, dim := range []int{1, 2, 5} {
					r, ix := seeded(1), newIndex(dim)
					points := l.at.points(r, scaled(10_000), dim)
					var s index.Search
					for n := 0; n < len(points); {
						n = min(n+n/2+25, len(points))
						fill(t, ix, points[ix.Len():n])
						checkQuery(t, ix, &s, points, points[r.IntN(n)], 1+r.IntN(20), n)
						checkQuery(t, ix, &s, points, points[r.IntN(len(points))], r.IntN(600), r.IntN(n+1))
					}
					checkQuery(t, ix, &s, points, make([]float64, dim), len(points), len(points))
				}
			})
		}
	})
}

func TestAnyQueryMatchesBruteForce(t *testing.T) {
	forEachKind(t, func(t *testing.T, newIndex maker) {
		var s index.Search // shared between indexes of all dimensions
		rapid.Check(t, func(t *rapid.T) {
			at := layouts[rapid.IntRange(0, len(layouts)-1).Draw(t, "layout")].at
			r, dim := seeded(rapid.Uint64().Draw(t, "seed")), rapid.OneOf(rapid.IntRange(1, 17), rapid.IntRange(1, 26)).Draw(t, "dim")
			points := at.points(r, 1+r.IntN(scaled(4000)), dim)
			ix := fill(t, newIndex(dim), points)
			for range 4 {
				q := slices.Clone(points[r.IntN(len(points))])
				q[r.IntN(dim)] += rapid.SampledFrom([]float64{0, 0.05, 0.5, -3, 1e12}).Draw(t, "offset")
				checkQuery(t, ix, &s, points, q, rapid.IntRange(0, len(points)+1).Draw(t, "k"), r.IntN(2*len(points)))
			}
		})
	})
}

func TestAReplacedTreeMatchesBruteForce(t *testing.T) {
	var s index.Search
	rapid.Check(t, func(t *rapid.T) {
		r, dim := seeded(rapid.Uint64().Draw(t, "seed")), rapid.IntRange(1, 6).Draw(t, "dim")
		tree := index.NewKDTree(dim)
		for range 3 {
			points := layouts[r.IntN(len(layouts))].at.points(r, 1+r.IntN(scaled(6000)), dim)
			atOnce := r.IntN(len(points)+1) * min(r.IntN(4), 1)
			if err := tree.ReplaceParallel(slices.Concat(points[:atOnce]...), r.IntN(4)); err != nil || tree.Len() != atOnce {
				t.Fatalf("it holds %d of %d points, with error %v", tree.Len(), atOnce, err)
			}
			fill(t, tree, points[atOnce:])
			for _, bad := range [][]float64{append(make([]float64, dim), math.NaN()), slices.Repeat([]float64{math.Inf(1)}, dim)} {
				if tree.Replace(bad) == nil {
					t.Fatalf("it took %v", bad)
				}
			}
			checkQuery(t, tree, &s, points, points[r.IntN(len(points))], r.IntN(300), r.IntN(2*len(points)))
		}
	})
}

func TestAgreesWithGonum(t *testing.T) {
	points := layout(gaussian).points(seeded(2), scaled(5000), 4)
	var copies kdtree.Points
	for _, p := range points {
		copies = append(copies, p)
	}
	peer := kdtree.New(copies, false)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		ix := fill(t, newIndex(4), points)
		for _, q := range layout(gaussian).points(seeded(3), 10, 4) {
			keep := kdtree.NewNKeeper(70)
			peer.NearestSet(keep, kdtree.Point(q))
			got, err := ix.Nearest(new(index.Search), q, 70)
			if err != nil || len(got) != len(keep.Heap) {
				t.Fatalf("got %d neighbours and error %v, want %d", len(got), err, len(keep.Heap))
			}
			for _, want := range keep.Heap {
				if !slices.ContainsFunc(got, func(nb index.Neighbor) bool {
					return slices.Equal(points[nb.ID], want.Comparable.(kdtree.Point))
				}) {
					t.Fatalf("query %v misses %v", q, want)
				}
			}
		}
	})
}

func TestSizesAroundALeaf(t *testing.T) {
	points := layout(gaussian).points(seeded(4), 257, 3)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		var s index.Search
		for _, n := range []int{0, 1, 7, 8, 9, 63, 64, 65, 127, 128, 129, 255, 256, 257} {
			ix := fill(t, newIndex(3), points[:n])
			for _, k := range []int{0, 1, max(n-1, 0), n, n + 1, math.MaxInt} {
				checkQuery(t, ix, &s, points, []float64{0.3, 0, -1}, k, math.MaxInt)
			}
		}
	})
}

func TestManyCopiesOfTwoPoints(t *testing.T) {
	n := scaled(100_000)
	a, b := []float64{0.1, 0.7}, []float64{0.3, -0.2}
	points := append(slices.Repeat([][]float64{a}, n), slices.Repeat([][]float64{b}, n)...)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		ix := fill(t, newIndex(2), points)
		var s index.Search
		checkQuery(t, ix, &s, points, b, 10, 2*n)
		checkQuery(t, ix, &s, points, []float64{0, 1}, 300, 2*n)
		checkQuery(t, ix, &s, points, b, n+5, 2*n)
		checkQuery(t, ix, &s, points, a, 2*n, 2*n)
	})
}

func TestCallerMayReuseItsSlice(t *testing.T) {
	points := layout(gaussian).points(seeded(5), 200, 2)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		ix, p := newIndex(2), make([]float64, 2)
		for _, point := range points {
			copy(p, point)
			fill(t, ix, [][]float64{p})
		}
		checkQuery(t, ix, new(index.Search), points, p, 150, 200)
	})
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got error %v, want one that says %q", err, cause)
	}
}

func TestBadInputChangesNothing(t *testing.T) {
	points := layout(gaussian).points(seeded(6), 100, 2)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		ix := fill(t, newIndex(2), points[:63])
		var s index.Search
		for cause, p := range map[string][]float64{
			"coordinate 1 is NaN":  {0, math.NaN()},
			"coordinate 0 is +Inf": {math.Inf(1), 0},
			"coordinate 1 is -Inf": {0, math.Inf(-1)},
			"has 3 coordinates":    {1, 2, 3},
			"has 0 coordinates":    nil,
		} {
			_, err := ix.Insert(p)
			wantError(t, err, cause)
			_, err = ix.Nearest(&s, p, 1)
			wantError(t, err, cause)
		}
		_, err := ix.Nearest(&s, points[0], -1)
		wantError(t, err, "k is -1")
		_, err = ix.NearestAmong(&s, points[0], 1, -2)
		wantError(t, err, "n is -2")
		_, err = ix.Nearest(nil, points[0], 1)
		wantError(t, err, "Search is nil")
		checkQuery(t, fill(t, ix, points[63:]), &s, points, points[0], 200, 200)

		for _, dim := range []int{0, -3} {
			_, err := newIndex(dim).Insert(nil)
			wantError(t, err, fmt.Sprint("dimension is ", dim))
			_, err = newIndex(dim).Nearest(&s, nil, 1)
			wantError(t, err, fmt.Sprint("dimension is ", dim))
		}
	})
}

func TestExtremeScales(t *testing.T) {
	// Every third point is ordinary, and the others have the given scale.
	mixed := func(scale float64, dim int) [][]float64 {
		return layout(func(r *rand.Rand, i, _ int) float64 {
			return []float64{1, scale, scale}[i%3] * (2*r.Float64() - 1)
		}).points(seeded(7), 1800, dim)
	}
	forEachKind(t, func(t *testing.T, newIndex maker) {
		var s index.Search
		for i, scale := range slices.Repeat([]float64{1e-150, 1e150, 1e200, math.MaxFloat64, 1e-200, 1e-320}, 2) {
			dim := []int{3, 7}[i/6] // without sketches, and with
			points := mixed(scale, dim)
			ix := fill(t, newIndex(dim), points)
			checkQuery(t, ix, &s, points, points[0], 600, len(points))
			_, err := ix.Nearest(&s, points[1], 5)
			switch {
			case scale > 1e154:
				wantError(t, err, "overflow")
				checkQuery(t, ix, &s, points, points[1], 1, len(points))
			case scale < 1e-154:
				wantError(t, err, "underflow")
				checkQuery(t, ix, &s, points, points[1], 1200, len(points))
			default:
				checkQuery(t, ix, &s, points, points[1], 5, len(points))
			}
		}
		copies := slices.Repeat([][]float64{{1e-200}}, 100)
		checkQuery(t, fill(t, newIndex(1), copies), &s, copies, copies[0], 5, 100)
	})
}

func TestConcurrentQueries(t *testing.T) {
	points := layout(gaussian).points(seeded(8), 2000, 3)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		ix := fill(t, newIndex(3), points)
		var wg sync.WaitGroup
		for worker := range 4 {
			wg.Go(func() {
				var s index.Search
				for n := 1980 + worker; n < len(points); n += 4 {
					got, err := ix.NearestAmong(&s, points[n], 40, n)
					s.SortByID()
					if err != nil || !slices.Equal(got, bruteForce(points[:n], points[n], 40)) {
						t.Errorf("n = %d: wrong neighbours (error %v)", n, err)
					}
				}
			})
		}
		wg.Wait()
	})
}

func TestQueriesDoNotAllocate(t *testing.T) {
	points := layout(gaussian).points(seeded(9), scaled(20_000), 4)
	forEachKind(t, func(t *testing.T, newIndex maker) {
		ix := fill(t, newIndex(4), points)
		var s index.Search
		if allocs := testing.AllocsPerRun(10, func() {
			for i, q := range points[:50] {
				if _, err := ix.NearestAmong(&s, q, 141, len(points)-30*i); err != nil {
					t.Fatal(err)
				}
				s.SortByID()
			}
		}); allocs != 0 {
			t.Errorf("50 queries made %v allocations", allocs)
		}
	})
}

func TestNewScansFewPointsAndBuildsATreeForMany(t *testing.T) {
	if ix, ok := index.New(16, 500).(*index.Flat); !ok {
		t.Errorf("New(16, 500) is a %T", ix)
	}
	if ix, ok := index.New(3, 100_000).(*index.KDTree); !ok {
		t.Errorf("New(3, 100000) is a %T", ix)
	}
}

func TestLargeTreesStayShallowAndExact(t *testing.T) {
	type tree interface {
		index.Index
		Depth() int
	}
	n := scaled(50_000)
	// No side has much over three quarters of a node of 512 points or more, and
	// fewer points than that make at most seven levels.
	bound := int(math.Log(float64(n)/512)/math.Log(4.0/3)) + 8
	var s index.Search
	for _, l := range layouts {
		r := seeded(10)
		points := l.at.points(r, n, 2)
		for _, ix := range []tree{index.NewKDTree(2), index.NewBallTree(2)} {
			if fill(t, ix, points); ix.Depth() > bound {
				t.Errorf("%s: a %T of %d points has depth %d, above %d", l.name, ix, n, ix.Depth(), bound)
			}
			for _, among := range []int{n, n - 100, n / 3, n / 50} {
				checkQuery(t, ix, &s, points, points[r.IntN(n)], 1+r.IntN(2000), among)
			}
		}
	}
}
