package surrogate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// A finish says how well the last fit is made.
type finish struct {
	rows, particles, drawsEach, sweeps int
	effort                             learnt.Effort
}

var (
	thorough = finish{100_000, 2000, 5, 40, learnt.Effort{Members: 3, Folds: 3, Sweeps: 12, Training: 1, Thorough: true}}
	hasty    = finish{3000, 1000, 2, 6, learnt.Effort{Members: 3, Folds: 3, Sweeps: 6, Training: 0.3}}
)

// conclude learns the likelihood, and draws from the posterior. It changes nothing that is saved.
func (c *chain) conclude(ctx context.Context, f finish) error {
	l, r := c.lane, c.stream()
	defer func(was *mixture.Mixture) { c.focus = was }(c.focus)
	if err := c.closeIn(ctx, r); err != nil {
		return err
	}
	w, sims := c.window(f.rows, r)
	likelihood, err := learnt.Fit(ctx, sims, f.effort, r, learnt.NewWorkers(l.Pool()))
	if err != nil {
		return err
	}
	cloud := c.newCloud(likelihood, w, f.particles, r)
	if err := cloud.Temper(ctx, 1); err != nil {
		return err
	}
	points, logLikelihoods, err := cloud.Draws(ctx, f.drawsEach, f.sweeps)
	if err != nil {
		return err
	}
	draws := walk.Independent(points, l.Prior)
	floats.Add(draws.LogPosterior, logLikelihoods)
	c.moves, c.proposals = cloud.Moves, cloud.Proposals
	variances := c.fitVariance(likelihood, cloud.Points)
	c.outcome = driver.Outcome{
		Draws: draws, HistoryVariance: variances, Warnings: c.gather(likelihood, w, sims.Rows, cloud.Points, variances).warnings(),
		Predictive: c.predictive(sims.Rows, cloud.Points), Learnt: likelihood.Describe(),
	}
	return nil
}

// fitVariance is the variance of each posterior mean over repeats of the whole run. It
// reweights the draws to each member's posterior. The members share half their data, so
// the jackknife would take 4/3 of their variance, were the data their only noise. Their
// own noise averages out to 1/3 of it. Three fits cannot tell the two apart, so this takes the middle.
func (c *chain) fitVariance(likelihood *learnt.Likelihood, points []float64) []float64 {
	const share = 5.0 / 6
	q, together := c.lane.Q, likelihood.LogProb(points)
	means := make([][]float64, q)
	for _, weights := range likelihood.MemberLogProbs(points) {
		floats.Sub(weights, together)
		// The others outvote a member's stray peaks.
		top := flat.NthSmallest(weights, len(weights)*99/100)
		for i, v := range weights {
			weights[i] = min(v-top, 0)
		}
		kernel.Exp(weights, weights)
		for j := range q {
			means[j] = append(means[j], stat.Mean(flat.Column(points, j, q), weights))
		}
	}
	variances := make([]float64, q)
	for j := range variances {
		variances[j] = share*stat.Variance(means[j], nil) + likelihood.SharedNoise*stat.Variance(flat.Column(points, j, q), nil)
	}
	return variances
}

// predictive returns the summaries of the nearest simulation to each of some draws. None
// is taken twice, so that they vary as new ones would.
func (c *chain) predictive(rows []int, points []float64) (summaries []float64) {
	const searched, least = 5000, 60
	l := c.lane
	rows = slices.Clone(rows[:min(len(rows), searched)])
	scales := make([]float64, l.Q)
	for j := range scales {
		scales[j] = 1 / max(stat.Variance(flat.Column(points, j, l.Q), nil), 1e-300)
	}
	n := min(driver.PredictiveSize/l.Plan.Chains+1, max(len(rows)/3, least), len(rows))
	for i := range n {
		draw, nearest, least := flat.Row(points, flat.Spaced(i, n, len(points)/l.Q), l.Q), 0, math.Inf(1)
		for k, row := range rows {
			distance := 0.0
			for j, x := range flat.Row(c.theta, row, l.Q) {
				distance += (x - draw[j]) * (x - draw[j]) * scales[j]
			}
			if distance < least {
				nearest, least = k, distance
			}
		}
		summaries = append(summaries, flat.Row(c.summaries, rows[nearest], l.P)...)
		rows[nearest] = rows[len(rows)-1]
		rows = rows[:len(rows)-1]
	}
	return summaries
}
