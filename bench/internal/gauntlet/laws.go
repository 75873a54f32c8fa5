package gauntlet

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/rng"
)

// A law is that of one value of a process. logProb is a log probability at an atom, and otherwise a log density.
type law interface {
	draw(r *rng.Stream) float64
	logProb(x float64) float64
}

type normal struct{ mean, sd float64 }

func (l normal) draw(r *rng.Stream) float64 { return l.mean + l.sd*r.Normal() }
func (l normal) logProb(x float64) float64  { return distuv.Normal{Mu: l.mean, Sigma: l.sd}.LogProb(x) }

type poisson struct{ mean float64 }

func (l poisson) draw(r *rng.Stream) float64 { return r.Poisson(l.mean) }
func (l poisson) logProb(x float64) float64  { return distuv.Poisson{Lambda: l.mean}.LogProb(x) }

type binomial struct{ trials, chance float64 }

func (l binomial) draw(r *rng.Stream) float64 { return r.Binomial(l.trials, l.chance) }
func (l binomial) logProb(x float64) float64 {
	switch {
	case x > l.trials:
		return math.Inf(-1)
	case x == 0: // which may be certain
		return l.trials * math.Log1p(-l.chance)
	}
	return distuv.Binomial{N: l.trials, P: l.chance}.LogProb(x)
}

// coin is 1 with the given log odds, and otherwise 0.
func coin(logOdds float64) law { return binomial{1, 1 / (1 + math.Exp(-logOdds))} }

// A weibull starts at an edge. With a shape of 1 it is an exponential.
type weibull struct{ edge, shape, scale float64 }

func (l weibull) draw(r *rng.Stream) float64 {
	return l.edge + l.scale*math.Pow(r.Exponential(), 1/l.shape)
}
func (l weibull) logProb(x float64) float64 {
	return distuv.Weibull{K: l.shape, Lambda: l.scale}.LogProb(x - l.edge)
}

// A wald is the time at which a Brownian motion first reaches a bound, after a delay.
type wald struct{ delay, drift, bound float64 }

// draw follows Michael, Schucany and Haas (1976).
func (l wald) draw(r *rng.Stream) float64 {
	mean := l.bound / l.drift
	w := math.Pow(r.Normal(), 2) / (2 * l.bound * l.drift)
	ratio := 1 + w + math.Sqrt(w*(2+w))
	if r.Uniform() < ratio/(1+ratio) {
		return l.delay + mean/ratio
	}
	return l.delay + mean*ratio
}
func (l wald) logProb(x float64) float64 {
	t := x - l.delay
	if t <= 0 {
		return math.Inf(-1)
	}
	return math.Log(l.bound/t) + normal{l.drift * t, math.Sqrt(t)}.logProb(l.bound)
}

// exponentiated is the law of the exponential of a value.
type exponentiated struct{ of law }

func (l exponentiated) draw(r *rng.Stream) float64 { return math.Exp(l.of.draw(r)) }
func (l exponentiated) logProb(x float64) float64  { return l.of.logProb(math.Log(x)) - math.Log(x) }

// clipped is a normal whose values beyond two limits are recorded as those limits.
type clipped struct {
	of        normal
	low, high float64
}

func (l clipped) draw(r *rng.Stream) float64 { return min(max(l.of.draw(r), l.low), l.high) }
func (l clipped) logProb(x float64) float64 {
	switch x {
	case l.low:
		return math.Log(distuv.UnitNormal.CDF((x - l.of.mean) / l.of.sd))
	case l.high:
		return math.Log(distuv.UnitNormal.CDF((l.of.mean - x) / l.of.sd))
	}
	return l.of.logProb(x)
}

// wrapped is a normal on a circle, from 0 to period. Its sd must be well under the period.
type wrapped struct {
	of     normal
	period float64
}

func (l wrapped) draw(r *rng.Stream) float64 {
	return l.period/2 + math.Remainder(l.of.draw(r)-l.period/2, l.period)
}
func (l wrapped) logProb(x float64) float64 {
	nearest := l.of.mean + math.Remainder(x-l.of.mean, l.period)
	return floats.LogSumExp([]float64{l.of.logProb(nearest - l.period), l.of.logProb(nearest), l.of.logProb(nearest + l.period)})
}

// either is the first law with some chance, and otherwise the second. Both have densities, or both are discrete.
type either struct {
	chance        float64
	first, second law
}

func (l either) draw(r *rng.Stream) float64 {
	if r.Uniform() < l.chance {
		return l.first.draw(r)
	}
	return l.second.draw(r)
}
func (l either) logProb(x float64) float64 {
	return math.Log(l.chance*math.Exp(l.first.logProb(x)) + (1-l.chance)*math.Exp(l.second.logProb(x)))
}

// share is the chance that x came from the first law.
func (l either) share(x float64) float64 { return l.chance * math.Exp(l.first.logProb(x)-l.logProb(x)) }

// hurdle is 0 with some chance, and otherwise from a law that has a density.
type hurdle struct {
	chance float64
	of     law
}

func (l hurdle) draw(r *rng.Stream) float64 {
	if r.Uniform() < l.chance {
		return 0
	}
	return l.of.draw(r)
}
func (l hurdle) logProb(x float64) float64 {
	if x == 0 {
		return math.Log(l.chance)
	}
	return math.Log1p(-l.chance) + l.of.logProb(x)
}
