// Volatility fits α-stable stochastic volatility to simulated returns. The model is the
// built-in svs, written out to show a fast simulator of a long series.
//
//	go run ./examples/volatility
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// days is nine years of trading.
const days = 2262

var truth = []float64{0.95, -2, -1, 1.8}

func main() {
	returns, err := sim.StableSV(sim.LogSummaries).Series(truth, days, rng.New(1, 0))
	if err != nil {
		log.Fatal(err)
	}
	res, err := chain.Run(context.Background(), newModel(returns), chain.ABSL{}, chain.Settings{Refine: true, Seed: 2})
	if err != nil {
		log.Fatal(err)
	}
	for i, p := range res.Parameters {
		fmt.Printf("%s %.2f, 95%% interval %.2f to %.2f, truth %v\n", p.Name, p.Mean, p.Lower, p.Upper, truth[i])
	}
	for _, warning := range res.Warnings {
		fmt.Println("warning:", warning)
	}
}
