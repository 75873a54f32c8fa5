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

// Fifty waiting times had a mean of 0.5. What is their rate?
func Example() {
	model := sim.Model{
		Names:    []string{"rate"},
		Prior:    prior.Independent(prior.LogUniform(0.01, 100)),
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
	res, err := chain.Run(context.Background(), model, chain.AABC{}, chain.Settings{Iterations: 50_000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	rate := res.Parameters[0]
	fmt.Printf("rate %.1f ± %.1f, warnings %q\n", rate.Mean, rate.SD, res.Warnings)
	// Output: rate 2.0 ± 0.3, warnings []
}

// The paper's stochastic volatility model with α-stable errors.
func Example_stableVolatility() {
	family := sim.StableSV(sim.LogSummaries)
	truth, n := family.Truth()
	returns, err := family.Series(truth, n, rng.New(1, 0))
	if err != nil {
		log.Fatal(err)
	}
	model, err := family.Model(returns)
	if err != nil {
		log.Fatal(err)
	}
	res, err := chain.Run(context.Background(), model, chain.ABSL{}, chain.Settings{Iterations: 5000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Sampler, res.Simulations, res.Chains[0].Len())
	// Output: absl-u 5500 4000
}

// weeks is a model of three weekly counts, of which the last is still to come.
func weeks(rate prior.Marginal) sim.Model {
	return sim.Model{
		Names:           []string{"rate"},
		Prior:           prior.Independent(rate),
		Observed:        []float64{9, 12, math.NaN()},
		AllowUnobserved: true,
		Derived:         []sim.Quantity{{Name: "days_between", Value: func(theta []float64) float64 { return 7 / theta[0] }}},
		New: sim.Func(func(counts, theta []float64, r *rng.Stream) error {
			for week := range counts {
				counts[week] = r.Poisson(theta[0])
			}
			return nil
		}),
	}
}

// A summary that is NaN is predicted, and a derived quantity is computed at each draw.
func Example_forecast() {
	res, err := chain.Run(context.Background(), weeks(prior.Gamma(1, 0.1)), chain.Surrogate{}, chain.Settings{Iterations: 2000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("next week ± %.0f, %s %.1f\n", res.Predictions[0].SD, res.Derived[0].Name, res.Derived[0].Mean)
	// Output: next week ± 4, days_between 0.7
}

// Is the rate near 10, or could it be anything up to 100? The second model is then refitted under a third prior.
func ExampleCompare() {
	ctx, settings := context.Background(), chain.Settings{Iterations: 2000, Seed: 1}
	var candidates []chain.Candidate
	for _, model := range []sim.Model{weeks(prior.Gamma(100, 10)), weeks(prior.Uniform(0, 100))} {
		res, err := chain.Run(ctx, model, chain.Surrogate{}, settings)
		if err != nil {
			log.Fatal(err)
		}
		candidates = append(candidates, chain.Candidate{Model: model, Simulations: res.Kept()})
	}
	comparison, err := chain.Compare(ctx, candidates, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P(near 10) = %.1f\n", comparison.Models[0].Probability)

	refit, err := chain.Run(ctx, weeks(prior.Gamma(12, 1)), chain.Surrogate{Reuse: candidates[1].Simulations, ReuseOnly: true}, chain.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.0f, from %d new simulations\n", refit.Parameters[0].Mean, refit.Simulations)
	// Output:
	// P(near 10) = 0.9
	// rate 11, from 0 new simulations
}
