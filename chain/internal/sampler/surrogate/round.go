package surrogate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/anneal"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// tempered is the power of the posterior to which the focus is fitted. It doubles variances, and
// gives light modes more than their share, whether the prior or the likelihood makes them light.
const tempered = 0.5

// distrust is the power of the window's density by which the posterior falls off beyond it.
const distrust = 2

// A window is the region near the posterior whose simulations a likelihood is learnt
// from, and beyond which it is not trusted.
type window struct {
	shape   *mixture.Mixture // nil for everywhere
	edge    float64          // the log density of shape there
	scratch []float64
}

// beyond is how far outside the window a point lies, in log density, or 0.
func (w window) beyond(point []float64) float64 {
	if w.shape == nil {
		return 0
	}
	return max(0, w.edge-w.shape.LogProb(point, w.scratch))
}

// window returns the present one, and at most limit of the simulations in it.
func (c *chain) window(limit int, r *rng.Stream) (window, learnt.Simulations) {
	const probes, outside = 1000, 10
	l, n := c.lane, c.rows()
	w := window{edge: math.Inf(-1), scratch: make([]float64, l.Q)}
	sims := learnt.Simulations{Q: l.Q, Theta: c.theta, Summaries: c.summaries, Observed: l.Observed, Closeness: make([]float64, n)}
	for j := range l.Q {
		sims.Whole = append(sims.Whole, l.Prior.Cell(j))
	}
	if c.focus != nil {
		w.shape = c.focus.Scaled(1 + 1/float64(l.Q)) // in many dimensions, tempering is margin enough
		logs, point := make([]float64, probes), make([]float64, l.Q)
		for i := range logs {
			w.shape.Sample(point, r)
			logs[i] = w.shape.LogProb(point, w.scratch)
		}
		for i := range n {
			sims.Closeness[i] = w.shape.LogProb(flat.Row(c.theta, i, l.Q), w.scratch)
		}
		least := min(n, max(c.done()/5, 60+15*l.Q))
		w.edge = min(flat.NthSmallest(logs, outside), flat.NthSmallest(sims.Closeness, n-least+1))
	}
	for i, closeness := range sims.Closeness {
		if closeness >= w.edge {
			sims.Rows = append(sims.Rows, i)
		}
	}
	// The new simulations lie where this posterior needs them, so the reused must not crowd them out.
	if old, _ := slices.BinarySearch(sims.Rows, c.reused); old > 0 {
		fresh := slices.Clone(sims.Rows[old:])
		sims.Rows = append(pick(sims.Rows[:old], max(limit-len(fresh), limit/2), r), fresh...)
	}
	sims.Rows = pick(sims.Rows, limit, r)
	return w, sims
}

// pick shuffles rows, and returns at most limit of them.
func pick(rows []int, limit int, r *rng.Stream) []int {
	rand.New(r).Shuffle(len(rows), reflect.Swapper(rows))
	return rows[:min(len(rows), limit)]
}

// drawInside returns n rows of draws from m cut to the prior's support, or nil if too
// little of it is inside.
func (c *chain) drawInside(m *mixture.Mixture, n int, r *rng.Stream) (points []float64) {
	const triesEach = 300
	point := make([]float64, c.lane.Q)
	for range triesEach * n {
		if m.Sample(point, r); flat.Finite(c.lane.Prior.LogPrior(point)) {
			if points = append(points, point...); len(points) == n*len(point) {
				return points
			}
		}
	}
	return nil
}

// drawPrior avoids the draws that round on to the edge of the support, if it can.
func (c *chain) drawPrior(n int, r *rng.Stream) []float64 {
	points := make([]float64, n*c.lane.Q)
	for point := range slices.Chunk(points, c.lane.Q) {
		for range 100 {
			if c.lane.Prior.Sample(point, r); flat.Finite(c.lane.Prior.LogPrior(point)) {
				break
			}
		}
	}
	return points
}

// newCloud starts n particles on their way to the posterior under a likelihood.
func (c *chain) newCloud(likelihood *learnt.Likelihood, w window, n int, r *rng.Stream) *anneal.Cloud {
	prior := c.lane.Prior
	target := anneal.Target{Dim: c.lane.Q, Start: prior.LogPrior, Likelihood: likelihood.LogProb}
	target.Prior = func(point []float64) float64 {
		logPrior := prior.LogPrior(point)
		if !flat.Finite(logPrior) {
			return logPrior
		}
		return logPrior - distrust*w.beyond(point)
	}
	if c.focus != nil {
		start := c.focus.Heavy(1)
		if points := c.drawInside(start, n, r); points != nil {
			target.Start = func(point []float64) float64 { return start.LogProb(point, w.scratch) }
			return anneal.New(target, points, r, c.lane.Pool())
		}
	}
	return anneal.New(target, c.drawPrior(n, r), r, c.lane.Pool())
}

// survey learns a rough likelihood, and samples the tempered posterior.
func (c *chain) survey(ctx context.Context, r *rng.Stream) (*anneal.Cloud, error) {
	const maxRows, particles = 6000, 600
	w, sims := c.window(maxRows, r)
	likelihood, err := learnt.Fit(ctx, sims, learnt.Effort{Members: 1, Folds: 4, Sweeps: 6, Training: 0.3}, r, learnt.NewWorkers(c.lane.Pool()))
	if err != nil {
		return nil, err
	}
	cloud := c.newCloud(likelihood, w, particles+min(c.rows()/20, particles), r)
	return cloud, cloud.Temper(ctx, tempered)
}

// planRound picks the next round's parameters.
func (c *chain) planRound(ctx context.Context, r *rng.Stream) error {
	const widenedShare, temperedShare = 0.2, 0.2
	l, n, next := c.lane, c.nextRound(), c.focus
	defer func() { c.focus = next }() // a round that is cancelled changes nothing
	if err := c.closeIn(ctx, r); err != nil {
		return err
	}
	cloud, err := c.survey(ctx, r)
	if err != nil {
		return err
	}
	points, focus := cloud.Sample(int(temperedShare*float64(n))), cloud.Fit()
	if focus != nil {
		points = append(points, c.drawInside(focus.Heavy(1), int(widenedShare*float64(n)), r)...)
	}
	if err := cloud.Temper(ctx, 1); err != nil {
		return err
	}
	points = append(points, cloud.Sample(n-len(points)/l.Q)...)
	// The run may end part of the way through a round.
	c.theta = append(c.theta, flat.Pick(points, rand.New(r).Perm(n), l.Q)...)
	next = cmp.Or(focus, c.focus)
	return nil
}
