package learnt

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// A table is simulations as the members fit them.
type table struct {
	n, q    int
	axes    []axis
	theta   [][]float64 // standardised, a row for each axis
	columns []column
}

// A column is one summary: its n simulated values, and then the observed one.
type column struct {
	cells density.Cells
	warps []density.Warp
	// levels is the number of distinct values.
	levels int
	// outlying says that the observed value is beyond all the simulated ones.
	outlying bool
}

// An axis standardises a parameter, and holds it near the range that was simulated,
// outside which only linear terms mean anything.
type axis struct {
	parameter                int
	whole                    bool
	logarithm                bool // of its size, so that a power law is one term
	centre, scale, low, high float64
}

// newAxes returns one for each parameter, and then a logarithmic one for each whose size varies much.
func newAxes(sims Simulations) (axes []axis) {
	const rare, wide = 200, 3
	var logarithmic []axis
	for j := range sims.Q {
		x := sims.parameter(j)
		axes = append(axes, newAxis(sims, j, x))
		for i, v := range x {
			x[i] = math.Abs(v)
		}
		least := kernel.Select(x, len(x)/rare+1)
		if _, most := kernel.Range(x); least > 0 && most > wide*least {
			for i, v := range x {
				x[i] = math.Log(max(v, least))
			}
			a := newAxis(sims, j, x)
			a.logarithm = true
			logarithmic = append(logarithmic, a)
		}
	}
	return append(axes, logarithmic...)
}

func newAxis(sims Simulations, parameter int, x []float64) axis {
	mean, sd := stat.MeanStdDev(x, nil)
	low, high := kernel.Range(x)
	if !flat.Finite(mean + sd) {
		mean, sd = low/2+high/2, high/2-low/2
	}
	return axis{parameter, sims.Whole[parameter], false, mean, cmp.Or(sd, 1), low - sd/2, high + sd/2}
}

// standardise works in place on values of the parameter. It returns what it cut off each, or
// nil if it cut none.
func (a axis) standardise(x []float64) (excess []float64) {
	if a.whole {
		round(x)
	}
	if a.logarithm {
		for i, v := range x {
			x[i] = math.Abs(v)
		}
		kernel.Log(x, x)
	}
	for i, v := range x {
		if v >= a.low && v <= a.high {
			continue
		}
		if excess == nil {
			excess = make([]float64, len(x))
		}
		x[i] = min(max(v, a.low), a.high)
		if !a.logarithm || v > a.high { // a parameter may pass through 0
			excess[i] = (v - x[i]) / a.scale
		}
	}
	kernel.Affine(x, x, 1, -a.centre)
	kernel.Affine(x, x, 1/a.scale, 0)
	return excess
}

// newTable takes the values of each summary, as [Simulations.column] gives them.
func newTable(sims Simulations, values [][]float64) *table {
	t := &table{n: len(sims.Rows), q: sims.Q, axes: newAxes(sims)}
	for _, a := range t.axes {
		x := sims.parameter(a.parameter)
		a.standardise(x)
		t.theta = append(t.theta, x)
	}
	for _, v := range values {
		cells, levels := density.CellsOf(v)
		low, high := kernel.Range(v[:t.n])
		t.columns = append(t.columns, column{cells, density.Warps(v), levels, v[t.n] < low || v[t.n] > high})
	}
	return t
}

func (s Simulations) parameter(j int) []float64 {
	x := make([]float64, len(s.Rows))
	for i, row := range s.Rows {
		x[i] = s.Theta[row*s.Q+j]
	}
	if s.Whole[j] {
		round(x)
	}
	return x
}

func round(x []float64) {
	for i, v := range x {
		x[i] = math.Floor(v + 0.5)
	}
}

// column returns summary j of each row in use, and then the observed one.
func (s Simulations) column(j int) []float64 {
	values := make([]float64, 0, len(s.Rows)+1)
	for _, row := range s.Rows {
		values = append(values, s.Summaries[row*len(s.Observed)+j])
	}
	return append(values, s.Observed[j])
}

func (s Simulations) head(n int) Simulations {
	s.Rows = s.Rows[:min(n, len(s.Rows))]
	return s
}

// sortByKind finds the rows that are of the observed kind, and marks them 1 in a column
// of their own. They have not failed, and each summary is at its atom just if the
// observed one is. An atom is a value that a continuous summary takes often, such as
// the autocorrelation given to a constant series, and no density can follow it.
func sortByKind(sims Simulations) (kinds []float64, alike []int) {
	const enough = 2000
	p, all := len(sims.Observed), sims.Rows
	failed := func(row int) bool { return flat.Failed(sims.Summaries[row*p:]) }
	sims.Rows = slices.DeleteFunc(slices.Clone(all), failed)
	alike = sims.Rows
	for j, observed := range sims.Observed {
		if atom, found := findAtom(sims.head(enough).column(j)); found {
			kept := slices.DeleteFunc(slices.Clone(alike), func(row int) bool { return (sims.Summaries[row*p+j] == atom) != (observed == atom) })
			if len(kept) >= 2*leastRows {
				alike = kept
			}
		}
	}
	kinds = make([]float64, len(all)+1)
	next := 0
	for i, row := range all {
		if next < len(alike) && alike[next] == row {
			kinds[i] = 1
			next++
		}
	}
	kinds[len(all)] = 1
	return kinds, alike
}

func findAtom(values []float64) (atom float64, found bool) {
	slices.Sort(values)
	most, single := 0, 0
	for from, to := 0, 0; from < len(values); from = to {
		for to++; to < len(values) && values[to] == values[from]; {
			to++
		}
		if to-from == 1 {
			single++
		} else if to-from > most {
			atom, most = values[from], to-from
		}
	}
	return atom, most >= max(5, len(values)/100) && single >= leastRows && 5*single >= 3*(len(values)-most)
}
