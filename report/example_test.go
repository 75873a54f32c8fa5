package report_test

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"os"
	"strings"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/report"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func ExampleSave() {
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
	result, err := chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{Iterations: 1000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}

	dir, err := os.MkdirTemp("", "run")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := report.Save(dir, model, result); err != nil {
		log.Fatal(err)
	}
	fmt.Println(fs.Glob(os.DirFS(dir), "*"))
	// Output: [chain-1.csv plots.json report.html summary.json] <nil>
}

func ExampleWriteComparison() {
	// This is what chain.Compare returns.
	comparison := &chain.Comparison{Models: []chain.Evidence{
		{Name: "sir", LogEvidence: -64.4, StandardError: 0.2, Probability: 0.12},
		{Name: "seir", LogEvidence: -62.4, StandardError: 0.2, Probability: 0.88},
	}}
	var page strings.Builder
	if err := report.WriteComparison(&page, comparison); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(page.String(), "<h1>Comparison of sir, seir</h1>"))
	// Output: true
}
