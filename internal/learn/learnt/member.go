package learnt

import (
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// A member is one fit of all the summaries.
type member struct {
	q       int
	factors []factor
	needed  []bool // whether each summary's residual is an input to another's factor
}

// A factor is the density of one summary, given the parameters and earlier summaries.
type factor struct {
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
	return !f.direct && f.marginal.Terms() > 0 || slices.ContainsFunc(flat.Identity(m.q), f.density.Uses)
}

// findNeeded is called once the factors are chosen.
func (m *member) findNeeded() {
	m.needed = make([]bool, len(m.factors))
	for _, f := range m.factors {
		for i, k := range f.given {
			m.needed[k] = m.needed[k] || !f.direct && f.density.Uses(m.q+i)
		}
	}
}

// A frame holds each summary in some cases, as a value and as a residual.
type frame struct {
	q                 int
	theta             [][]float32 // a row for each axis, of which the first q are the parameters
	values, residuals []view
}

// newFrame takes its memory from a. excess has the rows that [axis.standardise] returned, if any.
func (m *member) newFrame(theta, excess [][]float32, values []view, a *single.Arena) *frame {
	f := &frame{m.q, theta, values, make([]view, len(values))}
	for j, v := range values {
		marginal := m.factors[j].marginal
		for input, beyond := range excess {
			if beyond != nil && marginal.Slope(input) != 0 {
				v.Cells = v.Cells.Shifted(float32(-marginal.Slope(input)), beyond, a)
			}
		}
		f.residuals[j] = residual(marginal, theta, v, m.needed[j], a)
	}
	return f
}

// residual takes its memory from a.
func residual(marginal density.Polynomial, theta [][]float32, v view, asInput bool, a *single.Arena) (r view) {
	r.Cells, r.LogJacobian = marginal.Standardise(theta, v.Cells, a)
	single.AddScaled(r.LogJacobian, r.LogJacobian, 1, v.LogJacobian)
	r.input = r.Cells.Low // which no density will read
	if asInput {
		r.input = a.Take(v.Cells.Len())
		r.Cells.AsInput(r.input)
	}
	return r
}

// view returns the inputs of a factor for summary j (the parameters, the given summaries, and the further axes), and what it is a density of.
func (f *frame) view(j int, of factor) (x [][]float32, y density.Warped) {
	all := f.residuals
	if of.direct {
		all = f.values
	}
	x = append(make([][]float32, 0, len(f.theta)+len(of.given)), f.theta[:f.q]...)
	for _, k := range of.given {
		x = append(x, all[k].input)
	}
	return append(x, f.theta[f.q:]...), all[j].Warped
}

// logProbs returns the log density of summary j, in its own units, taken from a.
func (f *frame) logProbs(j int, of factor, a *single.Arena) []float32 {
	x, y := f.view(j, of)
	return density.LogProbs(of.density, x, y, a)
}
