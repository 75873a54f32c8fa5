package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/nearlike/nearlike/bench/internal/gauntlet"
)

// A bout is one sampler's run on one problem of the gauntlet.
type bout struct {
	parameters int
	worst      float64 // the largest error of a marginal distribution function
	warned     bool
	failed     bool
}

func fight(seed uint64, m method) bout {
	p := gauntlet.New(seed)
	b := bout{parameters: len(p.Model.Names)}
	res, err := fit(p.Model, m, seed)
	if b.failed = err != nil; b.failed {
		fmt.Fprintf(os.Stderr, "%d %T %q: %v\n", seed, m.sampler, p.Blocks, err)
		return b
	}
	gaps := p.Errors(res.Chains[0].Theta)
	b.worst, b.warned = slices.Max(gaps), len(res.Warnings) > 0
	if *verbose {
		fmt.Fprintf(os.Stderr, "%d %s %.3f q=%d p=%d %q %.2f %q\n", seed, res.Sampler, b.worst, b.parameters, len(p.Model.Observed), p.Blocks, gaps, res.Warnings)
	}
	return b
}

// A tally counts bouts. A run that ends in an error is neither right nor wrong.
type tally struct{ runs, failed, right, rightWarned, wrong, wrongSilent, small, smallRight int }

func count(bouts []bout) (t tally) {
	add := func(n *int, holds bool) {
		if holds {
			*n++
		}
	}
	for _, b := range bouts {
		right, wrong := !b.failed && b.worst <= gauntlet.Right, !b.failed && b.worst > gauntlet.Wrong
		t.runs++
		add(&t.failed, b.failed)
		add(&t.right, right)
		add(&t.rightWarned, right && b.warned)
		add(&t.wrong, wrong)
		add(&t.wrongSilent, wrong && !b.warned)
		add(&t.small, b.parameters <= 4)
		add(&t.smallRight, b.parameters <= 4 && right)
	}
	return t
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

func checkGauntlet() (bool, error) {
	printHeader("sampler", "problems", "right", "right, up to 4 parameters", "wrong", "wrong and silent", "right runs that warn", "errors")
	passed := true
	for _, sampler := range recyclers() {
		bouts, err := repeat(cmp.Or(*repeats, 500), func(seed uint64) (bout, error) { return fight(seed, named(sampler)), nil })
		if err != nil {
			return false, err
		}
		t := count(bouts)
		small, silent, alarms := percent(t.smallRight, t.small), percent(t.wrongSilent, t.runs), percent(t.rightWarned, t.right)
		fmt.Printf("| %s | %d | %.1f%% | %.1f%% | %.1f%% | %.1f%% | %.1f%% | %d |\n", sampler, t.runs, percent(t.right, t.runs), small, percent(t.wrong, t.runs), silent, alarms, t.failed)
		passed = passed && silent <= 1 && alarms <= 10 && (small >= 90 || sampler != "aabc-u" || *budget > 0)
	}
	return passed, nil
}
