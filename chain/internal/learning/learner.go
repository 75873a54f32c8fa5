// Package learning goes from simulations to a posterior, by way of a learnt likelihood. A
// likelihood needs no correction for where its parameters came from, so the simulations may
// be those of the surrogate's rounds, of another sampler's history, or of a table.
//
// It learns only from the simulations near the posterior. Where that is, a focus says: a mixture
// that was fitted to the last rough posterior, tempered.
package learning

import (
	"cmp"
	"context"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/anneal"
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Learner holds simulations, in the coordinates of its prior.
type Learner struct {
	Prior            *space.Space
	Observed         []float64
	Theta, Summaries flat.Table
	// Unobserved has the summaries that are to be predicted, under the names in unobservedNames. Its width may be 0.
	Unobserved flat.Table
	// Len counts the rows, of which the first Reused came from earlier runs.
	Len, Reused int
	// Focus is nil before anything is known of the posterior.
	Focus *mixture.Mixture

	unobservedNames []string
	summaryName     func(j int) string // of an observed one
	trials          *sim.Trials        // or nil
	predictiveSize  int                // this chain's share
	pool            *pool.Pool
	workers         *regress.Workers
}

// New takes the simulations that a chain of the lane has kept.
func New(l *driver.Lane, kept driver.Store, focus *mixture.Mixture) *Learner {
	e := &Learner{
		Prior: l.Prior, Observed: l.Observed, Len: kept.Len * kept.Replicates, Reused: kept.Reused, Focus: focus, pool: l.Pool(), workers: l.Workers(),
		Unobserved: l.Unobserved(kept), unobservedNames: l.UnobservedNames(), trials: l.Trials, summaryName: l.SummaryName,
		predictiveSize: driver.PredictiveSize/l.Plan.Chains + 1,
		Theta:          flat.Table{Values: kept.Points, Width: l.Q, Stride: kept.PointStride},
		Summaries:      flat.Table{Values: kept.Summaries, Width: kept.P, Stride: kept.SummaryStride},
	}
	if kept.Replicates > 1 {
		var points, summaries []float64
		for point, row := range kept.All {
			points, summaries = append(points, point...), append(summaries, row...)
		}
		e.Theta, e.Summaries = flat.Packed(points, kept.Q), flat.Packed(summaries, kept.P)
	}
	return e
}

// Tempered is the power of the posterior to which a focus is fitted. It doubles variances, and
// gives light modes more than their share, whether the prior or the likelihood makes them light.
const Tempered = 0.5

// rough is the effort of a survey.
var rough = learnt.Effort{Members: 1, Folds: 4, Sweeps: 6, Training: 0.3, PolynomialCases: 1500}

// Survey learns a rough likelihood, samples the tempered posterior, and moves the focus to it.
func (e *Learner) Survey(ctx context.Context, r *rng.Stream) (*anneal.Cloud, error) {
	const particles, maxRows = 6 * anneal.GroupSize, 6000
	if e.trials != nil {
		return e.surveyTrials(ctx, r)
	}
	w, sims := e.window(maxRows, r)
	likelihood, err := learnt.Fit(ctx, sims, rough, r, e.workers)
	if err != nil {
		return nil, err
	}
	return e.refocus(ctx, e.newCloud(likelihood, w, particles+min(e.Len/20, particles)/(2*anneal.GroupSize)*(2*anneal.GroupSize), r))
}

// refocus carries a new cloud to the tempered posterior, and moves the focus to it.
func (e *Learner) refocus(ctx context.Context, cloud *anneal.Cloud) (*anneal.Cloud, error) {
	if err := cloud.Temper(ctx, Tempered); err != nil {
		return nil, err
	}
	e.Focus = cmp.Or(cloud.Fit(), e.Focus)
	return cloud, nil
}

// CloseIn finds a focus from the simulations that there are, as rounds would have.
func (e *Learner) CloseIn(ctx context.Context, surveys int, r *rng.Stream) error {
	for range surveys {
		if _, err := e.Survey(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// DrawInside returns n rows of draws from m cut to the prior's support, or nil if too
// little of it is inside.
func (e *Learner) DrawInside(m *mixture.Mixture, n int, r *rng.Stream) (points []float64) {
	const triesEach = 300
	point := make([]float64, e.Prior.Dim())
	for tries := 0; len(points) < n*len(point); tries++ {
		if tries == triesEach*n {
			return nil
		}
		m.Sample(point, r)
		if flat.Finite(e.Prior.LogPrior(point)) {
			points = append(points, point...)
		}
	}
	return points
}

// drawPrior avoids the draws that round on to the edge of the support, if it can.
func (e *Learner) drawPrior(n int, r *rng.Stream) []float64 {
	const tries = 100
	points := make([]float64, n*e.Prior.Dim())
	for point := range slices.Chunk(points, e.Prior.Dim()) {
		for range tries {
			e.Prior.Sample(point, r)
			if flat.Finite(e.Prior.LogPrior(point)) {
				break
			}
		}
	}
	return points
}

// A logProber is a likelihood, of summaries or of trials.
type logProber interface {
	LogProb(dst, points []float64, a *single.Arena)
}

// newCloud starts n particles on their way to the posterior under a likelihood.
func (e *Learner) newCloud(likelihood logProber, w window, n int, r *rng.Stream) *anneal.Cloud {
	target := anneal.Target{Dim: e.Prior.Dim(), Likelihood: likelihood.LogProb}
	target.Prior = func(point, scratch []float64) float64 {
		logPrior := e.Prior.LogPrior(point)
		if !flat.Finite(logPrior) {
			return logPrior
		}
		return logPrior - distrust*w.beyond(point, scratch)
	}
	if e.Focus != nil {
		start := e.Focus.Heavy(1)
		if points := e.DrawInside(start, n, r); points != nil {
			target.Start = start.LogProb
			return anneal.New(target, points, e.Focus, r, e.pool, e.workers)
		}
	}
	target.Start = func(point, _ []float64) float64 { return e.Prior.LogPrior(point) }
	return anneal.New(target, e.drawPrior(n, r), nil, r, e.pool, e.workers)
}

// inPieces calls task for pieces of the numbers below n, on all workers.
func (e *Learner) inPieces(n int, task func(from, to int, a *single.Arena)) {
	const piece = learnt.Block
	e.workers.Do((n+piece-1)/piece, func(k int, a *single.Arena) { task(k*piece, min((k+1)*piece, n), a) })
}

// logProbs returns the log-likelihood at each row of points.
func (e *Learner) logProbs(likelihood *learnt.Likelihood, points []float64) []float64 {
	q := e.Prior.Dim()
	logs := make([]float64, len(points)/q)
	e.inPieces(len(logs), func(from, to int, a *single.Arena) { likelihood.LogProb(logs[from:to], points[from*q:to*q], a) })
	return logs
}

// Glance is a rough posterior from one fit to at most so many simulations, as rows of draws. It is nil if nothing could be learnt.
func (e *Learner) Glance(ctx context.Context, rows int, r *rng.Stream) ([]float64, error) {
	const particles = 8 * anneal.GroupSize
	w, sims := e.window(rows, r)
	likelihood, err := learnt.Fit(ctx, sims, rough, r, e.workers)
	if err != nil || likelihood.Empty() {
		return nil, err
	}
	cloud := e.newCloud(likelihood, w, particles, r)
	err = cloud.Temper(ctx, 1)
	return cloud.Points, err
}
