package space

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// The density of a coordinate must be the marginal's times the slope of the map, tails included.
func TestTheDensityFollowsTheMap(t *testing.T) {
	marginals := []prior.Marginal{
		prior.LogUniform(1e-6, 1e3), prior.LogNormal(1, 2), prior.Exponential(3), prior.Gamma(0.3, 2), prior.Gamma(40, 0.1), prior.Beta(2, 50),
		prior.Cauchy(5, 2), prior.HalfCauchy(1), prior.InverseGamma(2, 3), prior.StudentT(4, 0, 1), distuv.Weibull{K: 2, Lambda: 1},
	}
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.SampledFrom(marginals).Draw(t, "marginal")
		s := New(prior.Independent(m), Adapted)
		user := func(x float64) float64 { return s.User(make([]float64, 1), []float64{x})[0] }
		offset := func(x float64) float64 {
			const h = 1e-4
			return s.LogPrior([]float64{x}) - m.LogProb(user(x)) - math.Log((user(x+h)-user(x-h))/(2*h))
		}
		x := rapid.Float64Range(-12, 12).Draw(t, "x")
		if inside := flat.Finite(m.LogProb(user(x))); inside != flat.Finite(s.LogPrior([]float64{x})) {
			t.Fatalf("%v is inside one support and not the other", x)
		} else if inside && !(math.Abs(offset(x)-offset(0.3)) < 0.02) {
			t.Fatalf("the log density at %v is off by %v", x, offset(x)-offset(0.3))
		}
		back := []float64{0}
		if x /= 3; flat.Finite(s.LogPrior([]float64{x})) && (!s.Inverse().Coordinates(back, []float64{user(x)}, rng.New(0, 0)) || !(math.Abs(back[0]-x) < 1e-8)) {
			t.Fatalf("%v comes back as %v", x, back)
		}
	})
}

// opaque hides what a prior is made of.
type opaque struct{ prior.Prior }

func TestCoordinatesDrawnFromThePriorGiveItsOwnLaw(t *testing.T) {
	const n = 4000
	whole := prior.Independent(prior.Gamma(0.01, 0.01), prior.Poisson(4), prior.LogUniform(1e-3, 1e3), prior.Uniform(0, 1), distuv.Bernoulli{P: 0.3})
	cut := prior.Constrain(whole, func(theta []float64) bool { return theta[2] < 100*theta[3] })
	for _, p := range []prior.Prior{whole, cut, opaque{cut}} {
		for _, kind := range []Kind{Cells, Adapted} {
			s, r := New(p, kind), rng.New(1, 0)
			inverse, same := s.Inverse(), func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b)+1e-290 }
			got, want := make([]float64, n*p.Dim()), make([]float64, n*p.Dim())
			for i := range n {
				x := flat.Row(got, i, p.Dim())
				if s.Sample(x, r); !flat.Finite(s.LogPrior(x)) {
					t.Fatalf("%T, %s: the draw %v has no density", p, kind, x)
				}
				s.User(x, x)
				back := make([]float64, len(x))
				if inside := inverse.Coordinates(back, x, r); inside != flat.Finite(p.LogProb(x)) || inside && !slices.EqualFunc(s.User(back, back), x, same) {
					t.Fatalf("%T, %s: %v comes back as %v", p, kind, x, back)
				}
				p.Sample(flat.Row(want, i, p.Dim()), r)
			}
			for j := range p.Dim() {
				sorted := func(rows []float64) []float64 { return slices.Sorted(slices.Values(flat.Column(rows, j, p.Dim()))) }
				if gap := stat.KolmogorovSmirnov(sorted(got), nil, sorted(want), nil); gap > 2.6*math.Sqrt(2.0/n) {
					t.Errorf("%T, %s: parameter %d is off by %v", p, kind, j, gap)
				}
			}
		}
	}
}

func TestUniformAndNormalPriorsAreLeftAlone(t *testing.T) {
	if New(prior.Independent(prior.Uniform(0, 1), prior.Normal(0, 1), prior.HalfNormal(2)), Adapted).Warped() {
		t.Error("they are warped")
	}
}
