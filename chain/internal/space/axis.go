package space

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/law"
	"github.com/nearlike/nearlike/rng"
)

// An axis is one parameter's coordinate.
type axis interface {
	user(x float64) float64
	logDensity(x float64) float64
	sample(r *rng.Stream) float64
}

// An invertible axis can place a given value of its parameter.
type invertible interface {
	coordinate(theta float64, r *rng.Stream) float64
}

// axisOf leaves uniform and normal marginals as they are, since a warp bends linear models.
func axisOf(m law.Marginal, kind Kind) axis {
	switch shape := law.ShapeOf(m); {
	case shape == law.Count:
		return cell{m}
	case shape == law.Stepped:
		return score{marginal: m}
	case shape == law.Linear || kind == Cells:
		return linear{m}
	case shape == law.Log:
		return logarithm{m}
	}
	return score{m, newTail(m, -1), newTail(m, 1)}
}

type linear struct{ marginal law.Marginal }

func (a linear) user(x float64) float64                          { return x }
func (a linear) coordinate(theta float64, _ *rng.Stream) float64 { return theta }
func (a linear) logDensity(x float64) float64                    { return a.marginal.LogProb(x) }
func (a linear) sample(r *rng.Stream) float64                    { return a.marginal.Quantile(r.Uniform()) }

type logarithm struct{ marginal law.Marginal }

func (a logarithm) user(x float64) float64                          { return math.Exp(x) }
func (a logarithm) coordinate(theta float64, _ *rng.Stream) float64 { return math.Log(theta) }
func (a logarithm) logDensity(x float64) float64                    { return a.marginal.LogProb(math.Exp(x)) + x }
func (a logarithm) sample(r *rng.Stream) float64                    { return math.Log(a.marginal.Quantile(r.Uniform())) }

// Whole is the number whose cell holds the coordinate x.
func Whole(x float64) float64 { return math.Floor(x + 0.5) }

// cell gives each whole number the coordinates that round to it.
type cell struct{ marginal law.Marginal }

func (a cell) user(x float64) float64                          { return Whole(x) }
func (a cell) coordinate(theta float64, r *rng.Stream) float64 { return theta + r.Uniform() - 0.5 }
func (a cell) logDensity(x float64) float64                    { return a.marginal.LogProb(a.user(x)) }
func (a cell) sample(r *rng.Stream) float64 {
	return a.coordinate(a.marginal.Quantile(r.Uniform()), r)
}

// score is the normal score z, with θ = F⁻¹(Φ(z)). It needs no density, and so works where
// θ itself underflows.
type score struct {
	marginal     law.Marginal
	lower, upper *tail // nil where the quantiles do not move
}

// tailStart is the score beyond which Φ(z) has too few digits.
const tailStart = 5.0

func quantileAt(m law.Marginal, z float64) float64 {
	return m.Quantile(min(max(distuv.UnitNormal.CDF(z), 1e-300), 1-0x1p-53))
}

func (a score) tail(z float64) *tail {
	switch {
	case z < -tailStart:
		return a.lower
	case z > tailStart:
		return a.upper
	}
	return nil
}

func (a score) user(z float64) float64 {
	if t := a.tail(z); t != nil {
		return t.user(z)
	}
	return quantileAt(a.marginal, z)
}

func (a score) logDensity(z float64) float64 {
	if t := a.tail(z); t != nil {
		return t.logDensity(z)
	}
	return -z * z / 2
}

func (a score) sample(r *rng.Stream) float64 {
	for { // a tail may leave the support
		if z := r.Normal(); flat.Finite(a.logDensity(z)) {
			return z
		}
	}
}

// A tail continues the map from scores to θ by an exponential with the same slope, and
// takes its density from the marginal's. So the data can pull a parameter any distance.
type tail struct {
	marginal           law.Marginal
	side               float64 // -1 or 1
	start, slope, rate float64
	offset             float64 // joins the density to the normal one
}

func newTail(m law.Marginal, side float64) *tail {
	const step = 0.1
	at := func(steps float64) float64 { return quantileAt(m, side*(tailStart+steps*step)) }
	before, after := math.Abs(at(0)-at(-1)), math.Abs(at(1)-at(0))
	if !(min(before, after) > 1e-12*math.Abs(at(0)) && min(before, after) > 1e-290 && max(before, after) < 1e290) {
		return nil
	}
	t := &tail{marginal: m, side: side, start: at(0), slope: math.Sqrt(before) * math.Sqrt(after) / step, rate: max(math.Log(after/before)/step, 0.01)}
	if t.offset = -tailStart*tailStart/2 - t.logDensity(side*tailStart); !flat.Finite(t.offset) {
		return nil
	}
	return t
}

func (t *tail) user(z float64) float64 {
	return t.start + t.side*t.slope*math.Expm1(t.rate*(t.side*z-tailStart))/t.rate
}

func (t *tail) logDensity(z float64) float64 {
	return t.marginal.LogProb(t.user(z)) + t.rate*(t.side*z-tailStart) + t.offset
}
