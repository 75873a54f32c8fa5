// Package law holds the distributions behind package prior, and shows the samplers
// what a prior is made of.
package law

import (
	"math"

	"github.com/nearlike/nearlike/rng"
)

// Marginal is prior.Marginal.
type Marginal interface {
	LogProb(x float64) float64
	Quantile(p float64) float64
}

// Prior is prior.Prior.
type Prior interface {
	Dim() int
	LogProb(theta []float64) float64
	Sample(dst []float64, r *rng.Stream)
}

// Independent is a product of marginals.
type Independent []Marginal

func (p Independent) Dim() int { return len(p) }

func (p Independent) LogProb(theta []float64) float64 {
	sum := 0.0
	for i, m := range p {
		sum += m.LogProb(theta[i])
	}
	if math.IsNaN(sum) {
		return math.Inf(-1)
	}
	return sum
}

func (p Independent) Sample(dst []float64, r *rng.Stream) {
	for i, m := range p {
		dst[i] = m.Quantile(r.Uniform())
	}
}

// Constrained is a prior cut to a region.
type Constrained struct {
	Whole  Prior
	Inside func(theta []float64) bool
}

// MaxRedraws misses a region of mass 1e-4 with probability exp(-100).
const MaxRedraws = 1_000_000

func (p Constrained) Dim() int { return p.Whole.Dim() }

func (p Constrained) LogProb(theta []float64) float64 {
	if !p.Inside(theta) {
		return math.Inf(-1)
	}
	return p.Whole.LogProb(theta)
}

func (p Constrained) Sample(dst []float64, r *rng.Stream) {
	for range MaxRedraws {
		if p.Whole.Sample(dst, r); p.Inside(dst) {
			return
		}
	}
}

// Invalid carries a constructor's complaint to validation.
type Invalid struct{ Err error }

func (Invalid) LogProb(float64) float64  { return math.NaN() }
func (Invalid) Quantile(float64) float64 { return math.NaN() }
