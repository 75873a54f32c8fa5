package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// inBed is the count of boys in bed with influenza on each day, at an English boarding school in 1978.
var inBed = []float64{3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4}

// influenza is the model of examples/influenza, fitted to so many days.
func influenza(latent bool, days int) sim.Model {
	m := sim.Model{Name: "sir", Names: []string{"beta", "gamma", "k"}, Observed: slices.Clone(inBed), AllowUnobserved: true, New: sim.Func(simulateSchool)}
	marginals := []prior.Marginal{prior.Uniform(0.5, 6), prior.Uniform(0.1, 1.5), prior.LogUniform(2, 200)}
	if latent {
		m.Name, m.Names, marginals = "seir", append(m.Names, "sigma"), append(marginals, prior.Uniform(0.3, 5))
	}
	m.Prior = prior.Independent(marginals...)
	m.Derived = []sim.Quantity{{Name: "R0", Value: func(theta []float64) float64 { return theta[0] / theta[1] }}}
	for day := days; day < len(inBed); day++ {
		m.Observed[day] = math.NaN()
	}
	return m
}

func simulateSchool(dst, theta []float64, r *rng.Stream) error {
	const boys, stepsADay, background = 763, 4, 0.1
	leave := func(n, rate float64) float64 { return r.Binomial(n, -math.Expm1(-rate/stepsADay)) }
	susceptible, exposed, infectious := boys-1.0, 0.0, 1.0
	for day := range dst {
		for range stepsADay {
			caught, recovered := leave(susceptible, theta[0]*infectious/boys), leave(infectious, theta[1])
			fellIll := caught
			if len(theta) > 3 {
				fellIll = leave(exposed, theta[3])
			}
			susceptible -= caught
			exposed += caught - fellIll
			infectious += fellIll - recovered
		}
		dst[day] = r.NegativeBinomial(infectious+background, theta[2])
	}
	return nil
}

// An interval holds 95%.
type interval struct{ lower, upper float64 }

func (i interval) String() string { return fmt.Sprintf("%.3g to %.3g", i.lower, i.upper) }

// The references are from importance sampling with a particle filter, at an effective size near 1,000.
var (
	referenceR0       = []interval{{3.03, 4.73}, {4.4, 11.5}}     // under SIR and SEIR
	referenceForecast = []interval{{99, 370}, {25, 238}, {0, 80}} // under SIR, from the first week
	forecastDays      = []int{8, 10, 14}
)

const referenceSEIR = 0.88

type influenzaTrial struct {
	r0, forecast []interval
	comparison   *chain.Comparison
	codes        []string
}

func checkInfluenza() (bool, error) {
	const leastRight = 0.8
	trials, err := repeat(cmp.Or(*repeats, 10), tryInfluenza)
	if err != nil {
		return false, err
	}
	printHeader("R0, SIR and SEIR", "log evidences", "P(SEIR)", "days 8, 10 and 14", "warnings")
	var right [3]int
	for _, t := range trials {
		sir, seir := t.comparison.Models[0], t.comparison.Models[1]
		fmt.Printf("| %v | %.2f ± %.2f, %.2f ± %.2f | %.2f | %v | %s |\n", t.r0, sir.LogEvidence, sir.StandardError, seir.LogEvidence, seir.StandardError, seir.Probability, t.forecast, t.codes)
		right[0] += one(slices.EqualFunc(t.r0, referenceR0, func(got, want interval) bool {
			return max(math.Abs(got.lower/want.lower-1), math.Abs(got.upper/want.upper-1)) <= 0.1
		}))
		right[1] += one(math.Abs(seir.Probability-referenceSEIR) <= 0.08)
		right[2] += one(slices.EqualFunc(t.forecast, referenceForecast, func(got, want interval) bool {
			return max(math.Abs(got.lower-want.lower), math.Abs(got.upper-want.upper)) <= (want.upper-want.lower)/5
		}))
	}
	fmt.Printf("\nOf %d seeds, R0 is right on %d, P(SEIR) on %d, and the forecast on %d.\n", len(trials), right[0], right[1], right[2])
	return float64(slices.Min(right[:])) >= leastRight*float64(len(trials)), nil
}

func tryInfluenza(seed uint64) (t influenzaTrial, err error) {
	const week = 7
	of := func(s diag.Summary) interval { return interval{s.Lower, s.Upper} }
	var candidates []chain.Candidate
	for _, latent := range []bool{false, true} {
		model := influenza(latent, len(inBed))
		res, err := fit(model, named("surrogate"), seed)
		if err != nil {
			return t, err
		}
		t.r0, t.codes = append(t.r0, of(res.Derived[0])), append(t.codes, res.WarningCodes...)
		candidates = append(candidates, chain.Candidate{Model: model, Simulations: res.Kept()})
	}
	t.comparison, err = weigh(seed, candidates...)
	if err != nil {
		return t, err
	}
	res, err := fit(influenza(false, week), named("surrogate"), seed)
	if err != nil {
		return t, err
	}
	for _, day := range forecastDays {
		t.forecast = append(t.forecast, of(res.Predictions[day-week-1]))
	}
	t.codes = slices.Concat(t.codes, t.comparison.WarningCodes, res.WarningCodes)
	return t, nil
}
