package bench

import (
	"fmt"
	"runtime"
	"sync"
	"testing"

	kyroy "github.com/kyroy/kdtree"
	kyroypoints "github.com/kyroy/kdtree/points"
	"gonum.org/v1/gonum/spatial/kdtree"

	"github.com/nearlike/nearlike/bench/internal/cloud"
	"github.com/nearlike/nearlike/index"
)

var indexKinds = []struct {
	name string
	new  func(dim int) index.Index
}{
	{"nearlike", func(dim int) index.Index { return index.NewKDTree(dim) }},
	{"nearlike-ball", func(dim int) index.Index { return index.NewBallTree(dim) }},
	{"nearlike-flat", func(dim int) index.Index { return index.NewFlat(dim) }},
}

// cloudLadder runs a rung for each shape, dimension and size. A rung's cloud is
// made only if one of its benchmarks is selected.
func cloudLadder(b *testing.B, shapes []cloud.Shape, dims, sizes []int, rung func(*testing.B, func() cloud.Cloud)) {
	for _, shape := range shapes {
		for _, dim := range dims {
			for _, n := range sizes {
				b.Run(fmt.Sprintf("%s/d=%d/N=%d", shape, dim, n), func(b *testing.B) {
					rung(b, sync.OnceValue(func() cloud.Cloud { return cloud.New(shape, dim, n) }))
				})
			}
		}
	}
}

var (
	ladderDims  = []int{2, 3, 4, 8, 16}
	ladderSizes = []int{1e3, 1e4, 1e5, 1e6}
)

func insertCloud(b *testing.B, ix index.Index, c cloud.Cloud) index.Index {
	for i := range c.N {
		if _, err := ix.Insert(c.Point(i)); err != nil {
			b.Fatal(err)
		}
	}
	return ix
}

func timeQueries(b *testing.B, ix index.Index, c cloud.Cloud, k, n int) {
	var s index.Search
	for i := 0; b.Loop(); i++ {
		if _, err := ix.NearestAmong(&s, c.Query(i), k, n); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkNearest times a query for the √N nearest points. Our indexes are
// built by inserts; the peers get all the points at once.
func BenchmarkNearest(b *testing.B) {
	cloudLadder(b, cloud.Shapes, ladderDims, ladderSizes, func(b *testing.B, points func() cloud.Cloud) {
		for _, kind := range indexKinds {
			b.Run(kind.name, func(b *testing.B) {
				c := points()
				timeQueries(b, insertCloud(b, kind.new(c.Dim), c), c, c.K, c.N)
			})
		}
		b.Run("gonum", func(b *testing.B) {
			c := points()
			all := make(kdtree.Points, c.N)
			for i := range all {
				all[i] = c.Point(i)
			}
			tree := kdtree.New(all, false)
			for i := 0; b.Loop(); i++ {
				tree.NearestSet(kdtree.NewNKeeper(c.K), kdtree.Point(c.Query(i)))
			}
		})
		b.Run("kyroy", func(b *testing.B) {
			c := points()
			all := make([]kyroy.Point, c.N)
			for i := range all {
				all[i] = kyroypoints.NewPoint(c.Point(i), nil)
			}
			tree := kyroy.New(all)
			for i := 0; b.Loop(); i++ {
				tree.KNN(kyroypoints.NewPoint(c.Query(i), nil), c.K)
			}
		})
	})
}

// BenchmarkSurface times queries on the points that the ball tree is meant for.
func BenchmarkSurface(b *testing.B) {
	cloudLadder(b, []cloud.Shape{cloud.Surface, cloud.Sheet}, []int{16, 32, 64}, []int{1e5}, func(b *testing.B, points func() cloud.Cloud) {
		for _, kind := range indexKinds {
			built := sync.OnceValue(func() index.Index { return insertCloud(b, kind.new(points().Dim), points()) })
			for _, k := range []int{10, 316} {
				b.Run(fmt.Sprintf("k=%d/%s", k, kind.name), func(b *testing.B) { timeQueries(b, built(), points(), k, points().N) })
			}
		}
	})
}

// BenchmarkNearestAmong times queries that may see only the oldest points.
func BenchmarkNearestAmong(b *testing.B) {
	for _, n := range []int{1e3, 1e4, 1e5} {
		b.Run(fmt.Sprintf("history/d=4/N=100000/n=%d", n), func(b *testing.B) {
			c := cloud.New(cloud.History, 4, 1e5)
			timeQueries(b, insertCloud(b, index.NewKDTree(c.Dim), c), c, cloud.Root(n), n)
		})
	}
}

// BenchmarkIndexCrossover finds the sizes at which index.New should turn from
// the flat scan to a tree.
func BenchmarkIndexCrossover(b *testing.B) {
	dims := []int{1, 2, 3, 4, 6, 8, 10, 12, 14, 16}
	sizes := []int{500, 1e3, 2e3, 4e3, 8e3, 16e3, 32e3, 64e3, 128e3, 256e3}
	cloudLadder(b, []cloud.Shape{cloud.Gaussian}, dims, sizes, func(b *testing.B, points func() cloud.Cloud) {
		for _, kind := range indexKinds {
			b.Run(kind.name, func(b *testing.B) {
				c := points()
				timeQueries(b, insertCloud(b, kind.new(c.Dim), c), c, c.K, c.N)
			})
		}
	})
}

// BenchmarkInsert builds an index, and reports the time of an insert and the
// memory that a point keeps.
func BenchmarkInsert(b *testing.B) {
	cloudLadder(b, cloud.Shapes, ladderDims, ladderSizes, func(b *testing.B, points func() cloud.Cloud) {
		for _, kind := range indexKinds {
			b.Run(kind.name, func(b *testing.B) {
				c := points()
				before := liveBytes()
				var ix index.Index
				b.ReportAllocs()
				for b.Loop() {
					ix = insertCloud(b, kind.new(c.Dim), c)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(c.N), "ns/insert")
				b.ReportMetric((liveBytes()-before)/float64(ix.Len()), "B/point")
				runtime.KeepAlive(c)
			})
		}
	})
}

func liveBytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkSortByID times a query with and without the sort.
func BenchmarkSortByID(b *testing.B) {
	cloudLadder(b, []cloud.Shape{cloud.Gaussian}, []int{2}, ladderSizes, func(b *testing.B, points func() cloud.Cloud) {
		b.Run("unsorted", func(b *testing.B) {
			c := points()
			timeQueries(b, insertCloud(b, index.NewKDTree(c.Dim), c), c, c.K, c.N)
		})
		b.Run("sorted", func(b *testing.B) {
			c := points()
			ix := insertCloud(b, index.NewKDTree(c.Dim), c)
			var s index.Search
			for i := 0; b.Loop(); i++ {
				if _, err := ix.Nearest(&s, c.Query(i), c.K); err != nil {
					b.Fatal(err)
				}
				s.SortByID()
			}
		})
	})
}
