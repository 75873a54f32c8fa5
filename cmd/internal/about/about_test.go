package about

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/rng"
)

func TestBuiltInModelsAreDescribedAsTheyAre(t *testing.T) {
	for _, name := range job.Models() {
		for _, summaries := range []string{"log", "paper"} {
			source := job.Source{Model: name, Summaries: summaries}
			problem, err := source.Load()
			if err != nil {
				t.Fatal(err)
			}
			m, d := problem.Model, Describe(source, nil)
			if len(d.Priors) != len(m.Names) || len(d.Meanings) != len(m.Names) {
				t.Fatalf("%s: %d priors and %d meanings", name, len(d.Priors), len(d.Meanings))
			}
			for _, summary := range m.SummaryNames {
				if d.Summaries[summary] == "" {
					t.Errorf("%s: %s has no meaning", name, summary)
				}
			}
			for j, text := range d.Priors {
				draws, theta, r := make([]float64, 5000), make([]float64, len(m.Names)), rng.New(1, 1)
				low, high := math.Inf(1), math.Inf(-1)
				for i := range draws {
					m.Prior.Sample(theta, r)
					draws[i], low, high = theta[j], min(low, theta[j]), max(high, theta[j])
				}
				form, x, y := "uniform(%g, %g)", low, high
				if strings.HasPrefix(text, "normal") {
					form = "normal(mean %g, sd %g)"
					x, y = stat.MeanStdDev(draws, nil)
				}
				var a, b float64
				if _, err := fmt.Sscanf(strings.ReplaceAll(text, "−", "-"), form, &a, &b); err != nil || math.Abs(a-x) > 0.1 || math.Abs(b-y) > 0.1 {
					t.Errorf("%s: the prior of %s is given as %s, and its draws have %v and %v", name, m.Names[j], text, x, y)
				}
			}
		}
	}
}
