package report

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/stancsv"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

var errNoDraws = errors.New("the result has no draws to report")

// NewRun takes a result of the model that has draws.
func NewRun(model sim.Model, result *chain.Result) (*Run, error) {
	if result == nil || len(result.Chains) == 0 {
		return nil, errNoDraws
	}
	if err := model.Validate(); err != nil {
		return nil, err
	}
	if !slices.EqualFunc(model.Names, result.Parameters, func(name string, p diag.Summary) bool { return name == p.Name }) {
		return nil, fmt.Errorf("the result is of another model than this one, whose parameters are %q", model.Names)
	}
	stored := results.Folder{
		Summary: summarize(model, result),
		Plots:   results.Plots{SummaryNames: model.SummaryNames, Observed: model.Observed, PriorQuantiles: priorQuantiles(model.Prior)},
		Chains:  chainFiles(model, result),
	}
	for _, row := range result.Predictive {
		stored.Plots.Predictive = append(stored.Plots.Predictive, row)
	}
	for _, draws := range result.Chains {
		if draws.Predictions != nil {
			stored.Predictions = append(stored.Predictions, draws.Predictions)
		}
	}
	return &Run{stored: stored}, nil
}

func summarize(model sim.Model, res *chain.Result) results.Summary {
	var warnings warning.List
	if !res.Complete {
		warnings.Addf(warning.StoppedEarly, "The run stopped early, so these are only the draws so far.")
	}
	warnings = append(warnings, warning.Join(res.Warnings, res.WarningCodes)...)
	s := results.Summary{
		Model: model.Name, Sampler: res.Sampler, Complete: res.Complete, Parameters: res.Parameters, JSON: warnings.JSON(),
		N: len(model.Observed), Chains: len(res.Chains), Draws: res.Chains[0].Len(), Iterations: res.Iterations, BurnIn: res.BurnIn,
		Simulations: res.Simulations, FailedSimulations: res.FailedSimulations, Reused: res.Reused,
		Seconds: res.Timing.Total.Seconds(), Acceptance: res.Acceptance, Surrogate: res.Surrogate, Kernel: kernel.Name(), Seed: res.Seed,
		Refined: res.Unrefined != nil, Unrefined: results.Moves(res.Unrefined, res.Parameters),
	}
	s.Derived, s.Predictions = res.Derived, res.Predictions
	for j, value := range model.Observed {
		if math.IsNaN(value) {
			s.Unobserved = append(s.Unobserved, model.SummaryName(j))
		}
	}
	if trials := model.Trials(); trials != nil {
		s.N = len(trials.Outcomes)
	}
	if res.Matrix != nil {
		s.Epsilon, s.Hits, s.Matrix = new(res.Epsilon), new(res.Hits), res.Matrix
	} else if catalog.Of(res.Sampler).Likelihood == catalog.Learnt {
		s.StandInTolerance(res.Predictive, model.Observed)
	}
	return s
}

// summary adds what the data have to say, unless a loaded summary has it already.
func (r *Run) summary() results.Summary {
	s := r.stored.Summary
	warnings := s.List()
	if r.Data != nil {
		s.N = len(r.Data.Values)
		ofData := warning.Join(r.Data.Warnings, r.Data.WarningCodes)
		ofData = slices.DeleteFunc(ofData, func(w warning.Warning) bool { return slices.Contains(s.Warnings, w.Text) })
		warnings = slices.Concat(ofData, warnings)
	}
	s.JSON = warnings.JSON()
	// JSON has these as lists even when they are empty.
	s.Derived, s.Predictions = append([]diag.Summary{}, s.Derived...), append([]diag.Summary{}, s.Predictions...)
	return s
}

func chainFiles(model sim.Model, res *chain.Result) (files []*stancsv.Chain) {
	seconds := res.Timing.Total.Seconds() / float64(len(res.Chains))
	warmup := seconds * min(1, flat.Share(res.BurnIn, res.Iterations))
	names := slices.Clone(model.Names)
	for _, d := range res.Derived {
		names = append(names, d.Name)
	}
	for i, draws := range res.Chains {
		files = append(files, &stancsv.Chain{
			Model: model.Name, Sampler: res.Sampler, ID: i + 1, Warmup: res.BurnIn, Names: names, Derived: len(res.Derived),
			Draws: slices.Concat(draws.Theta, draws.Derived), LogDensity: draws.LogPosterior, Accept: draws.Acceptance,
			WarmupSeconds: warmup, SamplingSeconds: seconds - warmup,
		})
	}
	return files
}

func priorQuantiles(p prior.Prior) (quantiles [][]float64) {
	const steps, drawsPerStep = 200, 100
	const largest = 1e300 // JSON has no infinity
	columns, theta, stream := make([][]float64, p.Dim()), make([]float64, p.Dim()), rng.New(0, 0)
	for range steps * drawsPerStep {
		p.Sample(theta, stream)
		for j, x := range theta {
			columns[j] = append(columns[j], min(max(x, -largest), largest))
		}
	}
	for _, x := range columns {
		quantiles = append(quantiles, page.Quantiles(x, steps))
	}
	return quantiles
}
