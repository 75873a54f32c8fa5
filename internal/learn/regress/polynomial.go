// Package regress fits regressions: sparse polynomials, small networks, and a few
// summaries learnt from many.
//
// Data have a slice for each variable, as single.Make gives, with an entry for each case. Inputs
// should be of about unit size, and the cases in random order, since a prefix of
// them may serve as a sample.
package regress

import (
	"slices"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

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

// scaled writes factor times the term, at the cases that start at from.
func (t term) scaled(dst, factor []float32, x [][]float32, from int) {
	if t.degree == 0 {
		copy(dst, factor)
	}
	for _, input := range t.inputs[:t.degree] {
		single.Mul(dst, factor, x[input][from:])
		factor = dst
	}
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
func (p Polynomial) Predict(dst []float32, x [][]float32) {
	const piece = 4 * chunk
	var buffer [piece]float32
	single.Fill(dst, float32(p.Constant))
	for from := 0; from < len(dst) && len(p.terms) > 0; from += piece {
		out := dst[from:min(from+piece, len(dst))]
		for k, t := range p.terms {
			coefficient, product := float32(p.coefficients[k]), x[t.inputs[0]][from:]
			if t.degree == 1 {
				single.AddScaled(out, out, coefficient, product)
				continue
			}
			for _, input := range t.inputs[1 : t.degree-1] {
				single.Mul(buffer[:len(out)], product, x[input][from:])
				product = buffer[:]
			}
			single.AddProduct(out, coefficient, product, x[t.inputs[t.degree-1]][from:])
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

// Archive saves or loads p.
func (p *Polynomial) Archive(a *archive.Archive) {
	a.Float(&p.Constant)
	a.Floats(&p.coefficients)
	archive.List(a, &p.terms, func(t *term) {
		var inputs []int
		for _, input := range t.inputs[:t.degree] {
			inputs = append(inputs, int(input))
		}
		a.Ints(&inputs)
		for _, input := range inputs[t.degree:min(len(inputs), MaxDegree)] {
			*t = t.times(input)
		}
	})
}
