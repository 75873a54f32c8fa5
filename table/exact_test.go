package table

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/rng"
)

var seed = flag.Uint64("seed", 1, "seed of the statistical tests, which must pass with any")

// A problem has independent parameters, each with summaries of its own, so that
// the exact posterior is a quadrature in one dimension.
type problem struct {
	parameters, each, noise int
	prior                   func(p float64) float64 // the quantile function
	simulate                func(theta float64, r *rng.Stream) float64
	logDensity              func(s, theta float64) float64
}

func normalNoise(sd float64) (func(float64, *rng.Stream) float64, func(s, theta float64) float64) {
	return func(theta float64, r *rng.Stream) float64 { return theta + sd*r.Normal() },
		func(s, theta float64) float64 { return -(s - theta) * (s - theta) / (2 * sd * sd) }
}

func (p problem) row(r *rng.Stream) (theta, summaries []float64) {
	for range p.parameters {
		x := p.prior(r.Uniform())
		theta = append(theta, x)
		for range p.each {
			summaries = append(summaries, p.simulate(x, r))
		}
	}
	for j := range p.noise {
		summaries = append(summaries, []float64{r.Normal(), 1e6 * r.Exponential(), r.Normal() / r.Normal()}[j%3])
	}
	return theta, summaries
}

func appendRow(columns []Column, prefix string, row []float64) []Column {
	for j, x := range row {
		if j == len(columns) {
			columns = append(columns, Column{Name: fmt.Sprint(prefix, j+1)})
		}
		columns[j].Values = append(columns[j].Values, x)
	}
	return columns
}

func (p problem) table(rows int, r *rng.Stream) (parameters, summaries []Column) {
	for range rows {
		theta, s := p.row(r)
		parameters, summaries = appendRow(parameters, "theta", theta), appendRow(summaries, "s", s)
	}
	return parameters, summaries
}

// posterior takes one parameter's summaries, and returns weights for the grid.
func (p problem) posterior(grid, summaries []float64) []float64 {
	weights := make([]float64, len(grid))
	for i, theta := range grid {
		for _, s := range summaries {
			weights[i] += p.logDensity(s, theta)
		}
	}
	return softmax(weights, 1)
}

func problems() map[string]problem {
	normal, uniform := distuv.UnitNormal.Quantile, func(p float64) float64 { return 10 * p }
	wide, wideDensity := normalNoise(1)
	sharp, sharpDensity := normalNoise(0.01)
	return map[string]problem{
		"190 of 200 summaries are noise": {2, 5, 190, normal, wide, wideDensity},
		"bounds":                         {4, 1, 0, uniform, wide, wideDensity},
		"sharp":                          {2, 1, 10, uniform, sharp, sharpDensity},
		"counts over three decades": {2, 4, 20, func(p float64) float64 { return math.Pow(10, 3*p-0.5) },
			func(rate float64, r *rng.Stream) float64 { return distuv.Poisson{Lambda: rate, Src: r}.Rand() },
			func(s, rate float64) float64 { return s*math.Log(rate) - rate }},
		"a spread": {1, 6, 20, func(p float64) float64 { return 0.5 + 2*p },
			func(sd float64, r *rng.Stream) float64 { return sd * r.Normal() },
			func(s, sd float64) float64 { return -s*s/(2*sd*sd) - math.Log(sd) }},
		"two modes": {1, 1, 3, normal,
			func(theta float64, r *rng.Stream) float64 { return theta*theta + 0.2*r.Normal() },
			func(s, theta float64) float64 { return -(s - theta*theta) * (s - theta*theta) / 0.08 }},
		"integers": {2, 1, 0, func(p float64) float64 { return math.Floor(6 * p) }, wide, wideDensity},
	}
}

func TestAutoFindsExactPosteriors(t *testing.T) {
	for name, p := range problems() {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "bounds" {
				t.Skip("learns from a long table")
			}
			r := rng.New(*seed, 7)
			parameters, summaries := p.table(10_000, r)
			f, err := NewFitter(t.Context(), parameters, summaries, Settings{Seed: *seed})
			if err != nil {
				t.Fatal(err)
			}
			grid := make([]float64, 6000)
			for i := range grid {
				grid[i] = p.prior((float64(i) + 0.5) / float64(len(grid)))
			}
			var meanErrors, sdErrors, shapeErrors []float64
			const dataSets = 60
			warned := 0
			for range dataSets {
				_, observed := p.row(r)
				post, err := f.Fit(observed)
				if err != nil {
					t.Fatal(err)
				}
				warned += min(1, len(post.Warnings))
				for j, got := range post.Parameters {
					weights := p.posterior(grid, observed[j*p.each:(j+1)*p.each])
					mean, sd := stat.PopMeanStdDev(grid, weights)
					meanErrors, sdErrors = append(meanErrors, math.Abs(got.Mean-mean)/sd), append(sdErrors, math.Abs(math.Log(got.SD/sd)))
					draws, drawWeights := slices.Clone(post.Draws[j]), slices.Clone(post.Weights)
					stat.SortWeighted(draws, drawWeights)
					shapeErrors = append(shapeErrors, stat.KolmogorovSmirnov(grid, weights, draws, drawWeights))
					if values := parameters[j].Values; draws[0] < floats.Min(values) || draws[len(draws)-1] > floats.Max(values) || allWhole(values) != allWhole(draws) {
						t.Fatalf("draws from %v to %v are not like the table's values", draws[0], draws[len(draws)-1])
					}
				}
			}
			mean, sd, shape := stat.Mean(meanErrors, nil), stat.Mean(sdErrors, nil), stat.Mean(shapeErrors, nil)
			t.Logf("means off by %.3f sd, sds by %.1f%%, distribution functions by %.3f; %d warned; coverage %.3f; %s", mean, 100*sd, shape, warned, f.Validation[0].Coverage90, f.Method)
			if mean > 0.15 || sd > 0.12 || shape > 0.13 || warned > dataSets/10 || f.Warnings != nil {
				t.Errorf("too far off, or warnings %q", f.Warnings)
			}
		})
	}
}

// The models differ in the mean or the spread of ten normal summaries.
var rivals = []struct {
	name     string
	mean, sd float64
}{{"plain", 0, 1}, {"shifted", 0.5, 1}, {"wide", 0, 1.4}}

func rivalRow(model, noise int, r *rng.Stream) (summaries []float64) {
	for range 10 {
		summaries = append(summaries, rivals[model].mean+rivals[model].sd*r.Normal())
	}
	for range noise {
		summaries = append(summaries, r.Normal())
	}
	return summaries
}

func TestChooserFindsExactProbabilities(t *testing.T) {
	for name, c := range map[string]struct {
		rows  [3]int
		noise int
	}{"190 of 200 summaries are noise": {[3]int{4000, 4000, 4000}, 190}, "unequal rows": {[3]int{12_000, 2000, 4000}, 0}} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && c.noise > 0 {
				t.Skip("learns from a wide table")
			}
			r := rng.New(*seed, 8)
			var models []string
			var summaries []Column
			for m, rows := range c.rows {
				for range rows {
					models, summaries = append(models, rivals[m].name), appendRow(summaries, "s", rivalRow(m, c.noise, r))
				}
			}
			ch, err := NewChooser(t.Context(), models, summaries, Settings{Seed: *seed})
			if err != nil {
				t.Fatal(err)
			}
			const dataSets = 900
			miss, leastError, warned := 0.0, 0.0, 0
			for i := range dataSets {
				observed, want := rivalRow(i%3, c.noise, r), make([]float64, 3)
				for m, rival := range rivals {
					for _, s := range observed[:10] {
						want[m] += distuv.Normal{Mu: rival.mean, Sigma: rival.sd}.LogProb(s)
					}
				}
				got, err := ch.Choose(observed)
				if err != nil {
					t.Fatal(err)
				}
				miss += floats.Distance(got.Probabilities, softmax(want, 1), 1) / 3 / dataSets
				leastError, warned = leastError+(1-floats.Max(want))/dataSets, warned+len(got.Warnings)
			}
			t.Logf("probabilities off by %.3f; error rate %.3f, and at best %.3f; %d warned", miss, ch.ErrorRate, leastError, warned)
			if miss > 0.04 || math.Abs(ch.ErrorRate-leastError) > 0.04 || warned > dataSets/20 || slices.Contains(ch.WarningCodes, "unequal-models") != (c.noise == 0) || len(ch.Warnings) > 1 {
				t.Errorf("too far off, or warnings %q", ch.Warnings)
			}
		})
	}
}

func allWhole(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != math.Trunc(v) })
}
