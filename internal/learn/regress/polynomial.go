// Package regress fits regressions: sparse polynomials, small networks, and a few
// summaries learnt from many.
//
// Data are panels: a slice for each variable, with an entry for each case. Inputs
// should be of about unit size, and the cases in random order, since a prefix of
// them may serve as a sample.
package regress

import (
	"slices"

	"github.com/nearlike/nearlike/kernel"
)

// chunk is the number of cases worked on at once, so that they stay in the cache.
const chunk = 256

// MaxDegree is the highest degree that a term can have.
const MaxDegree = 8

// A term is a product of inputs, which it lists in order. The zero term is 1.
type term struct {
	degree int
	inputs [MaxDegree]uint16
}

func (t term) times(input int) term {
	t.inputs[t.degree] = uint16(input)
	t.degree++
	slices.Sort(t.inputs[:t.degree])
	return t
}

// values returns the term at the cases that start at from: in buffer, or in x itself.
func (t term) values(buffer []float64, x [][]float64, from int) []float64 {
	if t.degree == 0 {
		for i := range buffer {
			buffer[i] = 1
		}
		return buffer
	}
	product := x[t.inputs[0]][from:][:len(buffer)]
	for _, input := range t.inputs[1:t.degree] {
		kernel.Mul(buffer, product, x[input][from:][:len(buffer)])
		product = buffer
	}
	return product
}

// A Polynomial is a constant plus a few products of inputs. The zero Polynomial is 0.
type Polynomial struct {
	Constant     float64
	terms        []term
	coefficients []float64
}

// Len is the number of terms besides the constant.
func (p Polynomial) Len() int { return len(p.terms) }

// Degree is the highest degree of a term.
func (p Polynomial) Degree() (degree int) {
	for _, t := range p.terms {
		degree = max(degree, t.degree)
	}
	return degree
}

// Uses reports whether any term has the input.
func (p Polynomial) Uses(input int) bool {
	return slices.ContainsFunc(p.terms, func(t term) bool { return slices.Contains(t.inputs[:t.degree], uint16(input)) })
}

// Predict writes the polynomial's value at the first len(dst) cases of x.
func (p Polynomial) Predict(dst []float64, x [][]float64) {
	var buffer [chunk]float64
	for i := range dst {
		dst[i] = p.Constant
	}
	for from := 0; from < len(dst); from += chunk {
		out := dst[from:min(from+chunk, len(dst))]
		for k, t := range p.terms {
			kernel.AddScaled(out, out, p.coefficients[k], t.values(buffer[:len(out)], x, from))
		}
	}
}

// Slope is the coefficient of an input alone.
func (p Polynomial) Slope(input int) float64 {
	if k := slices.Index(p.terms, term{}.times(input)); k >= 0 {
		return p.coefficients[k]
	}
	return 0
}

// Midway returns the mean of p and other.
func (p Polynomial) Midway(other Polynomial) Polynomial {
	mean := Polynomial{(p.Constant + other.Constant) / 2, slices.Clone(p.terms), make([]float64, p.Len())}
	kernel.Affine(mean.coefficients, p.coefficients, 0.5, 0)
	for k, t := range other.terms {
		if i := slices.Index(p.terms, t); i >= 0 {
			mean.coefficients[i] += other.coefficients[k] / 2
		} else {
			mean.terms, mean.coefficients = append(mean.terms, t), append(mean.coefficients, other.coefficients[k]/2)
		}
	}
	return mean
}
