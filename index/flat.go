package index

import "github.com/nearlike/nearlike/internal/num/simd"

// Flat is an [Index] that scans every point. It beats the trees when the points
// are few for their dimension.
type Flat struct{ points }

const flatBlockSize = simd.MostPoints

// inOrder chooses the blocks that are scanned between chances to tighten the limit.
var inOrder = [...]int32{0, 1, 2, 3}

// NewFlat returns an empty Flat for points of dim coordinates.
func NewFlat(dim int) *Flat { return &Flat{points{dim: dim}} }

// Insert adds a copy of p and returns its ID. IDs count from 0.
func (f *Flat) Insert(p []float64) (id int, err error) {
	next, err := f.admit(p)
	if err != nil {
		return 0, err
	}
	if next%flatBlockSize == 0 {
		f.addBlock(flatBlockSize)
	}
	add(&f.blocks[len(f.blocks)-1], p, next)
	return int(next), nil
}

// Nearest returns the min(k, Len) points nearest to q, in any order. The result
// belongs to s, and lasts until its next query.
func (f *Flat) Nearest(s *Search, q []float64, k int) ([]Neighbor, error) {
	return f.NearestAmong(s, q, k, f.count)
}

// NearestAmong is Nearest over the points with IDs below n.
func (f *Flat) NearestAmong(s *Search, q []float64, k, n int) ([]Neighbor, error) {
	if err := s.start(&f.points, q, k, n); err != nil || s.k == 0 {
		return nil, err
	}
	for first, end := 0, (int(s.n)-1)/flatBlockSize+1; first < end; first += len(inOrder) {
		s.scan(f.blocks[first:], nil, inOrder[:min(len(inOrder), end-first)])
	}
	return s.finish(&f.points)
}
