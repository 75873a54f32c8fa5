// Blowfly fits the model of Wood (2010) to counts of adult flies, taken every
// other day as in Nicholson's experiments. It shows a simulator built on gonum's
// distributions, and data from a file.
//
//	go run ./examples/blowfly -column pop counts.csv
//
// Nicholson's counts are the data set blowfly of the R package gamair.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"slices"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/series"
)

func main() {
	log.SetFlags(0)
	column := flag.String("column", "pop", "the `name` of the column of counts")
	iterations := flag.Int("iterations", 10_000, "the number of simulations")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: blowfly [-column NAME] [-iterations N] FILE")
	}
	counts, err := series.ReadFile(flag.Arg(0), series.Options{Column: *column, Counts: true})
	if err != nil {
		log.Fatal(err)
	}
	res, err := fit(counts.Values, *iterations)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range res.Parameters {
		fmt.Printf("%-13s %6.2f, 95%% interval %6.2f to %6.2f\n", p.Name, p.Mean, p.Lower, p.Upper)
	}
	for _, warning := range slices.Concat(counts.Warnings, res.Warnings) {
		fmt.Println("warning:", warning)
	}
}

func fit(counts []float64, iterations int) (*chain.Result, error) {
	model, err := newModel(counts)
	if err != nil {
		return nil, err
	}
	return chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{Iterations: iterations, Seed: 1})
}
