// Package calibration is simulation-based calibration: if θ comes from the prior
// and the data from θ, a right posterior gives θ a uniform rank.
package calibration

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
)

// A Trial is one fit to data from the prior.
type Trial struct {
	// Truth, Means and Ranks are by parameter, and nil if the fit failed. A rank
	// is the share of the draws below the true value.
	Truth, Means, Ranks []float64
	// Axes are the ranks of two combinations of the parameters, if there are several.
	Axes     []float64
	Warnings []string
	Failure  error
}

// NewTrial places the truth at random among any draws that equal it.
func NewTrial(res *chain.Result, truth []float64, r *rng.Stream) Trial {
	t := Trial{Truth: truth, Warnings: res.Warnings}
	draws := make([][]float64, len(truth))
	for j, want := range truth {
		for _, c := range res.Chains {
			draws[j] = append(draws[j], c.Theta[j]...)
		}
		t.Means, t.Ranks = append(t.Means, res.Parameters[j].Mean), append(t.Ranks, rank(draws[j], want, 0, r))
	}
	t.Axes = axisRanks(draws, truth, r)
	return t
}

// A Judgement is what the ranks of one parameter show.
type Judgement struct {
	// Coverage is that of the central 90% interval, and Uniformity the p-value of a χ² test in ten bins.
	Coverage, Uniformity float64
	// Fault completes "The posteriors are", and is empty if there is none.
	Fault string
}

// falseAlarms is the chance that right posteriors are found at fault.
const falseAlarms = 0.01

// Judge takes trials that did not fail, and judges each parameter and each of the axes.
func Judge(trials []Trial) (parameters, axes []Judgement) {
	const bins, tests = 10, 3
	n, q := float64(len(trials)), len(trials[0].Ranks)+len(trials[0].Axes)
	var judgements []Judgement
	level := falseAlarms / tests / float64(q)
	z := -distuv.UnitNormal.Quantile(level / 2)
	for j := range q {
		var counts [bins]float64
		var covered, centre, spread, chiSquare float64
		for _, t := range trials {
			rank := slices.Concat(t.Ranks, t.Axes)[j]
			counts[min(int(rank*bins), bins-1)]++
			if rank >= 0.05 && rank <= 0.95 {
				covered++
			}
			centre, spread = centre+(rank-0.5)/n, spread+((2*rank-1)*(2*rank-1)-1.0/3)/n
		}
		for _, count := range counts {
			chiSquare += (count - n/bins) * (count - n/bins) / (n / bins)
		}
		judged := Judgement{Coverage: covered / n, Uniformity: distuv.ChiSquared{K: bins - 1}.Survival(chiSquare)}
		// The floors pass a posterior that is off by about a tenth, however many trials show it.
		shifted, spreadLimit := math.Abs(centre) > max(z*math.Sqrt(1.0/12/n), 0.03), max(z*math.Sqrt(4.0/45/n), 0.035)
		switch {
		case shifted && centre > 0:
			judged.Fault = "too low"
		case shifted:
			judged.Fault = "too high"
		case spread > spreadLimit, judged.Coverage < 0.86 && distuv.Binomial{N: n, P: 0.9}.CDF(covered) < level:
			judged.Fault = "too narrow"
		case spread < -spreadLimit:
			judged.Fault = "too wide"
		}
		judgements = append(judgements, judged)
	}
	return judgements[:len(trials[0].Ranks)], judgements[len(trials[0].Ranks):]
}

// Power says what a check of n trials would probably have missed.
func Power(n int) string {
	return fmt.Sprintf("With %d data sets, a coverage is known to about ±%.0f points.", n, 100*2*math.Sqrt(0.9*0.1/float64(n)))
}
