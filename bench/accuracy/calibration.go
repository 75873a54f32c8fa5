package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/nearlike/nearlike/internal/calibration"
	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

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
			trials, err := repeat(cmp.Or(*repeats, 200), func(seed uint64) (calibration.Trial, error) { return calibrate(family, sampler, seed) })
			if err != nil {
				return false, err
			}
			total := len(trials)
			trials = slices.DeleteFunc(trials, func(t calibration.Trial) bool { return t.Ranks == nil })
			if len(trials) == 0 {
				return false, fmt.Errorf("every run of %s on %s failed", sampler, name)
			}
			coverage, uniformity := judgeRanks(trials)
			failed := total - len(trials)
			quiet := slices.DeleteFunc(slices.Clone(trials), func(t calibration.Trial) bool { return len(t.Warnings) > 0 })
			if len(quiet) == 0 {
				return false, fmt.Errorf("every run of %s on %s warned", sampler, name)
			}
			trusted, _ := judgeRanks(quiet)
			fmt.Printf("| %s | %s | %s | %s | %d | %s | %d |\n", name, sampler, list(coverage), list(uniformity), len(trials)-len(quiet), list(trusted), failed)
			// Much of Ricker's prior gives a series of zeros, so there a run of AABC or ABSL may warn instead.
			if name == "ricker" && sampler != "surrogate" {
				passed = passed && slices.Min(trusted) >= 0.85
			} else {
				passed = passed && failed == 0 && slices.Min(coverage) >= 0.85 && slices.Max(coverage) <= 0.96
			}
		}
	}
	return passed, nil
}

func calibrate(family sim.Family, sampler string, seed uint64) (calibration.Trial, error) {
	stream := rng.New(seed, 1<<62) // apart from the run's own streams
	truth, n := family.Truth()
	model, err := calibration.ModelAt(family, truth, n, stream)
	if err != nil {
		return calibration.Trial{}, err
	}
	model.Prior.Sample(truth, stream)
	if model, err = calibration.ModelAt(family, truth, n, stream); err != nil {
		fmt.Fprintf(os.Stderr, "θ = %.3g: %v\n", truth, err)
		return calibration.Trial{}, nil
	}
	res, err := fit(model, job.Sampling{Sampler: sampler}, seed)
	if err != nil {
		fmt.Fprintf(os.Stderr, "θ = %.3g: %v\n", truth, err)
		return calibration.Trial{}, nil
	}
	t := calibration.NewTrial(res, truth, stream)
	if *verbose {
		fmt.Fprintf(os.Stderr, "%d %s θ = %.2f, ranks %.3f %q\n", seed, sampler, truth, t.Ranks, res.Warnings)
	}
	return t, nil
}

// judgeRanks returns, for each parameter, the coverage of the central 90% interval
// and the p-value of a χ² test of the ranks in ten bins.
func judgeRanks(trials []calibration.Trial) (coverage, uniformity []float64) {
	parameters, _ := calibration.Judge(trials)
	for _, judged := range parameters {
		coverage, uniformity = append(coverage, judged.Coverage), append(uniformity, judged.Uniformity)
	}
	return coverage, uniformity
}
