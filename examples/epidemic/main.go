// Epidemic fits a chain-binomial SIR model to simulated outbreaks of influenza in
// 1,000 schools. It shows a simulator that draws many counts at once.
//
//	go run ./examples/epidemic
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
)

const schools = 1000

// truth holds the daily rates of infection and of recovery.
var truth = []float64{1.7, 0.45}

func main() {
	observed := make([]float64, len(reportDays))
	err := newOutbreaks(schools).Simulate(observed, truth, rng.New(1, 0))
	if err != nil {
		log.Fatal(err)
	}
	res, err := chain.Run(context.Background(), newModel(schools, observed), chain.Surrogate{}, chain.Settings{Seed: 2, MaxSimulations: 3000})
	if err != nil {
		log.Fatal(err)
	}
	for i, p := range res.Parameters {
		fmt.Printf("%s %.3f, 95%% interval %.3f to %.3f, truth %v\n", p.Name, p.Mean, p.Lower, p.Upper, truth[i])
	}
	for _, warning := range res.Warnings {
		fmt.Println("warning:", warning)
	}
}
