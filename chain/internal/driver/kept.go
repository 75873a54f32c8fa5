package driver

import (
	"fmt"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// A Keeper is a chain that keeps its simulations.
type Keeper interface {
	Kept() Store
}

// A Store is a view of one chain's simulations, which shares the chain's memory.
type Store struct {
	// Q counts the coordinates of a point, and any covariates after them. P counts the summaries.
	Q, P int
	// Points and Summaries each have a row for every point, which starts a stride after the last.
	Points, Summaries          []float64
	PointStride, SummaryStride int
	// Len counts the points, and Replicates the simulations at each.
	Len, Replicates int
	// Reused is the number of leading points that came from earlier runs.
	Reused int

	unobserved    flat.Table
	chain, chains int
	used          int // the chain's simulations, of which the store has the last
}

// Stream is that of simulation i of the store, in the order of All. It is not of this run if the simulation was reused.
func (s Store) Stream(i int) uint64 {
	if i < s.Reused*s.Replicates {
		return work.Inherited | streamOf(i, s.chain, s.chains)
	}
	return streamOf(s.used-s.Len*s.Replicates+i, s.chain, s.chains)
}

// Last is a view of the last n points, or of all if there are fewer.
func (s Store) Last(n int) Store {
	skipped := max(s.Len-n, 0)
	s.Points, s.Summaries = s.Points[skipped*s.PointStride:], s.Summaries[skipped*s.SummaryStride:]
	s.Len, s.Reused = s.Len-skipped, max(s.Reused-skipped, 0)
	return s
}

// All yields the coordinates and the summaries of each simulation.
func (s Store) All(yield func(point, summaries []float64) bool) {
	for i := range s.Len {
		point := s.Points[i*s.PointStride:][:s.Q]
		for k := range s.Replicates {
			if !yield(point, s.Summaries[i*s.SummaryStride+k*s.P:][:s.P]) {
				return
			}
		}
	}
}

// Kept holds the simulations of all a run's chains. It is empty if the sampler keeps none.
type Kept struct {
	Stores []Store
	// Changes are those of the simulator, oldest first.
	Changes []Change
	pattern Pattern
	seed    uint64
	axes    space.Axes
	source  string
}

// Kept copies nothing, so that a caller who never asks for the simulations pays nothing.
func (r *Run) Kept() Kept {
	kept := Kept{Changes: r.changes, pattern: r.pattern, seed: r.plan.key(), axes: r.space.Axes(), source: Source(r.model)}
	for id, c := range r.chains {
		if keeper, ok := c.(Keeper); ok {
			store := keeper.Kept()
			store.chain, store.chains, store.used = id, len(r.chains), r.lanes[id].Count.Used
			store.unobserved = r.lanes[id].Unobserved(store)
			kept.Stores = append(kept.Stores, store)
		}
	}
	return kept
}

// Source is what sim.Batch.Source holds for the model's simulations.
func Source(m sim.Model) string { return fmt.Sprintf("version %q", m.Version) }

// Batch copies the simulations, in the user's units, with the summaries that were not observed.
func (k Kept) Batch() sim.Batch {
	b := sim.Batch{Seed: k.seed, Source: k.source}
	for _, store := range k.Stores {
		theta, first := make([]float64, store.Q), len(b.Streams)
		for point, summaries := range store.All {
			i := len(b.Streams) - first
			b.Streams = append(b.Streams, store.Stream(i))
			b.Theta = append(b.Theta, k.axes.User(theta, point)...)
			b.Summaries = k.pattern.AppendWhole(b.Summaries, summaries, store.unobserved.Row(i))
		}
	}
	return b
}

// Reused counts the simulations that came from earlier runs.
func (k Kept) Reused() (n int) {
	for _, store := range k.Stores {
		n += store.Reused
	}
	return n
}

// Method is the run's sampler.
func (r *Run) Method() Method { return r.method }
