// Package walk is what every Markov chain here has: a state, a path, adaptation
// points, and the rule that accepts or rejects.
package walk

import (
	"math"
	"time"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Score holds the logs of the three factors of a Metropolis-Hastings ratio at one
// point. The proposal's is 0 for a random walk, where it cancels.
type Score struct{ Prior, Likelihood, Proposal float64 }

// LogWeight is the log of the posterior over the proposal.
func (s Score) LogWeight() float64 { return s.Prior + s.Likelihood - s.Proposal }

// Acceptance is the probability of moving from one point to another. A proposal
// with no likelihood is never taken, and a state with none takes any other.
func Acceptance(from, to Score) float64 {
	if !flat.Finite(to.LogWeight()) {
		return 0
	}
	if !flat.Finite(from.LogWeight()) {
		return 1
	}
	return math.Exp(min(0, to.LogWeight()-from.LogWeight()))
}

// Status is how far a pilot or a chain has come.
type Status struct {
	Done, Total      int
	BurningIn        bool
	Moves, Proposals int // in the current phase
	// Closing is a guess at the time that the chain will take after its last simulation.
	Closing time.Duration
}

// Finished reports whether nothing is left to do.
func (s Status) Finished() bool { return s.Done >= s.Total && !s.BurningIn }

// A Walk is a Markov chain's state, its path so far, and its place among the
// adaptation points.
type Walk struct {
	Theta []float64
	Score Score
	// Since is the iteration from which the paper's tuning learns the proposal.
	Since int

	path               Draws // burn-in included
	skipped            int   // iterations that are not in the path
	burnIn, iterations int
	points             []int // the iterations before which the chain adapts
	stage              int   // adaptations made
	moves              int   // since the start, or since the end of burn-in
}

// New starts a walk whose burn-in ends at the last of the adaptation points.
func New(q int, points []int, iterations int) *Walk {
	w := &Walk{
		Theta: make([]float64, q), Score: Score{Likelihood: math.Inf(-1)},
		points: points, burnIn: points[len(points)-1], iterations: iterations,
	}
	columns := flat.ReserveColumns(iterations, q+2)
	w.path = Draws{Theta: columns[:q:q], LogPosterior: columns[q], Acceptance: columns[q+1]}
	return w
}

// Over starts a walk with no burn-in, whose path overwrites the given draws.
func Over(room Draws) *Walk {
	w := &Walk{Theta: make([]float64, len(room.Theta)), iterations: room.Len()}
	w.path = Draws{LogPosterior: room.LogPosterior[:0], Acceptance: room.Acceptance[:0]}
	for _, x := range room.Theta {
		w.path.Theta = append(w.path.Theta, x[:0])
	}
	return w
}

// T is the number of iterations made.
func (w *Walk) T() int { return w.skipped + len(w.path.Acceptance) }

// Skip counts iterations of a walk that only keeps to its schedule, and has no path.
func (w *Walk) Skip(n int) { w.skipped += n }

func (w *Walk) BurnIn() int      { return w.burnIn }
func (w *Walk) Iterations() int  { return w.iterations }
func (w *Walk) BurningIn() bool  { return w.stage < len(w.points) }
func (w *Walk) AdaptsNow() bool  { return w.BurningIn() && w.T() == w.points[w.stage] }
func (w *Walk) LastAdapts() bool { return w.stage == len(w.points)-1 }

// Stage counts the adaptations made. Stages is what it will be at the last.
func (w *Walk) Stage() int  { return w.stage }
func (w *Walk) Stages() int { return len(w.points) - 1 }

// StageEnd is the iteration at which the stage that is about to begin will end.
func (w *Walk) StageEnd() int { return w.points[w.stage+1] }

// Lost reports whether the state has no likelihood.
func (w *Walk) Lost() bool { return !flat.Finite(w.Score.LogWeight()) }

// Adapted moves past an adaptation point.
func (w *Walk) Adapted() {
	if w.stage++; !w.BurningIn() {
		w.moves = 0
	}
}

// UntilNextEvent counts the iterations before the next adaptation, or the end.
func (w *Walk) UntilNextEvent() int {
	if w.BurningIn() {
		return w.points[w.stage] - w.T()
	}
	return w.iterations - w.T()
}

// Decide accepts or rejects a proposal by the uniform u.
func (w *Walk) Decide(proposal []float64, to Score, u float64) (alpha float64, moved bool) {
	alpha = Acceptance(w.Score, to)
	if moved = u < alpha; moved {
		copy(w.Theta, proposal)
		w.Score = to
		w.moves++
	}
	return alpha, moved
}

// Record ends an iteration, whose acceptance probability was alpha.
func (w *Walk) Record(alpha float64) {
	logPosterior := w.Score.Prior + w.Score.Likelihood
	if !flat.Finite(logPosterior) { // an estimate can be 0 for a while, and files need a number
		if logPosterior = w.Score.Prior; w.T() > 0 {
			logPosterior = w.path.LogPosterior[w.T()-1]
		}
	}
	for j, x := range w.Theta {
		w.path.Theta[j] = append(w.path.Theta[j], x)
	}
	w.path.LogPosterior = append(w.path.LogPosterior, logPosterior)
	w.path.Acceptance = append(w.path.Acceptance, alpha)
}

// Moments returns the mean and covariance of the states from iteration first on,
// or nil if the chain has moved too seldom for them to describe anything.
func (w *Walk) Moments(first, fewestMoves int) (mean, cov []float64) {
	states, stays := w.Visits(first)
	if len(stays) <= fewestMoves {
		return nil, nil
	}
	return dense.Moments(states, stays, len(w.Theta))
}

// Visits returns the distinct states from iteration first on, and how long each lasted.
func (w *Walk) Visits(first int) (states, stays []float64) {
	for t := first; t < w.T(); t++ {
		if t > first && w.path.Theta[0][t] == w.path.Theta[0][t-1] {
			stays[len(stays)-1]++
			continue
		}
		states, stays = w.path.AppendRow(states, t), append(stays, 1)
	}
	return states, stays
}

// Status counts one proposal an iteration.
func (w *Walk) Status() Status {
	s := Status{Done: w.T(), Total: w.iterations, BurningIn: w.BurningIn(), Moves: w.moves, Proposals: w.T()}
	if !s.BurningIn {
		s.Proposals -= w.burnIn
	}
	return s
}

// Draws is the path after burn-in.
func (w *Walk) Draws() Draws { return w.path.Slice(min(w.burnIn, w.T()), w.T()) }

// Archive saves or loads the walk.
func (w *Walk) Archive(a *archive.Archive) {
	a.Floats(&w.Theta, &w.path.LogPosterior, &w.path.Acceptance)
	for j := range w.path.Theta {
		a.Floats(&w.path.Theta[j])
	}
	a.Float(&w.Score.Prior, &w.Score.Likelihood, &w.Score.Proposal)
	a.Int(&w.stage, &w.Since, &w.moves)
	a.Ints(&w.points)
	if a.Since(3) {
		a.Int(&w.skipped)
	}
}
