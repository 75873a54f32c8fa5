package index

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/kernel"
)

// BallTree is an [Index] that cuts space across the direction in which the
// points spread most, and bounds them by balls. Choose it for points that
// lie evenly about a surface of a few dimensions, with noise, among 32 or more.
// Elsewhere a [KDTree] is faster.
type BallTree struct{ tree }

// NewBallTree returns an empty BallTree for points of dim coordinates.
func NewBallTree(dim int) *BallTree {
	return &BallTree{tree{points: points{dim: dim}, shape: ball{dim}, leafSize: leafSize(dim)}}
}

// A ball is the shape whose bounds are a centre and then a radius. The radius is
// rounded up, and is 0 only if every point is the centre.
type ball struct{ dim int }

func (b ball) fields() int { return b.dim + 1 }
func (ball) oblique() bool { return true }

func (b ball) fit(bound, rows []float64) {
	for j := range b.dim {
		bound[j*stride] = columnMean(rows, j, b.dim)
	}
	b.recentre(bound, rows)
	bound[b.dim*stride] = 0
	for i := 0; i < len(rows); i += b.dim {
		b.widen(bound, rows[i:i+b.dim])
	}
}

// recentre moves the centre towards that of the smallest ball, by Bădoiu and Clarkson's
// ever shorter steps towards the farthest point. About the mean, one far point doubles the radius.
func (b ball) recentre(bound, rows []float64) {
	for step := range 10 {
		var farthest []float64
		most := 0.0
		for row := range slices.Chunk(rows, b.dim) {
			sum := 0.0
			for j, x := range row {
				sum += (x - bound[j*stride]) * (x - bound[j*stride])
			}
			if sum > most {
				farthest, most = row, sum
			}
		}
		if most > math.MaxFloat64 {
			return
		}
		for j, x := range farthest {
			bound[j*stride] += (x - bound[j*stride]) / float64(5+2*step)
		}
	}
}

func (b ball) widen(bound, p []float64) {
	sum, apart := 0.0, false
	for j, x := range p {
		gap := x - bound[j*stride]
		sum += gap * gap
		apart = apart || gap != 0
	}
	// tiny is far more than the squares can have lost to underflow.
	reach := math.Sqrt(sum)*(1+b.margin()) + tiny
	if radius := &bound[b.dim*stride]; apart && reach > *radius {
		*radius = reach
	}
}

// margin is several times the relative rounding error of a distance.
func (b ball) margin() float64 { return float64(b.dim+8) * 0x1p-51 }

func (b ball) appendNear(dst *kernel.List, bounds, next *kernel.Tiles, s *Search) {
	dst.AppendBalls(bounds, next, s.query, s.limit, kernel.Vacant)
}

// direction approaches the first principal axis by power iteration, starting
// from the widest coordinate axis.
func (b ball) direction(normal, rows []float64) (axis int32) {
	mean, next := make([]float64, 0, 32), make([]float64, 0, 32)
	for j := range b.dim {
		mean, next = append(mean, columnMean(rows, j, b.dim)), append(next, 0)
	}
	// The normal's sizes sum to a half, so that no key overflows.
	clear(normal)
	normal[box(b).direction(nil, rows)] = 0.5
	for range 3 {
		clear(next)
		offset := dot(normal, mean)
		for i := 0; i < len(rows); i += b.dim {
			row := rows[i : i+b.dim]
			along := dot(normal, row) - offset
			for j, x := range row {
				next[j] += along * (x - mean[j])
			}
		}
		size := 0.0
		for _, x := range next {
			size += math.Abs(x)
		}
		if !(smallestNormal < size && size <= math.MaxFloat64) {
			break
		}
		for j, x := range next {
			normal[j] = x / size / 2
		}
	}
	return 0
}
