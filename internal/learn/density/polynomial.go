package density

import (
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
)

// A Polynomial has a location and a log scale that are sparse polynomials in the
// inputs, and a residual whose law is the same everywhere.
type Polynomial struct {
	location, logScale regress.Polynomial
	least, most        float64 // bounds on the log scale
	law                law
}

// widestLogScale bounds the log scale of values that are of about unit size. Single precision shows nothing finer.
const widestLogScale = 14

func level(l law) Polynomial { return Polynomial{least: -widestLogScale, most: widestLogScale, law: l} }

// Residual is the density of p's standardised residuals.
func (p Polynomial) Residual() Polynomial { return level(p.law) }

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

// Standardise returns the residuals of y and the log of the Jacobian, taken from a.
func (p Polynomial) Standardise(x [][]float32, y Cells, a *single.Arena) (z Cells, logJacobian []float32) {
	n := y.Len()
	z, logJacobian = y.Like(n, a), a.Take(n)
	defer a.Release(a.Mark())
	location, inverseScale := a.Take(n), a.Take(n)
	p.location.Predict(location, x)
	p.predictScale(logJacobian, inverseScale, x)
	z.standardise(y, location, inverseScale)
	return z, logJacobian
}

// predictScale writes the inverse of the scale, and the log of that.
func (p Polynomial) predictScale(logInverse, inverse []float32, x [][]float32) {
	p.logScale.Predict(logInverse, x)
	single.Clamp(logInverse, logInverse, float32(p.least), float32(p.most))
	single.Affine(logInverse, logInverse, -1, 0)
	single.Exp(inverse, logInverse)
}

func (p Polynomial) LogProb(dst []float32, x [][]float32, y Cells, a *single.Arena) {
	defer a.Release(a.Mark())
	z, logJacobian := p.Standardise(x, y, a)
	assessed := newAssessment(y.Len(), a)
	p.law.assess(assessed, z, a)
	single.AddScaled(dst, assessed.LogProb, 1, logJacobian)
}

// A Sample is the cases that a density is fitted to, in random order.
type Sample struct {
	// X has a row for each input. Entries beyond the length of Y are ignored.
	X [][]float32
	Y Cells
	// Leading is the number of inputs, from the first, that may act only in products.
	Leading int
	// Trailing is the number of inputs, from the last, that only a network sees.
	Trailing int
	// Binary says that all cells end at one threshold, so that no scale can be told.
	Binary bool
}

// Head returns the first n cases, or all if there are fewer.
func (d Sample) Head(n int) Sample {
	d.Y = d.Y.Slice(0, min(n, d.Y.Len()))
	d.X = single.Cut(d.X, 0, d.Y.Len())
	return d
}

// FitPolynomial fits a Polynomial from nothing, in at most the given number of sweeps.
func FitPolynomial(d Sample, sweeps int, a *single.Arena) Polynomial {
	if d.Binary {
		return level(logisticLaw).Refit(d, sweeps, a)
	}
	return level(studentLaw).Refit(d, sweeps, a)
}

// Refit improves p by turns in its location, its scale and its law.
//
// It goes beyond the second degree only if that gains much, or the residuals are normal. Where they are
// not, high terms chase the skewness and the outliers that a network models better, and
// go wild in the thin tails of the parameters.
func (p Polynomial) Refit(d Sample, sweeps int, a *single.Arena) Polynomial {
	const (
		// Beyond manyCases, a quarter of them find the terms, and a few sweeps over all settle them.
		manyCases, finalSweeps = 6000, 4
		lowSweeps              = 4
		largeGain              = 0.1 // a case, in one sweep
	)
	n := d.Y.Len()
	if n > manyCases && p.Terms() == 0 {
		p = p.Refit(d.Head(n/4), sweeps, a)
		sweeps = min(sweeps, finalSweeps)
	}
	defer a.Release(a.Mark())
	p.least, p.most = -widestLogScale, widestLogScale
	f := newFit(p, d, a)
	if p.Degree() <= lowDegree {
		f.converge(lowDegree, min(sweeps, lowSweeps))
		low, lowScore := f.finish(f.model.location.Len()), f.score
		f.sweep(regress.MaxDegree)
		if f.model.Degree() > lowDegree && f.model.law != law(normalLaw) && f.score < lowScore+largeGain*float64(n) {
			return low
		}
		if f.converged(lowScore) {
			sweeps = 0
		}
	}
	f.converge(regress.MaxDegree, sweeps)
	return f.finish(f.model.location.Len())
}
