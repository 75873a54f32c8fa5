package anneal

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// GroupSize is the number of particles that one worker moves together. It is fixed, so that
// the draws do not depend on the workers.
const GroupSize = 128

// A group is some of the particles, which it moves in place with a stream of its own. All that it
// knows of the others is in the guide, which stands still meanwhile.
type group struct {
	target Target
	powers logs
	guide  *guide
	first  int // its first particle
	points []float64
	at     []logs
	moved  []bool

	stride           float64
	moves, proposals int
	r                rng.Stream
	arena            *single.Arena

	// Scratch space:
	proposed, inside, logRatios, likelihoods, scratch []float64
	proposedAt                                        []logs
	everyone                                          []int
}

// eachGroup calls move for each, on any worker.
func (c *Cloud) eachGroup(guide *guide, move func(*group)) {
	dim, seed := c.target.Dim, c.r.Uint64()
	groups := make([]*group, (len(c.at)+GroupSize-1)/GroupSize)
	c.workers.Do(len(groups), func(k int, a *single.Arena) {
		from, to := k*GroupSize, min((k+1)*GroupSize, len(c.at))
		n := to - from
		g := &group{
			target: c.target, powers: c.powers, guide: guide, first: from, points: c.Points[from*dim : to*dim], at: c.at[from:to], moved: make([]bool, n),
			stride: c.stride, arena: a, proposed: make([]float64, n*dim), inside: make([]float64, 0, n*dim), logRatios: make([]float64, n),
			likelihoods: make([]float64, n), scratch: make([]float64, dim, dim+16), proposedAt: make([]logs, n), everyone: flat.Identity(n),
		}
		g.r.Reset(seed, uint64(k))
		move(g)
		groups[k] = g
	})
	logStride := 0.0
	for _, g := range groups {
		c.Moves += g.moves
		c.Proposals += g.proposals
		logStride += math.Log(g.stride) / float64(len(groups))
	}
	c.stride = math.Exp(logStride)
}

// evaluate leaves the prior of a point outside the support at -Inf, and the rest at 0.
func (g *group) evaluate(at []logs, points []float64) {
	inside := g.inside[:0]
	for i := range at {
		point := flat.Row(points, i, g.target.Dim)
		at[i] = logs{prior: g.target.Prior(point, g.scratch)}
		if !flat.Finite(at[i].prior) {
			continue
		}
		inside = append(inside, point...)
		if g.powers.start > 0 {
			at[i].start = g.target.Start(point, g.scratch)
		}
	}
	likelihoods := g.likelihoods[:len(inside)/g.target.Dim]
	g.target.Likelihood(likelihoods, inside, g.arena)
	for i := range at {
		if flat.Finite(at[i].prior) {
			at[i].likelihood, likelihoods = likelihoods[0], likelihoods[1:]
		}
	}
}

// start begins a proposal for each of the given particles, at the particle itself.
func (g *group) start(ids []int) (points, logRatios []float64) {
	dim := g.target.Dim
	for k, i := range ids {
		copy(flat.Row(g.proposed, k, dim), flat.Row(g.points, i, dim))
	}
	clear(g.logRatios)
	return g.proposed[:len(ids)*dim], g.logRatios[:len(ids)]
}

// decide accepts or rejects what has been proposed for the given particles.
func (g *group) decide(ids []int) (accepted float64) {
	dim, moves, proposedAt := g.target.Dim, 0, g.proposedAt[:len(ids)]
	g.evaluate(proposedAt, g.proposed)
	for k, at := range proposedAt {
		i, point := ids[k], flat.Row(g.proposed, k, dim)
		gain := at.dot(g.powers) - g.at[i].dot(g.powers) + g.logRatios[k]
		if flat.Finite(at.prior) && (gain > 0 || gain > -g.r.Exponential()) && !slices.Equal(point, flat.Row(g.points, i, dim)) {
			copy(flat.Row(g.points, i, dim), point)
			g.at[i], g.moved[i] = at, true
			moves++
		}
	}
	g.moves += moves
	g.proposals += len(ids)
	return flat.Share(moves, len(ids))
}

// unmoved lists the particles that have taken no move.
func (g *group) unmoved() (ids []int) {
	for i, moved := range g.moved {
		if !moved {
			ids = append(ids, i)
		}
	}
	return ids
}

func (g *group) movedShare() float64 { return 1 - flat.Share(len(g.unmoved()), len(g.moved)) }
