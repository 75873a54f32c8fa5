// Package problems sets up the built-in models and the samplers, for studies and benchmarks.
package problems

import (
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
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

// Free has 4 parameters, and 10 summaries that are each one of them with normal noise. So a
// run's time is nearly all the sampler's own.
func Free() sim.Model {
	flat := prior.Uniform(-5, 5)
	return sim.Model{
		Name: "free", Names: []string{"a", "b", "c", "d"}, Prior: prior.Independent(flat, flat, flat, flat),
		Observed: []float64{0.1, 0.3, -0.2, 0.5, 0.2, -0.1, 0, 0.4, 0.3, -0.3},
		New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			for j := range dst {
				dst[j] = theta[j%len(theta)] + r.Normal()
			}
			return nil
		}),
	}
}
