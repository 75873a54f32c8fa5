package learnt

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// An ensemble averages its members' densities, summary by summary. So where they
// disagree it is wider than any of them.
type ensemble struct {
	axes    []axis
	members []*member
	weights []float64 // the power of each summary's factor; 0 if it is left out
	rare    float64   // a log density that few held-out simulations fall below
}

const everyMember = -1

func fitEnsemble(ctx context.Context, t *table, effort Effort, r *rng.Stream, w *Workers) *ensemble {
	e := &ensemble{axes: t.axes, weights: make([]float64, len(t.columns)), rare: math.Inf(-1)}
	for fold := range effort.Members {
		m := fitMember(ctx, t, fold, effort, r.Uint64(), w)
		if m == nil {
			return nil
		}
		e.members = append(e.members, m)
		for j := range m.factors {
			if m.moves(j) {
				e.weights[j] = 1
			}
		}
	}
	return e
}

func (e *ensemble) idle() bool { return e == nil || slices.Max(e.weights) == 0 }

// addLogProb adds the log-likelihood at up to a block of points, under one member or all.
func (e *ensemble) addLogProb(dst, points []float64, only int, s *density.Scratch) {
	defer s.Release(s.Mark())
	n, q := len(dst), e.members[0].q
	theta, excess := make([][]float64, len(e.axes)), make([][]float64, len(e.axes))
	for j, a := range e.axes {
		theta[j] = s.Take(n)
		for i := range n {
			theta[j][i] = points[i*q+a.parameter]
		}
		excess[j] = a.standardise(theta[j])
	}
	members := e.members
	if only != everyMember {
		members = members[only : only+1]
	}
	frames := make([]*frame, len(members))
	for k, m := range members {
		frames[k] = m.newFrame(theta, excess, m.observed, s)
	}
	logs, mean := make([][]float64, len(members)), s.Take(n)
	for k := range logs {
		logs[k] = s.Take(n)
	}
	for j, weight := range e.weights {
		if weight == 0 {
			continue
		}
		for k, m := range members {
			frames[k].logProb(logs[k], j, m.factors[j], s)
		}
		average(mean, logs, s)
		kernel.AddScaled(dst, dst, weight, mean)
	}
}

// average takes the log of the mean of the densities whose logs it overwrites. None counts
// for much more than the next highest, or one wild member could add a mode.
func average(dst []float64, logs [][]float64, s *density.Scratch) {
	const lead = 1
	if len(logs) == 1 {
		copy(dst, logs[0])
		return
	}
	for i := range dst {
		top, second := 0, math.Inf(-1)
		for k := 1; k < len(logs); k++ {
			if v := logs[k][i]; v > logs[top][i] {
				top, second = k, logs[top][i]
			} else if v > second {
				second = v
			}
		}
		if logs[top][i] > second+lead {
			logs[top][i] = second + lead
		}
	}
	density.Softmax(dst, logs, s)
	kernel.Affine(dst, dst, 1, -math.Log(float64(len(logs))))
}

// A member is one fit of all the summaries.
type member struct {
	q        int
	factors  []factor
	needed   []bool   // whether each summary is an input to another's factor
	observed []warped // repeated to fill a block
	heldOut  []int    // rows of the table
}

// A factor is the density of one summary, given the parameters and earlier summaries.
type factor struct {
	warp     density.Warp
	marginal density.Polynomial // given the parameters alone
	given    []int              // the summaries that follow the parameters as inputs
	// direct says that density is of the warped values, and otherwise it is of the
	// marginals' residuals. That goes for its inputs too.
	direct  bool
	density density.Density
}

func (f factor) name() string {
	if name := f.density.Name(); f.direct || name != "linear" {
		return name
	}
	return f.marginal.Name()
}

// moves reports whether factor j depends on the parameters.
func (m *member) moves(j int) bool {
	f := m.factors[j]
	for i, k := range f.given {
		if !f.direct && f.density.Uses(m.q+i) && m.factors[k].marginal.Terms() > 0 {
			return true
		}
	}
	return !f.direct && f.marginal.Terms() > 0 || slices.ContainsFunc(identity(m.q), f.density.Uses)
}

// warped is a summary in some cases, under a member's warp.
type warped struct {
	cells       density.Cells
	logJacobian []float64
	input       []float64
}

func warp(w density.Warp, c density.Cells) warped {
	cells, logJacobian := w.Apply(c)
	input := make([]float64, c.Len())
	cells.AsInput(input)
	return warped{cells, logJacobian, input}
}

// A frame holds each summary in some cases, as a value and as a residual.
type frame struct {
	q                 int
	theta             [][]float64 // a row for each axis, of which the first q are the parameters
	values, residuals []warped
}

// newFrame takes its memory from s. values may hold more cases than theta, and excess
// has the rows that [axis.standardise] returned, if any.
func (m *member) newFrame(theta, excess [][]float64, values []warped, s *density.Scratch) *frame {
	n := len(theta[0])
	f := &frame{m.q, theta, make([]warped, len(values)), make([]warped, len(values))}
	for j, v := range values {
		f.values[j] = warped{v.cells.Slice(0, n), v.logJacobian[:n], v.input[:n]}
		r, marginal, cells := &f.residuals[j], m.factors[j].marginal, f.values[j].cells
		for input, beyond := range excess {
			if beyond != nil && marginal.Slope(input) != 0 {
				cells = cells.Shifted(-marginal.Slope(input), beyond, s)
			}
		}
		r.cells, r.logJacobian = marginal.Standardise(theta, cells, s)
		if kernel.AddScaled(r.logJacobian, r.logJacobian, 1, f.values[j].logJacobian); m.needed[j] {
			r.input = s.Take(n)
			r.cells.AsInput(r.input)
		}
	}
	return f
}

// view returns the inputs of a factor for summary j, and what it is a density of.
func (f *frame) view(j int, of factor) (x [][]float64, y warped) {
	all := f.residuals
	if of.direct {
		all = f.values
	}
	x = append(make([][]float64, 0, f.q+len(of.given)), f.theta[:f.q]...)
	for _, k := range of.given {
		x = append(x, all[k].input)
	}
	return x, all[j]
}

// logProb writes the log density of summary j, in its own units.
func (f *frame) logProb(dst []float64, j int, of factor, s *density.Scratch) {
	x, y := f.view(j, of)
	of.density.LogProb(dst, x, y.cells, s)
	kernel.AddScaled(dst, dst, 1, y.logJacobian)
}
