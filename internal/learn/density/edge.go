package density

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// Edges are the ends of a variable's range, where they move with the inputs, as the least time of
// a service does. A mixture of normals would round them off. So the values are stretched near
// each edge, by the logarithm of their distance from it, which turns a cliff into a tail.
type Edges []edge

type edge struct {
	side     float32            // 1 for a lower edge, and -1 for an upper one
	position regress.Polynomial // of side times the values
	// blur is how well the position is known. The stretch is straight beyond it.
	blur float32
}

// FindEdges looks for one on each side, and keeps those at which the cases end abruptly. All cells must be points.
func FindEdges(d Sample, a *single.Arena) (edges Edges) {
	const trialCases = 3000
	trial := d.Head(trialCases)
	for _, side := range []float32{1, -1} {
		if fitEdge(trial, side, a).abrupt(trial, a) {
			edges = append(edges, fitEdge(d, side, a))
		}
	}
	return edges
}

func (e edge) abrupt(d Sample, a *single.Arena) bool {
	const (
		outermost, outer, quartile = 500, 30, 4 // one case in so many
		// In a normal's tail the first gap between those quantiles is 0.9 of the second, and at a cliff it is 0.14.
		most = 0.5
	)
	defer a.Release(a.Mark())
	n := d.Y.Len()
	gaps := a.Take(n)
	e.gaps(gaps, d.X, d.Y.Low)
	sorted := flat.Sorted(single.Widen(gaps))
	return sorted[n/outer]-sorted[n/outermost] < most*(sorted[n/quartile]-sorted[n/outer])
}

// fitEdge fits ever lower expectiles (Newey and Powell, 1987), which are least squares with less weight on the
// cases above. It stops when few cases are below.
func fitEdge(d Sample, side float32, a *single.Arena) edge {
	const (
		mostSteps, fewBelow = 24, 60
		// The weight of the cases above falls by this factor at each step.
		fall = 0.5
		// A case far above pulls no more than one at this distance.
		farthest  = 2
		leastBlur = 1e-4
	)
	defer a.Release(a.Mark())
	n := d.Y.Len()
	limits := regress.Limits{Degree: 3, Terms: 12, Leading: d.Leading, Ridge: 1e-9}
	e, gaps := edge{side: side}, a.Take(n)
	evidence := regress.Evidence{X: d.X, Score: a.Take(n), Weight: a.Take(n)}
	above := float32(1)
	for step := range mostSteps {
		e.gaps(gaps, d.X, d.Y.Low)
		below := 0
		for i, gap := range gaps {
			evidence.Weight[i] = above
			if gap < 0 {
				evidence.Weight[i] = 1
				below++
			}
			evidence.Score[i] = evidence.Weight[i] * min(gap, farthest)
		}
		if below < fewBelow && step > 0 {
			break
		}
		e.position = regress.Step(e.position, evidence, limits, a)
		above *= fall
	}
	// The edge lies beyond all but a few cases, which are left to show how far off it may be.
	const strays = 3
	e.gaps(gaps, d.X, d.Y.Low)
	lowest := kernel.Select(single.Widen(gaps), min(strays, n-1))
	e.position.Constant += lowest
	e.blur = float32(max(math.Abs(lowest), leastBlur))
	return e
}

// gaps writes how far each value is inside the edge.
func (e edge) gaps(dst []float32, x [][]float32, y []float32) {
	e.position.Predict(dst, x)
	single.Affine(dst, dst, -1, 0)
	single.AddScaled(dst, dst, e.side, y)
}

// Stretch returns the stretched points, taken from a.
func (edges Edges) Stretch(x [][]float32, y Cells, a *single.Arena) Warped {
	n := y.Len()
	stretched, slopes := a.Take(n), a.Take(n)
	defer a.Release(a.Mark())
	clear(stretched)
	clear(slopes)
	gaps, inside, scratch := a.Take(n), a.Take(n), a.Take(n)
	for _, e := range edges {
		// The stretch is log(gap + blur) inside the edge, and its tangent beyond.
		e.gaps(gaps, x, y.Low)
		single.Affine(gaps, gaps, 1, e.blur)
		single.Clamp(inside, gaps, e.blur, math.MaxFloat32)
		single.AddScaled(gaps, gaps, -1, inside)
		single.AddScaled(stretched, stretched, e.side/e.blur, gaps)
		single.Log(scratch, inside)
		single.AddScaled(stretched, stretched, e.side, scratch)

		single.Fill(scratch, 1)
		single.Div(scratch, scratch, inside)
		single.AddScaled(slopes, slopes, 1, scratch)
	}
	single.Log(slopes, slopes)
	return Warped{Cells{Low: stretched}, slopes}
}

// Edged is the density of points whose stretched values have the density Inner.
type Edged struct {
	Edges Edges
	Inner Density
}

func (d Edged) LogProb(dst []float32, x [][]float32, y Cells, a *single.Arena) {
	defer a.Release(a.Mark())
	copy(dst, LogProbs(d.Inner, x, d.Edges.Stretch(x, y, a), a))
}

func (d Edged) Uses(input int) bool {
	return d.Inner.Uses(input) || slices.ContainsFunc(d.Edges, func(e edge) bool { return e.position.Uses(input) })
}

func (d Edged) Name() string { return d.Inner.Name() }
