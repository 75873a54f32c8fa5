package driver

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/sim"
)

// A Pattern lists the places of a model's observed summaries, and of the others.
//
// Samplers know only of the observed ones. A lane takes the others out of each simulation,
// and keeps them apart, for predictions and for whoever reuses the simulations.
type Pattern struct{ Observed, Unobserved []int }

// PatternOf takes NaN for a summary that was not observed.
func PatternOf(observed []float64) (p Pattern) {
	for j, s := range observed {
		if math.IsNaN(s) {
			p.Unobserved = append(p.Unobserved, j)
		} else {
			p.Observed = append(p.Observed, j)
		}
	}
	return p
}

// Width is the number of summaries that the simulator gives.
func (p Pattern) Width() int { return len(p.Observed) + len(p.Unobserved) }

// ObservedOnly is the model as samplers see it. Its simulator does not go with it, and must not be run.
func ObservedOnly(m sim.Model) sim.Model {
	p := PatternOf(m.Observed)
	if p.Unobserved == nil {
		return m
	}
	var names []string
	for _, j := range p.Observed {
		names = append(names, m.SummaryName(j))
	}
	m.Observed, m.SummaryNames = appendPlaces(nil, m.Observed, p.Observed), names
	return m
}

func appendPlaces(dst, row []float64, places []int) []float64 {
	for _, j := range places {
		dst = append(dst, row[j])
	}
	return dst
}

// Narrow keeps the observed summaries of each row, and packs them at the start of rows.
func (p Pattern) Narrow(rows []float64) []float64 {
	if p.Unobserved == nil {
		return rows
	}
	packed := rows[:0]
	for row := range slices.Chunk(rows, p.Width()) {
		packed = appendPlaces(packed, row, p.Observed) // no value is overwritten before it is read
	}
	return packed
}

// AppendWhole appends all the summaries of a simulation. If unobserved is nil, those are NaN.
func (p Pattern) AppendWhole(dst, observed, unobserved []float64) []float64 {
	if p.Unobserved == nil {
		return append(dst, observed...)
	}
	dst = append(dst, make([]float64, p.Width())...)
	row := dst[len(dst)-p.Width():]
	for k, j := range p.Observed {
		row[j] = observed[k]
	}
	for k, j := range p.Unobserved {
		row[j] = math.NaN()
		if unobserved != nil {
			row[j] = unobserved[k]
		}
	}
	if flat.Failed(observed) {
		row[0] = math.NaN()
	}
	return dst
}

// ObservedOf copies the observed summaries of one simulation. The first is NaN if any is not finite.
func (p Pattern) ObservedOf(row []float64) []float64 {
	observed := appendPlaces(nil, row, p.Observed)
	if !flat.AllFinite(observed) {
		observed[0] = math.NaN()
	}
	return observed
}

// setAside keeps the unobserved summaries of rows of whole simulations, if the sampler keeps its own.
func (l *Lane) setAside(rows []float64) {
	p := l.run.pattern
	if p.Unobserved != nil && l.run.method.Sampler.Keeps() {
		for row := range slices.Chunk(rows, p.Width()) {
			l.unobserved = appendPlaces(l.unobserved, row, p.Unobserved)
		}
	}
}

// Inherit takes in simulation i of some earlier ones, and returns its observed summaries. A chain
// must do so for each that it keeps, before it simulates.
func (l *Lane) Inherit(earlier Simulations, i int) []float64 {
	row := flat.Row(earlier.Summaries, i, l.run.pattern.Width())
	l.setAside(row)
	return l.run.pattern.ObservedOf(row)
}

// Unobserved has the rest of each simulation in a chain's store, which are the lane's last. Its width may be 0.
func (l *Lane) Unobserved(kept Store) flat.Table {
	width := len(l.run.pattern.Unobserved)
	return flat.Packed(l.unobserved[len(l.unobserved)-kept.Len*kept.Replicates*width:], width)
}

// UnobservedNames go with the columns of [Lane.Unobserved].
func (l *Lane) UnobservedNames() (names []string) {
	for _, j := range l.run.pattern.Unobserved {
		names = append(names, l.run.model.SummaryName(j))
	}
	return names
}
