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
	// tails needs finite values that are not negative.
	tails(t tails, z []float64)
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
			} else if low > 0 {
				middle[i] = low
			} else if middle[i] = 0; high < 0 {
				middle[i] = high
			}
		}
	}
	l.bell.points(a, middle)
	kernel.Mul(a.stretch, a.shift, middle)
	kernel.Affine(a.stretch, a.stretch, 1, -1)
	if z.High == nil {
		return
	}
	// A wide cell is mirrored, if need be, so that its far end is the upper one.
	factors, near, far := s.Take(z.Len()), s.Take(z.Len())[:0], s.Take(z.Len())[:0]
	for i, low := range z.Low {
		if high := z.High[i]; high-low >= narrow {
			if -low > high {
				low, high = -high, -low
			}
			if near = append(near, math.Abs(low)); high <= math.MaxFloat64 {
				far = append(far, high)
			}
		}
	}
	nearTails, farTails := l.tails(near, s), l.tails(far, s)
	nears, fars := 0, 0
	for i, low := range z.Low {
		high, sign := z.High[i], 1.0
		if factors[i] = high - low; !(factors[i] >= narrow) {
			if !(factors[i] > 0) {
				factors[i] = 1
			}
			continue
		}
		if -low > high {
			sign, low, high = -1, -high, -low
		}
		mass, density, slope := nearTails.mass[nears], nearTails.density[nears], nearTails.slope[nears]
		if nears++; low < 0 {
			mass, slope = 1-mass, -slope
		}
		moment := low * density
		if high <= math.MaxFloat64 {
			mass, slope = mass-farTails.mass[fars], slope-farTails.slope[fars]
			density, moment = density-farTails.density[fars], moment-high*farTails.density[fars]
			fars++
		}
		if !(mass > 1e-280) {
			factors[i] = 1
			continue
		}
		inverse := 1 / mass
		shift := density * inverse
		weight := max(shift*shift+slope*inverse, shift*shift/4)
		if low > 1 {
			weight = max(weight, shift/(low+1)) // heavy tails curve the wrong way
		}
		factors[i], a.logProb[i], a.shift[i], a.stretch[i], a.weight[i] = mass, 0, sign*shift, moment*inverse, weight
	}
	kernel.Log(factors, factors)
	kernel.AddScaled(a.logProb, a.logProb, 1, factors)
}

// tails hold the mass above each of some values, and the density and its slope there.
type tails struct{ mass, density, slope []float64 }

func (l symmetric) tails(z []float64, s *Scratch) tails {
	t := tails{s.Take(len(z)), s.Take(len(z)), s.Take(len(z))}
	l.bell.tails(t, z)
	return t
}

type normal struct{}

func (normal) points(a assessment, z []float64) {
	kernel.Mul(a.logProb, z, z)
	kernel.Affine(a.logProb, a.logProb, -0.5, -0.5*math.Log(2*math.Pi))
	copy(a.shift, z)
	fill(a.weight, 1)
}

// tails uses Hart's rational approximation 5666, since math.Erfc would dominate a fit to counts.
func (normal) tails(t tails, z []float64) {
	const beyond = 36 // where the exponential would near the subnormal numbers, which are slow
	for i, v := range z {
		if t.density[i] = -v * v / 2; v > beyond {
			t.density[i] = -beyond * beyond / 2
		}
	}
	kernel.Exp(t.density, t.density)
	for i, v := range z {
		if v > beyond {
			t.mass[i], t.density[i], t.slope[i] = 0, 0, 0
			continue
		}
		top := 220.206867912376 + v*(221.213596169931+v*(112.079291497871+v*(33.912866078383+v*(6.37396220353165+v*(0.700383064443688+v*0.0352624965998911)))))
		bottom := 440.413735824752 + v*(793.826512519948+v*(637.333633378831+v*(296.564248779674+v*(86.7807322029461+v*(16.064177579207+v*(1.75566716318264+v*0.0883883476483184))))))
		t.mass[i] = t.density[i] * top / bottom
		t.density[i] *= 1 / (math.Sqrt2 * math.SqrtPi)
		t.slope[i] = -v * t.density[i]
	}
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

func (logistic) tails(t tails, z []float64) {
	kernel.Affine(t.mass, z, logisticRate, 0)
	kernel.Exp(t.mass, t.mass)
	for i, odds := range t.mass {
		mass := 1 / (1 + odds)
		density := logisticRate * mass * (1 - mass)
		t.mass[i], t.density[i], t.slope[i] = mass, density, logisticRate*density*(2*mass-1)
	}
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

func (t student) tails(out tails, z []float64) {
	peak := t.peak()
	for i, v := range z {
		x := v / t.scale
		base := 1 + x*x/t.freedom
		inverse := 1 / base
		if t.freedom == 1 {
			out.mass[i], out.density[i] = math.Atan(1/x)/math.Pi, peak*inverse
		} else {
			root := math.Sqrt(base)
			gap := 1 / (base + root*x/2)
			out.mass[i], out.density[i] = gap*gap*(3-gap)/4, peak*root*inverse*inverse*inverse
		}
		out.slope[i] = -out.density[i] * x * inverse * (t.freedom + 1) / (t.freedom * t.scale)
	}
}
