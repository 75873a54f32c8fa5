// Trials fits independent trials from models whose density is known, and compares each
// posterior with a long Metropolis-Hastings chain on that density. A fit is right if every mean is
// within 0.3 sd, and every sd within 20%.
//
// With -draws it also writes both sets of draws, for bench/sbibm/c2st.py to score.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

var (
	only        = flag.String("problem", "", "run these problems only, separated by commas")
	rows        = flag.Int("rows", 300, "trials in a data set")
	seeds       = flag.Int("seeds", 10, "data sets of each problem")
	simulations = flag.Int("simulations", 0, "the budget, if not the default")
	timeOnly    = flag.Bool("time", false, "make no exact chain, and print only the time")
	verbose     = flag.Bool("v", false, "describe each run on standard error")
	drawsDir    = flag.String("draws", "", "a folder for the draws")
)

func main() {
	flag.Parse()
	fmt.Println("| problem | held out | right | warned | wrong in silence | median worst mean, sd | worst sd, ratio | error / mcse | seconds besides simulating |\n|---|---|---|---|---|---|---|---|---|")
	for _, p := range problems {
		if *only == "" || slices.Contains(strings.Split(*only, ","), p.name) {
			if err := study(p); err != nil {
				log.Fatal(err)
			}
		}
	}
}

func study(p problem) error {
	var shifts, seconds, scores []float64
	right, warned, silent, worstRatio := 0, 0, 0, 1.0
	for seed := range uint64(*seeds) {
		model, exact := p.model(*rows, rng.New(seed, 1<<40))
		got, err := chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{MaxSimulations: *simulations, Seed: seed, Workers: 1})
		if err != nil {
			return err
		}
		seconds = append(seconds, (got.Timing.Total - got.Timing.Simulate).Seconds())
		if *timeOnly {
			fmt.Printf("%s: %.2f s, %q\n", p.name, seconds[seed], got.WarningCodes)
			continue
		}
		want, err := chain.Run(context.Background(), exact, chain.Exact{}, chain.Settings{Iterations: max(20_000, 10_000_000 / *rows), Seed: seed, Workers: 1})
		if err != nil {
			return err
		}
		shift, ratio := 0.0, 1.0
		for j, g := range got.Parameters {
			w := want.Parameters[j]
			shift = max(shift, math.Abs(g.Mean-w.Mean)/w.SD)
			ratio = furtherFromOne(ratio, g.SD/w.SD)
			scores = append(scores, (g.Mean-w.Mean)/math.Hypot(g.MCSE, w.MCSE))
		}
		if *verbose {
			fmt.Fprintf(os.Stderr, "%s, seed %d: a mean is off by %.2f sd, and an sd by a factor of %.2f; %s %q\n", p.name, seed, shift, ratio, got.Surrogate, got.WarningCodes)
		}
		shifts, worstRatio = append(shifts, shift), furtherFromOne(worstRatio, ratio)
		switch {
		case shift <= 0.3 && math.Abs(ratio-1) <= 0.2:
			right++
		case got.Warnings == nil:
			silent++
		}
		if got.Warnings != nil {
			warned++
		}
		if *drawsDir != "" {
			if err := writeDraws(filepath.Join(*drawsDir, fmt.Sprintf("%s-%d.csv", p.name, seed)), want.Chains[0], got.Chains[0]); err != nil {
				return err
			}
		}
	}
	if !*timeOnly {
		fmt.Printf("| %s | %t | %d of %d | %d | %d | %.2f | %.2f | %.2f | %.1f |\n", p.name, p.heldOut, right, *seeds, warned, silent,
			median(shifts), worstRatio, floats.Norm(scores, 2)/math.Sqrt(float64(len(scores))), median(seconds))
	}
	return nil
}

func median(x []float64) float64 { return flat.Sorted(x)[len(x)/2] }

func furtherFromOne(a, b float64) float64 {
	if math.Abs(b-1) > math.Abs(a-1) {
		return b
	}
	return a
}

// writeDraws thins the exact draws to the number of the others.
func writeDraws(path string, exact, learnt chain.Draws) error {
	var text []byte
	for _, draws := range []chain.Draws{exact, learnt} {
		for i := range learnt.Len() {
			for _, x := range draws.Theta {
				text = fmt.Appendf(text, "%g,", x[flat.Spaced(i, learnt.Len(), draws.Len())])
			}
			text[len(text)-1] = '\n'
		}
	}
	return os.WriteFile(path, text, 0o666)
}
