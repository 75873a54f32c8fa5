// Package density models one number given some inputs. Each kind of model is a file
// with a [Density] in it. Counts and other tied values are intervals, whose
// probabilities are exact, so no kind needs to know of them.
package density

import "github.com/nearlike/nearlike/internal/num/single"

// A Density does not change once fitted, so goroutines may share it.
type Density interface {
	// LogProb writes the log of the mean density over each cell of y. x has a row for each input.
	LogProb(dst []float32, x [][]float32, y Cells, a *single.Arena)
	// Uses reports whether the density depends on an input.
	Uses(input int) bool
	// Name is the kind of model, for users.
	Name() string
}

// Cells are values known to lie between Low and High. A cell whose ends are equal is a
// point, and High is nil if all are.
type Cells struct{ Low, High []float32 }

// Len is the number of cells.
func (c Cells) Len() int { return len(c.Low) }

// Slice returns cells from to to.
func (c Cells) Slice(from, to int) Cells {
	if c.High == nil {
		return Cells{Low: c.Low[from:to]}
	}
	return Cells{c.Low[from:to], c.High[from:to]}
}

// Like takes room for n cells of the same kind.
func (c Cells) Like(n int, a *single.Arena) Cells {
	if c.High == nil {
		return Cells{Low: a.Take(n)}
	}
	return Cells{a.Take(n), a.Take(n)}
}

// Shifted returns c + scale·by, taken from a.
func (c Cells) Shifted(scale float32, by []float32, a *single.Arena) Cells {
	shifted := c.Like(c.Len(), a)
	single.AddScaled(shifted.Low, c.Low, scale, by)
	single.AddScaled(shifted.High, c.High, scale, by)
	return shifted
}

// standardise sets c to (y − location)·inverseScale.
func (c Cells) standardise(y Cells, location, inverseScale []float32) {
	single.AddScaled(c.Low, y.Low, -1, location)
	single.Mul(c.Low, c.Low, inverseScale)
	single.AddScaled(c.High, y.High, -1, location)
	single.Mul(c.High, c.High, inverseScale)
}

// AsInput writes one number for each standardised cell, fit to be the input of a regression.
func (c Cells) AsInput(dst []float32) {
	if c.High == nil {
		c.High = c.Low
	}
	single.Soften(dst, c.Low, c.High)
}
