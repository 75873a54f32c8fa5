package learnt

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// A table is simulations as the members fit them. Each variable holds its n cases, and then
// the first of them again, so that every member finds its own order of the cases as one stretch.
type table struct {
	n, q    int
	axes    []axis
	theta   [][]float32 // standardised, a row for each axis
	columns []column
}

// A column is one summary.
type column struct {
	values, observed view
	// levels is the number of distinct values.
	levels int
	// outlying says that the observed value is beyond all the simulated ones.
	outlying bool
}

// A view is a summary in some cases: as a density sees it, and as an input to the densities of later ones.
type view struct {
	density.Warped
	input []float32
}

func newView(w density.Warped) view {
	input := single.Make(w.Cells.Len())
	w.Cells.AsInput(input)
	return view{w, input}
}

// each makes a view from each of v's variables.
func (v view) each(f func(values []float32) []float32) view {
	out := view{density.Warped{Cells: density.Cells{Low: f(v.Cells.Low)}, LogJacobian: f(v.LogJacobian)}, f(v.input)}
	if v.Cells.High != nil {
		out.Cells.High = f(v.Cells.High)
	}
	return out
}

func (v view) slice(from, to int) view {
	return v.each(func(values []float32) []float32 { return values[from:to] })
}

// newTable takes a column for each parameter, and for each summary its simulated values and then
// the observed one. It returns nil if ctx ends.
func newTable(ctx context.Context, parameters, summaries [][]float64, whole []bool, effort Effort, workers *regress.Workers) *table {
	t := &table{n: len(parameters[0]), q: len(parameters), axes: newAxes(parameters, whole), columns: make([]column, len(summaries))}
	length := t.n + t.start(effort.Members-1, effort)
	lengthen := func(values []float32) []float32 {
		long := single.Make(length)
		copy(long[copy(long, values[:t.n]):], values)
		return long
	}
	t.theta = make([][]float32, len(t.axes))
	workers.Do(len(t.axes), func(k int, a *single.Arena) {
		values := a.Take(t.n)
		t.axes[k].standardise(values, slices.Clone(parameters[t.axes[k].parameter]))
		t.theta[k] = lengthen(values)
	})
	workers.Do(len(summaries), func(j int, a *single.Arena) {
		if ctx.Err() != nil {
			return
		}
		c := density.NewColumn(summaries[j])
		all := newView(t.chooseWarp(c, a).Apply(c))
		low, high := kernel.Range(c.Values[:t.n])
		observed := c.Values[t.n]
		t.columns[j] = column{all.each(lengthen), all.slice(t.n, len(c.Values)).each(single.Clone), c.Levels, observed < low || observed > high}
	})
	if ctx.Err() != nil {
		return nil
	}
	return t
}

// start is where a member's order of the cases begins. It trains on the first in that order, and holds out the last.
func (t *table) start(member int, effort Effort) int { return member * t.n / effort.Folds }

func (t *table) chooseWarp(c density.Column, a *single.Arena) density.Warp {
	return density.ChooseWarp(c, single.Cut(t.theta, 0, t.n), t.q, a)
}
