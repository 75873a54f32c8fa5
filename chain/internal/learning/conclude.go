package learning

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/anneal"
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A Finish says how well the last fit is made.
type Finish struct {
	// rows bounds the simulations that it learns from, and sweeps the moves of each particle while it gives its draws.
	rows, particles, sweeps int
	effort                  learnt.Effort
}

// Thorough is for simulations that are dear.
var Thorough = Finish{100_000, 2000, 200, learnt.Effort{Members: 3, Folds: 3, Sweeps: 12, Training: 1, Thorough: true}}

// Hasty is for a run that was stopped, whose user is waiting. summaries counts those of all its chains.
func Hasty(summaries int) Finish {
	const leastRows, mostRows, mostValues = 400, 3000, 1_000_000
	rows := min(max(mostValues/summaries, leastRows), mostRows)
	return Finish{rows, 1000, 12, learnt.Effort{Members: 3, Folds: 3, Sweeps: 6, Training: 0.3}}
}

// Brisk is for a history of so many cheap simulations, and takes about as long as 100,000 of the built-in
// ones. Networks that are trained too briefly give a biased posterior, so a short history does not get fewer steps.
func Brisk(simulations int) Finish {
	const (
		usualRows, usualTraining = catalog.RefinedRows, 0.4
		stepsGrowBy              = 0.65 // this power of the rows
	)
	rows := max(usualRows, int(catalog.RefinedShare*float64(simulations)))
	training := min(1, usualTraining*math.Pow(usualRows/float64(min(simulations, usualRows)), stepsGrowBy))
	return Finish{rows, 2000, 16, learnt.Effort{Members: 3, Folds: 3, Sweeps: 8, Training: training, PolynomialCases: 2400}}
}

// Conclude learns the likelihood, and makes so many draws from the posterior.
func (e *Learner) Conclude(ctx context.Context, f Finish, draws int, r *rng.Stream) (driver.Outcome, error) {
	if e.trials != nil {
		return e.concludeTrials(ctx, f, draws, r)
	}
	w, sims := e.window(f.rows, r)
	likelihood, err := learnt.Fit(ctx, sims, f.effort, r, e.workers)
	if err != nil {
		return driver.Outcome{}, err
	}
	likelihood.Relax()
	cloud := e.newCloud(likelihood, w, f.particles, r)
	o, err := e.drawPosterior(ctx, cloud, draws, f.sweeps)
	if err != nil {
		return o, err
	}
	o.Learnt = likelihood.Describe(e.summaryName)
	o.HistoryVariance = e.fitVariance(likelihood, cloud.Points)
	o.Warnings = e.gather(likelihood, w, sims.Rows, cloud.Points, o.HistoryVariance).warnings()
	if e.Len == e.Reused {
		o.Warnings = refitWarnings(o.Warnings, e.shortfall(likelihood, sims.Rows, cloud.Points))
	}
	o.Predictive = e.predictive(sims.Rows, cloud.Points, e.predictiveSize)
	err = e.predict(ctx, &o, sims, f.effort, r)
	return o, err
}

// drawPosterior carries a new cloud to the posterior, and makes so many draws from it.
func (e *Learner) drawPosterior(ctx context.Context, cloud *anneal.Cloud, draws, sweeps int) (driver.Outcome, error) {
	if err := cloud.Temper(ctx, 1); err != nil {
		return driver.Outcome{}, err
	}
	points, logLikelihoods, err := cloud.Draws(ctx, draws, sweeps)
	if err != nil {
		return driver.Outcome{}, err
	}
	o := driver.Outcome{Draws: walk.Independent(points, e.Prior), Moves: cloud.Moves, Proposals: cloud.Proposals}
	floats.Add(o.Draws.LogPosterior, logLikelihoods)
	return o, nil
}

// sharedByMembers turns the variance of the members' means into that of their average. The members share half
// their data, so the jackknife would take 4/3 of their variance, were the data their only noise. Their
// own noise averages out to 1/3 of it. Three fits cannot tell the two apart, so this takes the middle.
const sharedByMembers = 5.0 / 6

// fitVariance is the variance of each posterior mean over repeats of the whole run. It
// reweights the draws to each member's posterior.
func (e *Learner) fitVariance(likelihood *learnt.Likelihood, points []float64) []float64 {
	q := e.Prior.Dim()
	n := len(points) / q
	together, byMember := make([]float64, n), make([][]float64, likelihood.Members())
	for k := range byMember {
		byMember[k] = make([]float64, n)
	}
	e.inPieces(n, func(from, to int, a *single.Arena) {
		var parts [][]float64
		for _, logs := range byMember {
			parts = append(parts, logs[from:to])
		}
		likelihood.MemberLogProbs(together[from:to], parts, points[from*q:to*q], a)
	})

	for _, weights := range byMember {
		floats.Sub(weights, together)
		// The others outvote a member's stray peaks.
		top := flat.NthSmallest(weights, len(weights)*99/100)
		for i, v := range weights {
			weights[i] = min(v-top, 0)
		}
		kernel.Exp(weights, weights)
	}
	variances := make([]float64, q)
	for j := range variances {
		x := flat.Column(points, j, q)
		var means []float64
		for _, weights := range byMember {
			means = append(means, stat.Mean(x, weights))
		}
		variances[j] = sharedByMembers*stat.Variance(means, nil) + likelihood.SharedNoise*stat.Variance(x, nil)
	}
	return variances
}

// predictive returns the summaries of the nearest simulation to each of some draws. None
// is taken twice, so that they vary as new ones would.
func (e *Learner) predictive(rows []int, points []float64, wanted int) (summaries []float64) {
	const searched, least = 4096, 60
	q := e.Prior.Dim()
	rows = rows[:min(len(rows), searched)]
	n := min(wanted, max(len(rows)/3, least), len(rows))
	centres, scales := make([]float64, q), make([]float64, q)
	columns := make([][]float32, q)
	for j := range q {
		mean, sd := stat.MeanStdDev(flat.Column(points, j, q), nil)
		centres[j], scales[j], columns[j] = mean, 1/max(sd, 1e-150), single.Make(len(rows))
		for i, row := range rows {
			const far = 1e15 // its square is finite
			columns[j][i] = float32(min(max((e.Theta.Row(row)[j]-centres[j])*scales[j], -far), far))
		}
	}

	// Each part of the draws has rows of its own to take from.
	const parts = 2
	taken := make([]int, n)
	e.workers.Do(parts, func(part int, a *single.Arena) {
		from, to := flat.Spaced(part, parts, len(rows)), flat.Spaced(part+1, parts, len(rows))
		used, distances, gaps := a.Take(to-from), a.Take(to-from), a.Take(to-from)
		clear(used)
		for i := flat.Spaced(part, parts, n); i < flat.Spaced(part+1, parts, n); i++ {
			copy(distances, used)
			for j, x := range flat.Row(points, flat.Spaced(i, n, len(points)/q), q) {
				single.Affine(gaps, columns[j][from:], 1, float32((centres[j]-x)*scales[j]))
				single.AddProduct(distances, 1, gaps, gaps)
			}
			nearest := 0
			for k, distance := range distances {
				if distance < distances[nearest] {
					nearest = k
				}
			}
			used[nearest], taken[i] = float32(math.Inf(1)), rows[from+nearest]
		}
	})
	return e.Summaries.Pick(taken)
}
