// Package ranks judges posteriors by where true values fall in them. If θ comes from the
// prior and the data from θ, a right posterior gives θ a uniform rank (Cook, Gelman and
// Rubin, 2006; Talts et al., 2018).
package ranks

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Of is the posterior probability below truth. Draws that equal it, as a whole number's do,
// count for the given share of their weight. Nil weights are equal weights.
func Of(truth float64, draws, weights []float64, tieShare float64) float64 {
	var below, equal, total float64
	for i, draw := range draws {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		total += weight
		if draw < truth {
			below += weight
		} else if draw == truth {
			equal += weight
		}
	}
	return min((below+tieShare*equal)/total, 1)
}

// Coverage90 is the share of the true values that lie in their central 90% intervals. It is NaN for none.
func Coverage90(ranks []float64) float64 {
	covered := 0.0
	for _, rank := range ranks {
		if 0.05 <= rank && rank <= 0.95 {
			covered++
		}
	}
	return covered / float64(len(ranks))
}

// Uniformity is the p-value of a χ² test in ten bins.
func Uniformity(ranks []float64) float64 {
	const bins = 10
	var counts [bins]float64
	for _, rank := range ranks {
		counts[min(int(rank*bins), bins-1)]++
	}
	expected := float64(len(ranks)) / bins
	chiSquare := 0.0
	for _, count := range counts {
		chiSquare += (count - expected) * (count - expected) / expected
	}
	return distuv.ChiSquared{K: bins - 1}.Survival(chiSquare)
}

// These pass a posterior that is off by about a tenth of an sd, however many ranks show it.
const (
	harmlessShift    = 0.03  // of the mean rank
	harmlessSpread   = 0.035 // of the mean of (2·rank − 1)²
	harmlessCoverage = 0.86
)

// Fault completes "The posteriors are", and is empty if the ranks show none. Right
// posteriors are found at fault with at most the probability falseAlarms.
func Fault(ranks []float64, falseAlarms float64) string {
	const tests = 3 // of the centre, the spread and the coverage
	n := float64(len(ranks))
	level := falseAlarms / tests
	z := -distuv.UnitNormal.Quantile(level / 2)

	// Under uniform ranks both have mean 0, and their terms have the variances 1/12 and 4/45.
	var centre, spread float64
	for _, rank := range ranks {
		centre += (rank - 0.5) / n
		spread += ((2*rank-1)*(2*rank-1) - 1.0/3) / n
	}
	centreLimit := max(z*math.Sqrt(1.0/12/n), harmlessShift)
	spreadLimit := max(z*math.Sqrt(4.0/45/n), harmlessSpread)
	coverage := Coverage90(ranks)
	undercovers := coverage < harmlessCoverage && distuv.Binomial{N: n, P: 0.9}.CDF(math.Round(coverage*n)) < level

	switch {
	case centre > centreLimit:
		return "too low"
	case centre < -centreLimit:
		return "too high"
	case spread > spreadLimit, undercovers:
		return "too narrow"
	case spread < -spreadLimit:
		return "too wide"
	}
	return ""
}
