package verdict

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// minPredictive is the smallest predictive sample worth testing.
const minPredictive = 50

// summaries names those for which bad holds of the sorted predictive sample.
func summaries(r *driver.Result, bad func(j int, sorted []float64) bool) string {
	var names []string
	rows := slices.Concat(r.Predictive...)
	for j := 0; j < len(r.Model.Observed) && len(r.Predictive) >= minPredictive; j++ {
		if x := slices.Sorted(slices.Values(flat.Column(rows, j, len(r.Model.Observed)))); bad(j, x) {
			names = append(names, r.Model.SummaryName(j))
		}
	}
	return strings.Join(names, ", ")
}

func unreachable(r *driver.Result) warning.Warning {
	const advice = "The posterior is then only the least bad fit. Check the data and their scale, widen the prior, or change the model."
	names := summaries(r, func(j int, x []float64) bool {
		low, high, s0 := x[0], x[len(x)-1], r.Model.Observed[j]
		// Among many summaries one falls outside by chance, the further the heavier its tail.
		const outer = 4
		chance, margin := math.Log(float64(len(r.Model.Observed))), (high-low)/10
		return s0 < low-max(margin, chance*(x[outer]-low)) || s0 > high+max(margin, chance*(high-x[len(x)-1-outer]))
	})
	if names != "" {
		return warning.New(warning.Unreachable, "The model cannot reach the observed %s: no simulation from the posterior comes near. %s", names, advice)
	}
	if jointlyUnreachable(r) {
		return warning.New(warning.Unreachable, "The model cannot reach the observed summaries all at once, though it can each alone. %s", advice)
	}
	return warning.Warning{}
}

// jointlyUnreachable reports whether the observed summaries lie much further out,
// by Mahalanobis distance, than any predictive simulation.
func jointlyUnreachable(r *driver.Result) bool {
	if len(r.Predictive) < max(minPredictive, 5*len(r.Model.Observed)) {
		return false
	}
	rows := slices.Concat(r.Predictive...)
	mean, cov := dense.Moments(rows, nil, len(r.Model.Observed))
	factor := dense.Factor(cov, len(r.Model.Observed), tolerance.Measure(rows, len(r.Model.Observed), 0, r.Model.Observed, r.Workers).MinVariance)
	if factor == nil {
		return false
	}
	z := make([]float64, len(r.Model.Observed))
	sqDistance := func(s []float64) float64 {
		dense.Whiten(z, s, mean, factor, len(r.Model.Observed))
		return dense.Dot(z, z)
	}
	furthest := 0.0
	for _, s := range r.Predictive {
		furthest = max(furthest, sqDistance(s))
	}
	return sqDistance(r.Model.Observed) > 1.5*furthest
}

// nonGaussian names the summaries that are far from the Gaussian with their mean and variance,
// by Kolmogorov's distance. An exponential has 0.16. A constant summary does no harm, unless all are:
// the Gaussian has then shrunk on to the data, where its floor dwarfs the density anywhere else.
func nonGaussian(r *driver.Result, tooFar float64) string {
	collapsed := !slices.ContainsFunc(r.Predictive, func(s []float64) bool { return !slices.Equal(s, r.Model.Observed) })
	return summaries(r, func(_ int, x []float64) bool {
		var gaussian distuv.Normal
		gaussian.Mu, gaussian.Sigma = stat.MeanStdDev(x, nil)
		distance := 0.0
		for i, v := range x {
			distance = max(distance, math.Abs(gaussian.CDF(v)-(float64(i)+0.5)/float64(len(x))))
		}
		return r.Sampler.Likelihood == catalog.Gaussian && (collapsed || x[0] < x[len(x)-1] && distance > tooFar)
	})
}
