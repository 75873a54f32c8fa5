package absl

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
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
func (t trial) ranks(power float64) (ranks []float64) {
	all := make([]float64, t.m*t.q)
	t.workers.Do(t.m, func(_, i int) {
		weights := floats.ScaleTo(make([]float64, t.m), power, flat.Row(t.logLikelihoods, i, t.m))
		kernel.Exp(weights, weights)
		total := floats.Sum(weights)
		for j, value := range flat.Row(t.points, i, t.q) {
			below := weights[i] / 2
			for k, weight := range weights {
				if t.points[k*t.q+j] < value {
					below += weight
				}
			}
			all[i*t.q+j] = below / total
		}
	})
	for row := range slices.Chunk(all, t.q) {
		if flat.AllFinite(row) {
			ranks = append(ranks, row...)
		}
	}
	return ranks
}

// Coverage is, for each parameter, how often the 90% interval holds the truth of the
// last points from first on. It returns the number of trials too.
func (e *Estimator) Coverage(first int, workers *pool.Pool) (coverage []float64, trials int) {
	t := e.holdOut(first, workers)
	ranks := t.ranks(e.Power)
	coverage, trials = make([]float64, t.q), len(ranks)/t.q
	for i, below := range ranks {
		if 0.05 <= below && below <= 0.95 {
			coverage[i%t.q] += 1 / float64(trials)
		}
	}
	return coverage, trials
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
