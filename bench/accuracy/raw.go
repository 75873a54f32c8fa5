package main

import (
	"cmp"
	"fmt"
	"math"
	"os"

	"github.com/nearlike/nearlike/bench/internal/gauntlet"
	"github.com/nearlike/nearlike/chain"
)

// A rawRun is the surrogate's run on one problem whose summaries are raw data.
type rawRun struct {
	// right has every mean within 0.25 sd and every sd within 25%. far is beyond 0.5 sd or a factor of 1.5.
	right, far bool
	warned     bool
}

func runRaw(family string, seed uint64) (rawRun, error) {
	p := gauntlet.NewRaw(family, seed)
	res, err := fit(p.Model, method{sampler: chain.Surrogate{}}, seed)
	if err != nil {
		return rawRun{}, fmt.Errorf("%s %d: %w", family, seed, err)
	}
	shift, stretch := p.Misses(res.Chains[0].Theta)
	if *verbose {
		fmt.Fprintf(os.Stderr, "%s %d p=%d mean %.2f sd %.2f [%s] %q\n", family, seed, len(p.Model.Observed), shift, stretch, res.Surrogate, res.WarningCodes)
	}
	return rawRun{
		right:  shift <= 0.25 && math.Abs(stretch-1) <= 0.25,
		far:    shift > 0.5 || max(stretch, 1/stretch) > 1.5,
		warned: len(res.Warnings) > 0,
	}, nil
}

// A rawTally counts runs.
type rawTally struct{ runs, right, rightWarned, far, farSilent int }

func (t *rawTally) add(runs []rawRun) {
	count := func(n *int, holds bool) {
		if holds {
			*n++
		}
	}
	for _, r := range runs {
		t.runs++
		count(&t.right, r.right)
		count(&t.rightWarned, r.right && r.warned)
		count(&t.far, r.far)
		count(&t.farSilent, r.far && !r.warned)
	}
}

func (t rawTally) print(name string) {
	fmt.Printf("| %s | %d | %d | %d | %d | %d |\n", name, t.runs, t.right, t.far, t.farSilent, t.rightWarned)
}

// checkRaw reports the families that were held out of all tuning apart from the others.
func checkRaw() (bool, error) {
	printHeader("family", "problems", "right", "far off", "far off and silent", "right runs that warn")
	passed := true
	for _, group := range []struct {
		name    string
		heldOut bool
	}{{"all used in tuning", false}, {"all held out", true}} {
		var total rawTally
		for _, family := range chosen(*onlyData, gauntlet.RawFamilies(group.heldOut)...) {
			runs, err := repeat(cmp.Or(*repeats, 10), func(seed uint64) (rawRun, error) { return runRaw(family, seed) })
			if err != nil {
				return false, err
			}
			var own rawTally
			own.add(runs)
			own.print(family)
			total.add(runs)
		}
		total.print(group.name)
		passed = passed && percent(total.farSilent, total.runs) <= 2 && percent(total.rightWarned, total.right) <= 10
	}
	return passed, nil
}
