// Package history keeps past simulations, an index of their parameters, and the
// search for the neighbours of a point.
package history

import (
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// A History is a chain's past simulations.
type History struct {
	q, p, width int
	rows        []float64 // θ, then the summaries of each replicate

	// The index holds θ stretched at the edges, and whitened: factor⁻¹(θ − centre).
	cells          []bool // the parameters that are whole numbers; nil for none
	edges          Edges
	centre, factor []float64
	index          index.Index
	stale          bool // the index is out of date
	rule           Rule
	expected       int
	scratch        []float64
	searchers      []*Searcher
}

// New starts a history of about expected points, each with q parameters and replicates
// simulations of p summaries. Distances are in the parameters' own units at first.
func New(q, p, replicates, expected int, rule Rule) *History {
	h := &History{q: q, p: p, width: q + replicates*p, rule: rule, expected: expected, scratch: make([]float64, q)}
	h.rows, h.centre, h.factor = flat.Reserve(expected, h.width), make([]float64, q), make([]float64, q*q)
	for j := range q {
		h.factor[j*q+j] = 1
	}
	h.clearIndex()
	h.SetWorkers(1)
	return h
}

// Separate keeps apart the whole numbers of the prior's integer parameters. It must come before any point.
func (h *History) Separate(prior *space.Space) {
	if prior.Warped() {
		h.cells = make([]bool, h.q)
		for j := range h.cells {
			h.cells[j] = prior.Cell(j)
		}
	}
}

// Shape returns the numbers of parameters, summaries and replicates.
func (h *History) Shape() (q, p, replicates int) { return h.q, h.p, (h.width - h.q) / h.p }

// Expected is the number of points that it was made for.
func (h *History) Expected() int { return h.expected }

// Scales measures the summaries of the points from first on.
func (h *History) Scales(first int, observed []float64, workers *pool.Pool) tolerance.Scales {
	return tolerance.Measure(h.rows[h.q:], h.width, first, observed, workers)
}

// Closest is the θ whose first simulation has the smallest δ under the matrix A.
func (h *History) Closest(matrix, observed []float64) []float64 {
	metric, best, bestDistance := tolerance.Tolerance{Matrix: matrix}, 0, math.Inf(1)
	for i := range h.Len() {
		if d := metric.Distance(h.Summaries(i), observed); d < bestDistance {
			best, bestDistance = i, d
		}
	}
	return h.Theta(best)
}

// Rows holds each point's θ, and then the summaries of its replicates. The caller must not change it.
func (h *History) Rows() []float64 { return h.rows }

func (h *History) Len() int                  { return len(h.rows) / h.width }
func (h *History) Theta(i int) []float64     { return flat.Row(h.rows, i, h.width)[:h.q] }
func (h *History) Summaries(i int) []float64 { return flat.Row(h.rows, i, h.width)[h.q:] }

// Place writes the position of theta in the index to dst.
func (h *History) Place(dst, theta []float64) []float64 {
	for j, x := range theta {
		if h.cells != nil && h.cells[j] {
			// Nothing changes within a cell, so all of it is nearer than the next.
			whole := space.Whole(x)
			x = whole + (x-whole)/8
		}
		dst[j], _ = h.edges.stretch(j, x)
	}
	dense.Whiten(dst, dst, h.centre, h.factor, h.q)
	// Far enough to be nobody's neighbour, near enough for its square to be finite.
	const horizon = 1e150
	for j, x := range dst {
		if !(-horizon < x && x < horizon) {
			dst[j] = horizon
		}
	}
	return dst
}

// Extend adds n points, which have been inserted already and are yet to be Set.
func (h *History) Extend(n int) {
	h.rows = slices.Grow(h.rows, n*h.width)[:len(h.rows)+n*h.width]
}

// Set stores the simulation of point i. Workers may each set their own points at once.
func (h *History) Set(i int, theta, summaries []float64) {
	copy(h.Theta(i), theta)
	copy(h.Summaries(i), summaries)
}

// FillIndex inserts the stored points again, if they have moved or been loaded. It must come
// before the next Insert or query.
func (h *History) FillIndex() {
	const mostAtOnce = 1 << 18 // building takes memory
	if h.stale {
		h.rebuild(min(h.Len(), mostAtOnce), nil)
	}
	h.insertUpTo(h.Len())
}

// Prepare is FillIndex for a chain that inserts nothing as it goes. It makes ready for so many
// queries among the first n points. A few are answered sooner by scans than a tree is built.
func (h *History) Prepare(queries, n int, workers *pool.Pool) {
	const fewQueries = 700
	_, scans := h.index.(*index.Flat)
	if h.rule.Index == "" && queries < fewQueries {
		if h.stale || !scans {
			h.index, h.stale = index.NewFlat(h.q), false
		}
		h.insertUpTo(n)
		return
	}
	if h.rule.Index == "" && scans {
		h.index, h.stale = index.New(h.q, n), true
	}
	// Inserting is slower than building, and cannot be shared out.
	const mostInserted = 8 // one point in so many
	if h.stale || mostInserted*(n-h.index.Len()) > n {
		h.rebuild(n, workers)
	}
	h.insertUpTo(n)
}

// Release frees the index, until it is next filled.
func (h *History) Release() {
	h.clearIndex()
	h.stale = true
	h.collect()
}

// collect frees the scratch space of one phase of a long run for the next. Left to
// itself, the collector would let that grow as large as the history.
func (h *History) collect() {
	const long = 1 << 18 // points
	if h.Len() > long {
		runtime.GC()
	}
}

// rebuild gives a kd-tree the first n points at once, and empties any other index.
func (h *History) rebuild(n int, workers *pool.Pool) {
	const piece = 1024
	h.stale = false
	tree, ok := h.index.(*index.KDTree)
	if !ok {
		h.clearIndex()
		return
	}
	h.collect()
	defer h.collect()
	positions := make([]float64, n*h.q)
	workers.Do((n+piece-1)/piece, func(_, k int) {
		for i := k * piece; i < min((k+1)*piece, n); i++ {
			h.Place(flat.Row(positions, i, h.q), h.Theta(i))
		}
	})
	if err := tree.ReplaceParallel(positions, workers.Workers()); err != nil {
		panic(err) // as in Insert
	}
}

func (h *History) insertUpTo(n int) {
	for i := h.index.Len(); i < n; i++ {
		h.Insert(h.Place(h.scratch, h.Theta(i)))
	}
}

// Insert enters the position of the next point in the index.
func (h *History) Insert(position []float64) {
	if _, err := h.index.Insert(position); err != nil {
		panic(err) // Place gives the index nothing that it refuses
	}
}

// nearest returns the k nearest to position among the first n points.
func (h *History) nearest(s *index.Search, position []float64, k, n int) []index.Neighbor {
	neighbors, err := h.index.NearestAmong(s, position, k, n)
	if err != nil {
		panic(err) // as in Insert
	}
	return neighbors
}

func (h *History) clearIndex() {
	switch h.rule.Index {
	case "kd":
		h.index = index.NewKDTree(h.q)
	case "ball":
		h.index = index.NewBallTree(h.q)
	case "flat":
		h.index = index.NewFlat(h.q)
	default:
		h.index = index.New(h.q, h.expected)
	}
}

// Reframe measures distances by cov from now on, and takes centre and cov for its own.
// Neighbours depend only on the shape of cov, so the index is built again only if that has changed by much.
func (h *History) Reframe(centre, cov []float64, ends Edges) {
	const tolerated = 1.4 // ratio of the longest axis to the shortest
	for j := range centre {
		var slope float64
		centre[j], slope = ends.stretch(j, centre[j])
		for k := range centre {
			cov[j*h.q+k] *= slope
			cov[k*h.q+j] *= slope
		}
	}
	factor := dense.Factor(cov, h.q, nil)
	if factor == nil {
		return
	}
	relative, origin := mat.NewDense(h.q, h.q, nil), make([]float64, h.q)
	for j := range h.q {
		dense.Whiten(relative.RawRowView(j), flat.Column(factor, j, h.q), origin, h.factor, h.q)
	}
	if h.Len() > 0 && ends.sameKind(h.edges) && flat.AllFinite(relative.RawMatrix().Data) && mat.Cond(relative, 2) < tolerated {
		return
	}
	h.edges, h.centre, h.factor = ends, centre, factor
	h.stale = h.Len() > 0
}

func (h *History) Archive(a *archive.Archive) {
	a.Floats(&h.rows, &h.edges.low, &h.edges.high, &h.edges.sd, &h.centre, &h.factor)
	h.stale = h.stale || a.Loading()
}
