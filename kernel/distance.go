package kernel

//go:generate go run -C asmgen ./neighbors

import "math"

const (
	// TileSize is the number of entries in a tile: a cache line of each field.
	TileSize = 8
	// Vacant is the ID of an unused entry of a tile.
	Vacant = math.MaxInt32
)

// Tiles holds points, boxes or balls in the layout that the distance kernels read.
// With w fields to an entry, field j of entry i is
// Values[(i/TileSize*w+j)*TileSize+i%TileSize]. A point's fields are its
// coordinates; a box's are the low and then the high bound of each coordinate;
// a ball's are its centre and then its radius.
type Tiles struct {
	Values []float64
	IDs    []int32 // one to an entry; the length is a multiple of TileSize
}

// AppendPoints appends the squared distance from q, and the ID, of each point
// whose ID is below n and whose squared distance is at most limit. It starts
// next, the tiles that the caller will scan soon, on their way into the cache.
// Coordinates must be finite. It panics if the lengths disagree. The scheduler
// cannot interrupt a call, so pass thousands of points at a time, not millions.
//
// Squares are summed in order and never fused, so that every kernel gives the
// same bits.
func (l *List) AppendPoints(points, next *Tiles, q []float64, limit float64, n int32) {
	l.makeRoom(points, len(q), q)
	if useAsm {
		l.Len += nearPointsAsm(l.Keys[l.Len:], l.IDs[l.Len:], points, next, q, limit, n)
		return
	}
	for at := 0; at < len(points.IDs); at += TileSize / 2 {
		values := points.Values[at/TileSize*TileSize*len(q)+at%TileSize:]
		s0, s1, s2, s3 := sumSquares(values, q)
		l.appendNear(&[4]float64{s0, s1, s2, s3}, points.IDs[at:], limit, n)
	}
}

// AppendBoxes is AppendPoints for boxes. A box's squared distance is never
// above that which AppendPoints gives for a point inside it: both take the same
// steps, and rounding is monotonic.
func (l *List) AppendBoxes(boxes, next *Tiles, q []float64, limit float64, n int32) {
	l.makeRoom(boxes, 2*len(q), q)
	if useAsm {
		l.Len += nearBoxesAsm(l.Keys[l.Len:], l.IDs[l.Len:], boxes, next, q, limit, n)
		return
	}
	for at := 0; at < len(boxes.IDs); at += TileSize / 2 {
		values := boxes.Values[at/TileSize*TileSize*2*len(q)+at%TileSize:]
		var sums [4]float64
		for j, x := range q {
			low, high := values[2*j*TileSize:][:4], values[(2*j+1)*TileSize:][:4]
			for i := range sums {
				sums[i] += square(min(max(x, low[i]), high[i]) - x)
			}
		}
		l.appendNear(&sums, boxes.IDs[at:], limit, n)
	}
}

// AppendBalls is AppendPoints for balls. A ball's squared distance is rounded
// down far enough never to be above that which AppendPoints gives for a point
// inside it. To allow for underflow, a radius must exceed the distance of every
// point by 2⁻⁵⁰⁰, or be 0 for a ball that holds only copies of its centre.
func (l *List) AppendBalls(balls, next *Tiles, q []float64, limit float64, n int32) {
	l.makeRoom(balls, len(q)+1, q)
	shrink := 1 - float64(len(q)+8)*0x1p-51
	if useAsm {
		l.Len += nearBallsAsm(l.Keys[l.Len:], l.IDs[l.Len:], balls, next, q, limit, n, shrink)
		return
	}
	for at := 0; at < len(balls.IDs); at += TileSize / 2 {
		values := balls.Values[at/TileSize*TileSize*(len(q)+1)+at%TileSize:]
		var sums [4]float64
		sums[0], sums[1], sums[2], sums[3] = sumSquares(values, q)
		for i, radius := range values[len(q)*TileSize:][:4] {
			if radius != 0 {
				sums[i] = square(max(float64(math.Sqrt(min(sums[i], math.MaxFloat64))*shrink)-radius, 0))
			}
		}
		l.appendNear(&sums, balls.IDs[at:], limit, n)
	}
}

// sumSquares returns the squared distances from q of half a tile of points.
func sumSquares(values, q []float64) (s0, s1, s2, s3 float64) {
	for j, x := range q {
		v := values[j*TileSize:][:4]
		s0 += square(v[0] - x)
		s1 += square(v[1] - x)
		s2 += square(v[2] - x)
		s3 += square(v[3] - x)
	}
	return s0, s1, s2, s3
}

// square rounds its product, which stops the compiler from fusing it with a sum.
func square(x float64) float64 { return float64(x * x) }

func (l *List) makeRoom(t *Tiles, fields int, q []float64) {
	if len(q) == 0 || len(t.IDs)%TileSize != 0 || len(t.Values) != fields*len(t.IDs) {
		panic("kernel: the lengths of the tiles and the query disagree")
	}
	l.reserve(len(t.IDs))
}

func (l *List) appendNear(keys *[4]float64, ids []int32, limit float64, n int32) {
	at := l.Len
	for i, id := range ids[:len(keys)] {
		l.Keys[at], l.IDs[at] = keys[i], id
		at += oneIf(keys[i] <= limit) & oneIf(id < n)
	}
	l.Len = at
}
