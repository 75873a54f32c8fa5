package auto

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/sampler/aabc"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/rng"
)

// A tuner closes in on the posterior by fitting a mixture at each adaptation point. It
// starts by counting hits, and for ABSL goes on to a synthetic likelihood.
type tuner struct {
	lane      *driver.Lane
	history   *history.History
	synthetic *synlik.Options // nil for AABC
	pilots    bool            // it tunes another sampler
	phase     phase

	fit         *mixture.Mixture // of the posterior, so far
	fitWorth    float64          // the effective number of points behind fit
	proposal    *mixture.Mixture // nil is the prior
	spreads     []float64        // LogSpread of each fit
	minVariance []float64
}

// A phase is the part of tuning that depends on the estimator.
type phase interface {
	estimator() recycle.Estimator
	stored(draws int)
	proposed(theta []float64, at walk.Score)
	// learn updates the tuner's fit, and the estimator's settings.
	learn(recycle.Stage) error
	// propose makes the next stage's proposal of the fit, and frames the history for it.
	propose(recycle.Stage)
	describe(o *driver.Outcome)
	assess(o *driver.Outcome, first int)
	archive(*archive.Archive)
}

func newTuner(l *driver.Lane, replicates int, rule history.Rule, iterations int, given tolerance.Tolerance, synthetic *synlik.Options) *tuner {
	t := &tuner{lane: l, synthetic: synthetic, history: history.New(l.Q, l.P, replicates, l.Plan.Start+iterations, rule)}
	t.history.Separate(l.Prior)
	centre, cov := l.PriorSpread()
	t.history.Reframe(centre, cov, history.Edges{})
	t.phase = &hitPhase{tuner: t, given: given, hits: aabc.New(t.history, l.Prior, l.Observed)}
	return t
}

func (t *tuner) chain(burnIn, iterations int) *recycle.Chain {
	l := t.lane
	points := walk.GrowingStages(burnIn, l.Q)
	if l.Plan.Adaptations > 0 {
		points = walk.EqualStages(burnIn, l.Plan.Adaptations)
	}
	return recycle.New(l, walk.New(l.Q, points, iterations), t.history, t, l.Plan.Deferred && !t.pilots)
}

func (t *tuner) Estimator() recycle.Estimator            { return t.phase.estimator() }
func (t *tuner) Proposal() *mixture.Mixture              { return t.proposal }
func (t *tuner) UsesProposals() bool                     { return !t.countsHits() }
func (t *tuner) Stored(draws int)                        { t.phase.stored(draws) }
func (t *tuner) Proposed(theta []float64, at walk.Score) { t.phase.proposed(theta, at) }

func (t *tuner) countsHits() bool {
	_, ok := t.phase.(*hitPhase)
	return ok
}

func (t *tuner) Adapt(s recycle.Stage) error {
	t.minVariance = s.Scales.MinVariance
	if s.Walk.Stage() == 0 {
		copy(s.Walk.Theta, t.history.Closest(s.Scales.Matrix(), t.lane.Observed))
	}
	if err := t.phase.learn(s); err != nil {
		return err
	}
	if t.synthetic != nil && t.countsHits() && t.turnsSynthetic(s.Walk) {
		t.phase = newSyntheticPhase(t)
	}
	if t.phase.propose(s); t.fit != nil {
		t.spreads = append(t.spreads, t.fit.LogSpread())
	}
	if tuned := t.lane.Tuned; t.pilots && s.Walk.LastAdapts() {
		tuned.Start, tuned.Fit, tuned.MinVariance = slices.Clone(s.Walk.Theta), t.fit, t.minVariance
	}
	return nil
}

// turnsSynthetic reports whether the coming stage is the first to use the synthetic likelihood.
// It needs a stage of burn-in to fit its proposal.
func (t *tuner) turnsSynthetic(w *walk.Walk) bool {
	return !w.LastAdapts() && w.StageEnd() > t.scouting(w) && (t.pilots || !t.oftenMatches())
}

// scouting is the number of iterations that ABSL spends as AABC. A regression across a
// wide neighbourhood blurs separate modes into one, or loses some, where hits do not.
func (t *tuner) scouting(w *walk.Walk) int {
	if t.lane.Plan.Steps > 1 { // ABSL's own fits then rest on more proposals, and can start sooner
		return w.BurnIn() / 10 * 4
	}
	return w.BurnIn() / 10 * 7
}

// oftenMatches reports whether a quarter of the recent simulations gave exactly the observed
// summaries, as series of zeros do. Hits then give the true likelihood, and a Gaussian
// a spike wherever nothing else is simulated.
func (t *tuner) oftenMatches() bool {
	n, matches := t.history.Len(), 0
	for i := n / 2; i < n; i++ {
		if slices.Equal(t.history.Summaries(i)[:t.lane.P], t.lane.Observed) {
			matches++
		}
	}
	return matches > n/8
}

// fitSize is the fewest points, effectively, for the next fit. Each mode needs its own.
func (t *tuner) fitSize() int {
	if t.fit == nil {
		return proposal.FitSize(t.lane.Q)
	}
	return proposal.FitSize(t.lane.Q) * (1 + t.fit.Len()) / 2
}

// refit fits the posterior to an importance sample. The largest weights are clipped
// until it is worth size points, so that a few lucky ones cannot make the fit collapse.
func (t *tuner) refit(w *walk.Walk, points, logWeights []float64, size int) {
	l, weights := t.lane, proposal.ClipWeights(logWeights, size)
	if fit := proposal.Fit(points, weights, l.Q, t.fit, l.Key(new(rng.Stream), l.ID, driver.ForFit, w.Stage()), l.Pool()); fit != nil {
		t.fit, t.fitWorth = fit, dense.EffectiveSize(weights)
	}
}

// narrowed reports whether the fit has shrunk to under factor in the last stages.
func (t *tuner) narrowed(stages int, factor float64) bool {
	n := len(t.spreads)
	return n > 1 && t.spreads[n-1]-slices.Max(t.spreads[max(0, n-1-stages):]) < math.Log(factor)
}

func (t *tuner) Describe(o *driver.Outcome)          { t.phase.describe(o) }
func (t *tuner) Assess(o *driver.Outcome, first int) { t.phase.assess(o, first) }

func (t *tuner) Archive(a *archive.Archive) {
	a.Float(&t.fitWorth)
	a.Floats(&t.spreads, &t.minVariance)
	mixture.Archive(a, &t.fit)
	mixture.Archive(a, &t.proposal)
	if !a.Flag(t.countsHits()) && a.Loading() && t.synthetic != nil {
		t.phase = newSyntheticPhase(t)
	}
	t.phase.archive(a)
}
