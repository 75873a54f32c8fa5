package rng

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

// towardsZero returns points from 10⁻³⁰⁰ to ½, among which small shapes spread their mass.
func towardsZero() (points []float64) {
	for exponent := -300.0; exponent < -0.3; exponent *= 0.8 {
		points = append(points, math.Pow(10, exponent))
	}
	return points
}

func TestGammaLaw(t *testing.T) {
	for _, shape := range []float64{1e-5, 0.001, 0.05, 0.5, 0.999, 1, 1.2, 2.5, 30, 1e4, 1e12, 1e15, 1e22} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			draw := func(r *Stream) float64 { return r.Gamma(shape) }
			fill := func(r *Stream, dst []float64) { r.FillGamma(dst, shape) }
			cdf := distuv.Gamma{Alpha: shape, Beta: 1}.CDF
			if shape >= 1e12 { // the skewness is at most 2·10⁻⁶
				cdf = distuv.Normal{Mu: shape, Sigma: math.Sqrt(shape)}.CDF
			}
			edges := append(towardsZero(), spread(shape, math.Sqrt(shape))...)
			slices.Sort(edges)
			checkDraws(t, draw, fill, edges, cdf)
		})
	}
}

func TestBetaLaw(t *testing.T) {
	edges := towardsZero()
	for _, x := range towardsZero() {
		if x > 1e-12 { // nearer to 1, rounding would show
			edges = append(edges, 1-x)
		}
	}
	for _, c := range [][2]float64{{1, 1}, {2, 5}, {0.5, 0.5}, {0.3, 40}, {7, 0.2}, {0.001, 0.003}, {1e-310, 3e-310}, {3000, 1000}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			a, b := c[0], c[1]
			draw := func(r *Stream) float64 { return r.Beta(a, b) }
			fill := func(r *Stream, dst []float64) { r.FillBeta(dst, a, b) }
			cdf := func(x float64) float64 {
				if a < 1e-300 { // the law is at 0 and 1
					return b / (a + b)
				}
				return mathext.RegIncBeta(a, b, x)
			}
			mean := a / (a + b)
			edges := append(spread(mean, math.Sqrt(mean*(1-mean)/(a+b+1))), edges...)
			edges = slices.DeleteFunc(edges, func(x float64) bool { return x <= 0 || x >= 1 })
			slices.Sort(edges)
			checkDraws(t, draw, fill, edges, cdf)
		})
	}
}

func TestGammaAndBetaStayInRangeOrGiveNaNForAnyShape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anyFloat.Draw(t, "a"), anyFloat.Draw(t, "b")
		r, filled := New(rapid.Uint64().Draw(t, "seed"), 0), make([]float64, rapid.IntRange(0, 600).Draw(t, "length"))
		r.FillGamma(filled, a)
		for _, x := range append(filled, r.Gamma(a)) {
			inRange := x >= 0 && math.Abs(x-a) <= 9*math.Sqrt(a)+min(40, 1e12*a)+1e-15*a
			if valid := finiteFromZero(a); valid && !inRange || !valid && !math.IsNaN(x) {
				t.Fatalf("gamma gave %v", x)
			}
		}
		r.FillBeta(filled, a, b)
		for _, x := range append(filled, r.Beta(a, b)) {
			if valid := finiteFromZero(a) && finiteFromZero(b) && a != 0 && b != 0; valid != (x >= 0 && x <= 1) || valid == math.IsNaN(x) {
				t.Fatalf("beta gave %v", x)
			}
		}
	})
}
