// Package absl is the estimator of the paper's Algorithm 6. The summaries at the K neighbours
// of θ have the weighted mean μ̂ and covariance Σ̂, and ĥ(θ) = N(s₀; μ̂, Σ̂).
//
// That covariance includes the drift of the mean across the neighbourhood, which widens
// the posterior. The form synlik.LocalLinear takes both from a regression on θ instead.
package absl

import (
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// An Estimator reads a history, and stores nothing for its points.
type Estimator struct {
	History *history.History
	Options synlik.Options
	Power   float64 // to which the likelihood is raised
}

// LogLikelihood is log ĥ(theta), from the neighbours that w has found.
func (e *Estimator) LogLikelihood(w *history.Searcher, theta []float64, _ float64) float64 {
	e.History.Gather(w, e.Options)
	return e.Power * w.Synthetic.LogDensity(theta)
}

// Nearby is log ĥ(theta), from the fit of w's last LogLikelihood.
func (e *Estimator) Nearby(w *history.Searcher, theta []float64, _ float64) (logLikelihood float64, extrapolated bool) {
	logLikelihood = e.Power * w.Synthetic.Nearby(theta)
	return logLikelihood, w.Synthetic.Extrapolates()
}

// FewestNeighbors gives a covariance several rows per dimension. The noise in log ĥ has a
// variance near p²/2K, so with many summaries a regression, which a wide neighbourhood
// harms less, takes more still. An estimate costs Kp², so that stops at 50 summaries.
func (e *Estimator) FewestNeighbors(n int) int {
	q, p, replicates := e.History.Shape()
	rows := 4 * (p + q)
	if e.Options.Form == synlik.LocalLinear {
		rows = max(rows, min(p*p, 50*50, n/8))
	}
	return max((rows+replicates-1)/replicates, 3*(q+1))
}

func (e *Estimator) Extend(int)                             {}
func (e *Estimator) Stored(*history.Searcher, int, float64) {}

// Influence appends the derivative of log ĥ(theta) with respect to the log weight of each
// neighbour that w has found.
func (e *Estimator) Influence(dst []float64, w *history.Searcher, theta []float64) []float64 {
	e.History.Gather(w, e.Options)
	bySimulation := w.Synthetic.Influence(theta)
	if len(bySimulation) == 0 {
		return dst
	}
	for _, id := range w.IDs {
		sum := 0.0
		for s := range slices.Chunk(e.History.Summaries(int(id)), len(e.Options.Observed)) {
			if !flat.Failed(s) {
				sum, bySimulation = sum+bySimulation[0], bySimulation[1:]
			}
		}
		dst = append(dst, e.Power*sum)
	}
	return dst
}

// ErrLost explains a burn-in that ended where nothing has a synthetic likelihood.
func ErrLost(c driver.Count) error {
	return fmt.Errorf("no proposal at the end of burn-in had a synthetic likelihood, and %d of %d simulations failed: lengthen the burn-in, or narrow the prior to where the simulator works",
		c.Failed, c.Used)
}
