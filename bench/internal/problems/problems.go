// Package problems sets up the built-in models and the samplers, for studies and benchmarks.
package problems

import (
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Models lists the built-in models in the paper's order.
func Models() []string { return []string{"ma2", "ricker", "svg", "svs"} }

// Example is a built-in model on the series that the command fits when it is given no data.
func Example(name string) (sim.Model, error) {
	const seed = 2022
	family, err := sim.FamilyNamed(name, sim.LogSummaries)
	if err != nil {
		return sim.Model{}, err
	}
	theta, n := family.Truth()
	y, err := family.Series(theta, n, rng.New(seed, 0))
	if err != nil {
		return sim.Model{}, err
	}
	return family.Model(y)
}

// WithTolerance gives an ABC sampler its ε and A. It returns any other as it is.
func WithTolerance(sampler chain.Sampler, epsilon *float64, matrix [][]float64) chain.Sampler {
	switch s := sampler.(type) {
	case chain.AABC:
		s.Epsilon, s.Matrix = epsilon, matrix
		return s
	case chain.ABCMCMC:
		s.Epsilon, s.Matrix = epsilon, matrix
		return s
	case chain.SMC:
		s.Epsilon, s.Matrix = epsilon, matrix
		return s
	case chain.Rejection:
		s.Epsilon, s.Matrix = epsilon, matrix
		return s
	}
	return sampler
}
