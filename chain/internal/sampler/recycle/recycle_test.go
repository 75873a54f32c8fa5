package recycle_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/sampler/aabc"
	"github.com/nearlike/nearlike/chain/internal/sampler/absl"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

const q, p, start = 2, 3, 300

// A rig is a chain under a tuner that fixes the proposal and the tolerance.
type rig struct {
	lane      *driver.Lane
	history   *history.History
	walk      *walk.Walk
	estimator recycle.Estimator
	proposal  *mixture.Mixture
	chain     *recycle.Chain
}

// concluding makes a driver.Chain of a recycler.
type concluding struct{ *recycle.Chain }

func (c concluding) Conclude(ctx context.Context, _ bool) (driver.Outcome, error) {
	return c.Chain.Conclude(ctx, recycle.Full)
}

func (r *rig) Estimator() recycle.Estimator   { return r.estimator }
func (r *rig) Proposal() *mixture.Mixture     { return r.proposal }
func (r *rig) Stored(int)                     {}
func (r *rig) Proposed([]float64, walk.Score) {}
func (r *rig) Adapt(recycle.Stage) error      { return nil }
func (r *rig) UsesProposals() bool            { return false }
func (r *rig) Describe(*driver.Outcome)       {}
func (r *rig) Assess(*driver.Outcome, int)    {}
func (r *rig) Archive(*archive.Archive)       {}

func hits(r *rig) recycle.Estimator {
	e := aabc.New(r.history, r.lane.Prior, r.lane.Observed)
	e.Tolerance = tolerance.Tolerance{Matrix: dense.Diagonal([]float64{1, 1, 1}), Epsilon: 3}
	return e
}

func synthetic(r *rig) recycle.Estimator {
	return &absl.Estimator{History: r.history, Options: synlik.Options{Form: synlik.LocalLinear, Observed: r.lane.Observed, MinVariance: make([]float64, p)}, Power: 1}
}

// newRig returns a chain that is about to make its first iteration.
func newRig(t *testing.T, estimator func(*rig) recycle.Estimator, linear, deferred bool) *rig {
	model := sim.Model{
		Names: []string{"a", "b"}, Prior: prior.Independent(prior.Uniform(-3, 3), prior.Normal(0, 2)), Observed: []float64{0.5, 0, 0.5},
		New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			dst[0], dst[1], dst[2] = theta[0]+r.Normal(), theta[1]+r.Normal(), theta[0]*theta[1]+r.Normal()
			return nil
		}),
	}
	plan := driver.Plan{Seed: 1, Chains: 1, Steps: 1, Start: start, Iterations: 10_000}
	r := &rig{proposal: mixture.Gaussian([]float64{0, 0}, []float64{2, 0, 0, 2}), walk: walk.New(q, []int{0}, plan.Iterations)}
	run, err := driver.New(model, plan, driver.Method{Tries: 100, NewChain: func(l *driver.Lane) driver.Chain {
		r.lane, r.history = l, history.New(q, p, 1, start+plan.Iterations, history.Rule{Scale: 1, Power: 0.5, Linear: linear})
		r.estimator = estimator(r)
		r.chain = recycle.New(l, r.walk, r.history, r, deferred)
		return driver.Concluding(concluding{r.chain})
	}}, driver.Options{Workers: 3})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(run.StartWorkers())
	run.Next()
	for r.walk.BurningIn() {
		r.step(t, start)
	}
	return r
}

func (r *rig) step(t *testing.T, size int) {
	if err := r.chain.Step(t.Context(), size); err != nil {
		t.Fatal(err)
	}
}

// The block loop skips most of the current state's estimates and runs the rest out
// of order. It must still be Algorithms 4 and 6, step by step.
func TestTheBlockLoopIsThePublishedAlgorithm(t *testing.T) {
	for _, estimator := range []func(*rig) recycle.Estimator{hits, synthetic} {
		for _, linear := range []bool{false, true} {
			const steps = 400
			r := newRig(t, estimator, linear, false)
			r.step(t, steps)
			w, draws := r.history.Searcher(0), r.walk.Draws()
			logTarget := func(theta []float64, n int) float64 {
				r.history.Find(w, theta, max(int(math.Sqrt(float64(n))), r.estimator.FewestNeighbors(n)), n)
				logPrior := r.lane.Prior.LogPrior(theta)
				return logPrior + r.estimator.LogLikelihood(w, theta, logPrior) - r.proposal.LogProb(theta, w.Scratch)
			}
			state, proposed, moves := make([]float64, q), make([]float64, q), 0
			for i := range steps {
				stream := r.lane.Key(new(rng.Stream), 0, driver.ForProposal, i)
				r.lane.Drawer.Draw(proposed, r.proposal, stream, w.Scratch)
				alpha := math.Min(1, math.Exp(logTarget(proposed, start+i+1)-logTarget(state, start+i+1)))
				if math.IsNaN(alpha) {
					alpha = 0
				}
				if stream.Uniform() < alpha {
					copy(state, proposed)
					moves++
				}
				if got := draws.Acceptance[i]; math.Abs(got-alpha) > 1e-8 || !slices.Equal(draws.AppendRow(nil, i), state) {
					t.Fatalf("%T, step %d: acceptance %v, want %v", r.estimator, i, got, alpha)
				}
			}
			if moves == 0 {
				t.Errorf("%T never moved", r.estimator)
			}
		}
	}
}

// Proposals that share a query must be weighted nearly as if each had made its own.
func TestSharedQueriesAgreeWithSingleOnes(t *testing.T) {
	for _, estimator := range []func(*rig) recycle.Estimator{hits, synthetic} {
		const steps, points = 10_000, 5000
		r := newRig(t, estimator, false, true)
		for r.chain.Length() < steps {
			r.step(t, steps)
		}
		o, err := r.chain.Conclude(t.Context(), recycle.Full)
		if err != nil || o.Draws.Len() != steps {
			t.Fatalf("%d draws, and the error %v", o.Draws.Len(), err)
		}

		w, n, stream := r.history.Searcher(0), r.history.Len(), rng.New(2, 0)
		theta, values, weights := make([]float64, q), make([]float64, points), make([]float64, points)
		for i := range points {
			score, _ := r.lane.Drawer.Draw(theta, r.proposal, stream, w.Scratch)
			r.history.Find(w, theta, max(int(math.Sqrt(float64(n))), r.estimator.FewestNeighbors(n)), n)
			score.Likelihood = r.estimator.LogLikelihood(w, theta, score.Prior)
			values[i], weights[i] = theta[0], math.Exp(score.LogWeight())
		}
		mean, sd := stat.PopMeanStdDev(values, weights)
		effective := floats.Sum(weights) * floats.Sum(weights) / floats.Dot(weights, weights)
		got := diag.Summarize("a", o.Draws.Theta[:1])
		if limit := 5 * math.Hypot(got.MCSE, sd/math.Sqrt(effective)); math.Abs(got.Mean-mean) > limit || math.Abs(got.SD-sd) > limit {
			t.Errorf("%T: %.3f ± %.3f, want %.3f ± %.3f", r.estimator, got.Mean, got.SD, mean, sd)
		}
	}
}

// plateau has a likelihood that is Gaussian in the first parameter up to 2, and beyond that extrapolates a level as high as its peak.
type plateau struct{ recycle.Estimator }

func (plateau) Nearby(_ *history.Searcher, theta []float64, _ float64) (logLikelihood float64, extrapolated bool) {
	if math.Abs(theta[0]) > 2 {
		return 0, true
	}
	return -2 * theta[0] * theta[0], false
}

func TestAnExtrapolatedTailIsNoHeavierThanTheProposals(t *testing.T) {
	const steps = 10_000
	r := newRig(t, func(r *rig) recycle.Estimator { return plateau{hits(r)} }, false, true)
	for r.chain.Length() < steps {
		r.step(t, steps)
	}
	o, err := r.chain.Conclude(t.Context(), recycle.Full)
	if err != nil {
		t.Fatal(err)
	}
	inTail := make([]float64, steps)
	for i, x := range o.Draws.Theta[0] {
		if math.Abs(x) > 2 {
			inTail[i] = 1
		}
	}
	// Taken at its word, the likelihood has 61% of its mass there. The proposal has 13%, beside the 39% that is sound.
	const capped = 0.13 / (0.13 + 0.39)
	if got := diag.Summarize("tail", [][]float64{inTail}); math.Abs(got.Mean-capped) > 5*got.MCSE {
		t.Errorf("the tail has %.3f ± %.3f of the draws, want %.3f", got.Mean, got.MCSE, capped)
	}
}
