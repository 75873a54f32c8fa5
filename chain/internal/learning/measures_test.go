package learning

import (
	"math"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/learn/density"
)

func TestMeasuresAreMatched(t *testing.T) {
	var continuous density.Measure
	atom := density.Measure{Probability: true}
	lattice := func(step float64) density.Measure { return density.Measure{Probability: true, Width: step} }
	rough := func(gap float64) density.Measure { return density.Measure{Probability: true, Width: gap, Rough: true} }
	for _, c := range []struct {
		a, b   density.Measure
		factor float64 // on the first's evidence
		unlike []int
	}{
		{continuous, continuous, 1, nil},
		{continuous, lattice(0.1), 0.1, nil},
		{lattice(2), lattice(1), 1, nil},
		{rough(0.4), rough(0.1), 0.25, nil},
		{rough(0.4), lattice(0.2), 0.5, nil},
		{atom, lattice(1), 1, nil},
		{continuous, atom, 1, []int{0}},
	} {
		marginals := []Marginal{{Measures: []density.Measure{c.a}}, {Measures: []density.Measure{c.b}}}
		unlike := MatchMeasures(marginals)
		if math.Abs(math.Exp(marginals[0].Log)-c.factor) > 1e-12 || marginals[1].Log != 0 || !slices.Equal(unlike, c.unlike) {
			t.Errorf("%+v and %+v give %+v and %v", c.a, c.b, marginals, unlike)
		}
	}
}
