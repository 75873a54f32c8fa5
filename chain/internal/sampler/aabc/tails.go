package aabc

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

const (
	// nearPerHit simulations come nearest to the data for each that hits. They reach tails that the hits miss.
	nearPerHit = 8
	// A sample has heavy tails if its sd is over heavyTails times the half-width of its central 68%.
	heavyTails = 1.5
	// fewestHits is the effective number that must carry the variance of such a sample.
	fewestHits = 15
)

// SparseTails warns if the posterior has heavy tails in which only a few simulations hit, so that the tails
// are a matter of luck. hits counts those of the whole history. It looks at the points
// from first on, which were drawn from the given proposal.
func (e *Estimator) SparseTails(hits, first int, from *mixture.Mixture, names []string) warning.Warning {
	const enough, largestShare = 1 << 17, 0.25
	first = max(first, len(e.deltas)-enough)
	nearShare := min(nearPerHit*flat.Share(hits, len(e.deltas)), largestShare)
	points, weights := e.nearest(first, int(nearShare*float64(len(e.deltas)-first)), from)
	if len(weights) < fewestHits {
		return warning.Warning{}
	}
	var sparse []string
	for j, name := range names {
		heaviness, worth := describeTails(flat.Column(points, j, len(names)), slices.Clone(weights))
		if heaviness > heavyTails && worth*flat.Share(hits, len(weights)) < fewestHits {
			sparse = append(sparse, name)
		}
	}
	if sparse == nil {
		return warning.Warning{}
	}
	return warning.New(warning.FewHits, "A tail or a mode of %s is missing, or rests on a few hits, so the sd and the outer quantiles are unreliable. "+
		"The middle of the posterior may be sound. Refine the run, or use the surrogate sampler.", strings.Join(sparse, ", "))
}

// nearest returns up to n of the points from first on whose simulations came closest to the data, with their importance weights.
func (e *Estimator) nearest(first, n int, from *mixture.Mixture) (points, weights []float64) {
	var logWeights []float64
	scratch := e.history.Searcher(0).Scratch
	for _, i := range flat.Smallest(e.deltas[first:], n) {
		theta := e.history.Theta(first + i)
		points, logWeights = append(points, theta...), append(logWeights, proposal.Score(e.prior, from, theta, scratch).LogWeight())
	}
	return points, proposal.ClipWeights(logWeights, 1)
}

// describeTails returns a weighted sample's sd over the half-width of its central 68%, and the
// effective number of its points that carry the variance. It overwrites both slices.
func describeTails(x, weights []float64) (heaviness, worth float64) {
	stat.SortWeighted(x, weights)
	halfWidth := (stat.Quantile(0.84, stat.Empirical, x, weights) - stat.Quantile(0.16, stat.Empirical, x, weights)) / 2
	mean, terms := stat.Mean(x, weights), x
	for i := range terms {
		terms[i] = weights[i] * (x[i] - mean) * (x[i] - mean)
	}
	return math.Sqrt(floats.Sum(terms)/floats.Sum(weights)) / halfWidth, dense.EffectiveSize(terms)
}
