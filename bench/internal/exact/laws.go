package exact

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/rng"
)

// A law is the distribution of one summary. logProb is a log probability where the law has an atom, and otherwise a log density.
type law interface {
	draw(r *rng.Stream) float64
	logProb(x float64) float64
}

type normal struct{ mean, sd float64 }

func (l normal) draw(r *rng.Stream) float64 { return l.mean + l.sd*r.Normal() }
func (l normal) logProb(x float64) float64  { return distuv.Normal{Mu: l.mean, Sigma: l.sd}.LogProb(x) }

type logNormal normal

func (l logNormal) draw(r *rng.Stream) float64 { return math.Exp(normal(l).draw(r)) }
func (l logNormal) logProb(x float64) float64  { return normal(l).logProb(math.Log(x)) - math.Log(x) }

type gamma struct{ shape, rate float64 }

func (l gamma) draw(r *rng.Stream) float64 { return r.Gamma(l.shape) / l.rate }
func (l gamma) logProb(x float64) float64 {
	return distuv.Gamma{Alpha: l.shape, Beta: l.rate}.LogProb(x)
}

type laplace struct{ centre, scale float64 }

func (l laplace) draw(r *rng.Stream) float64 {
	return l.centre + l.scale*(r.Exponential()-r.Exponential())
}
func (l laplace) logProb(x float64) float64 {
	return -math.Abs(x-l.centre)/l.scale - math.Log(2*l.scale)
}

type poisson struct{ mean float64 }

func (l poisson) draw(r *rng.Stream) float64 { return r.Poisson(l.mean) }
func (l poisson) logProb(x float64) float64  { return distuv.Poisson{Lambda: l.mean}.LogProb(x) }

// geometric counts the failures before a success.
type geometric struct{ chance float64 }

func (l geometric) draw(r *rng.Stream) float64 {
	return math.Floor(-r.Exponential() / math.Log1p(-l.chance))
}
func (l geometric) logProb(x float64) float64 { return math.Log(l.chance) + x*math.Log1p(-l.chance) }

// binomial counts each success as so many units.
type binomial struct{ trials, chance, unit float64 }

func (l binomial) draw(r *rng.Stream) float64 { return r.Binomial(l.trials, l.chance) * l.unit }
func (l binomial) logProb(x float64) float64 {
	if l.trials == 0 {
		return constant{0}.logProb(x)
	}
	return distuv.Binomial{N: l.trials, P: l.chance}.LogProb(math.Round(x / l.unit))
}

type constant struct{ value float64 }

func (l constant) draw(*rng.Stream) float64 { return l.value }
func (l constant) logProb(x float64) float64 {
	if x != l.value {
		return math.Inf(-1)
	}
	return 0
}

// orZero is 0 with some chance, and otherwise from a continuous law.
type orZero struct {
	chance float64
	rest   law
}

func (l orZero) draw(r *rng.Stream) float64 {
	if r.Uniform() < l.chance {
		return 0
	}
	return l.rest.draw(r)
}

func (l orZero) logProb(x float64) float64 {
	if x == 0 {
		return math.Log(l.chance)
	}
	return math.Log1p(-l.chance) + l.rest.logProb(x)
}
