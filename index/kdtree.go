package index

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
)

// KDTree is an [Index] that cuts space across the coordinate axes and bounds
// points by boxes. It is the best choice for most data.
type KDTree struct{ tree }

// NewKDTree returns an empty KDTree for points of dim coordinates.
func NewKDTree(dim int) *KDTree {
	return &KDTree{tree{points: points{dim: dim}, shape: box{dim}, leafSize: leafSize(dim)}}
}

// Replace makes the tree hold copies of the given points, one after another, and no
// others. Their IDs count from 0. It reuses the tree's memory, and is about twice as fast
// as inserting. After an error the tree is unchanged.
func (t *KDTree) Replace(points []float64) error { return t.ReplaceParallel(points, 1) }

// ReplaceParallel is Replace on up to so many goroutines. The tree does not depend on their number.
func (t *KDTree) ReplaceParallel(points []float64, goroutines int) error {
	n, hasTiny := len(points)/max(t.dim, 1), false
	if n > kernel.Vacant {
		return errFull
	}
	for p := range slices.Chunk(points, max(t.dim, 1)) {
		isTiny, err := t.check(p)
		if err != nil {
			return err
		}
		hasTiny = hasTiny || isTiny
	}
	if n == 0 {
		*t = *NewKDTree(t.dim)
		return nil
	}
	const worthSharing = 4096 // points
	var workers *pool.Pool
	if goroutines > 1 && n >= worthSharing {
		workers = pool.New(goroutines)
		defer workers.Close()
	}
	t.replant(points, workers)
	t.count, t.hasTiny = n, hasTiny
	return nil
}

// A box is the shape whose bounds are the low and high end of each coordinate.
type box struct{ dim int }

func (b box) fields() int { return 2 * b.dim }
func (box) oblique() bool { return false }

func (b box) fit(bound, rows []float64) {
	for j := range b.dim {
		low, high := rank(rows[j]), rank(rows[j])
		for i := j; i < len(rows); i += b.dim {
			r := rank(rows[i])
			low, high = min(low, r), max(high, r)
		}
		bound[2*j*stride], bound[(2*j+1)*stride] = unrank(low), unrank(high)
	}
}

// rank maps floats to integers in the same order, whose min and max are much
// cheaper.
func rank(x float64) int64 {
	bits := int64(math.Float64bits(x))
	return bits ^ int64(uint64(bits>>63)>>1)
}

func unrank(r int64) float64 { return math.Float64frombits(uint64(r) ^ uint64(r>>63)>>1) }

func (box) widen(bound, p []float64) {
	for j, x := range p {
		if low := &bound[2*j*stride]; x < *low {
			*low = x
		}
		if high := &bound[(2*j+1)*stride]; x > *high {
			*high = x
		}
	}
}

func (box) appendNear(dst *kernel.List, bounds, next *kernel.Tiles, s *Search) {
	dst.AppendBoxes(bounds, next, s.query, s.limit, kernel.Vacant)
}

// direction picks the axis with the largest mean absolute deviation, which a
// few outliers sway less than they do the range or the variance.
func (b box) direction(_, rows []float64) (axis int32) {
	share, widest := float64(b.dim)/float64(len(rows)), 0.0
	for j := range b.dim {
		mean, spread := columnMean(rows, j, b.dim), 0.0
		for i := j; i < len(rows); i += b.dim {
			spread += share * math.Abs(rows[i]-mean)
		}
		if spread > widest {
			axis, widest = int32(j), spread
		}
	}
	return axis
}

// columnMean returns about the mean of coordinate j. It is always finite, and
// exact if the coordinate is constant.
func columnMean(rows []float64, j, dim int) float64 {
	first, sum := rows[j], 0.0
	for i := j; i < len(rows); i += dim {
		sum += rows[i] - first
	}
	if mean := first + sum/float64(len(rows)/dim); math.Abs(mean) <= math.MaxFloat64 {
		return mean
	}
	return first
}
