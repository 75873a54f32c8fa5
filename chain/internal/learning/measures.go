package learning

import (
	"math"

	"github.com/nearlike/nearlike/internal/learn/density"
)

// MatchMeasures makes the marginal likelihoods of several models comparable. Where one shows a summary to be discrete,
// another's density becomes a probability, as if it had been rounded alike. It returns the summaries for which
// that cannot be done, since one model has an atom there.
func MatchMeasures(marginals []Marginal) (unlike []int) {
	var possible []*Marginal
	for k := range marginals {
		if marginals[k].Impossible == nil {
			possible = append(possible, &marginals[k])
		}
	}
	if possible == nil {
		return nil
	}
	for j := range possible[0].Measures {
		var measures []density.Measure
		for _, m := range possible {
			measures = append(measures, m.Measures[j])
		}
		width := commonWidth(measures)
		densities, atoms := 0, 0
		for k, own := range measures {
			switch {
			case own.Rough:
				possible[k].Log += math.Log(width / own.Width)
			case !own.Probability && width > 0:
				possible[k].Log += math.Log(width)
			case !own.Probability:
				densities++
			case own.Width == 0:
				atoms++
			}
		}
		if densities > 0 && atoms > 0 {
			unlike = append(unlike, j)
		}
	}
	return unlike
}

// commonWidth is the finest lattice's, or else the narrowest gap that any model has seen, or else 0.
func commonWidth(measures []density.Measure) float64 {
	for _, rough := range []bool{false, true} {
		width := math.Inf(1)
		for _, m := range measures {
			if m.Width > 0 && m.Rough == rough {
				width = min(width, m.Width)
			}
		}
		if !math.IsInf(width, 0) {
			return width
		}
	}
	return 0
}
