package learnt

import (
	"slices"

	"github.com/nearlike/nearlike/internal/learn/screen"
)

// A cut measures an angle from an origin, so that its jump lies opposite that. The zero cut leaves a value as it is.
type cut struct {
	circle screen.Circle
	origin float64
}

// apply changes every step-th value.
func (c cut) apply(values []float64, step int) {
	for i := 0; i < len(values) && c.circle.Period > 0; i += step {
		values[i] = c.circle.Turn(c.origin, values[i])
	}
}

// cuts has one for each summary or each parameter, or is nil if there is no angle.
type cuts []cut

// cutParameters measures each parameter that an angle follows from the observed angle. Then a posterior that
// lies across the ends of its prior is one mode, which the simulations at both ends teach.
func cutParameters(summaries cuts, columns, parameters [][]float64) (found cuts) {
	for k, theta := range parameters {
		for j, c := range summaries {
			if c.circle.Period == 0 || !c.circle.Follows(columns[j], theta) {
				continue
			}
			if found == nil {
				found = make(cuts, len(parameters))
			}
			found[k] = c
			break
		}
	}
	return found
}

// ofRows returns rows of values as they are after the cuts.
func (cs cuts) ofRows(rows []float64) []float64 {
	if cs == nil || len(rows) == 0 {
		return rows
	}
	rows = slices.Clone(rows)
	for j, c := range cs {
		c.apply(rows[j:], len(cs))
	}
	return rows
}
