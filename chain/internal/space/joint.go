package space

import (
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/law"
	"github.com/nearlike/nearlike/rng"
)

// draws returns some of a prior's own draws that have a density, row after row.
func draws(p law.Prior) (rows []float64) {
	theta, r := make([]float64, p.Dim()), rng.New(0, 0)
	for range 256 + 8*p.Dim() {
		if p.Sample(theta, r); flat.Finite(p.LogProb(theta)) {
			rows = append(rows, theta...)
		}
	}
	return rows
}

func whole(sorted []float64) bool {
	return !slices.ContainsFunc(sorted, func(x float64) bool { return x != math.Round(x) || math.Abs(x) > 1e12 })
}

// level leaves the density to a joint prior.
type level struct{}

func (level) LogProb(float64) float64  { return 0 }
func (level) Quantile(float64) float64 { return math.NaN() }

// arcsinh is a logarithm above its width, and passes smoothly through zero. A few hundred
// positive draws do not show that a prior has no mass below.
type arcsinh struct{ width float64 }

func (a arcsinh) user(x float64) float64                          { return a.width * math.Sinh(x) }
func (a arcsinh) coordinate(theta float64, _ *rng.Stream) float64 { return math.Asinh(theta / a.width) }
func (a arcsinh) sample(*rng.Stream) float64                      { return math.NaN() } // the joint prior draws

// logDensity is the log of the map's slope, up to a constant.
func (a arcsinh) logDensity(x float64) float64 {
	return math.Abs(x) + math.Log1p(math.Exp(-2*math.Abs(x)))
}

// axesOf takes coordinates from the draws of a prior that has no marginals to show.
func axesOf(p law.Prior, kind Kind) (axes []axis) {
	rows := draws(p)
	for j := range p.Dim() {
		x := slices.Sorted(slices.Values(flat.Column(rows, j, p.Dim())))
		n := len(x)
		spansDecades := n > 0 && x[0] > 0 && x[n*9/10] > 30*x[n/10]
		switch {
		case n > 0 && whole(x):
			axes = append(axes, cell{level{}})
		case spansDecades && kind == Adapted:
			axes = append(axes, arcsinh{width: x[0]})
		case spansDecades && kind == logged:
			axes = append(axes, logarithm{level{}})
		default:
			axes = append(axes, linear{level{}})
		}
	}
	return axes
}

// CheckMoves refuses a prior that a continuous move would leave: one on a line or a plane, or
// with atoms that are neither whole numbers nor those of a marginal.
func CheckMoves(p law.Prior, names []string) error {
	for cut, ok := p.(law.Constrained); ok; cut, ok = p.(law.Constrained) {
		p = cut.Whole
	}
	if _, ok := p.(law.Independent); ok {
		return nil
	}
	q, rows := p.Dim(), draws(p)
	if len(rows)/q < 4*(q+2) {
		return nil
	}
	scaled := slices.Clone(rows)
	for j, name := range names {
		x := slices.Sorted(slices.Values(flat.Column(rows, j, q)))
		if distinct := len(slices.Compact(slices.Clone(x))); distinct == 1 || distinct < len(x)*9/10 && !whole(x) {
			return fmt.Errorf("the prior gives %s the same value again and again: leave out a fixed parameter, and write a discrete one with whole numbers or as a prior.Marginal", name)
		}
		for i := j; i < len(rows); i += q {
			scaled[i] = (rows[i] - x[len(x)/2]) / (x[len(x)-1] - x[0])
		}
	}
	_, cov := dense.Moments(scaled, nil, q)
	for j, name := range names {
		variance := cov[j*q+j]
		if flat.Finite(variance) && (!dense.Eliminate(cov, q, j, j+1, nil) || cov[j*q+j]*cov[j*q+j] < 1e-12*variance) {
			return fmt.Errorf("under this prior %s follows from the parameters before it, as the last of a Dirichlet's shares does, so no sampler can move it: leave it out and compute it in the simulator; "+
				"or for a Dirichlet, give each share a Gamma(alpha, 1) prior, and divide by their sum in the simulator", name)
		}
	}
	return nil
}
