package learning

import (
	"slices"

	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// strays counts the simulations that came as near the data as the nearest of those in the window, and
// yet have parameters that the posterior rules out. They show a mode that it lacks. edge is a log-likelihood that few draws fall below.
func (e *Learner) strays(likelihood *learnt.Likelihood, w window, rows []int, edge float64) int {
	const (
		// Among more summaries, no simulation is near the data.
		mostSummaries = 4
		// One of the window's simulations in so many is near, and there must be some.
		nearShare, leastNear = 30, 5
		// The posterior rules out what is this far below its edge, in log density.
		ruledOut = 6
	)
	p := len(e.Observed)
	rows = slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return flat.Failed(e.Summaries.Row(row)) })
	if p > mostSummaries || len(rows) < nearShare*leastNear {
		return 0
	}
	inWindow, spreads := e.Summaries.Pick(rows), make([]float64, p)
	for j := range spreads {
		_, spreads[j] = flat.RobustMoments(flat.Column(inWindow, j, p))
	}
	// It is NaN for a simulation that failed. A summary with no spread must be matched exactly.
	distance := func(row int) (squares float64) {
		for j, v := range e.Summaries.Row(row) {
			if v != e.Observed[j] {
				gap := (v - e.Observed[j]) / spreads[j]
				squares += gap * gap
			}
		}
		return squares
	}
	distances := make([]float64, len(rows))
	for i, row := range rows {
		distances[i] = distance(row)
	}
	radius := flat.NthSmallest(distances, len(rows)/nearShare)
	// Where the window's own simulations stay far off, so may the others.
	if !(radius < 1) {
		return 0
	}

	var near []int
	for row := range e.Len {
		if distance(row) <= radius {
			near = append(near, row)
		}
	}
	count, scratch := 0, make([]float64, e.Prior.Dim())
	for i, logLikelihood := range e.logProbs(likelihood, e.Theta.Pick(near)) {
		if logLikelihood-distrust*w.beyond(e.Theta.Row(near[i]), scratch) < edge-ruledOut {
			count++
		}
	}
	return count
}
