package main

import (
	"cmp"
	"fmt"
	"math"
	"os"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A run is right if every mean is within rightShift sds and every sd within a share rightWidth.
// It must warn if a mean is beyond farShift.
const rightShift, rightWidth, farShift = 0.3, 0.3, 0.6

// checkDowJones runs one fit at a time, so that its times can be trusted.
func checkDowJones() (bool, error) {
	ref, err := loadReference("dow-jones")
	if err != nil {
		return false, err
	}
	printHeader("sampler", "simulations", "seconds", "right", "worst mean in sd, median", "runs that warn", "far off in silence")
	passed, seeds := true, cmp.Or(*repeats, 20)
	for _, c := range []struct {
		sampler    string
		iterations int
		rightShare float64 // the least that passes
	}{{"aabc-u+refine", 0, 0.9}, {"absl-u+refine", 0, 0}, {"surrogate", 30_000, 0.8}, {"surrogate", 10_000, 0}, {"aabc-u", 0, 0}, {"absl-u", 0, 0}} {
		if len(chosen(*onlySampler, c.sampler)) == 0 {
			continue
		}
		m := named(c.sampler)
		m.settings.Iterations = c.iterations
		var seconds, shifts []float64
		simulations, right, warned, silent := 0, 0, 0, 0
		for i := range uint64(seeds) {
			res, err := fit(ref.model, m, *firstSeed+i)
			if err != nil {
				return false, err
			}
			shift, width := ref.GivenSummaries.errors(res)
			seconds, shifts, simulations = append(seconds, res.Timing.Total.Seconds()), append(shifts, shift), res.Simulations
			if shift <= rightShift && width <= rightWidth {
				right++
			}
			if res.Warnings != nil {
				warned++
			} else if shift > farShift {
				silent++
			}
			if *verbose {
				fmt.Fprintf(os.Stderr, "%s, seed %d: a mean is off by %.2f sd, and an sd by %.0f%% %q\n", c.sampler, *firstSeed+i, shift, 100*width, res.WarningCodes)
			}
		}
		fmt.Printf("| %s | %d | %.2f | %d of %d | %.2f | %d | %d |\n", c.sampler, simulations, flat.Sorted(seconds)[seeds/2], right, seeds, flat.Sorted(shifts)[seeds/2], warned, silent)
		passed = passed && silent == 0 && flat.Share(right, seeds) >= c.rightShare
	}
	return passed, nil
}

// errors are the largest of a mean, in sds, and of an sd, as a share.
func (want posterior) errors(res *chain.Result) (shift, width float64) {
	for j, p := range res.Parameters {
		shift = max(shift, math.Abs(p.Mean-want.Mean[j])/want.SD[j])
		width = max(width, math.Abs(p.SD/want.SD[j]-1))
	}
	return shift, width
}
