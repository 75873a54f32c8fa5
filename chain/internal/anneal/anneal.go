// Package anneal samples a posterior whose likelihood is cheap, by sequential Monte Carlo
// over tempered densities (Del Moral, Doucet and Jasra, 2006).
// Weights, and not moves, share the mass among separate modes.
package anneal

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A Target is a posterior, and a density from which to approach it. Each function gives
// a log density, up to a constant, and may be called from several goroutines at once.
type Target struct {
	Dim int
	// Prior is -Inf outside the support, where the others are not called. scratch is as long as point.
	Prior, Start func(point, scratch []float64) float64
	// Likelihood writes a finite value for each row of points.
	Likelihood func(dst, points []float64, a *single.Arena)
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

	target  Target
	at      []logs
	powers  logs
	fit     *mixture.Mixture // of the particles, or nil
	stride  float64          // the scale of a move by differences
	r       *rng.Stream
	pool    *pool.Pool
	workers *regress.Workers
}

// New takes over points, which are draws from the target's Start within the support. like is a
// mixture that resembles the posterior, or nil.
func New(t Target, points []float64, like *mixture.Mixture, r *rng.Stream, p *pool.Pool, workers *regress.Workers) *Cloud {
	c := &Cloud{Points: points, target: t, at: make([]logs, len(points)/t.Dim), powers: logs{start: 1}, fit: like, stride: 1, r: r, pool: p, workers: workers}
	c.eachGroup(nil, func(g *group) { g.evaluate(g.at, g.points) })
	return c
}

// Fit is a mixture fitted to the particles, or nil if they do not span the space.
func (c *Cloud) Fit() *mixture.Mixture { return c.fit }

// Temper carries the particles to a power of the posterior.
func (c *Cloud) Temper(ctx context.Context, power float64) error {
	const maxStages, maxSweeps, enoughMoved = 200, 6, 0.8
	goal := logs{prior: power, likelihood: power}
	for stage := 1; c.powers != goal; stage++ {
		way := goal.plus(-1, c.powers)
		share, weights := c.longestStep(way)
		c.powers = c.powers.plus(share, way)
		if share == 1 || stage == maxStages {
			c.powers = goal
		}
		c.refit(weights)
		c.keep(mixture.Resample(weights, len(weights), c.r.Uniform()))
		c.eachGroup(c.newGuide(), func(g *group) {
			g.balance()
			for sweep := 0; ctx.Err() == nil && (sweep < g.guide.kinds() || sweep < maxSweeps && g.movedShare() < enoughMoved); sweep++ {
				g.sweep(sweep)
			}
		})
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// refit fits the mixture to the weighted particles, or to as many of them as it needs.
func (c *Cloud) refit(weights []float64) {
	ids := flat.Identity(len(weights))
	if enough := 400 + 100*c.target.Dim; len(ids) > enough {
		ids = ids[:enough]
		for i := range ids {
			ids[i] = flat.Spaced(i, enough, len(weights))
		}
	}
	fit := mixture.Fit(flat.Pick(c.Points, ids, c.target.Dim), flat.Pick(weights, ids, 1), c.target.Dim, c.fit, c.r, c.pool)
	c.fit = cmp.Or(fit, c.fit)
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
