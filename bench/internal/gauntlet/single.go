package gauntlet

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// single is a block of one parameter and one summary.
func (d dice) single(name string, c choice, simulate func(theta float64, r *rng.Stream) float64, logLikelihood func(s, theta float64) float64) block {
	s := simulate(c.truth, d.r)
	return block{
		name: name + " on " + c.name, priors: []prior.Marginal{c.marginal}, observed: []float64{s},
		simulate: func(dst, theta []float64, r *rng.Stream) { dst[0] = simulate(theta[0], r) },
		exact:    [][]float64{solve(c, func(theta float64) float64 { return logLikelihood(s, theta) })},
	}
}

// A noise is an error with a scale near 1.
type noise struct {
	name    string
	draw    func(*rng.Stream) float64
	logProb func(float64) float64
}

var gaussian = noise{"gaussian", (*rng.Stream).Normal, distuv.UnitNormal.LogProb}

func student(freedom float64) noise {
	return noise{
		fmt.Sprint("student ", freedom),
		func(r *rng.Stream) float64 { return distuv.StudentsT{Nu: freedom, Sigma: 1, Src: r}.Rand() },
		distuv.StudentsT{Nu: freedom, Sigma: 1}.LogProb,
	}
}

func (d dice) noise() noise {
	switch d.pick(8) {
	case 0:
		return student(1)
	case 1:
		return student(3)
	case 2:
		return noise{"gumbel", func(r *rng.Stream) float64 { return -math.Log(r.Exponential()) }, distuv.GumbelRight{Beta: 1}.LogProb}
	}
	return gaussian
}

// noisy observes f(θ) with an error of the given scale.
func (d dice) noisy(name string, c choice, f func(float64) float64, e noise, scale float64) block {
	return d.single(name+" with "+e.name+" noise", c,
		func(theta float64, r *rng.Stream) float64 { return f(theta) + scale*e.draw(r) },
		func(s, theta float64) float64 { return e.logProb((s - f(theta)) / scale) })
}

func identity(x float64) float64 { return x }

func (d dice) location() block {
	scale := d.decades(1e-3, 1e3)
	return d.noisy("location", d.onLine(scale*d.between(-100, 100), scale*d.decades(1, 300)), identity, d.noise(), scale)
}

// mirrored has two modes.
func (d dice) mirrored() block {
	c := d.from("uniform", prior.Uniform(-d.between(0.7, 1), 1))
	if d.chance(0.5) {
		c = d.from("normal", prior.Normal(d.between(0, 0.3), 0.5))
	}
	if d.chance(0.5) {
		return d.noisy("square", c, func(x float64) float64 { return x * x }, gaussian, d.decades(0.02, 0.2))
	}
	return d.noisy("absolute value", c, math.Abs, gaussian, d.decades(0.02, 0.2))
}

// counted divides a count by 1 or by its number of trials, as users write either.
func (d dice) counted(name string, c choice, trials float64, simulate func(theta float64, r *rng.Stream) float64, logProb func(count, theta float64) float64) block {
	per := 1.0
	if d.chance(0.4) {
		name, per = name+" as a share", trials
	}
	return d.single(name, c,
		func(theta float64, r *rng.Stream) float64 { return simulate(theta, r) / per },
		func(s, theta float64) float64 { return logProb(math.Round(s*per), theta) })
}

func (d dice) poisson(c choice, exposure float64) block {
	return d.counted("poisson count", c, exposure,
		func(theta float64, r *rng.Stream) float64 { return r.Poisson(exposure * theta) },
		func(count, theta float64) float64 {
			if count == 0 {
				return -exposure * theta
			}
			return count*math.Log(exposure*theta) - exposure*theta
		})
}

func (d dice) positive() block {
	scale := d.decades(1e-4, 1e4)
	c := d.onHalfLine(scale)
	switch sd := d.decades(0.03, 0.7); d.pick(4) {
	case 0:
		return d.noisy("logarithm", c, math.Log, d.noise(), sd)
	case 1:
		return d.single("multiplicative noise", c,
			func(theta float64, r *rng.Stream) float64 { return theta * math.Exp(sd*r.Normal()) },
			func(s, theta float64) float64 { return gaussian.logProb(math.Log(s/theta) / sd) })
	case 2:
		n := math.Round(d.decades(5, 200))
		return d.single("mean waiting time", c,
			func(rate float64, r *rng.Stream) float64 {
				return distuv.Gamma{Alpha: n, Beta: n, Src: r}.Rand() / rate
			},
			func(s, rate float64) float64 { return n * (math.Log(rate) - rate*s) })
	}
	return d.poisson(c, d.decades(1, 100)/max(scale, c.truth/100))
}

func (d dice) proportion() block {
	n := math.Round(d.decades(5, 300))
	return d.counted("binomial count", d.onUnit(), n,
		func(p float64, r *rng.Stream) float64 { return distuv.Binomial{N: n, P: p, Src: r}.Rand() },
		func(count, p float64) float64 { return distuv.Binomial{N: n, P: p}.LogProb(count) })
}

func (d dice) integer() (b block) {
	c := d.onIntegers()
	if d.chance(0.5) {
		b = d.poisson(c, d.decades(0.3, 10))
	} else {
		width := c.marginal.Quantile(0.9) - c.marginal.Quantile(0.1)
		b = d.noisy("integer", c, identity, gaussian, max(0.3, width/d.decades(3, 100)))
	}
	b.integer = true
	return b
}

// idle has no effect on the data.
func (d dice) idle() block {
	kind := d.pick(6)
	c := []choice{d.onIntegers(), d.onUnit(), d.onLine(0, 1), d.onLine(5, 100), d.onHalfLine(1), d.onHalfLine(1e-3)}[kind]
	return block{
		name: "idle " + c.name, priors: []prior.Marginal{c.marginal}, integer: kind == 0,
		simulate: func(_, _ []float64, _ *rng.Stream) {}, exact: [][]float64{solve(c, func(float64) float64 { return 0 })},
	}
}

// useless is summaries that no parameter moves, one of them perhaps constant.
func (d dice) useless() block {
	e, constant := d.noise(), d.chance(0.3)
	b := block{observed: make([]float64, 1+d.pick(8)), simulate: func(dst, _ []float64, r *rng.Stream) {
		for i := range dst {
			dst[i] = e.draw(r)
		}
		if constant {
			dst[0] = 1.5
		}
	}}
	b.name = fmt.Sprintf("%d useless %s summaries", len(b.observed), e.name)
	b.simulate(b.observed, nil, d.r)
	return b
}
