// Gandk fits the g-and-k distribution, which has a quantile function but no
// density in closed form, to a sample drawn from it. It shows a simulator that
// keeps scratch space.
//
//	go run ./examples/gandk
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
)

var truth = []float64{3, 1, 2, 0.5}

func fit(sampleSize, iterations int) (*chain.Result, error) {
	source := sampler{make([]float64, sampleSize)}
	model := newModel(source.draw(truth, rng.New(1, 0)))
	return chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{Iterations: iterations, Seed: 2})
}

func main() {
	res, err := fit(1000, 10_000)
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
