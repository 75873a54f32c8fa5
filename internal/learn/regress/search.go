package regress

import (
	"cmp"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

const (
	maxParents = 48
	// shortlist is the number of new terms that one step weighs exactly.
	shortlist = 32
	// normCases is enough cases to tell roughly how large a candidate is.
	normCases = 2 * chunk
	// leastWeight has a root that can divide a score.
	leastWeight = 1e-24
)

// Limits say which polynomials a [Step] may try.
type Limits struct {
	Degree int // at most MaxDegree
	Terms  int
	// Leading is the number of inputs, from the first, whose products with the
	// others are tried even if they have no effect alone.
	Leading int
	// Ridge is the prior precision of each term's contribution.
	Ridge float64
}

// Evidence is what the cases say about a prediction.
type Evidence struct {
	// X has a row for each input. Entries beyond the length of Score are ignored.
	X [][]float32
	// Score is the derivative of each case's log-likelihood with respect to the prediction, and Weight its curvature.
	Score, Weight []float32
}

// dispersion is the scores' own noise. Gains are measured against it, so that wrong weights mislead less.
func (e Evidence) dispersion() (dispersion, totalWeight float64) {
	totalWeight = single.Sum(e.Weight)
	return single.Dot(e.Score, e.Score) / totalWeight, totalWeight
}

// Step takes one step of Newton's method from p, on a log-likelihood that is a sum
// over cases. The step also adds the terms that the data call for, and
// drops those that they do not.
func Step(p Polynomial, e Evidence, limits Limits, a *single.Arena) Polynomial {
	dispersion, total := e.dispersion()
	if !(total > 0 && dispersion > 0) || math.IsInf(total+dispersion, 0) {
		return p
	}
	candidates, tried := nominate(p, e, limits, a)
	terms := slices.Concat([]term{{}}, p.terms, candidates)
	solve := func(eq *equations) *equations {
		eq.centreOn(append([]float64{p.Constant}, p.coefficients...), limits.Ridge/total)
		for k := range 1 + p.Len() {
			eq.toggle(k)
		}
		eq.choose(terms, tried, dispersion, limits.Terms)
		return eq
	}
	eq := solve(normalEquations(terms, e, a))
	if eq.blurred(terms) {
		eq = solve(preciseEquations(terms, e))
	}
	if next, finite := eq.polynomial(terms); finite {
		return next
	}
	return p
}

// nominate returns the likeliest new terms among the products of a present term with
// an input or its square, and how many terms of each degree were in the running.
func nominate(p Polynomial, e Evidence, limits Limits, a *single.Arena) (best []term, tried [MaxDegree + 1]int) {
	x := e.X
	seen := map[term]bool{}
	for _, t := range p.terms {
		seen[t] = true
		tried[t.degree]++
	}
	parents := []term{{}}
	for i := range limits.Leading {
		if t := (term{}).times(i); !seen[t] {
			parents = append(parents, t)
		}
	}
	parents = append(parents, p.terms...)
	slices.SortStableFunc(parents, func(a, b term) int { return a.degree - b.degree })
	parents = slices.DeleteFunc(parents[:min(len(parents), maxParents)], func(t term) bool { return t.degree >= limits.Degree })
	// A part of the cases shows which terms are worth weighing on all.
	const enough = 2048
	e.Score = e.Score[:min(len(e.Score), max(enough, len(e.Score)/4))]
	slopes, norms := correlate(parents, e, a)

	used := make([]bool, len(x))
	for i := range used {
		used[i] = p.Uses(i)
	}
	gains := slopes
	for k, parent := range parents {
		present := seen[parent]
		for power := 1; power <= 2; power++ {
			degree, first := parent.degree+power, (2*k+power-1)*len(x)
			if degree <= limits.Degree {
				tried[degree] += len(x)
			}
			for input := range x {
				i := first + input
				if gains[i] = slopes[i] * slopes[i] / norms[i]; degree > limits.Degree || !(norms[i] > 0 && gains[i] > 0) {
					gains[i] = 0
				} else if present && used[input] {
					// Most of such a term is in the polynomial already, so its norm overstates it.
					gains[i] *= float64(degree)
				}
			}
		}
	}
	// A term can be reached in several ways, so look at more than are wanted.
	wanted := min(shortlist, 12+p.Len())
	cutoff := kernel.Select(slices.Clone(gains), max(0, len(gains)-3*wanted))
	var leaders []int
	for i, gain := range gains {
		if gain >= cutoff && gain > 0 {
			leaders = append(leaders, i)
		}
	}
	slices.SortFunc(leaders, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	for _, i := range leaders {
		t := parents[i/(2*len(x))]
		for range 1 + i/len(x)%2 {
			t = t.times(i % len(x))
		}
		if !seen[t] && len(best) < wanted {
			seen[t], best = true, append(best, t)
		}
	}
	// Between two modes, an input and its square may tell nothing apart, and all together.
	for i := 0; i < limits.Leading && limits.Degree > 1; i++ {
		linear := term{}.times(i)
		for _, t := range []term{linear, linear.times(i)} {
			if !seen[t] && twoPeaked(x[i][:min(len(e.Score), chunk)]) {
				best = append(best, t)
			}
		}
	}
	for degree, all := 1, 1.0; degree <= MaxDegree; degree++ {
		all = all * float64(len(x)+degree-1) / float64(degree)
		tried[degree] = int(min(float64(tried[degree]), all))
	}
	return best, tried
}

// twoPeaked reports whether x's square is nearly a linear function of it.
func twoPeaked(x []float32) bool {
	var buffer, squares [chunk]float32
	n, d, dd := float64(len(x)), buffer[:len(x)], squares[:len(x)]
	single.Affine(d, x, 1, float32(-single.Sum(x)/n))
	single.Mul(dd, d, d)
	second, third, fourth := single.Sum(dd)/n, single.Dot(dd, d)/n, single.Dot(dd, dd)/n
	return fourth-third*third/second < 1.6*second*second // a uniform has 1.8, and two points 1
}

// correlate multiplies each parent with each input, and then with each square. For
// each product it returns the slope of the log-likelihood, and a multiple of the
// curvature.
func correlate(parents []term, e Evidence, a *single.Arena) (slopes, norms []float64) {
	defer a.Release(a.Mark())
	d := len(e.X)
	left, right := newPanel(len(parents), a), newPanel(2*d, a)
	ofSlopes, ofNorms := newSums(left.rows, right.rows, a), newSums(left.rows, right.rows, a)
	for from := 0; from < len(e.Score); from += chunk {
		n := min(chunk, len(e.Score)-from)
		right.load(e.X, from, n)
		for i := range d {
			single.Mul(right.row(d+i, n), right.row(i, n), right.row(i, n))
		}
		for k, t := range parents {
			t.scaled(left.row(k, n), e.Score[from:], e.X, from)
		}
		ofSlopes.addProducts(left, len(parents), right, n)
		if from >= normCases {
			continue
		}
		for k, t := range parents {
			t.scaled(left.row(k, n), e.Weight[from:], e.X, from)
			t.scaled(left.row(k, n), left.row(k, n), e.X, from)
		}
		for i := range 2 * d {
			single.Mul(right.row(i, n), right.row(i, n), right.row(i, n))
		}
		ofNorms.addProducts(left, len(parents), right, n)
	}
	slopes, norms = ofSlopes.result(), ofNorms.result()
	for k := range parents { // without the padding
		copy(slopes[2*d*k:], slopes[right.rows*k:][:2*d])
		copy(norms[2*d*k:], norms[right.rows*k:][:2*d])
	}
	return slopes[:2*d*len(parents)], norms[:2*d*len(parents)]
}

// normalEquations are those for a change in the coefficients of terms.
func normalEquations(terms []term, e Evidence, a *single.Arena) *equations {
	defer a.Release(a.Mark())
	m := len(terms)
	p := newPanel(m+1, a)
	gram, roots := newSums(p.rows, p.rows, a), a.Take(chunk)
	for from := 0; from < len(e.Score); from += chunk {
		n := min(chunk, len(e.Score)-from)
		single.Clamp(roots[:n], e.Weight[from:], leastWeight, math.MaxFloat32)
		single.Sqrt(roots[:n], roots)
		for k, t := range terms {
			t.scaled(p.row(k, n), roots, e.X, from)
		}
		single.Div(p.row(m, n), e.Score[from:], roots)
		gram.addGram(p, m+1, n)
	}
	eq, total := newEquations(m, singleCollinear), gram.result()
	for i := range m + 1 {
		copy(eq.row(i), total[i*p.rows:][:i+1])
	}
	eq.mirror()
	return eq
}

// preciseEquations is normalEquations in double precision, and several times slower.
func preciseEquations(terms []term, e Evidence) *equations {
	m := len(terms)
	eq := newEquations(m, doubleCollinear)
	x, values := make([][]float64, len(e.X)), make([]float64, (m+1)*chunk)
	for from := 0; from < len(e.Score); from += chunk {
		n := min(chunk, len(e.Score)-from)
		row := func(k int) []float64 { return values[k*chunk:][:n] }
		for i := range x {
			x[i] = single.Widen(e.X[i][from:][:n])
		}
		for i, weight := range e.Weight[from:][:n] {
			row(0)[i] = math.Sqrt(float64(max(weight, leastWeight)))
			row(m)[i] = float64(e.Score[from+i]) / row(0)[i]
		}
		for k, t := range terms {
			product := row(0)
			for _, input := range t.inputs[:t.degree] {
				kernel.Mul(row(k), product, x[input])
				product = row(k)
			}
		}
		for k := range m + 1 {
			for j := range k + 1 {
				eq.row(k)[j] += kernel.Dot(row(k), row(j))
			}
		}
	}
	eq.mirror()
	return eq
}

// FitPolynomial fits y by least squares, with the terms that the data call for.
func FitPolynomial(x [][]float32, y []float32, limits Limits, a *single.Arena) Polynomial {
	defer a.Release(a.Mark())
	p := Polynomial{Constant: single.Sum(y) / float64(len(y))}
	e := Evidence{x, a.Take(len(y)), a.Take(len(y))}
	single.Fill(e.Weight, 1)
	for range 4 * MaxDegree {
		p.Predict(e.Score, x)
		single.AddScaled(e.Score, y, -1, e.Score)
		before := p.terms
		p = Step(p, e, limits, a)
		if slices.Equal(before, p.terms) {
			break
		}
	}
	return p
}
