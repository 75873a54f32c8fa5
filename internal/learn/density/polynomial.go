package density

import (
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
)

// A Polynomial has a location and a log scale that are sparse polynomials in the
// inputs, and a residual whose law is the same everywhere.
type Polynomial struct {
	location, logScale regress.Polynomial
	least, most        float64 // bounds on the log scale
	law                law
}

// widestLogScale bounds the log scale of values that are of about unit size.
const widestLogScale = 16

func flat(l law) Polynomial { return Polynomial{least: -widestLogScale, most: widestLogScale, law: l} }

// Residual is the density of p's standardised residuals.
func (p Polynomial) Residual() Polynomial { return flat(p.law) }

// Terms is the number of terms in both polynomials.
func (p Polynomial) Terms() int { return p.location.Len() + p.logScale.Len() }

// Degree is the highest of any term.
func (p Polynomial) Degree() int { return max(p.location.Degree(), p.logScale.Degree()) }

// Plain reports whether p is a linear model with normal errors.
func (p Polynomial) Plain() bool {
	return p.law == law(normalLaw) && p.logScale.Len() == 0 && p.location.Degree() <= 1
}

func (p Polynomial) Uses(input int) bool { return p.location.Uses(input) || p.logScale.Uses(input) }

func (p Polynomial) Name() string {
	if _, mixed := p.law.(*mixture); mixed {
		return "mixture"
	}
	if p.Degree() <= 1 {
		return "linear"
	}
	return "polynomial"
}

// Slope is the coefficient of an input alone in the location.
func (p Polynomial) Slope(input int) float64 { return p.location.Slope(input) }

// Standardise returns the residuals of y and the log of the Jacobian, taken from s.
func (p Polynomial) Standardise(x [][]float64, y Cells, s *Scratch) (z Cells, logJacobian []float64) {
	z, logJacobian = s.cellsLike(y), s.Take(y.Len())
	defer s.Release(s.Mark())
	location := s.Take(y.Len())
	p.location.Predict(location, x)
	p.predictLogScale(logJacobian, x)
	z.standardise(y, location, logJacobian, s)
	return z, logJacobian
}

func (p Polynomial) predictLogScale(dst []float64, x [][]float64) {
	p.logScale.Predict(dst, x)
	for i, v := range dst {
		if v < p.least {
			dst[i] = p.least
		} else if v > p.most {
			dst[i] = p.most
		}
	}
}

func (p Polynomial) LogProb(dst []float64, x [][]float64, y Cells, s *Scratch) {
	defer s.Release(s.Mark())
	z, logJacobian := p.Standardise(x, y, s)
	a := s.assessment(y.Len())
	p.law.assess(a, z, s)
	kernel.AddScaled(dst, a.logProb, 1, logJacobian)
}

// A Sample is the cases that a density is fitted to, in random order.
type Sample struct {
	// X has a row for each input. Entries beyond the length of Y are ignored.
	X [][]float64
	Y Cells
	// Leading is the number of inputs, from the first, that may act only in products.
	Leading int
	// Binary says that all cells end at one threshold, so that no scale can be told.
	Binary bool
}

// Head returns the first n cases, or all if there are fewer.
func (d Sample) Head(n int) Sample {
	d.Y = d.Y.Slice(0, min(n, d.Y.Len()))
	d.X = panel.Cut(nil, d.X, 0, d.Y.Len())
	return d
}

// FitPolynomial fits a Polynomial from nothing, in at most the given number of sweeps.
func FitPolynomial(d Sample, sweeps int, s *Scratch) Polynomial {
	if d.Binary {
		return flat(logisticLaw).Refit(d, sweeps, s)
	}
	return flat(studentLaw).Refit(d, sweeps, s)
}

// Refit improves p by turns in its location, its scale and its law.
func (p Polynomial) Refit(d Sample, sweeps int, s *Scratch) Polynomial {
	const manyCases, finalSweeps = 6000, 4
	if n := d.Y.Len(); n > manyCases && p.Terms() == 0 {
		p, sweeps = p.Refit(d.Head(n/4), sweeps, s), min(sweeps, finalSweeps)
	}
	defer s.Release(s.Mark())
	p.least, p.most = -widestLogScale, widestLogScale
	f := newFit(p, d, s)
	for range sweeps {
		before := f.score
		if f.sweep(); f.score < before+1+float64(d.Y.Len())/4000 {
			break
		}
	}
	return f.finish(f.model.location.Len())
}
