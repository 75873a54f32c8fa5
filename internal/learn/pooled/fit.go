package pooled

import (
	"context"
	"math"
	"slices"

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

// fitStream has each member climb in up to three ways, and keeps the way that does best over all members.
func (s *Series) fitStream(ctx context.Context, stream int, effort Effort, seed uint64, workers *regress.Workers) []Density {
	const (
		// A memory that is not needed does harm, since its noise adds up over the values. So it must lead by so many standard errors.
		memoryLead = 2
		// A law that gains so much over a plain one, in the log density of a value, may have several peaks.
		peaked = 0.03
	)
	remembering := s.newClimbs(stream, effort, workers)
	forgetful := make(team, len(remembering))
	for member, c := range remembering {
		without := *c
		without.cases.x = c.cases.x[:len(s.theta)+len(s.streams[stream].profile[0])]
		forgetful[member] = &without
	}
	all := slices.Concat(remembering, forgetful)
	workers.Do(len(all), func(i int, a *single.Arena) { all[i].tryPolynomials(ctx, a) })
	if ctx.Err() != nil {
		return nil
	}

	// A memory that is of no use to a plain polynomial is not worth a network.
	a := workers.Arena()
	var rivals []team
	if _, errors := density.Lead(remembering.plainScores(), forgetful.plainScores(), a); errors > memoryLead {
		rivals = append(rivals, remembering)
		// A polynomial uses a memory to move the whole density. Where the peaks are hidden states, they
		// should stay put and only change their weights. A network does that best from a polynomial with no memory.
		if gain, _ := density.Lead(forgetful.scores(), forgetful.plainScores(), a); gain > peaked {
			rivals = append(rivals, forgetful.withInputsOf(remembering))
		}
	}
	all = append(slices.Concat(rivals...), forgetful...)
	workers.Do(len(all), func(i int, a *single.Arena) { all[i].tryNetworks(ctx, rng.New(seed, uint64(i)), a) })

	best, needed := forgetful, float64(memoryLead)
	for _, rival := range rivals {
		if _, errors := density.Lead(rival.scores(), best.scores(), a); errors > needed {
			best, needed = rival, 0
		}
	}
	densities := make([]Density, len(best))
	for member, c := range best {
		densities[member] = c.best
	}
	return densities
}

// newClimbs gives each member its cases, with all their inputs.
func (s *Series) newClimbs(stream int, effort Effort, workers *regress.Workers) team {
	const mostCases = 300_000 // of all streams, at full training
	values := 0
	for k := range s.streams {
		values += s.Len(k)
	}
	share := min(1, effort.Training*mostCases/float64(s.n*values))
	each := int(math.Ceil(share * float64(s.Len(stream)))) // cases from a simulation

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

	climbs := make(team, effort.Members)
	for member := range climbs {
		heldOut := start(member+effort.Folds) - start(member+effort.Folds-1)
		climbs[member] = &climb{
			series: s, stream: stream, effort: effort, inputs: slices.Clip(s.mainInputs(stream)),
			cases: all.slice(start(member)*each, start(member)*each+n), train: n - heldOut*each,
		}
	}
	return climbs
}

// A team has a climb for each member.
type team []*climb

// withInputsOf returns a copy of t whose networks will see what those of other do.
func (t team) withInputsOf(other team) (copied team) {
	for member, c := range t {
		own := *c
		own.cases, own.inputs = other[member].cases, other[member].inputs
		copied = append(copied, &own)
	}
	return copied
}

// scores are those of all the members' held-out cases.
func (t team) scores() []float32 { return t.join(func(c *climb) []float32 { return c.scores }) }

func (t team) plainScores() []float32 { return t.join(func(c *climb) []float32 { return c.plain }) }

func (t team) join(of func(*climb) []float32) []float32 {
	var all []float32
	for _, c := range t {
		all = append(all, of(c)...)
	}
	return single.Clone(all)
}

func (s *Series) sample(c cases, stream int) density.Sample {
	return density.Sample{X: c.x, Y: c.y.Cells, Leading: s.q, Binary: s.streams[stream].levels == 2 && c.y.Cells.High != nil}
}
