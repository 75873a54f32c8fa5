// Package aabc is the estimator of the paper's Algorithm 4. Each past simulation n is a hit
// if δₙ ≤ ε, and ĥ(θ) = Σ wₙ hitₙ / Σ wₙ over the K neighbours of θ.
//
// That share is an average of h over the neighbourhood, which flattens h, the more
// so the more parameters there are. A guide g takes out the part of h's shape that
// is already known: ĥ(θ) = g(θ) Σ wₙ hitₙ / Σ wₙ g(ζₙ). Only h/g is then averaged,
// and with no guide, g = 1, this is the published estimate.
package aabc

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/hugepage"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// An Estimator follows a history. After its Tolerance changes, call [Estimator.Recount].
type Estimator struct {
	Tolerance tolerance.Tolerance

	history  *history.History
	prior    *space.Space
	observed []float64

	// For each point of the history:
	deltas []float64
	terms  []term

	guide    *mixture.Mixture // the posterior under g; nil for g = 1
	logLevel float64          // taken off log g, to keep g near 1 where the posterior is
}

// New starts an estimator on an empty history.
func New(h *history.History, prior *space.Space, observed []float64) *Estimator {
	deltas := flat.Reserve(h.Expected(), 1)
	return &Estimator{history: h, prior: prior, observed: observed, deltas: deltas, terms: hugepage.Make[term](cap(deltas))}
}

// LogLikelihood is log ĥ(theta), from the neighbours that w has found.
func (e *Estimator) LogLikelihood(w *history.Searcher, theta []float64, logPrior float64) float64 {
	hits, guides := e.sums(w)
	w.Level = math.Log(hits / guides)
	logLikelihood, _ := e.Nearby(w, theta, logPrior)
	return logLikelihood
}

// Nearby is log ĥ(theta), from the neighbours of w's last LogLikelihood. Far from them the guide sets its tails.
func (e *Estimator) Nearby(w *history.Searcher, theta []float64, logPrior float64) (logLikelihood float64, extrapolated bool) {
	return w.Level + e.logGuide(theta, logPrior, w.Scratch), false
}

func (e *Estimator) FewestNeighbors(int) int { return 1 }

// Extend makes room for n more points.
func (e *Estimator) Extend(n int) {
	e.deltas, e.terms = slices.Grow(e.deltas, n)[:len(e.deltas)+n], slices.Grow(e.terms, n)[:len(e.terms)+n]
}

// Stored measures the new point i of the history.
func (e *Estimator) Stored(w *history.Searcher, i int, logPrior float64) {
	if e.deltas[i] = math.Inf(1); e.Tolerance.HasMatrix() {
		e.deltas[i] = e.Tolerance.Distance(e.history.Summaries(i), e.observed)
	}
	e.terms[i] = e.term(i, logPrior, w.Scratch)
}

func (e *Estimator) term(i int, logPrior float64, scratch []float64) term {
	t := term(1)
	if e.guide != nil {
		t = term(math.Exp(e.logGuide(e.history.Theta(i), logPrior, scratch)))
	}
	if delta := e.deltas[i]; delta <= e.Tolerance.Epsilon && flat.Finite(delta) {
		t = -t
	}
	return t
}

func (e *Estimator) logGuide(theta []float64, logPrior float64, scratch []float64) float64 {
	if e.guide == nil {
		return 0
	}
	const limit = 80 // within float32
	return min(max(e.guide.LogProb(theta, scratch)-logPrior-e.logLevel, -limit), limit)
}

// Deltas is δ at each point of the history. The caller must not change it.
func (e *Estimator) Deltas() []float64 { return e.deltas }

// SetMatrix changes A, and so every δ.
func (e *Estimator) SetMatrix(matrix []float64, workers *pool.Pool) {
	if slices.Equal(matrix, e.Tolerance.Matrix) {
		return
	}
	e.Tolerance.Matrix = matrix
	workers.Do(len(e.deltas), func(_, i int) {
		e.deltas[i] = e.Tolerance.Distance(e.history.Summaries(i), e.observed)
	})
}

// SetGuide makes g the given posterior over the prior.
func (e *Estimator) SetGuide(posterior *mixture.Mixture) {
	best := proposal.Score(e.prior, posterior, e.history.Theta(flat.Smallest(e.deltas, 1)[0]), e.history.Searcher(0).Scratch)
	e.guide, e.logLevel = posterior, best.Proposal-best.Prior
}

// Recount brings every point up to a new tolerance or guide.
func (e *Estimator) Recount(workers *pool.Pool) {
	e.terms = flat.Resize(e.terms, len(e.deltas))
	workers.Do(len(e.terms), func(worker, i int) {
		logPrior := 0.0
		if e.guide != nil {
			logPrior = e.prior.LogPrior(e.history.Theta(i))
		}
		e.terms[i] = e.term(i, logPrior, e.history.Searcher(worker).Scratch)
	})
}

// Archive saves or loads all but the Tolerance, which must come before it.
func (e *Estimator) Archive(a *archive.Archive) {
	a.Floats(&e.deltas)
	a.Float(&e.logLevel)
	if mixture.Archive(a, &e.guide); a.Loading() && a.OK() {
		e.Recount(nil)
	}
}
