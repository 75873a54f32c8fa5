package density

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/kernel"
)

// A law is the distribution of a standardised residual.
type law interface {
	assess(a assessment, z Cells, s *Scratch)
}

// An assessment has an entry for each cell.
type assessment struct {
	logProb []float64
	shift   []float64 // the derivative of logProb with respect to the law's location
	stretch []float64 // and to the log of its scale
	weight  []float64 // a curvature for shift under which Newton's method is stable
}

func (s *Scratch) assessment(n int) assessment {
	return assessment{s.Take(n), s.Take(n), s.Take(n), s.Take(n)}
}

// A bell is a symmetric distribution. All have the normal's quartiles, so that one can
// take another's place in a fit.
type bell interface {
	// points fills in all of a but stretch.
	points(a assessment, z []float64)
	// tail returns the mass above a finite z ≥ 0, and the density and its slope there.
	tail(z float64) (mass, density, slope float64)
}

// symmetric is the law of a bell.
type symmetric struct{ bell bell }

var (
	normalLaw, logisticLaw = symmetric{normal{}}, symmetric{logistic{}}
	studentLaw             = symmetric{student{4, 0.9106}}
	symmetricLaws          = []law{normalLaw, logisticLaw, studentLaw, symmetric{student{1, 0.6745}}}
)

// narrow is the width below which the density at its middle gives a cell's probability.
const narrow = 0.25

func (l symmetric) assess(a assessment, z Cells, s *Scratch) {
	defer s.Release(s.Mark())
	middle := z.Low
	if z.High != nil {
		middle = s.Take(z.Len())
		for i, low := range z.Low {
			// A wide cell stands at its likeliest point, in case its probability underflows.
			if high := z.High[i]; high-low < narrow {
				middle[i] = (low + high) / 2
			} else {
				middle[i] = min(max(0, low), high)
			}
		}
	}
	l.bell.points(a, middle)
	kernel.Mul(a.stretch, a.shift, middle)
	kernel.Affine(a.stretch, a.stretch, 1, -1)
	if z.High == nil {
		return
	}
	factors := s.Take(z.Len())
	for i, low := range z.Low {
		factors[i] = 1
		if width := z.High[i] - low; width >= narrow {
			factors[i] = l.wide(a, i, low, z.High[i])
		} else if width > 0 {
			factors[i] = width
		}
	}
	kernel.Log(factors, factors)
	kernel.AddScaled(a.logProb, a.logProb, 1, factors)
}

// wide assesses cell i, but leaves a factor of its probability for the caller to add.
func (l symmetric) wide(a assessment, i int, low, high float64) float64 {
	sign := 1.0
	if -low > high {
		sign, low, high = -1, -high, -low
	}
	if math.IsInf(low, 0) {
		a.logProb[i], a.shift[i], a.stretch[i], a.weight[i] = 0, 0, 0, 0
		return 1
	}
	mass, density, slope := l.bell.tail(math.Abs(low))
	if low < 0 {
		mass, slope = 1-mass, -slope
	}
	moment := low * density
	if !math.IsInf(high, 0) {
		m, d, s := l.bell.tail(high)
		mass, density, slope, moment = mass-m, density-d, slope-s, moment-high*d
	}
	if !(mass > 1e-280) {
		return 1
	}
	shift := density / mass
	weight := shift*shift + slope/mass
	if low > 1 {
		weight = max(weight, shift/(low+1)) // heavy tails curve the wrong way
	}
	a.logProb[i], a.shift[i], a.stretch[i], a.weight[i] = 0, sign*shift, moment/mass, max(weight, shift*shift/4)
	return mass
}

type normal struct{}

func (normal) points(a assessment, z []float64) {
	kernel.Mul(a.logProb, z, z)
	kernel.Affine(a.logProb, a.logProb, -0.5, -0.5*math.Log(2*math.Pi))
	copy(a.shift, z)
	fill(a.weight, 1)
}

func (normal) tail(z float64) (mass, density, slope float64) {
	density = math.Exp(-z*z/2) / (math.Sqrt2 * math.SqrtPi)
	return math.Erfc(z/math.Sqrt2) / 2, density, -z * density
}

type logistic struct{}

const logisticRate = 1.6288

func (logistic) points(a assessment, z []float64) {
	for i, v := range z {
		a.logProb[i] = -logisticRate * math.Abs(v)
	}
	odds := a.stretch
	kernel.Exp(odds, a.logProb)
	for i, v := range z {
		size := math.Abs(v) + 1e-6
		a.shift[i] = math.Copysign(logisticRate*(1-odds[i])/(1+odds[i]), v)
		a.weight[i] = (math.Abs(a.shift[i]) + 1e-6) / size
	}
	kernel.Affine(odds, odds, 1/math.Sqrt(logisticRate), 1/math.Sqrt(logisticRate))
	kernel.Log(odds, odds)
	kernel.AddScaled(a.logProb, a.logProb, -2, odds)
}

func (logistic) tail(z float64) (mass, density, slope float64) {
	mass = 1 / (1 + math.Exp(logisticRate*z))
	density = logisticRate * mass * (1 - mass)
	return mass, density, logisticRate * density * (2*mass - 1)
}

// student has 1 or 4 degrees of freedom, for which the tail is elementary.
type student struct{ freedom, scale float64 }

func (t student) peak() float64 {
	if t.freedom == 1 {
		return 1 / (math.Pi * t.scale)
	}
	return 0.375 / t.scale
}

func (t student) points(a assessment, z []float64) {
	spread := t.freedom * t.scale * t.scale
	kernel.Mul(a.logProb, z, z)
	kernel.Affine(a.logProb, a.logProb, 1/spread, 1)
	fill(a.weight, (t.freedom+1)/spread)
	floats.Div(a.weight, a.logProb)
	kernel.Mul(a.shift, a.weight, z)
	kernel.Log(a.logProb, a.logProb)
	kernel.Affine(a.logProb, a.logProb, -(t.freedom+1)/2, math.Log(t.peak()))
}

func (t student) tail(z float64) (mass, density, slope float64) {
	x := z / t.scale
	base := 1 + x*x/t.freedom
	if t.freedom == 1 {
		mass, density = math.Atan2(1, x)/math.Pi, t.peak()/base
	} else {
		root := math.Sqrt(base)
		gap := 1 / (root * (root + x/2))
		mass, density = gap*gap*(3-gap)/4, t.peak()/(base*base*root)
	}
	return mass, density, -density * (t.freedom + 1) * x / (t.freedom * base * t.scale)
}
