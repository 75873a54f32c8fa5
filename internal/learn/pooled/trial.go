package pooled

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// A trial fits polynomials to a few simulations, and scores them on as many others.
const (
	// trialValues is about the number in each half at full training, within bounds on its simulations.
	trialValues, leastTrial, mostTrial = 8000, 24, 400
	trialSweeps                        = 1
	// No value counts as further below the median than this, in log density, or it could decide a trial.
	outlier = 12
)

// chooseLayout returns the one that does best in a trial, or nil if none could share a density among its times.
func chooseLayout(ctx context.Context, columns [][]float64, theta [][]float32, q int, effort Effort, workers *regress.Workers) layout {
	const (
		// A further stream must gain so much in the log density of a value, since it divides the cases.
		perStream = 0.02
		// profileCases is enough to show in how many ways the times differ.
		profileCases = 1000
	)
	// The last of the simulations stands in for the observed data.
	first := func(l layout, n int) *Series {
		n = min(n, len(theta[0])-1)
		return newSeries(ctx, differenced(l.pick(columns, n+1)), single.Cut(theta, 0, n), q, quickly, workers)
	}
	alike := func(l layout) bool {
		s := first(l, profileCases)
		return s != nil && !slices.ContainsFunc(s.streams, func(stream *stream) bool { return !alikeInTime(stream.inputs, s.theta[:q], workers.Arena()) })
	}
	candidates := layouts(columns)
	if len(candidates) == 0 {
		return nil
	}
	best, bestScore := candidates[0], math.Inf(-1)
	for i := 0; i < len(candidates) && len(candidates) > 1; i++ {
		s := first(candidates[i], 2*min(max(int(effort.Training*trialValues)/len(columns), leastTrial), mostTrial))
		if s == nil {
			return nil
		}
		score := s.trialScore(workers)/float64(len(columns)) - perStream*float64(len(candidates[i]))
		if score > bestScore {
			best, bestScore = candidates[i], score
		}
	}
	if !alike(best) {
		return nil
	}
	return best
}

// trialScore is the mean log density of a simulation in the second half, under polynomials that are fitted to the first.
func (s *Series) trialScore(workers *regress.Workers) (score float64) {
	half, a := s.n/2, workers.Arena()
	defer a.Release(a.Mark())
	for k := range s.streams {
		length := s.Len(k)
		fitted, heldOut := s.newCases(k, half*length), s.newCases(k, half*length)
		s.gather(fitted, k, 0, half, length, workers)
		s.gather(heldOut, k, half, 2*half, length, workers)
		logs := density.LogProbs(density.FitPolynomial(s.sample(fitted, k), trialSweeps, a), heldOut.x, heldOut.y, a)
		single.Clamp(logs, logs, float32(flat.Median(single.Widen(logs))-outlier), math.MaxFloat32)
		score += single.Sum(logs) / float64(half)
	}
	return score
}
