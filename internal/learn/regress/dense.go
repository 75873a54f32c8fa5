package regress

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/single"
)

// maxDense bounds the terms that Fill adds, whose cost is cubic.
const maxDense = 260

// Fill takes a step like [Step], but adds all the terms of the first or second
// degree that p lacks, shrunk together towards 0. That suits many effects of which each is
// too small to be chosen. It reports false if together they are no more than chance.
func Fill(p Polynomial, e Evidence, inputs int, a *single.Arena) (Polynomial, bool) {
	dispersion, _ := e.dispersion()
	terms := append([]term{{}}, p.terms...)
	present := len(terms)
	add := func(t term) {
		if !slices.Contains(p.terms, t) {
			terms = append(terms, t)
		}
	}
	for i := range inputs {
		add(term{}.times(i))
	}
	for i := 0; i < inputs && inputs*(inputs+3)/2 <= min(maxDense, len(e.Score)/3); i++ {
		for j := range i + 1 {
			add(term{}.times(i).times(j))
		}
	}
	eq := normalEquations(terms, e, a)
	eq.centreOn(append([]float64{p.Constant}, p.coefficients...), 0)
	for k := range present {
		eq.toggle(k)
	}
	ridge, found := eq.ridge(present, dispersion)
	if !found {
		return p, false
	}
	for k := present; k < eq.m; k++ {
		eq.row(k)[k] += ridge * eq.diagonal[k]
		eq.toggle(k)
	}
	return eq.polynomial(terms)
}

// ridge estimates, by the method of moments, the prior precision of the unknowns from
// first on, as a share of their diagonal entries. They must all be out.
func (e *equations) ridge(first int, dispersion float64) (ridge float64, found bool) {
	const standardErrors = 2.5
	// Under a prior variance of v/diagonal, the excess has the mean v·reach.
	excess, variance, reach := 0.0, 0.0, 0.0
	for j := first; j < e.m; j++ {
		if !e.free(j) {
			continue
		}
		excess += e.worth(j) - dispersion
		for k := first; k < e.m; k++ {
			if square := e.row(j)[k] * e.row(j)[k] / e.row(j)[j]; e.free(k) {
				variance, reach = variance+2*square/e.row(k)[k], reach+square/e.diagonal[k]
			}
		}
	}
	return dispersion * reach / excess, excess > standardErrors*dispersion*math.Sqrt(variance)
}
