package driver

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// An Outcome is what one chain adds to the result, in the coordinates of its lane.
type Outcome struct {
	Draws     walk.Draws
	Tolerance tolerance.Tolerance
	Hits      int
	Warnings  warning.List // those that only the sampler can know of

	// From samplers that keep their simulations:
	HistoryVariance []float64  // of each posterior mean, beyond what the draws show
	Predictive      []float64  // rows of summaries, simulated near the draws
	Learnt          string     // the models that a surrogate chose
	Unrefined       walk.Draws // a few of the sampler's own, if Draws are from a learnt likelihood
	// Predictions has, for each unobserved summary, a value to go with each draw. It is nil unless the likelihood was
	// learnt. PredictionVariance is that of each one's mean, from the noise of its own fit.
	Predictions        [][]float64
	PredictionVariance []float64
	// Moves and Proposals count those that made the draws, if a [Concluder] made them.
	Moves, Proposals int
}

// Simulations are points and their summaries, row after row.
type Simulations struct{ Points, Summaries []float64 }

// Twins is the number of simulations that a run makes in pairs, to see the simulator's noise.
const Twins = 16

// FirstTwin is where the pairs begin in a history that starts from so many prior draws. A short
// start cannot spare them, so they then come after it.
func FirstTwin(start int) int {
	if start >= 3*Twins {
		return 0
	}
	return start
}

// Twin is the number of the point at which to run simulation n.
func Twin(n int) int {
	if n < Twins {
		return n &^ 1
	}
	return n
}

// A Result gathers the chains that have draws. Its fields are those of chain.Result,
// and what else it takes to judge them.
type Result struct {
	// Model has only the observed summaries, as have all the rows of summaries here.
	Model    sim.Model
	Pattern  Pattern
	Plan     Plan
	Name     string
	Sampler  catalog.Sampler
	Given    tolerance.Tolerance
	Outcomes []Outcome
	// Coordinates is Parameters in the space that the Outcomes are in.
	Coordinates []diag.Summary
	Space       *space.Space
	Workers     *pool.Pool // until the run returns
	Kept        Kept

	Chains                         []walk.Draws // equally long
	Parameters                     []diag.Summary
	Unrefined                      []diag.Summary // nil unless the run was refined
	Derived, Predictions           []Companion
	Predictive                     [][]float64
	Trials                         Simulations // those of Predictive that were run at the draws, with their coordinates
	Simulations, FailedSimulations int
	Failures                       []sim.Failure
	Acceptance                     float64
	Tolerance                      tolerance.Tolerance // the loosest of an ABC sampler's chains
	Hits                           int
	Warnings                       warning.List
	Timing                         Timing

	sharedErrors []float64 // of each mean, in its sds, from the simulations that all draws rest on
}

// gather fills in the result. Only a run that is sound makes further simulations.
func (r *Run) gather(ctx context.Context, res *Result, sound bool, judge func(*Result) warning.List) (err error) {
	res.Simulations, res.FailedSimulations = r.simulations()
	res.Kept, res.Failures = r.Kept(), r.failures()
	r.collect(res)
	if len(res.Chains) == 0 {
		return nil
	}
	// The summaries of a long run can reuse its indexes' memory, if that is freed first.
	const long = 400_000
	r.chains = nil
	if len(res.Chains)*res.Chains[0].Len() > long {
		runtime.GC()
	}
	r.summarize(res)
	r.summarizeUnrefined(res)
	if sound {
		err = r.simulatePredictive(ctx, res)
	}
	res.Failures = r.failures()
	r.gatherPredictions(res)
	res.Warnings = append(judge(res), r.derive(res)...)
	return err
}

// collect fills in what comes straight from the chains that have draws.
func (r *Run) collect(res *Result) {
	length, moves, proposals := math.MaxInt, 0, 0
	for _, c := range r.chains {
		o, status := c.Outcome(), c.Status()
		if o.Draws.Len() > 0 {
			res.Outcomes = append(res.Outcomes, o)
			length = min(length, o.Draws.Len())
		}
		if o.Draws.Len() > 0 || !res.Sampler.Markov() {
			moves += status.Moves
			proposals += status.Proposals
		}
	}
	res.Acceptance = flat.Share(moves, proposals)
	uneven := len(res.Outcomes) < len(r.chains) || slices.ContainsFunc(res.Outcomes, func(o Outcome) bool { return o.Draws.Len() > length })
	if res.Sampler.Scheme == catalog.Rejection && uneven && len(res.Outcomes) > 0 {
		res.Outcomes = []Outcome{joined(res.Outcomes)}
		length = res.Outcomes[0].Draws.Len()
	}
	for _, o := range res.Outcomes {
		res.Chains = append(res.Chains, r.userDraws(o.Draws.Slice(0, length)))
		res.Predictive = slices.AppendSeq(res.Predictive, slices.Chunk(o.Predictive, len(r.pattern.Observed)))
		if res.Sampler.Likelihood == catalog.Hits {
			res.Tolerance = tolerance.Tolerance{Matrix: o.Tolerance.Matrix, Epsilon: max(res.Tolerance.Epsilon, o.Tolerance.Epsilon)}
			res.Hits += o.Hits
		}
	}
	res.Predictive = slices.DeleteFunc(res.Predictive, flat.Failed)
}

// joined makes one chain of several whose draws are independent, so that none is cut to the shortest.
func joined(outcomes []Outcome) Outcome {
	all := Outcome{Tolerance: outcomes[0].Tolerance}
	all.Draws.Theta = make([][]float64, len(outcomes[0].Draws.Theta))
	for _, o := range outcomes {
		all.Draws.Append(o.Draws)
		all.Hits += o.Hits
		all.Tolerance.Epsilon = max(all.Tolerance.Epsilon, o.Tolerance.Epsilon)
	}
	return all
}

func (r *Run) summarize(res *Result) {
	q, length := len(r.model.Names), res.Chains[0].Len()
	res.Parameters, res.Coordinates = make([]diag.Summary, q), make([]diag.Summary, q)
	res.sharedErrors = make([]float64, q)
	r.pool.Do(q, func(_, j int) {
		var parameters, coordinates [][]float64
		history := 0.0
		for i, o := range res.Outcomes {
			parameters, coordinates = append(parameters, res.Chains[i].Theta[j]), append(coordinates, o.Draws.Theta[j][:length])
			if o.HistoryVariance != nil {
				history += o.HistoryVariance[j]
			}
		}
		// The chains' histories are independent, so their noise averages out.
		history = math.Sqrt(history) / float64(len(parameters))
		x := diag.Summarize(r.model.Names[j], coordinates)
		theta := x
		if !slices.EqualFunc(parameters, coordinates, slices.Equal) {
			theta = diag.Summarize(x.Name, parameters)
			if theta.SD == 0 { // the data leave a discrete parameter one value, which is no sign of a stuck chain
				theta.ESS, theta.RHat, theta.MCSE = x.ESS, x.RHat, 0
			}
		}
		x.MCSE = math.Hypot(x.MCSE, history)
		if x.SD > 0 {
			res.sharedErrors[j] = history / x.SD
			history *= theta.SD / x.SD
		}
		theta.MCSE = math.Hypot(theta.MCSE, history)
		res.Parameters[j], res.Coordinates[j] = theta, x
	})
}

func (r *Run) summarizeUnrefined(res *Result) {
	var all walk.Draws
	all.Theta = make([][]float64, len(r.model.Names))
	for _, o := range res.Outcomes {
		all.Append(r.userDraws(o.Unrefined))
	}
	if all.Len() == 0 {
		return
	}
	res.Unrefined = make([]diag.Summary, len(all.Theta))
	r.pool.Do(len(all.Theta), func(_, j int) { res.Unrefined[j] = diag.Summarize(r.model.Names[j], all.Theta[j:j+1]) })
}

// PredictiveSize is the number of draws in the posterior predictive check.
const PredictiveSize = 400

// simulatePredictive simulates at some of the draws, for samplers with no history.
func (r *Run) simulatePredictive(ctx context.Context, res *Result) error {
	n, p := r.plan.Predictive, len(r.pattern.Observed)
	if n == 0 {
		return nil
	}
	q, b := len(r.model.Names), &sim.Batch{Seed: r.plan.key(), Summaries: make([]float64, n*r.pattern.Width())}
	var points []float64
	for i := range n {
		k := Twin(i) % len(res.Chains)
		t := flat.Spaced(Twin(i), n, res.Chains[k].Len())
		b.Streams, b.Theta, points = append(b.Streams, uint64(i)), res.Chains[k].AppendRow(b.Theta, t), res.Outcomes[k].Draws.AppendRow(points, t)
	}
	done, err := r.supervisor.Run(ctx, work.Batch(*b))
	b.Summaries = r.pattern.Narrow(b.Summaries)
	for i := range done {
		if res.Simulations++; !flat.AllFinite(flat.Row(b.Summaries, i, p)) {
			res.FailedSimulations++
			continue
		}
		res.Predictive = append(res.Predictive, flat.Row(b.Summaries, i, p))
		res.Trials.Points, res.Trials.Summaries = append(res.Trials.Points, flat.Row(points, i, q)...), append(res.Trials.Summaries, flat.Row(b.Summaries, i, p)...)
	}
	return err
}
