package auto

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/dense"
	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/recycle"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
)

// tuneMatrix sets A from the history's points from first on: it is the inverse
// covariance of the summaries at the count best, less the directions that say nothing.
func (p *hitPhase) tuneMatrix(s recycle.Stage, first, count int) {
	t, l := p.tuner, p.tuner.lane
	if !p.hits.Tolerance.HasMatrix() {
		p.hits.SetMatrix(s.Scales.Matrix(), l.Pool())
	}
	centres := 24
	if s.Walk.LastAdapts() {
		centres = 200 // this A defines the target, so its noise is the posterior's
	}
	best := flat.Smallest(p.hits.Deltas()[first:], count)
	_, covs := t.localNoise(min(centres, len(best)), func(i, n int) int { return first + best[flat.Spaced(i, n, len(best))] })
	if len(covs) == 0 {
		return
	}
	noise := dense.Factor(tolerance.TypicalCovariance(covs, l.P), l.P, t.minVariance)
	if noise == nil {
		return
	}
	recent := t.history.Len() - first
	means, covs := t.localNoise(min(2*centres, recent), func(i, n int) int { return first + flat.Spaced(i, n, recent) })
	if matrix := tolerance.InformativeMatrix(noise, means, covs, l.P); flat.AllFinite(matrix) {
		p.hits.SetMatrix(matrix, l.Pool())
	}
}

// localNoise estimates the summaries' mean and covariance at count points of
// the history, by regression among their neighbours. It leaves out those where
// too many simulations failed.
func (t *tuner) localNoise(count int, id func(i, count int) int) (means, covs [][]float64) {
	l, h, n := t.lane, t.history, t.history.Len()
	k := min(n, max(int(math.Sqrt(float64(n))), 4*(l.P+l.Q)))
	options := synlik.Options{Form: synlik.LocalLinear, Observed: l.Observed, MinVariance: t.minVariance}
	allMeans, allCovs := make([][]float64, count), make([][]float64, count)
	l.Pool().Do(count, func(worker, i int) {
		w, theta := h.Searcher(worker), h.Theta(id(i, count))
		h.Find(w, theta, k, n)
		h.Gather(w, options)
		allMeans[i], allCovs[i] = w.Synthetic.Noise(theta)
	})
	for i, cov := range allCovs {
		if cov != nil {
			means, covs = append(means, allMeans[i]), append(covs, cov)
		}
	}
	return means, covs
}
