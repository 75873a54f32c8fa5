package learning

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/kernel"
)

// refitWarnings are those of a fit that made no simulation of its own, and so has no rounds to speak of.
func refitWarnings(found warning.List, shortfall string) (warnings warning.List) {
	isUnsettled := func(w warning.Warning) bool { return w.Code == warning.Unsettled }
	if shortfall == "" && slices.ContainsFunc(found, isUnsettled) {
		shortfall = "it reaches beyond those that the likelihood was learnt from"
	}
	if shortfall != "" {
		warnings.Addf(warning.NotCovered, "The earlier simulations do not cover this posterior: %s. The likelihood is extrapolated there, so the draws may be far off. Allow some new simulations.", shortfall)
	}
	return append(warnings, slices.DeleteFunc(found, isUnsettled)...)
}

// shortfall says how the simulations in some rows fail to cover the posterior that the points are
// from, or is empty. Rounds see to that, but stored simulations were placed for other data or another prior.
func (e *Learner) shortfall(likelihood *learnt.Likelihood, rows []int, points []float64) string {
	const (
		probes = 4000
		// A regression needs some cases for each parameter, where it is used.
		leastWithin, perParameter = 40, 10
	)
	q := e.Prior.Dim()
	simulated := e.Theta.Pick(rows[:min(len(rows), probes)])
	edge := flat.NthSmallest(e.logPosteriors(likelihood, window{}, points), len(points)/q/100)
	probed := floats.Count(func(v float64) bool { return v >= edge }, e.logPosteriors(likelihood, window{}, simulated))
	within := int(flat.Share(probed, len(simulated)/q) * float64(len(rows)))
	if within < leastWithin+perParameter*q {
		return fmt.Sprintf("only %d of them lie within it", within)
	}
	return overreach(points, simulated, q, probed)
}

// overreach says how much of a posterior lies beyond all the simulated points, of which so many are near it. It is empty if little does.
func overreach(points, simulated []float64, q, near int) string {
	// So much may lie beyond them on one side. The outermost of n points also leaves a share of a few in n beyond it by chance.
	const mostBeyond, byChance = 0.03, 10.0
	if beyond := shareBeyond(points, simulated, q); beyond > mostBeyond+byChance/float64(near) {
		return fmt.Sprintf("%.0f%% of it lies beyond them all", 100*beyond)
	}
	return ""
}

// shareBeyond is the largest share of the points that lies beyond all the others in one direction. It tries each
// axis, and each diagonal of two, which is where a constraint may have cut the others off.
func shareBeyond(points, others []float64, q int) (most float64) {
	var x, y [][]float64
	for j := range q {
		x, y = append(x, flat.Column(points, j, q)), append(y, flat.Column(others, j, q))
		if sd := stat.StdDev(x[j], nil); sd > 0 {
			floats.Scale(1/sd, x[j])
			floats.Scale(1/sd, y[j])
		}
	}
	try := func(x, y []float64) {
		low, high := kernel.Range(y)
		below, above := floats.Count(func(v float64) bool { return v < low }, x), floats.Count(func(v float64) bool { return v > high }, x)
		most = max(most, flat.Share(max(below, above), len(x)))
	}
	for j := range q {
		try(x[j], y[j])
		for k := range j {
			for _, sign := range []float64{1, -1} {
				try(floats.AddScaledTo(slices.Clone(x[j]), x[j], sign, x[k]), floats.AddScaledTo(slices.Clone(y[j]), y[j], sign, y[k]))
			}
		}
	}
	return most
}

// logPosteriors is what a cloud samples, at each row of points. It is -Inf outside the prior.
func (e *Learner) logPosteriors(likelihood *learnt.Likelihood, w window, points []float64) []float64 {
	q := e.Prior.Dim()
	logs, scratch := e.logPriors(points), make([]float64, q)
	var inside []int
	for i, logPrior := range logs {
		if flat.Finite(logPrior) {
			inside = append(inside, i)
		}
	}
	for k, logLikelihood := range e.logProbs(likelihood, flat.Pick(points, inside, q)) {
		i := inside[k]
		logs[i] += logLikelihood - distrust*w.beyond(flat.Row(points, i, q), scratch)
	}
	return logs
}

func (e *Learner) logPriors(points []float64) (logs []float64) {
	for point := range slices.Chunk(points, e.Prior.Dim()) {
		logs = append(logs, e.Prior.LogPrior(point))
	}
	return logs
}
