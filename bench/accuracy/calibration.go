package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A trial is one fit to data from the prior.
type trial struct {
	ranks  []float64 // the share of draws below each true value; nil if the run failed
	warned bool
}

// checkCalibration is simulation-based calibration: if θ comes from the prior and the
// data from θ, a right posterior gives θ a uniform rank.
func checkCalibration() (bool, error) {
	printHeader("model", "sampler", "coverage of 90% intervals", "p-value of uniform ranks", "runs with a warning", "coverage of the others", "failed runs")
	passed := true
	for _, name := range chosen(cmp.Or(*onlyData, "ma2,svg,ricker"), "ma2", "svg", "svs", "ricker") {
		family, err := job.Family(name, "")
		if err != nil {
			return false, err
		}
		for _, sampler := range recyclers() {
			trials, err := repeat(cmp.Or(*repeats, 200), func(seed uint64) (trial, error) { return calibrate(family, sampler, seed) })
			if err != nil {
				return false, err
			}
			total := len(trials)
			trials = slices.DeleteFunc(trials, func(t trial) bool { return t.ranks == nil })
			if len(trials) == 0 {
				return false, fmt.Errorf("every run of %s on %s failed", sampler, name)
			}
			coverage, uniformity := judgeRanks(trials)
			failed := total - len(trials)
			quiet := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.warned })
			if len(quiet) == 0 {
				return false, fmt.Errorf("every run of %s on %s warned", sampler, name)
			}
			trusted, _ := judgeRanks(quiet)
			fmt.Printf("| %s | %s | %s | %s | %d | %s | %d |\n", name, sampler, list(coverage), list(uniformity), len(trials)-len(quiet), list(trusted), failed)
			// Much of Ricker's prior gives a series of zeros, so there a run may warn instead.
			if name == "ricker" {
				passed = passed && slices.Min(trusted) >= 0.85
			} else {
				passed = passed && failed == 0 && slices.Min(coverage) >= 0.85 && slices.Max(coverage) <= 0.96
			}
		}
	}
	return passed, nil
}

func calibrate(family sim.Family, sampler string, seed uint64) (trial, error) {
	stream := rng.New(seed, 1<<62) // apart from the run's own streams
	modelAt := func(theta []float64) (sim.Model, error) {
		_, n := family.Truth()
		y, err := family.Series(theta, n, stream)
		if err != nil {
			return sim.Model{}, err
		}
		return family.Model(y)
	}
	truth, _ := family.Truth()
	model, err := modelAt(truth)
	if err != nil {
		return trial{}, err
	}
	model.Prior.Sample(truth, stream)
	if model, err = modelAt(truth); err != nil {
		fmt.Fprintf(os.Stderr, "θ = %.3g: %v\n", truth, err)
		return trial{}, nil
	}
	res, err := fit(model, job.Sampling{Sampler: sampler}, seed)
	if err != nil {
		fmt.Fprintf(os.Stderr, "θ = %.3g: %v\n", truth, err)
		return trial{}, nil
	}
	t := trial{warned: len(res.Warnings) > 0}
	for j, draws := range res.Chains[0].Theta {
		below := 0
		for _, x := range draws {
			if x < truth[j] {
				below++
			}
		}
		t.ranks = append(t.ranks, float64(below)/float64(len(draws)))
	}
	if *verbose {
		fmt.Fprintf(os.Stderr, "%d %s θ = %.2f, ranks %.3f %q\n", seed, sampler, truth, t.ranks, res.Warnings)
	}
	return t, nil
}

// judgeRanks returns, for each parameter, the coverage of the central 90% interval
// and the p-value of a χ² test of the ranks in ten bins.
func judgeRanks(trials []trial) (coverage, uniformity []float64) {
	const bins = 10
	n := float64(len(trials))
	for j := range trials[0].ranks {
		var counts [bins]float64
		covered, chiSquare := 0.0, 0.0
		for _, t := range trials {
			counts[min(int(t.ranks[j]*bins), bins-1)]++
			if t.ranks[j] >= 0.05 && t.ranks[j] <= 0.95 {
				covered++
			}
		}
		for _, count := range counts {
			chiSquare += (count - n/bins) * (count - n/bins) / (n / bins)
		}
		coverage, uniformity = append(coverage, covered/n), append(uniformity, distuv.ChiSquared{K: bins - 1}.Survival(chiSquare))
	}
	return coverage, uniformity
}
