package paper

import (
	"cmp"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/sampler/aabc"
	"github.com/nearlike/nearlike/chain/internal/sampler/absl"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// gaussian is the part of a tuner that AABC and ABSL share: the proposal.
type gaussian struct {
	lane        *driver.Lane
	history     *history.History
	proposal    *mixture.Mixture
	minVariance []float64
}

func newGaussian(l *driver.Lane, replicates int, rule history.Rule) gaussian {
	return gaussian{lane: l, history: history.New(l.Q, l.P, replicates, l.Plan.Start+l.Plan.Iterations, rule)}
}

func (g *gaussian) chain(t recycle.Tuner) *recycle.Chain {
	l := g.lane
	return recycle.New(l, walk.New(l.Q, walk.EqualStages(l.Plan.BurnIn, l.Plan.Adaptations), l.Plan.Iterations), g.history, t, false)
}

// adapt also starts the chain at the point that is closest under the matrix A.
func (g *gaussian) adapt(s recycle.Stage, matrix []float64) {
	if g.minVariance = s.Scales.MinVariance; s.Walk.Stage() == 0 {
		copy(s.Walk.Theta, g.history.Closest(matrix, g.lane.Observed))
	}
	g.proposal = cmp.Or(fitPath(g.lane, s.Walk, recyclerWidening), g.proposal)
}

// archive leaves blanks, here and in its callers, where the format has auto tuning's fields.
func (g *gaussian) archive(a *archive.Archive, countsHits bool) {
	a.Float(new(float64))
	a.Floats(new([]float64), &g.minVariance)
	mixture.Archive(a, new(*mixture.Mixture))
	mixture.Archive(a, &g.proposal)
	a.Flag(countsHits)
}

// hitTuner tunes AABC.
type hitTuner struct {
	gaussian     gaussian
	hits         *aabc.Estimator
	tunesEpsilon bool
}

func (t *hitTuner) Estimator() recycle.Estimator   { return t.hits }
func (t *hitTuner) Proposal() *mixture.Mixture     { return t.gaussian.proposal }
func (t *hitTuner) UsesProposals() bool            { return false }
func (t *hitTuner) Stored(int)                     {}
func (t *hitTuner) Proposed([]float64, walk.Score) {}

// Adapt follows the schedule of ε. Where that falls below the floor, a tuned ε waits, and the
// proposal forgets the older half of the draws: they date from larger tolerances, and can
// keep it too wide ever to hit. The first chain's final ε binds the others.
func (t *hitTuner) Adapt(s recycle.Stage) error {
	l, w, current := t.gaussian.lane, s.Walk, &t.hits.Tolerance
	t.hits.SetMatrix(l.Tuned.Tolerance.Matrix, l.Pool())
	current.Epsilon = l.Tuned.Scheduled(w)
	if floor := floor(t.hits.Deltas()[s.First:]); flat.Finite(floor) && floor > current.Epsilon {
		if w.Since = w.T() / 2; t.tunesEpsilon && (l.ID == 0 || !w.LastAdapts()) {
			current.Epsilon = floor
		}
	}
	if w.LastAdapts() {
		l.Tuned.Tolerance = *current
		if err := t.hits.Reached(l); err != nil {
			return err
		}
	}
	t.gaussian.adapt(s, current.Matrix)
	t.hits.Recount(l.Pool())
	return nil
}

// floor is the least ε that the given recent δ allow: the one at which 0.5% of them hit, and at least ten.
func floor(recent []float64) float64 { return flat.NthSmallest(recent, max(len(recent)/200, 10)) }

func (t *hitTuner) Describe(o *driver.Outcome)  { t.hits.Describe(o) }
func (t *hitTuner) Assess(*driver.Outcome, int) {}

func (t *hitTuner) Archive(a *archive.Archive) {
	t.gaussian.archive(a, true)
	t.hits.Tolerance.Archive(a)
	a.Int(new(int))
	a.Floats(new([]float64))
	t.hits.Archive(a)
}

// syntheticTuner tunes ABSL.
type syntheticTuner struct {
	gaussian   gaussian
	likelihood absl.Estimator
}

func (t *syntheticTuner) Estimator() recycle.Estimator   { return &t.likelihood }
func (t *syntheticTuner) Proposal() *mixture.Mixture     { return t.gaussian.proposal }
func (t *syntheticTuner) UsesProposals() bool            { return false }
func (t *syntheticTuner) Stored(int)                     {}
func (t *syntheticTuner) Proposed([]float64, walk.Score) {}

func (t *syntheticTuner) Describe(*driver.Outcome) {}

func (t *syntheticTuner) Assess(o *driver.Outcome, first int) {
	l := t.gaussian.lane
	o.Warnings.Add(t.likelihood.Overconfidence(first, l.Names, l.Pool()))
}

func (t *syntheticTuner) Adapt(s recycle.Stage) error {
	if s.Walk.LastAdapts() && s.Walk.Lost() {
		return absl.ErrLost(t.gaussian.lane.Count)
	}
	t.gaussian.adapt(s, s.Scales.Matrix())
	t.likelihood.Options.MinVariance = t.gaussian.minVariance
	return nil
}

func (t *syntheticTuner) Archive(a *archive.Archive) {
	t.gaussian.archive(a, false)
	a.Floats(new([]float64), new([]float64), new([]float64))
	t.likelihood.Options.MinVariance = t.gaussian.minVariance
}
