package learning

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/anneal"
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
)

// trialWindow is window, with the covariates among the simulations' inputs.
func (e *Learner) trialWindow(limit int, r *rng.Stream) (window, learnt.Simulations) {
	w, sims := e.window(limit, r)
	sims.Theta.Width += len(e.trials.CovariateNames)
	return w, sims
}

// surveyTrials is Survey for trials. It aims the rounds at the posterior that a few trials would give, centred
// on that of all. One simulated trial says so little that slopes in θ can be learnt only over a range that wide.
func (e *Learner) surveyTrials(ctx context.Context, r *rng.Stream) (*anneal.Cloud, error) {
	const (
		particles, maxRows = 4 * anneal.GroupSize, 12_000
		// sampled trials place the centre well within that range.
		sampled = 512
		// worth is those few trials. With fewer, the densities must hold over a wider range, and fit it less closely.
		worth = 30
	)
	all := len(e.trials.Outcomes)
	var some learnt.Trials
	for _, i := range pick(flat.Identity(all), sampled, r) {
		some.Outcomes = append(some.Outcomes, e.trials.Outcomes[i])
		if len(e.trials.CovariateNames) > 0 {
			some.Covariates = append(some.Covariates, e.trials.Covariates[i])
		}
	}
	w, sims := e.trialWindow(maxRows, r)
	likelihood, err := learnt.FitTrials(ctx, sims, some, rough, r, e.workers)
	if err != nil {
		return nil, err
	}
	likelihood.Power = min(1, worth/float64(len(some.Outcomes)))
	return e.refocus(ctx, e.newCloud(likelihood, w, particles, r))
}

// Sample returns n rows of the cloud's draws, at which to simulate. A draw that rests on
// all the trials costs far more than simulating one, so several are then made at each.
func (e *Learner) Sample(cloud *anneal.Cloud, n int) []float64 {
	const distinct = 1024
	if e.trials == nil || n <= distinct {
		return cloud.Sample(n)
	}
	return slices.Repeat(cloud.Sample(distinct), n/distinct+1)[:n*e.Prior.Dim()]
}

// concludeTrials makes fewer draws than Conclude, since each costs a pass over all the trials.
func (e *Learner) concludeTrials(ctx context.Context, f Finish, draws int, r *rng.Stream) (driver.Outcome, error) {
	const particles, mostDraws, sweeps = 4 * anneal.GroupSize, 4000, 16
	draws = min(draws, mostDraws)
	f.effort.Edges = true
	w, sims := e.trialWindow(10*f.rows, r)
	likelihood, err := learnt.FitTrials(ctx, sims, learnt.Trials{Outcomes: e.trials.Outcomes, Covariates: e.trials.Covariates}, f.effort, r, e.workers)
	if err != nil {
		return driver.Outcome{}, err
	}
	cloud := e.newCloud(likelihood, w, particles, r)
	o, err := e.drawPosterior(ctx, cloud, draws, sweeps)
	if err != nil {
		return o, err
	}
	o.Learnt = likelihood.Describe(e.summaryName)
	o.HistoryVariance = e.trialVariance(likelihood, cloud.Points, len(sims.Rows))
	o.Warnings = e.trialWarnings(likelihood, w, cloud.Points, o.HistoryVariance)
	if e.Len == e.Reused { // trials are simulated far more widely than the posterior lies, so few need be within it
		o.Warnings = refitWarnings(o.Warnings, overreach(cloud.Points, e.Theta.Pick(sims.Rows), e.Prior.Dim(), len(sims.Rows)))
	}
	return o, nil
}

// trialVariance is the variance of each posterior mean over repeats of the whole run. Errors in the
// density add up over the trials. Even if its form were known, learning it from some simulations would move
// the posterior as much as having that many trials would leave it unsure. The members show what comes on top.
func (e *Learner) trialVariance(likelihood *learnt.TrialLikelihood, points []float64, simulations int) []float64 {
	q := e.Prior.Dim()
	byMember := make([][]float64, len(points)/q)
	e.workers.Do(len(byMember), func(i int, a *single.Arena) { byMember[i] = likelihood.ByMember(flat.Row(points, i, q), a) })
	members, logs := len(byMember[0]), slices.Concat(byMember...)
	variances := make([]float64, q)
	for j := range variances {
		// To first order, a change in the log-likelihood moves a mean by its covariance with the parameter.
		x, shifts := flat.Column(points, j, q), make([]float64, members)
		for k := range shifts {
			shifts[k] = stat.Covariance(x, flat.Column(logs, k, members), nil)
		}
		variances[j] = stat.Variance(shifts, nil)/float64(members) + stat.Variance(x, nil)*flat.Share(len(e.trials.Outcomes), simulations)
	}
	return variances
}

func (e *Learner) trialWarnings(likelihood *learnt.TrialLikelihood, w window, points, variances []float64) (warnings warning.List) {
	const probes = 9 // draws at which the trials are judged
	q := e.Prior.Dim()
	if likelihood.Empty() {
		warnings.Addf(warning.NothingLearnt, "The surrogate found no outcome that depends on the parameters, so the draws are from the prior. Check the simulator, narrow the prior, or run more simulations.")
		return warnings
	}
	if strays := likelihood.Unexplained(thin(points, q, probes), e.workers.Arena()); strays != nil {
		warnings.Addf(warning.UnexplainedTrials, "The model cannot explain %d of the %d trials, so they hardly count in the fit: %s. "+
			"Check them for mistakes. If they are real, let the simulator give such outcomes, as lapses or from heavier tails, or widen the prior.",
			len(strays), len(e.trials.Outcomes), e.nameTrials(strays))
	}

	// With so few simulations for each trial, the members share errors that their spread does not show.
	const tooFew = 100
	noise, scarce := largestNoise(points, variances), e.Len <= tooFew*len(e.trials.Outcomes)
	switch share := w.shareOutside(points, q); {
	case share > mostOutside:
		warnings.Addf(warning.Unsettled, "The rounds have not settled: %.0f%% of the posterior lies beyond the simulations that the surrogate was fitted to. Run more simulations.", 100*share)
	case noise > noisiest || scarce:
		warnings.Addf(warning.NoisyFit, "The surrogate is noisy: its errors add up over the %d trials, and move a posterior mean by %.2f sd or more. Run more simulations: at least %d for each trial, if you can.",
			len(e.trials.Outcomes), noise, catalog.SimulationsPerTrial)
	}
	return warnings
}

// nameTrials names the first few, by their lines if they are from a file.
func (e *Learner) nameTrials(trials []int) string {
	const most = 10
	var names []string
	for _, i := range trials[:min(len(trials), most)] {
		if e.trials.Lines != nil {
			names = append(names, fmt.Sprintf("line %d", e.trials.Lines[i]))
		} else {
			names = append(names, fmt.Sprintf("row %d", i+1))
		}
	}
	if len(trials) > most {
		names = append(names, "and more")
	}
	return strings.Join(names, ", ")
}
