package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/bench/internal/exact"
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// dataStream draws a check's data sets, and is none of a run's.
const dataStream = 1 << 61

// The limits on a log evidence, alone and in its stated errors, and on a prediction's mean, in sds, and its sd, as a share.
const mostEvidenceError, mostStatedErrors, mostPredictionShift, mostPredictionStretch = 0.3, 3, 0.25, 0.15

// An evidenceTrial is how far one fit is from the exact answers.
type evidenceTrial struct {
	miss, stated   float64 // of the log evidence
	shift, stretch float64 // of the worst prediction
	warned         bool
}

func (t evidenceTrial) rightEvidence() bool {
	return math.Abs(t.miss) <= min(mostEvidenceError, mostStatedErrors*t.stated)
}

func (t evidenceTrial) rightPredictions() bool {
	return t.shift <= mostPredictionShift && t.stretch <= mostPredictionStretch
}

func checkEvidence() (bool, error) {
	const leastRight = 0.9
	printHeader("model", "held out", "log evidence, off by", "stated error", "evidence right", "worst mean, in sds", "worst sd", "predictions right", "warned")
	all, right := 0, 0
	for _, f := range exact.Families() {
		if len(chosen(*onlyData, f.Name)) == 0 {
			continue
		}
		trials, err := repeat(cmp.Or(*repeats, 5), func(seed uint64) (evidenceTrial, error) { return tryEvidence(f, seed) })
		if err != nil {
			return false, fmt.Errorf("%s: %w", f.Name, err)
		}
		var misses, stated []float64
		var worst evidenceTrial
		evidences, predictions, warned := 0, 0, 0
		for _, t := range trials {
			misses, stated = append(misses, t.miss), append(stated, t.stated)
			worst.shift, worst.stretch = max(worst.shift, t.shift), max(worst.stretch, t.stretch)
			evidences, predictions, warned = evidences+one(t.rightEvidence()), predictions+one(t.rightPredictions()), warned+one(t.warned)
		}
		fmt.Printf("| %s | %v | %s | %s | %d | %.2f | %.0f%% | %d | %d |\n", f.Name, f.HeldOut, list(misses), list(stated), evidences, worst.shift, 100*worst.stretch, predictions, warned)
		all, right = all+2*len(trials), right+evidences+predictions
	}
	return float64(right) >= leastRight*float64(all), nil
}

func one(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func tryEvidence(f exact.Family, seed uint64) (t evidenceTrial, err error) {
	r := rng.New(seed, dataStream)
	model, _ := f.Draw(r)
	truth := f.Solve(model.Observed, r)
	res, err := fit(model, named("surrogate"), seed)
	if err != nil {
		return t, err
	}
	// A comparison takes two, and each one's evidence is its own. The rival is the cheapest that will do.
	c, err := weigh(seed, chain.Candidate{Model: model, Simulations: res.Kept()}, impossibleRival(model))
	if err != nil {
		return t, err
	}
	t.miss, t.stated = c.Models[0].LogEvidence-truth.LogEvidence, c.Models[0].StandardError
	for k, p := range res.Predictions {
		t.shift, t.stretch = max(t.shift, math.Abs(p.Mean-truth.Means[k])/truth.SDs[k]), max(t.stretch, math.Abs(p.SD/truth.SDs[k]-1))
	}
	codes := slices.DeleteFunc(slices.Concat(res.WarningCodes, c.WarningCodes), func(code string) bool { return code == "impossible-data" })
	t.warned = len(codes) > 0
	if *verbose {
		log.Printf("%s, seed %d: %+v %q, by %.0f effective draws; data %.3g", f.Name, seed, t, codes, truth.EffectiveDraws, model.Observed)
	}
	return t, nil
}

// impossibleRival has simulations that are all far from the data, so that nothing is learnt from them.
func impossibleRival(model sim.Model) chain.Candidate {
	const rows, far = 100, -1e9
	b := sim.Batch{Theta: make([]float64, rows*len(model.Names)), Summaries: slices.Repeat([]float64{far}, rows*len(model.Observed))}
	r := rng.New(0, 0)
	for theta := range slices.Chunk(b.Theta, len(model.Names)) {
		model.Prior.Sample(theta, r)
	}
	return chain.Candidate{Model: model, Simulations: b}
}

func weigh(seed uint64, candidates ...chain.Candidate) (*chain.Comparison, error) {
	return chain.Compare(context.Background(), candidates, chain.Settings{Seed: seed, Workers: 1})
}

// checkForecasts counts how often a 90% interval holds the value that was hidden, on data sets from the prior.
func checkForecasts() (bool, error) {
	const least, most = 0.86, 0.94
	printHeader("model", "data sets", "90% intervals cover, for each summary", "all")
	passed := true
	for _, f := range exact.Families() {
		if len(chosen(cmp.Or(*onlyData, "autoregression,branching,growth"), f.Name)) == 0 {
			continue
		}
		trials, err := repeat(cmp.Or(*repeats, 200), func(seed uint64) ([]float64, error) { return tryForecast(f, seed) })
		if err != nil {
			return false, fmt.Errorf("%s: %w", f.Name, err)
		}
		shares := make([]float64, len(trials[0]))
		for _, covered := range trials {
			floats.AddScaled(shares, 1/float64(len(trials)), covered)
		}
		mean := stat.Mean(shares, nil)
		fmt.Printf("| %s | %d | %.3f | %.3f |\n", f.Name, len(trials), shares, mean)
		passed = passed && mean >= least && mean <= most
	}
	return passed, nil
}

// tryForecast gives 1 for each summary that is covered. A count at an end of its interval is covered
// in part, as far as its draws lie between the 5% and 95% ranks, so that an exact forecast covers 90%.
func tryForecast(f exact.Family, seed uint64) (covered []float64, err error) {
	model, hidden := f.Draw(rng.New(seed, dataStream))
	res, err := fit(model, named("surrogate"), seed)
	if err != nil {
		return nil, err
	}
	for k, draws := range res.Chains[0].Predictions {
		share := func(holds func(x float64) bool) float64 { return flat.Share(floats.Count(holds, draws), len(draws)) }
		below, upTo := share(func(x float64) bool { return x < hidden[k] }), share(func(x float64) bool { return x <= hidden[k] })
		if below == upTo {
			covered = append(covered, float64(one(below >= 0.05 && below <= 0.95)))
		} else {
			covered = append(covered, max(min(upTo, 0.95)-max(below, 0.05), 0)/(upTo-below))
		}
	}
	return covered, nil
}
