package pooled

import (
	"context"
	"math"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// Effort says how well a series is to be learnt.
type Effort struct {
	// Members is the number of fits. Member k holds out the part of the simulations before part k, of Folds parts.
	Members, Folds int
	// Sweeps bounds the work on a polynomial, and Training scales that on a network.
	Sweeps   int
	Training float64
}

// Fit returns, for each stream, each member's density. It returns nil if ctx ends.
func (s *Series) Fit(ctx context.Context, effort Effort, seed uint64, workers *regress.Workers) [][]Density {
	densities := make([][]Density, len(s.streams))
	for k := range s.streams {
		if ctx.Err() == nil {
			densities[k] = s.fitStream(ctx, k, effort, rng.New(seed, uint64(k)).Uint64(), workers)
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	return densities
}

// fitStream has each member fit a density with a memory and one without. A memory that is not
// needed does harm: its noise adds up over the values.
func (s *Series) fitStream(ctx context.Context, stream int, effort Effort, seed uint64, workers *regress.Workers) []Density {
	const (
		// mostCases is shared among the streams, at full training.
		mostCases = 300_000
		// A memory must lead by so many standard errors.
		memoryLead = 2
	)
	values := 0
	for k := range s.streams {
		values += s.Len(k)
	}
	share := min(1, effort.Training*mostCases/float64(s.n*values))
	each := int(math.Ceil(share * float64(s.Len(stream))))

	// The first cases come again at the end, so that every member finds its own order of them as one stretch.
	start := func(fold int) int { return fold * s.n / effort.Folds }
	n := s.n * each
	all := s.newCases(stream, n+start(effort.Members-1)*each)
	for fold := range effort.Folds {
		s.gather(all.slice(start(fold)*each, n), stream, start(fold), start(fold+1), each, workers)
	}
	all.each(func(row []float32) []float32 {
		copy(row[n:], row)
		return row
	})

	forgetful := len(s.theta) + len(s.streams[stream].profile[0])
	climbs := make([]climb, 2*effort.Members)
	workers.Do(len(climbs), func(i int, a *single.Arena) {
		member := i % effort.Members
		own := all.slice(start(member)*each, start(member)*each+n)
		if i >= effort.Members {
			own.x = own.x[:forgetful]
		}
		heldOut := start(member+effort.Folds) - start(member+effort.Folds-1)
		climbs[i] = climb{series: s, stream: stream, effort: effort, cases: own, train: n - heldOut*each, always: s.mainInputs(stream)}
		climbs[i].run(ctx, rng.New(seed, uint64(i)), a)
	})
	if ctx.Err() != nil {
		return nil
	}

	var with, without []float32
	for member := range effort.Members {
		with, without = append(with, climbs[member].scores...), append(without, climbs[effort.Members+member].scores...)
	}
	chosen := climbs[effort.Members:]
	_, errors := density.Lead(single.Clone(with), single.Clone(without), workers.Arena())
	if errors > memoryLead {
		chosen = climbs[:effort.Members]
	}
	densities := make([]Density, effort.Members)
	for member, c := range chosen {
		densities[member] = c.best
	}
	return densities
}

func (s *Series) sample(c cases, stream int) density.Sample {
	return density.Sample{X: c.x, Y: c.y.Cells, Leading: s.q, Binary: s.streams[stream].levels == 2 && c.y.Cells.High != nil}
}
