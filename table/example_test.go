package table_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/table"
)

// The mean of 50 waiting times was 0.5 at one counter, and 0.25 at another. What are their rates?
func Example() {
	rate, mean := table.Column{Name: "rate"}, table.Column{Name: "mean"}
	r := rng.New(1, 0)
	for range 5000 {
		x, sum := 10*r.Uniform(), 0.0
		for range 50 {
			sum += r.Exponential() / x
		}
		rate.Values, mean.Values = append(rate.Values, x), append(mean.Values, sum/50)
	}

	fitter, err := table.NewFitter(context.Background(), []table.Column{rate}, []table.Column{mean}, table.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, observed := range []float64{0.5, 0.25} {
		posterior, err := fitter.Fit([]float64{observed})
		if err != nil {
			log.Fatal(err)
		}
		p := posterior.Parameters[0]
		fmt.Printf("%s %.0f ± %.1f, warnings %q\n", p.Name, p.Mean, p.SD, posterior.Warnings)
	}
	// Output:
	// rate 2 ± 0.3, warnings []
	// rate 4 ± 0.6, warnings []
}

func ExampleSimulate() {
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
	parameters, summaries, err := table.Simulate(context.Background(), model, 2000, table.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(parameters[0].Name, summaries[0].Name, len(summaries[0].Values))
	// Output: rate s1 2000
}
