package regress

import (
	"cmp"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
)

const (
	maxParents = 48
	// shortlist is the number of new terms that one step weighs exactly.
	shortlist = 32
	// normCases is enough cases to tell roughly how large a candidate is.
	normCases = 2 * chunk
)

// Limits say which polynomials a [Search] may try.
type Limits struct {
	Degree int // at most MaxDegree
	Terms  int
	// Leading is the number of inputs, from the first, whose products with the
	// others are tried even if they have no effect alone.
	Leading int
	// Ridge is the prior precision of each term's contribution.
	Ridge float64
}

// A Search improves polynomials. It holds only scratch space, and the zero Search is
// ready to use.
type Search struct {
	buffers, left, right [][]float64
}

// rows returns n rows of scratch, which are those from the given one on.
func (s *Search) rows(first, n int) [][]float64 {
	if missing := first + n - len(s.buffers); missing > 0 {
		s.buffers = append(s.buffers, panel.New(missing+16, chunk)...)
	}
	return s.buffers[first : first+n]
}

// Step takes one step of Newton's method from p, on a log-likelihood that is a sum
// over cases. For each case, score is its derivative with respect to the prediction,
// and weight its curvature. The step also adds the terms that the data call for, and
// drops those that they do not.
func (s *Search) Step(p Polynomial, x [][]float64, score, weight []float64, limits Limits) Polynomial {
	total := kernel.Sum(weight)
	// The gains are measured against the scores' own noise, so wrong weights mislead less.
	dispersion := kernel.Dot(score, score) / total
	if !(total > 0 && dispersion > 0) || math.IsInf(total+dispersion, 0) {
		return p
	}
	candidates, tried := s.nominate(p, x, score, weight, limits)
	terms := slices.Concat([]term{{}}, p.terms, candidates)
	eq := s.equations(terms, x, score, weight)
	eq.centreOn(append([]float64{p.Constant}, p.coefficients...), limits.Ridge/total)
	for k := range 1 + p.Len() {
		eq.toggle(k)
	}
	eq.choose(terms, tried, dispersion, limits.Terms)
	if next, finite := eq.polynomial(terms); finite {
		return next
	}
	return p
}

// nominate returns the likeliest new terms among the products of a present term with
// an input or its square, and how many terms of each degree were in the running.
func (s *Search) nominate(p Polynomial, x [][]float64, score, weight []float64, limits Limits) (best []term, tried [MaxDegree + 1]int) {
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
	slopes, norms := s.correlate(parents, x, score, weight)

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
			if !seen[t] && twoPeaked(x[i][:min(len(score), chunk)]) {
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
func twoPeaked(x []float64) bool {
	var buffer, squares [chunk]float64
	n, d, dd := float64(len(x)), buffer[:len(x)], squares[:len(x)]
	kernel.Affine(d, x, 1, -kernel.Sum(x)/n)
	kernel.Mul(dd, d, d)
	second, third, fourth := kernel.Sum(dd)/n, kernel.Dot(dd, d)/n, kernel.Dot(dd, dd)/n
	return fourth-third*third/second < 1.6*second*second // a uniform has 1.8, and two points 1
}

// correlate multiplies each parent with each input, and then with each square. For
// each product it returns the slope of the log-likelihood, and a multiple of the
// curvature.
func (s *Search) correlate(parents []term, x [][]float64, score, weight []float64) (slopes, norms []float64) {
	d := len(x)
	slopes, norms = make([]float64, 2*d*len(parents)), make([]float64, 2*d*len(parents))
	for from := 0; from < len(score); from += chunk {
		n := min(chunk, len(score)-from)
		s.left, s.right = panel.Cut(s.left, s.rows(0, len(parents)), 0, n), panel.Cut(s.right, x, from, from+n)
		powers := s.rows(len(parents), 2*d)
		for i := range x {
			kernel.Mul(powers[i][:n], s.right[i], s.right[i])
			s.right = append(s.right, powers[i][:n])
		}
		for k, t := range parents {
			kernel.Mul(s.left[k], t.values(s.left[k], x, from), score[from:from+n])
		}
		if panel.AddDots(slopes, 2*d, s.left, s.right); from >= normCases {
			continue
		}
		for k, t := range parents {
			v := t.values(s.left[k], x, from)
			kernel.Mul(s.left[k], v, v)
			kernel.Mul(s.left[k], s.left[k], weight[from:from+n])
		}
		for i := range x {
			s.right[i], s.right[d+i] = powers[i][:n], powers[d+i][:n]
			kernel.Mul(s.right[d+i], s.right[i], s.right[i])
		}
		panel.AddDots(norms, 2*d, s.left, s.right)
	}
	return slopes, norms
}

// equations builds the normal equations for a change in the coefficients of terms.
func (s *Search) equations(terms []term, x [][]float64, score, weight []float64) *equations {
	const band = 12 // rows of the lower triangle that are computed together
	m := len(terms)
	eq := newEquations(m)
	buffers := s.rows(0, 2*m)
	for from := 0; from < len(score); from += chunk {
		n := min(chunk, len(score)-from)
		s.left, s.right = panel.Cut(s.left, buffers[m:], 0, n), s.right[:0]
		for k, t := range terms {
			s.right = append(s.right, t.values(buffers[k][:n], x, from))
			kernel.Mul(s.left[k], s.right[k], weight[from:from+n])
		}
		s.left = append(s.left, score[from:from+n])
		for i := 0; i <= m; i += band {
			panel.AddDots(eq.values[i*(m+1):], m+1, s.left[i:min(i+band, m+1)], s.right[:min(i+band, m)])
		}
	}
	eq.mirror()
	return eq
}

// FitPolynomial fits y by least squares, with the terms that the data call for.
func FitPolynomial(x [][]float64, y []float64, limits Limits) Polynomial {
	var s Search
	p := Polynomial{Constant: kernel.Sum(y) / float64(len(y))}
	residuals, weights := make([]float64, len(y)), slices.Repeat([]float64{1}, len(y))
	for range 4 * MaxDegree {
		p.Predict(residuals, x)
		kernel.AddScaled(residuals, y, -1, residuals)
		before := p.terms
		if p = s.Step(p, x, residuals, weights, limits); slices.Equal(before, p.terms) {
			break
		}
	}
	return p
}
