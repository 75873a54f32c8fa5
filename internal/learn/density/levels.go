package density

import (
	"math"
	"slices"
	"sort"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Levels are the values that a variable takes. A density spreads each repeated value over an interval,
// and they lead back from there: to draw a value, or to find the exact probability of one.
type Levels struct {
	// Step is the spacing of a variable that lies on a lattice, as counts do, and otherwise 0.
	Step float64

	distinct  []float64
	low, high []float64 // the interval of each, as in a Column
	shares    []float64 // of the values, at each
	discrete  bool      // nearly all values are repeated
}

// NewLevels finds those of a column from [NewColumn] that has more than one.
func NewLevels(c Column) Levels {
	const discreteShare = 0.8
	l := Levels{distinct: slices.Compact(flat.Sorted(c.Values))}
	l.low, l.high = slices.Clone(l.distinct), slices.Clone(l.distinct)
	l.shares = make([]float64, len(l.distinct))
	repeated := 0
	for i := range c.low {
		k := flat.Search(l.distinct, c.Values[i])
		l.low[k], l.high[k] = c.low[i], c.high[i]
		l.shares[k] += 1 / float64(len(c.Values))
		if c.low[i] < c.high[i] {
			repeated++
		}
	}
	l.discrete = flat.Share(repeated, len(c.Values)) > discreteShare
	if c.Tied() {
		l.Step = latticeStep(l.distinct)
	}
	if l.Step == 0 && !slices.ContainsFunc(l.distinct, func(v float64) bool { return v != math.Floor(v) }) {
		l.Step = 1
	}
	return l
}

// latticeSlack is how far off a lattice a value may lie, in steps, for having been printed with few digits.
const latticeSlack = 0.01

// latticeStep is the smallest gap between sorted values, if all the others are multiples of it, and otherwise 0.
func latticeStep(distinct []float64) float64 {
	const (
		// Most gaps of a lattice are one step. Those of a continuous variable that was merely printed are many.
		leastAdjacent = 0.25
	)
	step := math.Inf(1)
	for k := 1; k < len(distinct); k++ {
		step = min(step, distinct[k]-distinct[k-1])
	}
	adjacent := 0
	for k := 1; k < len(distinct); k++ {
		steps := (distinct[k] - distinct[k-1]) / step
		if !(math.Abs(steps-math.Round(steps)) < latticeSlack) {
			return 0
		}
		if math.Round(steps) == 1 {
			adjacent++
		}
	}
	if flat.Share(adjacent, len(distinct)-1) < leastAdjacent {
		return 0
	}
	return step
}

// Snap moves draws from a density, in place, to values that the variable can take, and returns them as a column.
func (l Levels) Snap(values []float64) Column {
	c := Column{Values: values, low: make([]float64, len(values)), high: make([]float64, len(values))}
	last := len(l.distinct) - 1
	for i, v := range values {
		v = min(max(v, l.distinct[0]), l.distinct[last])
		k := l.nearest(v)
		switch {
		case l.low[k] < l.high[k]:
			values[i], c.low[i], c.high[i] = l.distinct[k], l.low[k], l.high[k]
			continue
		case l.Step > 0:
			v = l.distinct[k] + l.Step*math.Round((v-l.distinct[k])/l.Step)
		case l.discrete:
			v = l.distinct[k]
		}
		values[i], c.low[i], c.high[i] = v, v, v
	}
	return c
}

// nearest is the place of the level that is nearest to v.
func (l Levels) nearest(v float64) int {
	k := min(sort.SearchFloat64s(l.distinct, v), len(l.distinct)-1)
	if k > 0 && v-l.distinct[k-1] < l.distinct[k]-v {
		return k - 1
	}
	return k
}

// A Measure says what kind of number a value's likelihood is. Only like kinds can be compared.
type Measure struct {
	// Probability is false for a density.
	Probability bool
	// Width is the stretch that a value stands for if the variable is discrete. It is 0 for a
	// density, and for an atom such as an exact zero among continuous values.
	Width float64
	// Rough is set if Width is only a gap between the values that were seen, as with the variance
	// of some counts. Another sample would give another.
	Rough bool
}

// Measure returns that of v, which is one of the column's values. The correction is to be added to the log
// density or probability that a model gives it, since a value may not have the interval that it should: a rare
// count is a point, and one whose neighbours were not seen reaches too far.
func (l Levels) Measure(v float64) (m Measure, correction float64) {
	const atomShare = 0.01
	k := l.nearest(v)
	modelled := l.high[k] - l.low[k]
	switch {
	case l.Step > 0:
		m = Measure{Probability: true, Width: l.Step}
	case l.discrete:
		before, after := max(k-1, 0), min(k+1, len(l.distinct)-1)
		m = Measure{Probability: true, Width: (l.distinct[after] - l.distinct[before]) / float64(after-before), Rough: true}
	case modelled == 0:
		return Measure{}, 0
	case l.shares[k] >= atomShare || math.IsInf(modelled, 0):
		return Measure{Probability: true}, 0
	default: // it was repeated by chance, among values that are as good as continuous
		return Measure{}, -math.Log(modelled)
	}
	switch {
	case modelled == 0:
		return m, math.Log(m.Width)
	case math.IsInf(modelled, 0): // the tail beyond the last value is its own
		return m, 0
	}
	return m, math.Log(m.Width / modelled)
}

// Allows reports whether a value could be the variable's. Only a lattice rules any out.
func (l Levels) Allows(v float64) bool {
	if l.Step == 0 {
		return true
	}
	steps := (v - l.distinct[l.nearest(v)]) / l.Step
	return math.Abs(steps-math.Round(steps)) < latticeSlack*(1+math.Abs(steps))
}
