// Package density models one number given some inputs. Each kind of model is a file
// with a [Density] in it. Counts and other tied values are intervals, whose
// probabilities are exact, so no kind needs to know of them.
package density

import (
	"math"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/kernel"
)

// A Density does not change once fitted, so goroutines may share it.
type Density interface {
	// LogProb writes the log density of each point of y, or the log probability of each
	// interval. x has a row for each input.
	LogProb(dst []float64, x [][]float64, y Cells, s *Scratch)
	// Uses reports whether the density depends on an input.
	Uses(input int) bool
	// Name is the kind of model, for users.
	Name() string
}

// Cells are values known to lie between Low and High, which may be infinite. A cell
// whose ends are equal is a point, and High is nil if all are.
type Cells struct{ Low, High []float64 }

// Len is the number of cells.
func (c Cells) Len() int { return len(c.Low) }

// Slice returns cells from to to.
func (c Cells) Slice(from, to int) Cells {
	if c.High == nil {
		return Cells{Low: c.Low[from:to]}
	}
	return Cells{c.Low[from:to], c.High[from:to]}
}

// Pick returns a copy of the cells at the given places.
func (c Cells) Pick(places []int) Cells { return Cells{Pick(c.Low, places), Pick(c.High, places)} }

// Pick returns the values at the given places, or nil if values is.
func Pick(values []float64, places []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// Shifted returns c + scale·by, taken from s.
func (c Cells) Shifted(scale float64, by []float64, s *Scratch) Cells {
	shifted := s.cellsLike(c)
	if kernel.AddScaled(shifted.Low, c.Low, scale, by); c.High != nil {
		kernel.AddScaled(shifted.High, c.High, scale, by)
	}
	return shifted
}

func (c Cells) isPoint(i int) bool { return c.High == nil || c.Low[i] == c.High[i] }

// standardise sets c to (y − location)/exp(logScale), and turns logScale into the log
// of the Jacobian.
func (c Cells) standardise(y Cells, location, logScale []float64, s *Scratch) {
	defer s.Release(s.Mark())
	inverse := s.Take(y.Len())
	kernel.Affine(logScale, logScale, -1, 0)
	kernel.Exp(inverse, logScale)
	kernel.AddScaled(c.Low, y.Low, -1, location)
	kernel.Mul(c.Low, c.Low, inverse)
	if y.High == nil {
		return
	}
	kernel.AddScaled(c.High, y.High, -1, location)
	kernel.Mul(c.High, c.High, inverse)
	for i := range logScale {
		if !y.isPoint(i) {
			logScale[i] = 0
		}
	}
}

// AsInput writes one number for each standardised cell, fit to be the input of a
// regression: about its mean under a normal law, with outliers drawn in.
func (c Cells) AsInput(dst []float64) {
	const bulk = 4
	// above is close to the mean of a standard normal above a, and above(a) − above(−a) = a.
	above := func(a float64) float64 {
		if a < -1e8 {
			return 0
		}
		return (a + math.Sqrt(a*a+8/math.Pi)) / 2
	}
	for i, z := range c.Low {
		if !c.isPoint(i) {
			z = above(z) - above(-c.High[i])
		}
		if size := math.Abs(z); size > bulk {
			z = math.Copysign(bulk+2*(size-bulk)/(size-bulk+2), z)
		}
		dst[i] = z
	}
}

// Scratch is one goroutine's working space. The zero value is ready to use.
type Scratch struct {
	buffers     [][]float64
	used        int
	search      regress.Search
	activations regress.Activations
}

// Take returns n values, which are not cleared.
func (s *Scratch) Take(n int) []float64 {
	if s.used == len(s.buffers) {
		s.buffers = append(s.buffers, nil)
	}
	if cap(s.buffers[s.used]) < n {
		s.buffers[s.used] = make([]float64, n)
	}
	s.used++
	return s.buffers[s.used-1][:n]
}

// Mark returns a point to which Release can go back.
func (s *Scratch) Mark() int { return s.used }

// Release gives up all that was taken since the mark.
func (s *Scratch) Release(mark int) { s.used = mark }

// cellsLike takes cells of the shape of y.
func (s *Scratch) cellsLike(y Cells) Cells {
	if y.High == nil {
		return Cells{Low: s.Take(y.Len())}
	}
	return Cells{s.Take(y.Len()), s.Take(y.Len())}
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}
