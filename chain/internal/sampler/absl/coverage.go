package absl

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/ranks"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/kernel"
)

// A trial tries the likelihood on m points that its fits have left out. Each in turn is the
// data, and all together are the prior.
type trial struct {
	m, q           int
	points         []float64
	logLikelihoods []float64 // a row for each point's summaries, with a largest value of 0
	workers        *pool.Pool
}

// holdOut leaves out the last of the points from first on. With too few, the trial is empty.
func (e *Estimator) holdOut(first int, workers *pool.Pool) trial {
	const most, fewest = 400, 150
	h := e.History
	q, p, _ := h.Shape()
	m := min(most, (h.Len()-first)/3)
	if m < fewest || e.Options.Copula {
		return trial{q: q, workers: workers}
	}
	n, fits := h.Len()-m, make([]synlik.Gaussian, m)
	t := trial{m: m, q: q, points: make([]float64, m*q), logLikelihoods: make([]float64, m*m), workers: workers}
	workers.Do(m, func(worker, i int) {
		w, theta := h.Searcher(worker), h.Theta(n+i)
		h.Find(w, theta, h.Count(n, e.FewestNeighbors(n)), n)
		h.Gather(w, e.Options)
		fits[i] = w.Synthetic.Gaussian(theta)
		copy(flat.Row(t.points, i, q), theta)
	})
	workers.Do(m, func(_, i int) {
		row, scratch := flat.Row(t.logLikelihoods, i, m), make([]float64, p)
		for k, fit := range fits {
			row[k] = fit.LogDensity(h.Summaries(n + i)[:p], scratch)
		}
		floats.AddConst(-floats.Max(row), row)
	})
	return t
}

// ranks has a row for each simulation that did not fail: the posterior probability below each
// true value, under a power of the likelihood.
func (t trial) ranks(power float64) (finite []float64) {
	var columns [][]float64
	for j := range t.q {
		columns = append(columns, flat.Column(t.points, j, t.q))
	}
	all := make([]float64, t.m*t.q)
	t.workers.Do(t.m, func(_, i int) {
		weights := floats.ScaleTo(make([]float64, t.m), power, flat.Row(t.logLikelihoods, i, t.m))
		kernel.Exp(weights, weights)
		for j, values := range columns {
			all[i*t.q+j] = ranks.Of(values[i], values, weights, 0.5)
		}
	})
	for row := range slices.Chunk(all, t.q) {
		if flat.AllFinite(row) {
			finite = append(finite, row...)
		}
	}
	return finite
}

// Coverage is, for each parameter, how often the 90% interval holds the truth of the
// last points from first on. It returns the number of trials too.
func (e *Estimator) Coverage(first int, workers *pool.Pool) (coverage []float64, trials int) {
	t := e.holdOut(first, workers)
	all := t.ranks(e.Power)
	for j := range t.q {
		coverage = append(coverage, ranks.Coverage90(flat.Column(all, j, t.q)))
	}
	return coverage, len(all) / t.q
}

// Overconfidence warns of a likelihood whose intervals miss the truth of held-out simulations too often.
func (e *Estimator) Overconfidence(first int, names []string, workers *pool.Pool) warning.Warning {
	const tolerated = 0.8 // coverage
	coverage, trials := e.Coverage(first, workers)
	limit := tolerated - 2*math.Sqrt(tolerated*(1-tolerated)/float64(trials))
	var missed []string
	for j, name := range names {
		if coverage[j] < limit {
			missed = append(missed, name)
		}
	}
	if missed == nil {
		return warning.Warning{}
	}
	return warning.New(warning.Overconfident, "The Gaussian likelihood is overconfident about %s: on held-out simulations its 90%% intervals cover as little as %.0f%%. "+
		"Use less shrinkage, fewer summaries or a longer run; or use aabc-u or surrogate.", strings.Join(missed, ", "), 100*slices.Min(coverage))
}

// Temper lowers the likelihood's power until the true values of the last points lie no further
// from their posteriors' centres than they should. The floor keeps that a small correction:
// what it leaves is for Coverage to report.
func (e *Estimator) Temper(workers *pool.Pool) {
	const tolerated = 1.04 // about a standard error above 1
	t := e.holdOut(0, workers)
	for _, e.Power = range []float64{1, 0.95, 0.9, 0.85, 0.8} {
		if ranks := t.ranks(e.Power); len(ranks) == 0 || miss(ranks) <= tolerated {
			return
		}
	}
}

// miss is the mean size of the ranks' normal scores, and 1 if they are uniform. No score counts for over 3.
func miss(ranks []float64) float64 {
	sum := 0.0
	for _, rank := range ranks {
		sum += min(math.Abs(distuv.UnitNormal.Quantile(min(rank, 1))), 3)
	}
	return sum / float64(len(ranks)) / math.Sqrt(2/math.Pi)
}
