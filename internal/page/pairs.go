package page

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/rng"
)

const (
	maxPairs = 45     // all those of ten parameters
	pairDots = 30_000 // over all the pair charts
)

// pairFigures draws a lone run as dots with contours around half and nine
// tenths of its draws, and several runs by their outer contours.
func pairFigures(runs []Run, scales []scale) []figure {
	draws := make([][][]float64, len(runs))
	for i, r := range runs {
		for p := range scales {
			draws[i] = append(draws[i], r.pooled(p, drawsForShape))
		}
	}
	count := min(len(scales)*(len(scales)-1)/2, maxPairs)
	var figures []figure
	for q := range scales {
		for p := 0; p < q && len(figures) < count; p++ {
			f := figure{Title: scales[q].name + " against " + scales[p].name}
			x, y := scales[p].span, scales[q].span
			var shapes []shape
			for i := range runs {
				cloud := points(scales[p].spread(draws[i][p], p), scales[q].spread(draws[i][q], q))
				shares := []float64{0.9}
				if len(runs) == 1 {
					shares = append(shares, 0.5)
				}
				var outlines [][]point
				if !scales[p].fewValues() && !scales[q].fewValues() {
					outlines = contours(cloud, x, y, shares)
				}
				if len(runs) == 1 || outlines == nil {
					shapes = append(shapes, dots(cloud, x, y, min(1200, pairDots/count/len(runs)), i))
				}
				shapes = append(shapes, shape{lines: outlines, stroke: colorOf(i), width: 1.5})
			}
			if a, b := draws[0][p], draws[0][q]; len(runs) == 1 && spanOf(a).width() > 0 && spanOf(b).width() > 0 {
				f.Remark = "r = " + toResolution(stat.Correlation(a, b, nil), 0.01, 1)
			}
			up := scales[q].upward()
			f.SVG = chart(square, across(x, square.beside(up), scales[p].label), up, shapes...)
			figures = append(figures, f)
		}
	}
	return figures
}

// fewValues reports whether a chart has room to set a parameter's values apart.
func (s scale) fewValues() bool { return s.integers && s.width() < cells/2 }

// spread scatters draws of such a parameter around their values, so that they can be seen.
func (s scale) spread(draws []float64, p int) []float64 {
	if !s.fewValues() {
		return draws
	}
	spread, r := make([]float64, len(draws)), rng.New(0, uint64(p))
	for i, x := range draws {
		spread[i] = x + 0.6*(r.Uniform()-0.5)
	}
	return spread
}

func dots(cloud []point, x, y span, limit, run int) shape {
	s := shape{stroke: faded(colorOf(run), 0.3), width: 2.4}
	stride := strideFor(len(cloud), limit)
	for i := 0; i < len(cloud); i += stride {
		if p := cloud[i]; x.holds(p.x) && y.holds(p.y) && (i == 0 || p != cloud[i-stride]) {
			s.lines = append(s.lines, cloud[i:i+1])
		}
	}
	if len(s.lines) < 100 {
		s.stroke, s.width = faded(colorOf(run), 0.7), 4
	}
	return s
}

// cells is the side of the grid on which contours are found.
const cells = 48

// field is a smoothed count of points at each node of the grid, by x then y.
type field [cells][cells]float64

// contours outlines the densest regions that hold the given shares of cloud.
// It returns nil if there are too few distinct points to give a shape.
func contours(cloud []point, x, y span, shares []float64) [][]point {
	var f field
	var placed []point // in grid units
	moves := 0
	for k, p := range cloud {
		if x.holds(p.x) && y.holds(p.y) {
			at := point{(p.x - x.low) / x.width() * (cells - 1), (p.y - y.low) / y.width() * (cells - 1)}
			i, j := int(at.x+0.5), int(at.y+0.5)
			placed = append(placed, at)
			f[i][j]++
			if k > 0 && p.x != cloud[k-1].x && p.y != cloud[k-1].y {
				moves++
			}
		}
	}
	const enough = 100
	if moves < enough {
		return nil
	}
	// Each pass adds half a cell squared to the kernel's variance. Its width
	// follows Scott's rule for a cloud that fills the chart.
	bandwidth := cells / 7 * math.Pow(float64(moves), -1.0/6)
	counts, edge := f, hullOf(placed)
	f.smoothWithin(edge, int(math.Ceil(2*bandwidth*bandwidth)))
	// A level is a quantile of the heights at the points themselves, so that the
	// smoothing does not inflate the share within it.
	var heights, weights []float64
	for i := range cells {
		heights, weights = append(heights, f[i][:]...), append(weights, counts[i][:]...)
	}
	stat.SortWeighted(heights, weights)
	var lines [][]point
	for _, share := range shares {
		outside := max(0, 1-share*float64(len(cloud))/floats.Sum(weights))
		level := stat.Quantile(outside, stat.Empirical, heights, weights)
		lines = append(lines, joined(f.crossings(level*(1-1e-6)))...)
	}
	for _, l := range lines {
		for k, p := range l {
			p = edge.nearest(p)
			l[k] = point{x.low + p.x/(cells-1)*x.width(), y.low + p.y/(cells-1)*y.width()}
		}
	}
	return lines
}

// smoothWithin averages over the nodes within the edge only, so that the field does
// not sink towards a bound that the draws press against. It is 0 outside.
func (f *field) smoothWithin(edge hull, passes int) {
	var within field
	for i := range cells {
		for j := range cells {
			if node := (point{float64(i), float64(j)}); f[i][j] > 0 || edge.nearest(node) == node {
				within[i][j] = 1
			}
		}
	}
	weight := within
	for range passes {
		f.smooth()
		weight.smooth()
	}
	for i := range cells {
		for j := range cells {
			if f[i][j] *= within[i][j]; f[i][j] > 0 {
				f[i][j] /= weight[i][j]
			}
		}
	}
}

// smooth applies the filter (1, 2, 1)/4 along both axes.
func (f *field) smooth() {
	for range 2 {
		old := *f
		for i := range cells {
			for j := range cells {
				f[j][i] = (old[i][max(j-1, 0)] + 2*old[i][j] + old[i][min(j+1, cells-1)]) / 4
			}
		}
	}
}

// crossings finds the pieces of a contour by marching squares, in grid units.
// Each has the higher ground on its left, so that they join head to tail.
func (f *field) crossings(level float64) [][2]point {
	cut := func(a, b [2]int) point {
		if f[a[0]][a[1]] > f[b[0]][b[1]] {
			a, b = b, a // both squares beside an edge must get the same point
		}
		t := (level - f[a[0]][a[1]]) / (f[b[0]][b[1]] - f[a[0]][a[1]])
		return point{float64(a[0]) + t*float64(b[0]-a[0]), float64(a[1]) + t*float64(b[1]-a[1])}
	}
	var pieces [][2]point
	for i := range cells - 1 {
		for j := range cells - 1 {
			corners := [5][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
			var downs, ups []point
			for k, a := range corners[:4] {
				b := corners[k+1]
				switch from, to := f[a[0]][a[1]] > level, f[b[0]][b[1]] > level; {
				case from && !to:
					downs = append(downs, cut(a, b))
				case to && !from:
					ups = append(ups, cut(a, b))
				}
			}
			for k := range downs {
				pieces = append(pieces, [2]point{downs[k], ups[k]})
			}
		}
	}
	return pieces
}

// joined links pieces into lines, which halves the points to write.
func joined(pieces [][2]point) [][]point {
	next := make(map[point]point, len(pieces))
	for _, piece := range pieces {
		next[piece[0]] = piece[1]
	}
	var lines [][]point
	for _, piece := range pieces {
		l := []point{piece[0]}
		for to, ok := next[piece[0]]; ok; to, ok = next[to] {
			delete(next, l[len(l)-1])
			l = append(l, to)
		}
		if len(l) > 1 {
			lines = append(lines, l)
		}
	}
	return lines
}
