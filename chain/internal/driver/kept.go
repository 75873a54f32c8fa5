package driver

import (
	"fmt"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Keeper is a chain that keeps its simulations.
type Keeper interface {
	Kept() Simulations
}

// Kept returns the simulations of all chains, in the user's units.
func (r *Run) Kept() (all Simulations, err error) {
	if traits := r.method.Traits; !traits.Recycles && !traits.Learns {
		return all, fmt.Errorf("its sampler, %s, keeps no simulations: AABC, ABSL and the surrogate do", r.method.Name)
	}
	q, p := len(r.model.Names), len(r.model.Observed)
	theta := make([]float64, q)
	for _, c := range r.chains {
		kept := c.(Keeper).Kept()
		for i := range len(kept.Summaries) / p {
			if x := flat.Row(kept.Points, i, q); flat.Finite(r.space.LogPrior(x)) { // the others were never run
				all.Points, all.Summaries = append(all.Points, r.space.User(theta, x)...), append(all.Summaries, flat.Row(kept.Summaries, i, p)...)
			}
		}
	}
	return all, nil
}
