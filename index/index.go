package index

// A Neighbor is a point found by a query.
type Neighbor struct {
	ID     int     // as returned by Insert
	SqDist float64 // squared Euclidean distance from the query
}

// An Index holds points and answers nearest-neighbour queries. Points and
// queries with the wrong number of coordinates, or with one that is not finite,
// get an error and change nothing.
type Index interface {
	// Insert adds a copy of p and returns its ID. IDs count from 0.
	Insert(p []float64) (id int, err error)
	// Nearest returns the min(k, Len) points nearest to q, in any order. The
	// result belongs to s, and lasts until its next query.
	Nearest(s *Search, q []float64, k int) ([]Neighbor, error)
	// NearestAmong is Nearest over the points with IDs below n: it gives the
	// answer that Nearest gave when the index held n points.
	NearestAmong(s *Search, q []float64, k, n int) ([]Neighbor, error)
	// Len returns the number of points.
	Len() int
}

// New returns an empty index of the kind that is fastest at finding the √N
// nearest of N points, for N up to expectedPoints. It may grow beyond that.
func New(dim, expectedPoints int) Index {
	if expectedPoints <= flatUpTo(dim) {
		return NewFlat(dim)
	}
	return NewKDTree(dim)
}

// flatUpTo is the number of Gaussian points up to which a scan beats the
// kd-tree, fitted to BenchmarkIndexCrossover in the bench package.
func flatUpTo(dim int) int {
	if isSketched(dim) {
		return 1700
	}
	// It stops rising at 10 dimensions, since the scan's lead there is
	// slight, and the tree's is large if the points have any structure.
	return 700 + 32<<min(max(dim, 0), 10)
}
