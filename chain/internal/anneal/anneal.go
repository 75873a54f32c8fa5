// Package anneal samples a posterior whose likelihood is cheap, by sequential Monte Carlo
// over tempered densities. Weights, and not moves, share the mass among separate modes.
package anneal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A Target is a posterior, and a density from which to approach it. Each function gives
// a log density, up to a constant.
type Target struct {
	Dim int
	// Prior is -Inf outside the support, where the others are not called.
	Prior, Start func(point []float64) float64
	// Likelihood takes rows of points, and returns finite values.
	Likelihood func(points []float64) []float64
}

// logs are a point's log densities, or the powers to which they are raised.
type logs struct{ start, prior, likelihood float64 }

func (a logs) dot(b logs) float64 {
	return a.start*b.start + a.prior*b.prior + a.likelihood*b.likelihood
}

func (a logs) plus(scale float64, b logs) logs {
	return logs{a.start + scale*b.start, a.prior + scale*b.prior, a.likelihood + scale*b.likelihood}
}

// A Cloud is a set of equally weighted particles.
type Cloud struct {
	// Points holds the particles, row after row.
	Points []float64
	// Moves and Proposals count those of Metropolis-Hastings.
	Moves, Proposals int

	target Target
	at     []logs
	powers logs
	fit    *mixture.Mixture // of the particles, or nil
	gaps   []gap
	stride float64 // the scale of a move by differences
	r      *rng.Stream
	pool   *pool.Pool
}

// New takes over points, which are draws from the target's Start within the support.
func New(t Target, points []float64, r *rng.Stream, workers *pool.Pool) *Cloud {
	c := &Cloud{Points: points, target: t, powers: logs{start: 1}, stride: 1, r: r, pool: workers}
	c.at = c.evaluate(points)
	return c
}

// evaluate leaves the prior of a point outside the support at -Inf, and the rest at 0.
func (c *Cloud) evaluate(points []float64) []logs {
	at, inside := make([]logs, len(points)/c.target.Dim), make([]float64, 0, len(points))
	for i := range at {
		point := flat.Row(points, i, c.target.Dim)
		if at[i].prior = c.target.Prior(point); flat.Finite(at[i].prior) {
			if inside = append(inside, point...); c.powers.start > 0 {
				at[i].start = c.target.Start(point)
			}
		}
	}
	likelihoods := c.target.Likelihood(inside)
	for i := range at {
		if flat.Finite(at[i].prior) {
			at[i].likelihood, likelihoods = likelihoods[0], likelihoods[1:]
		}
	}
	return at
}

// Fit is a mixture fitted to the particles, or nil if they do not span the space.
func (c *Cloud) Fit() *mixture.Mixture { return c.fit }

// Temper carries the particles to a power of the posterior.
func (c *Cloud) Temper(ctx context.Context, power float64) error {
	const maxStages, maxSweeps, enoughMoved = 200, 6, 0.8
	goal := logs{prior: power, likelihood: power}
	for stage := 1; c.powers != goal; stage++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		way := goal.plus(-1, c.powers)
		share, weights := c.longestStep(way)
		if c.powers = c.powers.plus(share, way); share == 1 || stage == maxStages {
			c.powers = goal
		}
		if fit := mixture.Fit(c.Points, weights, c.target.Dim, c.fit, c.r, c.pool); fit != nil {
			c.fit = fit
		}
		c.keep(mixture.Resample(weights, len(weights), c.r.Uniform()))
		moved := make([]bool, len(weights))
		c.balance(moved)
		for sweep := 0; sweep < c.leastSweeps() || sweep < maxSweeps && shareOf(moved) < enoughMoved; sweep++ {
			c.sweep(sweep, moved)
		}
	}
	return nil
}

// longestStep finds how much of the way can be gone while the particles stay diverse.
func (c *Cloud) longestStep(way logs) (share float64, weights []float64) {
	const diverse = 0.4
	gains := make([]float64, len(c.at))
	for i, at := range c.at {
		if gains[i] = at.dot(way); !flat.Finite(gains[i]) {
			gains[i] = -math.MaxFloat32
		}
	}
	floats.AddConst(-floats.Max(gains), gains)
	weights = make([]float64, len(gains))
	holds := func(logShare float64) bool {
		kernel.Affine(weights, gains, math.Exp(logShare), 0)
		kernel.Exp(weights, weights)
		return dense.EffectiveSize(weights) >= diverse*float64(len(weights))
	}
	if holds(0) {
		return 1, weights
	}
	low, high := -40.0, 0.0
	for range 14 {
		if middle := (low + high) / 2; holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	holds(low)
	return math.Exp(low), weights
}

// keep replaces the particles by the given ones among them.
func (c *Cloud) keep(ids []int) {
	c.Points = flat.Pick(c.Points, ids, c.target.Dim)
	before := slices.Clone(c.at)
	for i, id := range ids {
		c.at[i] = before[id]
	}
}

func shareOf(flags []bool) float64 {
	count := 0
	for _, set := range flags {
		if set {
			count++
		}
	}
	return flat.Share(count, len(flags))
}
