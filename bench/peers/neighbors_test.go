package peers

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/bench/internal/cloud"
	"github.com/nearlike/nearlike/index"
)

// A finder runs count queries for the √N nearest points, starting with query
// first, and returns the IDs that the last one found. A growing finder starts
// empty at each call, and inserts a point before each query.
type finder func(first, count int) []int

// A contender prepares a finder for a cloud.
type contender struct {
	name  string
	start func(b *testing.B, c cloud.Cloud) finder
}

// BenchmarkNearest times a query for the √N nearest points. Our tree is built by
// inserts; the peers get all the points at once.
func BenchmarkNearest(b *testing.B) {
	contenders := []contender{
		{"nearlike", staticTree},
		{"nanoflann-unsorted", nanoflann("static", "Unsorted")},
		{"nanoflann", nanoflann("static", "Sorted")},
		{"ckdtree", ckdtree},
	}
	ladder(b, []int{2, 3, 4, 8, 16}, []int{1e3, 1e4, 1e5, 1e6}, contenders, func(b *testing.B, c cloud.Cloud, find finder) {
		scan := findStatic(b, c, index.NewFlat(c.Dim))
		for i := range 50 {
			crossCheck(b, find(i, 1), scan(i, 1))
		}
		// Batches make the cost of asking another process negligible.
		batch := max(1e6/c.K>>(c.Dim/2), 1)
		for first := 0; b.Loop(); first += batch {
			find(first, batch)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*batch), "ns/op")
	})
}

// BenchmarkGrow times an insert and a query, on average while an index grows
// from nothing to N points.
func BenchmarkGrow(b *testing.B) {
	contenders := []contender{{"nearlike", growingTree}, {"nanoflann-unsorted", nanoflann("growing", "Unsorted")}}
	ladder(b, []int{2, 4, 8}, []int{1e4, 1e5}, contenders, func(b *testing.B, c cloud.Cloud, find finder) {
		find(0, 1) // waits for a peer to start
		var last []int
		for b.Loop() {
			last = find(0, c.N)
		}
		crossCheck(b, last, findStatic(b, c, index.NewFlat(c.Dim))(c.N-1, 1))
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*c.N), "ns/op")
	})
}

func ladder(b *testing.B, dims, sizes []int, contenders []contender, measure func(*testing.B, cloud.Cloud, finder)) {
	for _, shape := range cloud.Shapes {
		for _, dim := range dims {
			for _, n := range sizes {
				for _, who := range contenders {
					b.Run(fmt.Sprintf("%s/d=%d/N=%d/%s", shape, dim, n, who.name), func(b *testing.B) {
						c := cloud.New(shape, dim, n)
						measure(b, c, who.start(b, c))
					})
				}
			}
		}
	}
}

// crossCheck compares a contender's neighbours with those of our flat scan, and
// so with every other contender's.
func crossCheck(b *testing.B, got, want []int) {
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		b.Fatalf("got neighbours %v, want %v", got, want)
	}
}

func staticTree(b *testing.B, c cloud.Cloud) finder { return findStatic(b, c, index.NewKDTree(c.Dim)) }

func findStatic(b *testing.B, c cloud.Cloud, ix index.Index) finder {
	for i := range c.N {
		insert(b, ix, c.Point(i))
	}
	var s index.Search
	return func(first, count int) []int {
		var found []index.Neighbor
		for i := range count {
			found = nearest(b, ix, &s, c.Query(first+i))
		}
		return idsOf(found)
	}
}

func growingTree(b *testing.B, c cloud.Cloud) finder {
	return func(first, count int) []int {
		ix := index.NewKDTree(c.Dim)
		var s index.Search
		var found []index.Neighbor
		for i := range count {
			insert(b, ix, c.Point(i))
			found = nearest(b, ix, &s, c.Query(first+i))
		}
		return idsOf(found)
	}
}

func insert(b *testing.B, ix index.Index, p []float64) {
	if _, err := ix.Insert(p); err != nil {
		b.Fatal(err)
	}
}

func nearest(b *testing.B, ix index.Index, s *index.Search, q []float64) []index.Neighbor {
	found, err := ix.Nearest(s, q, cloud.Root(ix.Len()))
	if err != nil {
		b.Fatal(err)
	}
	return found
}

func idsOf(found []index.Neighbor) []int {
	ids := make([]int, len(found))
	for i, nb := range found {
		ids[i] = nb.ID
	}
	return ids
}

// nanoflann collects neighbours in the given class of testdata/nanoflann.cpp.
func nanoflann(mode, results string) func(*testing.B, cloud.Cloud) finder {
	return func(b *testing.B, c cloud.Cloud) finder {
		program := compile(b, "g++", "nanoflann.cpp", "-O3", "-march=native", "-DNDEBUG", fmt.Sprint("-DPOINT_DIM=", c.Dim), "-DRESULTS="+results)
		return serve(b, c, program, mode)
	}
}

func ckdtree(b *testing.B, c cloud.Cloud) finder {
	return serve(b, c, python(b, "scipy"), filepath.Join("testdata", "ckdtree.py"), strconv.Itoa(c.Dim))
}

// serve starts a peer's process. Its last arguments are a file of the points and
// then the queries, in native float64, and the numbers of each. To every line
// "FIRST COUNT" it replies as a finder does, with a line of IDs.
func serve(b *testing.B, c cloud.Cloud, program string, args ...string) finder {
	path := writeValues(b, slices.Concat(c.Points, c.Queries))
	ask := start(b, program, append(args, path, strconv.Itoa(c.N), strconv.Itoa(cloud.Queries))...)
	return func(first, count int) (ids []int) {
		for field := range strings.FieldsSeq(ask(fmt.Sprint(first, count))) {
			id, err := strconv.Atoi(field)
			if err != nil {
				b.Fatalf("%s: %v", program, err)
			}
			ids = append(ids, id)
		}
		return ids
	}
}
