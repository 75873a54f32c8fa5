// Analysis goes from a file of prices to a report, with the public packages alone.
//
//	go run ./examples/analysis prices.csv run
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"slices"

	"github.com/nearlike/nearlike/calibrate"
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/report"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: analysis PRICES FOLDER")
	}
	ctx := context.Background()
	returns := must(series.ReadFile(os.Args[1], series.Options{Prices: true}))
	model := must(sim.GaussianSV(sim.LogSummaries).Model(returns.Values))
	first := must(chain.Run(ctx, model, chain.Surrogate{}, chain.Settings{Iterations: 2000, Seed: 1}))

	// Does the sampler find the truth in data that the model itself has made?
	check := must(calibrate.Run(ctx, model, chain.Surrogate{}, chain.Settings{Iterations: 400, Seed: 2}, calibrate.Options{Replicates: 20}))
	fmt.Println(check.Verdict)

	// A prior that expects long spells of volatility needs few new simulations.
	model.Prior = prior.Independent(prior.Beta(20, 1.5), prior.Normal(0, 1), prior.Normal(0, 1))
	second := must(chain.Run(ctx, model, chain.Surrogate{Reuse: first.Kept()}, chain.Settings{Iterations: 300, Seed: 3}))
	for j, p := range second.Parameters {
		fmt.Printf("%s: %.2f ± %.2f, and %.2f under the first prior\n", p.Name, p.Mean, p.SD, first.Parameters[j].Mean)
	}
	fmt.Println("warnings:", slices.Concat(returns.Warnings, first.Warnings, second.Warnings))

	run := must(report.NewRun(model, second))
	run.Data = returns
	if err := run.Save(os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
