package regress

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
)

// These are the shares of a term's variance, given the others, below which it adds only
// rounding error, for sums in single and in double precision.
const singleCollinear, doubleCollinear = 1e-5, 1e-10

// equations are normal equations under Goodnight's sweep operator, which moves one
// unknown in or out of the solution in quadratic time. The right-hand side is the
// last row and column.
type equations struct {
	m         int
	values    []float64
	diagonal  []float64 // as it was before any sweep
	in        []bool
	collinear float64
}

func newEquations(m int, collinear float64) *equations {
	return &equations{m, make([]float64, (m+1)*(m+1)), make([]float64, m), make([]bool, m), collinear}
}

func (e *equations) row(i int) []float64 { return e.values[i*(e.m+1):][:e.m+1] }

// mirror copies the lower triangle to the upper.
func (e *equations) mirror() {
	for i := range e.m + 1 {
		for j, v := range e.row(i)[:i] {
			e.row(j)[i] = v
		}
	}
}

// centreOn turns equations for a change from start into equations for the
// coefficients themselves, and adds a share to the diagonal.
func (e *equations) centreOn(start []float64, ridge float64) {
	for i := range e.m {
		row := e.row(i)
		row[e.m] += kernel.Dot(row[:len(start)], start)
		e.row(e.m)[i] = row[e.m]
		if i > 0 {
			row[i] *= 1 + ridge
		}
		e.diagonal[i] = row[i]
	}
}

// coefficient is the solution for an unknown that is in.
func (e *equations) coefficient(k int) float64 { return e.row(k)[e.m] }

// polynomial has the terms that are in, of which the first is the constant.
func (e *equations) polynomial(terms []term) (p Polynomial, finite bool) {
	p.Constant = e.coefficient(0)
	for k := 1; k < e.m; k++ {
		if e.in[k] {
			p.terms, p.coefficients = append(p.terms, terms[k]), append(p.coefficients, e.coefficient(k))
		}
	}
	return p, math.Abs(p.Constant+kernel.Sum(p.coefficients)) <= math.MaxFloat64
}

// free reports whether unknown k can be toggled.
func (e *equations) free(k int) bool { return e.in[k] || e.row(k)[k] > e.collinear*e.diagonal[k] }

// blurred reports whether rounding may hide what a low term could add, as it does between two
// far modes, or along a thin ridge.
func (e *equations) blurred(terms []term) bool {
	for k, t := range terms {
		if t.degree <= 2 && !e.free(k) && e.diagonal[k] > 0 {
			return true
		}
	}
	return false
}

// worth is the fall in the sum of squares that unknown k brings, or would bring.
func (e *equations) worth(k int) float64 {
	return e.coefficient(k) * e.coefficient(k) / math.Abs(e.row(k)[k])
}

// toggle moves unknown k in or out, unless the others determine it.
func (e *equations) toggle(k int) {
	if !e.free(k) {
		return
	}
	pivotRow := e.row(k)
	inverse, sign := 1/pivotRow[k], 1.0
	if e.in[k] {
		sign = -1
	}
	for i := range e.m + 1 {
		if row := e.row(i); i != k {
			factor := row[k] * inverse
			kernel.AddScaled(row, row, -factor, pivotRow)
			row[k] = sign * factor
		}
	}
	kernel.Affine(pivotRow, pivotRow, sign*inverse, 0)
	pivotRow[k], e.in[k] = -inverse, !e.in[k]
}

// choose adds and drops terms one at a time, or else in pairs. A term must be worth Akaike's 2, plus
// twice the log of the number of its degree that were tried for each one kept. So
// sparse effects are found with few false ones, and dense effects all get in.
func (e *equations) choose(terms []term, tried [MaxDegree + 1]int, dispersion float64, most int) {
	var kept [MaxDegree + 1]int
	count := 0
	for k := 1; k < e.m; k++ {
		if e.in[k] {
			kept[terms[k].degree]++
			count++
		}
	}
	price := func(degree, place int) float64 {
		return dispersion * (1 + float64(min(degree, 3)) + 2*math.Log(float64(tried[degree])/float64(place)))
	}
	for range 2 * e.m {
		var toAdd, toKeep [MaxDegree + 1]float64
		for degree, n := range kept {
			if tried[degree] > 0 {
				toAdd[degree], toKeep[degree] = price(degree, n+1), price(degree, max(n, 1))
			}
		}
		best, bestGain := 0, 1e-6*dispersion
		for k := 1; k < e.m; k++ {
			gain := 0.0
			if e.in[k] {
				gain = toKeep[terms[k].degree] - e.worth(k)
			} else if count < most && e.free(k) {
				gain = e.worth(k) - toAdd[terms[k].degree]
			}
			if gain > bestGain {
				best, bestGain = k, gain
			}
		}
		moves := []int{best}
		if best == 0 {
			if moves = e.bestPair(func(k int) float64 { return toAdd[terms[k].degree] }); moves == nil || count+2 > most {
				return
			}
		}
		for _, k := range moves {
			change := 1
			if e.in[k] {
				change = -1
			}
			e.toggle(k)
			kept[terms[k].degree] += change
			count += change
		}
	}
}

// bestPair returns two unknowns that are worth their price together, or nil.
func (e *equations) bestPair(price func(k int) float64) (pair []int) {
	bestGain := 0.0
	for j := 1; j < e.m; j++ {
		if e.in[j] || !e.free(j) {
			continue
		}
		row := e.row(j)
		for k := j + 1; k < e.m; k++ {
			pivot, slope := e.row(k)[k]-row[k]*row[k]/row[j], e.coefficient(k)-row[k]*row[e.m]/row[j]
			if e.in[k] || !(pivot > 2*e.collinear*e.diagonal[k]) {
				continue
			}
			if gain := e.worth(j) + slope*slope/pivot - price(j) - price(k); gain > bestGain {
				pair, bestGain = []int{j, k}, gain
			}
		}
	}
	return pair
}
