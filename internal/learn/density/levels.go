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
	discrete  bool      // nearly all values are repeated
}

// NewLevels finds those of a column from [NewColumn] that has more than one.
func NewLevels(c Column) Levels {
	const discreteShare = 0.8
	l := Levels{distinct: slices.Compact(flat.Sorted(c.Values))}
	l.low, l.high = slices.Clone(l.distinct), slices.Clone(l.distinct)
	repeated := 0
	for i := range c.low {
		k := flat.Search(l.distinct, c.Values[i])
		l.low[k], l.high[k] = c.low[i], c.high[i]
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

// latticeStep is the smallest gap between sorted values, if all the others are multiples of it, and otherwise 0.
func latticeStep(distinct []float64) float64 {
	const (
		slack = 0.01 // of a step, for values that were printed with few digits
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
		if !(math.Abs(steps-math.Round(steps)) < slack) {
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
