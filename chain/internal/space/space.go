// Package space is the prior as samplers see it.
package space

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// A Space does not change once made, so goroutines may share it.
type Space struct{ prior prior.Prior }

// Raw is the space of the parameters in the user's own units.
func Raw(p prior.Prior) *Space { return &Space{p} }

// Dim is the number of parameters.
func (s *Space) Dim() int { return s.prior.Dim() }

// LogPrior is -Inf wherever the prior's density is not a positive finite number.
func (s *Space) LogPrior(theta []float64) float64 {
	if flat.AllFinite(theta) {
		if lp := s.prior.LogProb(theta); flat.Finite(lp) {
			return lp
		}
	}
	return math.Inf(-1)
}

// Sample writes a draw from the prior to dst.
func (s *Space) Sample(dst []float64, r *rng.Stream) { s.prior.Sample(dst, r) }
