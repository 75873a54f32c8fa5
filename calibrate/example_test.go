package calibrate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nearlike/nearlike/calibrate"
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func ExampleRun() {
	// Fifty waiting times had a mean of 0.5.
	model := sim.Model{
		Name:     "waiting times",
		Names:    []string{"rate"},
		Prior:    prior.Independent(prior.LogUniform(0.1, 10)),
		Observed: []float64{0.5},
		New: sim.Func(func(summaries, theta []float64, r *rng.Stream) error {
			sum := 0.0
			for range 50 {
				sum += r.Exponential() / theta[0]
			}
			summaries[0] = sum / 50
			return nil
		}),
	}
	check, err := calibrate.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{Iterations: 300, Seed: 1}, calibrate.Options{Replicates: 30})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(check.Verdict)
	// Output: Passed: the posteriors hold the true values as often as they should. With 30 data sets, a coverage is known to about ±11 points.
}
