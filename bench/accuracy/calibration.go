package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/nearlike/nearlike/bench/internal/problems"
	"github.com/nearlike/nearlike/calibrate"
	"github.com/nearlike/nearlike/internal/num/ranks"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// checkCalibration is simulation-based calibration: if θ comes from the prior and the
// data from θ, a right posterior gives θ a uniform rank.
func checkCalibration() (bool, error) {
	printHeader("model", "sampler", "coverage of 90% intervals", "p-value of uniform ranks", "runs with a warning", "coverage of the others", "failed runs")
	passed := true
	for _, name := range chosen(cmp.Or(*onlyData, "ma2,svg,ricker"), problems.Models()...) {
		for _, sampler := range recyclers() {
			check, err := calibrateOn(name, named(sampler))
			if err != nil {
				return false, err
			}
			if check.Warned+check.Failed == len(check.Trials) {
				return false, fmt.Errorf("every run of %s on %s warned", sampler, name)
			}
			var coverage, uniformity, trusted []float64
			for j, p := range check.Parameters {
				var all, quiet []float64
				for _, t := range check.Trials {
					if t.Err == nil {
						all = append(all, t.Ranks[j])
					}
					if t.Err == nil && len(t.Warnings) == 0 {
						quiet = append(quiet, t.Ranks[j])
					}
				}
				coverage, uniformity, trusted = append(coverage, p.Coverage90), append(uniformity, ranks.Uniformity(all)), append(trusted, ranks.Coverage90(quiet))
			}
			fmt.Printf("| %s | %s | %s | %s | %d | %s | %d |\n", name, sampler, list(coverage), list(uniformity), check.Warned, list(trusted), check.Failed)
			// Much of Ricker's prior gives a series of zeros, so there a run of AABC or ABSL may warn instead.
			if name == "ricker" && sampler != "surrogate" {
				passed = passed && slices.Min(trusted) >= 0.85
			} else {
				passed = passed && check.Failed == 0 && slices.Min(coverage) >= 0.85 && slices.Max(coverage) <= 0.96
			}
		}
	}
	return passed, nil
}

func calibrateOn(name string, m method) (*calibrate.Result, error) {
	model, errModel := problems.Example(name)
	family, errFamily := sim.FamilyNamed(name, sim.LogSummaries)
	if err := errors.Join(errModel, errFamily); err != nil {
		return nil, err
	}
	_, n := family.Truth()
	check, err := calibrate.Run(context.Background(), model, m.sampler, m.flagged(*firstSeed), calibrate.Options{
		Replicates: cmp.Or(*repeats, 200),
		ModelAt: func(theta []float64, r *rng.Stream) (sim.Model, error) {
			y, err := family.Series(theta, n, r)
			if err != nil {
				return sim.Model{}, err
			}
			return family.Model(y)
		},
	})
	if err == nil && *verbose {
		for _, t := range check.Trials {
			fmt.Fprintf(os.Stderr, "θ = %.2f, ranks %.3f %q %v\n", t.Truth, t.Ranks, t.WarningCodes, t.Err)
		}
	}
	return check, err
}
