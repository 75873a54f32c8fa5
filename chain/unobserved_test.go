package chain_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

var nan = math.NaN()

// withGaps has the summaries of location(1) in the middle of others, which are twice θ and one that is often NaN.
func withGaps() sim.Model {
	m := with(location(1), func(dst, theta []float64, r *rng.Stream) error {
		dst[0], dst[1], dst[2] = 2*theta[0], theta[0]+r.Normal(), math.Log(theta[0])
		return nil
	})
	m.Observed, m.AllowUnobserved = []float64{nan, 1, nan}, true
	return m
}

func TestEverySamplerFitsAsIfUnobservedSummariesWereAbsent(t *testing.T) {
	each(t, append(allVariants(), variant{"surrogate", chain.Surrogate{}, 2400}), func(t *testing.T, v variant) {
		v = v.short()
		settings := chain.Settings{Iterations: v.iterations, Chains: 2}
		got, want := mustRun(t, withGaps(), v.sampler, settings), mustRun(t, location(1), v.sampler, settings)
		if !reflect.DeepEqual(got.Chains[1].Theta, want.Chains[1].Theta) || got.FailedSimulations > 0 {
			t.Errorf("got %+v with %d failures, want %+v", got.Parameters, got.FailedSimulations, want.Parameters)
		}
		if row := got.Predictive[0]; row[1] != want.Predictive[0][0] || !math.IsNaN(row[0]) {
			t.Errorf("a predictive simulation is %v, where the observed summary alone is %v", row, want.Predictive[0])
		}
		if predicts := v.name == "surrogate"; predicts != (len(got.Predictions) == 2) {
			t.Errorf("the predictions are %+v", got.Predictions)
		}
	})
}

func TestKeptSimulationsHaveTheirUnobservedSummaries(t *testing.T) {
	earlier := mustRun(t, withGaps(), chain.Surrogate{}, chain.Settings{Iterations: 100}).Kept()
	variants := []variant{{"aabc", chain.AABC{}, 600}, {"absl", chain.ABSL{Replicates: 2}, 600}, {"surrogate", chain.Surrogate{Reuse: earlier}, 100}}
	eachTuning(t, variants, func(t *testing.T, v variant, tuning chain.Tuning) {
		kept, err := keep(t, withGaps(), v.sampler, chain.Settings{Iterations: v.iterations, Chains: 2, Tuning: tuning})
		if err != nil || len(kept.Streams) < 2*v.iterations {
			t.Fatalf("got %d simulations, and %v", len(kept.Streams), err)
		}
		for i := range kept.Streams {
			if theta, summaries := kept.Row(i); summaries[0] != 2*theta[0] {
				t.Fatalf("simulation %d, at %v, has the summaries %v", i, theta, summaries)
			}
		}
	})
}

// walk has three steps of a random walk that starts at θ, and then a Poisson count whose mean is 4.
func walk(observed ...float64) sim.Model {
	m := modelOf(prior.Independent(prior.Normal(0, 1)), func(dst, theta []float64, r *rng.Stream) {
		dst[0] = theta[0] + r.Normal()
		dst[1] = dst[0] + r.Normal()
		dst[2] = dst[1] + r.Normal()
		dst[3] = r.Poisson(4)
	}, observed...)
	m.AllowUnobserved = true
	return m
}

func TestPredictionsAreGivenTheDataAndJointWithTheParameters(t *testing.T) {
	res := mustRun(t, walk(nan, 1.5, nan, nan), chain.Surrogate{}, chain.Settings{Iterations: 3000, Seed: statistical(t)})
	// Simulating afresh at the draws would give the third summary the mean 0.5 and the sd 1.9.
	for k, want := range []struct{ mean, sd float64 }{{1, math.Sqrt(2.0 / 3)}, {1.5, 1}, {4, 2}} {
		checkMoments(t, &chain.Result{Parameters: res.Predictions}, k, want.mean, want.sd, 0.1)
	}
	draws := res.Chains[0]
	const tolerance = 5 * 0.02 // the standard error of a correlation in 3,000 simulations
	if r := stat.Correlation(draws.Theta[0], draws.Predictions[0], nil); math.Abs(r-0.5) > tolerance {
		t.Errorf("θ and the first summary have the correlation %.2f, want 0.5", r)
	}
	if slices.ContainsFunc(draws.Predictions[2], func(x float64) bool { return x < 0 || x != math.Floor(x) }) {
		t.Error("the predictions of a count are not all counts")
	}
}

func TestALongSeriesIsForecastFromItsEndThoughThatSaysNothingOfTheParameters(t *testing.T) {
	const length, memory, last = 40, 0.8, 2.0
	model := modelOf(prior.Independent(prior.Normal(0, 1)), func(dst, theta []float64, r *rng.Stream) {
		dst[0], dst[1] = theta[0]+r.Normal(), r.Normal()
		for j := 2; j < length; j++ {
			dst[j] = memory*dst[j-1] + r.Normal()
		}
	}, append(make([]float64, length-2), last, nan)...)
	model.AllowUnobserved = true
	res := mustRun(t, model, chain.Surrogate{}, chain.Settings{Iterations: 1500, Seed: statistical(t)})
	checkMoments(t, &chain.Result{Parameters: res.Predictions}, 0, memory*last, 1, 0.1)
}

func TestPredictionsDependOnNeitherWorkersNorInterruptions(t *testing.T) {
	model, settings := walk(nan, 1.5, nan, nan), chain.Settings{Iterations: 300, Workers: 1}
	want := mustRun(t, model, chain.Surrogate{}, settings)
	settings = chain.Settings{Iterations: 150, BurnIn: want.BurnIn, Workers: 3, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	mustRun(t, model, chain.Surrogate{}, settings)
	settings.Iterations = 300
	got, err := chain.Resume(t.Context(), model, settings)
	if err != nil {
		t.Fatal(err)
	}
	checkSameDraws(t, got, want)
}

func TestASummaryThatIsOftenUndefinedIsPredictedWithAWarning(t *testing.T) {
	res := mustRun(t, withGaps(), chain.Surrogate{}, chain.Settings{Iterations: 500})
	if !slices.Contains(res.WarningCodes, "poor-prediction") {
		t.Errorf("the warnings are %q", res.Warnings)
	}
}

func TestNaNMustBeMeantAndSomethingObserved(t *testing.T) {
	unmeant, nothing, infinite := withGaps(), withGaps(), withGaps()
	unmeant.AllowUnobserved, nothing.Observed[1], infinite.Observed[0] = false, nan, math.Inf(1)
	for want, m := range map[string]sim.Model{"AllowUnobserved": unmeant, "nothing is observed": nothing, "must be finite": infinite} {
		if _, err := chain.Run(t.Context(), m, chain.Surrogate{}, chain.Settings{}); !errors.Is(err, chain.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}

func TestDerivedQuantitiesFollowTheDraws(t *testing.T) {
	model := location(0, 3)
	model.Derived = []sim.Quantity{
		{Name: "twice", Value: func(theta []float64) float64 { return 2 * theta[1] }},
		{Name: "root", Value: func(theta []float64) float64 { return math.Sqrt(theta[0]) }},
		{Name: "never", Value: func([]float64) float64 { return math.Inf(1) }},
	}
	res := mustRun(t, model, chain.AABC{}, chain.Settings{Iterations: 3000, Chains: 2})
	// Its error includes the noise of the history, as the parameter's does.
	if b, twice := res.Parameters[1], res.Derived[0]; math.Abs(twice.Mean/b.Mean-2) > 1e-9 || math.Abs(twice.MCSE/b.MCSE-2) > 1e-6 {
		t.Errorf("twice %+v is %+v", b, twice)
	}
	negative := 0
	for _, draws := range res.Chains {
		for i, a := range draws.Theta[0] {
			if (a < 0) != math.IsNaN(draws.Derived[1][i]) {
				t.Fatalf("the root of %v is %v", a, draws.Derived[1][i])
			}
			if a < 0 {
				negative++
			}
		}
	}
	warnings := strings.Join(res.Warnings, "\n")
	if !strings.Contains(warnings, fmt.Sprintf("root is undefined at %d of 4800", negative)) || !strings.Contains(warnings, "never is undefined at 4800 of") {
		t.Errorf("%d draws are negative, and the warnings are %s", negative, warnings)
	}
	if !(res.Derived[1].Mean > 0) || !math.IsNaN(res.Derived[2].Mean) {
		t.Errorf("the summaries are %+v", res.Derived)
	}
}
