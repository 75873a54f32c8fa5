// Package stable draws from α-stable distributions, by a vectorised form of the
// method of Chambers, Mallows and Stuck.
//
// [New] gives Nolan's parameterisation S0, which is continuous in α and β, with
// scale 1 and location 0. The options [S1], [Scale] and [Location] change that.
// At α = 2 the law is normal with variance 2·scale²; at α = 1 and β = 0 it is Cauchy.
//
// # Range
//
// Any α in (0, 2] and β in [−1, 1] is accepted, and every draw is finite. There
// is no loss of accuracy at or near α = 1: a draw typically has 13 correct
// digits, counted on the scale of the law.
//
// For α of 0.1 and above, no draw at scale 1 overflows. For smaller α the law
// itself reaches beyond float64, with a probability near 10^(−308α): such draws
// are cut to a huge finite value. The uniforms have 52 bits, so tails
// rarer than about 10⁻¹⁴ are not resolved.
package stable

import (
	"fmt"
	"math"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A Dist is an α-stable distribution, made by [New]. It is safe for concurrent use.
type Dist struct {
	law kernel.StableLaw
}

// An Option changes a default of [New].
type Option struct {
	kind  optionKind
	value float64
}

type optionKind int

const (
	optionS1 optionKind = iota + 1
	optionScale
	optionLocation
)

// S1 selects the parameterisation of Samorodnitsky and Taqqu, in which the
// location is the mean when α > 1. Unless β = 0 it is discontinuous at α = 1.
func S1() Option { return Option{kind: optionS1} }

// Scale sets the scale γ, which must be positive and finite.
func Scale(gamma float64) Option { return Option{optionScale, gamma} }

// Location sets the location δ, which must be finite.
func Location(delta float64) Option { return Option{optionLocation, delta} }

// New returns the distribution with index alpha in (0, 2] and skewness beta in
// [−1, 1]. It does not allocate, and is cheap enough to call for each simulation.
func New(alpha, beta float64, options ...Option) (Dist, error) {
	scale, location, s1 := 1.0, 0.0, false
	for _, o := range options {
		switch o.kind {
		case optionS1:
			s1 = true
		case optionScale:
			scale = o.value
		case optionLocation:
			location = o.value
		}
	}
	switch {
	case !(alpha > 0 && alpha <= 2):
		return Dist{}, fmt.Errorf("stable: alpha is %v, but must be above 0 and at most 2", alpha)
	case !(beta >= -1 && beta <= 1):
		return Dist{}, fmt.Errorf("stable: beta is %v, but must be from -1 to 1", beta)
	case !(scale > 0 && scale <= math.MaxFloat64):
		return Dist{}, fmt.Errorf("stable: scale is %v, but must be positive and finite", scale)
	case !(math.Abs(location) <= math.MaxFloat64):
		return Dist{}, fmt.Errorf("stable: location is %v, but must be finite", location)
	}

	if s1 && alpha == 1 {
		location += 2 / math.Pi * beta * scale * math.Log(scale)
		if math.IsInf(location, 0) {
			return Dist{}, fmt.Errorf("stable: scale %v moves an S1 law with alpha 1 beyond the range of float64", scale)
		}
	}
	return Dist{kernel.NewStableLaw(alpha, beta, scale, location, s1)}, nil
}

// Fill fills dst with independent draws. From the same state of r, a short fill
// is a prefix of a longer one. It does not allocate.
func (d Dist) Fill(dst []float64, r *rng.Stream) {
	var lanes kernel.Lanes
	seed(&lanes, r)
	lanes.Stable(dst, &d.law)
}

// Fill32 is [Dist.Fill] in single precision. It uses the stream alike, and gives the same draws to
// five or six digits, in the tails too. On x86 it is over twice as fast for α of 1.1 and above.
// Draws beyond the range of float32 are cut to its largest value.
func (d Dist) Fill32(dst []float32, r *rng.Stream) {
	var lanes kernel.Lanes
	seed(&lanes, r)
	lanes.Stable32(dst, &d.law)
}

func seed(lanes *kernel.Lanes, r *rng.Stream) {
	var words [32]uint64
	for i := range words {
		words[i] = r.Uint64()
	}
	lanes.Seed(&words)
}
