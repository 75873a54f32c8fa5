package chain_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Of 40 animals at each of three doses, 8, 21 and 33 responded.
func ExampleSurrogate_trials() {
	trials := sim.Trials{CovariateNames: []string{"dose"}}
	for level, responded := range []int{8, 21, 33} {
		for animal := range 40 {
			response := 0.0
			if animal < responded {
				response = 1
			}
			trials.Outcomes = append(trials.Outcomes, []float64{response})
			trials.Covariates = append(trials.Covariates, []float64{float64(level - 1)})
		}
	}
	model := sim.Model{
		Names: []string{"intercept", "slope"},
		Prior: prior.Independent(prior.Normal(0, 2), prior.Normal(0, 2)),
		New: sim.Func(func(outcomes, inputs []float64, r *rng.Stream) error {
			intercept, slope, dose := inputs[0], inputs[1], inputs[2]
			outcomes[0] = r.Binomial(1, 1/(1+math.Exp(-intercept-slope*dose)))
			return nil
		}),
	}.WithTrials(trials)

	res, err := chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{MaxSimulations: 20_000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the slope is above 0.5:", res.Parameters[1].Lower > 0.5)
	// Output: the slope is above 0.5: true
}
