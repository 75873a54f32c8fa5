package driver

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/sim"
)

// An Outcome is what one chain adds to the result.
type Outcome struct {
	Draws     walk.Draws
	Tolerance tolerance.Tolerance
	Hits      int
	Unsettled bool     // tuning was still closing in when it ended
	Warnings  []string // those that only the sampler can know of

	// From samplers that keep their simulations:
	HistoryVariance []float64       // of each posterior mean, beyond what the draws show
	Predictive      []float64       // rows of summaries, simulated near the draws
	Learnt          string          // the models that a surrogate chose
	Weighted        proposal.Sample // of the posterior, free of any smoothing
}

// A Result gathers the chains that have draws. Its fields are those of chain.Result,
// and what else it takes to judge them.
type Result struct {
	Model    sim.Model
	Plan     Plan
	Name     string
	Traits   Traits
	Outcomes []Outcome

	Chains                         []walk.Draws // equally long
	Parameters                     []diag.Summary
	Predictive                     [][]float64
	Simulations, FailedSimulations int
	Acceptance                     float64
	Tolerance                      tolerance.Tolerance // the loosest of an ABC sampler's chains
	Hits                           int
	Warnings                       []string
	Timing                         Timing
}

// result gathers the chains of a run that stopped with err, and returns the error
// that the run ends with.
func (r *Run) result(ctx context.Context, err error) (*Result, error) {
	res := &Result{Model: r.model, Plan: r.plan, Name: r.method.Name, Traits: r.method.Traits}
	res.Simulations, res.FailedSimulations = r.simulations()
	if r.collect(res); len(res.Chains) > 0 {
		r.chains = nil // the summaries can reuse the histories' memory
		r.summarize(res)
		if err == nil {
			err = r.simulatePredictive(ctx, res)
		}
	}
	return res, err
}

// collect fills in what comes straight from the chains that have draws.
func (r *Run) collect(res *Result) {
	length, moves, proposals := math.MaxInt, 0, 0
	for _, c := range r.chains {
		if o, s := c.Outcome(), c.Status(); o.Draws.Len() > 0 {
			res.Outcomes, length = append(res.Outcomes, o), min(length, o.Draws.Len())
			moves, proposals = moves+s.Moves, proposals+s.Proposals
		}
	}
	res.Acceptance = flat.Share(moves, proposals)
	for _, o := range res.Outcomes {
		res.Chains = append(res.Chains, o.Draws.Slice(0, length))
		res.Predictive = slices.AppendSeq(res.Predictive, slices.Chunk(o.Predictive, len(r.model.Observed)))
		if res.Traits.Hits {
			res.Tolerance = tolerance.Tolerance{Matrix: o.Tolerance.Matrix, Epsilon: max(res.Tolerance.Epsilon, o.Tolerance.Epsilon)}
			res.Hits += o.Hits
		}
	}
	res.Predictive = slices.DeleteFunc(res.Predictive, flat.Failed)
}

func (r *Run) summarize(res *Result) {
	res.Parameters = make([]diag.Summary, len(r.model.Names))
	r.pool.Do(len(res.Parameters), func(_, j int) {
		var chains [][]float64
		history := 0.0
		for i, o := range res.Outcomes {
			if chains = append(chains, res.Chains[i].Theta[j]); o.HistoryVariance != nil {
				history += o.HistoryVariance[j]
			}
		}
		s := diag.Summarize(r.model.Names[j], chains)
		// The chains' histories are independent, so their noise averages out.
		s.MCSE = math.Hypot(s.MCSE, math.Sqrt(history)/float64(len(chains)))
		res.Parameters[j] = s
	})
}

// PredictiveSize is the number of draws in the posterior predictive check.
const PredictiveSize = 400

// simulatePredictive simulates at some of the draws, for samplers with no history.
func (r *Run) simulatePredictive(ctx context.Context, res *Result) error {
	n, p := r.plan.Predictive, len(r.model.Observed)
	if n == 0 {
		return nil
	}
	b := &sim.Batch{Seed: r.plan.Seed, Summaries: make([]float64, n*p)}
	for i := range n {
		b.Streams, b.Theta = append(b.Streams, uint64(i)), res.Chains[i%len(res.Chains)].AppendSpaced(b.Theta, i, n)
	}
	done, err := r.runner.Run(ctx, b)
	for s := range slices.Chunk(b.Summaries[:done*p], p) {
		if res.Simulations++; flat.AllFinite(s) {
			res.Predictive = append(res.Predictive, s)
		} else {
			res.FailedSimulations++
		}
	}
	return err
}
