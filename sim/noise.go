package sim

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim/internal/noise"
)

// WithNoise returns the model with independent Gaussian error added to its
// simulated summaries: one sd for all of them, or one for each. A simulator with
// no randomness of its own, such as the solution of a differential equation,
// needs this to have a posterior. Give the size of the error in the measurements.
//
// Set Observed and New first; a spec has the key noise instead. The result has
// another Version, and no likelihood. [Model.Validate] reports a bad sd.
func (m Model) WithNoise(sd ...float64) Model {
	added, build := noise.SD(slices.Clone(sd)), m.New
	m.mistake = cmp.Or(m.mistake, added.Check(len(m.Observed)))
	if build == nil {
		m.mistake = cmp.Or(m.mistake, errors.New("noise is added to the model's simulator, and its New is nil; for a spec, use the key noise"))
	}
	if m.mistake != nil {
		return m
	}
	m.Version += added.Version()
	m.NewLikelihood = nil
	m.New = func() Simulator {
		exact := build()
		if exact == nil {
			return nil
		}
		return noisy{exact, added}
	}
	return m
}

type noisy struct {
	exact Simulator
	sd    noise.SD
}

func (n noisy) Simulate(dst, theta []float64, r *rng.Stream) error {
	err := n.exact.Simulate(dst, theta, r)
	n.sd.Add(dst, r)
	return err
}
