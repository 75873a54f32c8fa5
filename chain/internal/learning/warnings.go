package learning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// evidence is what a finished run can tell of its own quality.
type evidence struct {
	empty                 bool
	trust, surprise, lost float64 // as in learnt.Likelihood
	// outside is the share of the posterior that would lie just beyond the window, were the
	// surrogate trusted there.
	outside float64
	// near counts the simulations within the bulk of the posterior, of all that were run.
	near, simulations int
	// noise is the largest standard error that the fit gives a mean, in posterior sds.
	noise float64
	// strays counts the simulations that point to a mode that the posterior lacks.
	strays int
}

func (e *Learner) gather(likelihood *learnt.Likelihood, w window, rows []int, points, variances []float64) evidence {
	const (
		probes = 2000
		// Further beyond the window than this, in log density, a draw is not made to stand for more.
		justBeyond = 1.5
	)
	q := e.Prior.Dim()
	found := evidence{empty: likelihood.Empty(), trust: likelihood.Trust, lost: likelihood.Lost, surprise: likelihood.Surprise(points, e.workers.Arena()), simulations: e.Len - e.Reused}

	inside, outside, scratch := 0.0, 0.0, make([]float64, q)
	for point := range slices.Chunk(points, q) {
		if beyond := w.beyond(point, scratch); beyond > 0 {
			outside += math.Exp(distrust * min(beyond, justBeyond))
		} else {
			inside++
		}
	}
	found.outside = outside / (inside + outside)

	edge := flat.NthSmallest(e.logProbs(likelihood, points), len(points)/q/100)
	probed := e.logProbs(likelihood, e.Theta.Pick(rows[:min(len(rows), probes)]))
	within := floats.Count(func(v float64) bool { return v >= edge }, probed)
	found.near = int(flat.Share(within, len(probed)) * float64(len(rows)))

	found.strays = e.strays(likelihood, w, rows, edge)

	found.noise = largestNoise(points, variances)
	return found
}

// warnings gives the gravest one, since it mostly explains the others.
func (e evidence) warnings() warning.List {
	switch {
	case e.empty:
		return warning.List{warning.New(warning.NothingLearnt, "The surrogate found no summary that depends on the parameters, so the draws are from the prior. Check the simulator, narrow the prior, or run more simulations.")}
	case e.surprise > 3:
		return warning.List{warning.New(warning.UnlikelyData, "No surrogate fits the observed summaries: they are less likely than nearly all the simulated ones, at every draw. Check the data and their scale, widen the prior, or change the model.")}
	case e.strays >= 3:
		return warning.List{warning.New(warning.MissedMode, "The posterior may lack a mode: %d simulations came close to the data from parameters that it rules out. Run several chains, or lengthen the burn-in, which simulates from the prior.", e.strays)}
	case e.outside > mostOutside:
		return warning.List{warning.New(warning.Unsettled, "The rounds have not settled: %.0f%% of the posterior lies beyond the simulations that the surrogate was fitted to. Run more simulations.", 100*e.outside)}
	case e.near < max(30, min(e.simulations/20, 1000)):
		return warning.List{warning.New(warning.Unsettled, "The rounds have not settled: only %d simulations lie within the posterior, which may still be too wide or misplaced. Run more simulations, or narrow the prior.", e.near)}
	case e.lost > 0.06:
		return warning.List{warning.New(warning.LostInformation, "The surrogate misses some of what the summaries tell: a regression on them explains %.0f%% of the variance that it leaves. So the posterior is too wide, and may be misplaced. More simulations may not help. In place of raw values, give a few summaries that each tell of a parameter, such as means, spreads and autocorrelations.", 100*e.lost)}
	case e.trust < 0.6:
		return warning.List{warning.New(warning.PoorFit, "No surrogate fits well: the best was too sure of held-out simulations, so the posterior was made up to %.1f times as wide. Run more simulations, or check against AABC.", 1/math.Sqrt(e.trust))}
	case e.noise > noisiest:
		return warning.List{warning.New(warning.NoisyFit, "The surrogate is noisy: fits to different simulations move a posterior mean by %.2f sd. Run more simulations.", e.noise)}
	}
	return nil
}

// mostOutside is the share of a posterior that may lie beyond the window, and noisiest the standard error that a mean may have, in sds.
const mostOutside, noisiest = 0.12, 0.25

// largestNoise is the largest standard error of a mean, in sds of the points. variances has one for each parameter.
func largestNoise(points, variances []float64) (noise float64) {
	for j, v := range variances {
		noise = max(noise, math.Sqrt(v/stat.Variance(flat.Column(points, j, len(variances)), nil)))
	}
	return noise
}
