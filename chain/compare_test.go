package chain_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// fromPrior simulates the model n times, and takes its simulator away.
func fromPrior(m sim.Model, n int, seed uint64) chain.Candidate {
	q, p, r := len(m.Names), len(m.Observed), rng.New(seed, 0)
	b := sim.Batch{Streams: make([]uint64, n), Theta: make([]float64, n*q), Summaries: make([]float64, n*p)}
	for i := range n {
		theta, summaries := b.Row(i)
		m.Prior.Sample(theta, r)
		m.New().Simulate(summaries, theta, r)
	}
	m.New = nil
	return chain.Candidate{Model: m, Simulations: b}
}

func mustCompare(t *testing.T, settings chain.Settings, candidates ...chain.Candidate) *chain.Comparison {
	t.Helper()
	c, err := chain.Compare(t.Context(), candidates, settings)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func logNormal(x, sd float64) float64 { return distuv.Normal{Sigma: sd}.LogProb(x) }

func TestEvidencesAreThoseOfClosedForms(t *testing.T) {
	seed := statistical(t)
	// A count, a value in large units, an even count that no parameter moves, and a gap.
	observed := []float64{3, 700, 4, nan}
	evenCount := distuv.Poisson{Lambda: 2}.LogProb(2)
	// Under an exponential prior of mean 2, a Poisson count is geometric.
	moving := modelOf(prior.Independent(prior.Exponential(0.5), prior.Normal(0, 1)), func(dst, theta []float64, r *rng.Stream) {
		dst[0], dst[1], dst[2] = r.Poisson(theta[0]), 1000*(theta[1]+r.Normal()), 2*r.Poisson(2)
	}, observed...)
	// Its prior is cut in half, its first summary is continuous, and half of its simulations fail.
	positive := prior.Constrain(prior.Independent(prior.Normal(0, 2)), func(theta []float64) bool { return theta[0] > 0 })
	other := modelOf(positive, func(dst, theta []float64, r *rng.Stream) {
		dst[0], dst[1], dst[2] = theta[0]+2*r.Normal(), 500*r.Normal(), 2*r.Poisson(2)
		if r.Uniform() < 0.5 {
			dst[1] = nan
		}
	}, observed...)
	moving.AllowUnobserved, other.AllowUnobserved = true, true
	skewNormal := logNormal(3, math.Sqrt(8)) + math.Log(2*distuv.UnitNormal.CDF(3/math.Sqrt(8)))
	want := []float64{
		math.Log(8.0/81) + logNormal(700, 1000*math.Sqrt2) + evenCount,
		skewNormal + logNormal(700, 500) + evenCount + math.Log(0.5),
	}

	c := mustCompare(t, chain.Settings{Seed: seed}, fromPrior(moving, 4000, seed), fromPrior(other, 4000, seed))
	for k, m := range c.Models {
		if math.Abs(m.LogEvidence-want[k]) > 5*m.StandardError || m.StandardError > 0.2 {
			t.Errorf("got %+v, want %.2f", m, want[k])
		}
	}
	odds := math.Exp(c.Models[0].LogEvidence - c.Models[1].LogEvidence)
	if got := c.Models[0].Probability; math.Abs(got-odds/(1+odds)) > 1e-12 || c.Warnings != nil {
		t.Errorf("the odds are %.3f, the probability %.3f, and the warnings %q", odds, got, c.Warnings)
	}
}

// A long series gets no networks in a posterior's likelihood, and without them this evidence is far too low.
func TestTheEvidenceOfALongNonlinearSeriesIsWithinItsError(t *testing.T) {
	seed := statistical(t)
	step := func(x float64) distuv.Normal {
		if x > 0 {
			return distuv.Normal{Mu: -0.7 * x, Sigma: 1}
		}
		return distuv.Normal{Mu: 0.7*x + 1, Sigma: 0.3}
	}
	simulate := func(dst, _ []float64, r *rng.Stream) {
		x := 1.0
		for j := range dst {
			x = step(x).Mu + step(x).Sigma*r.Normal()
			dst[j] = x
		}
	}
	observed := make([]float64, 36)
	simulate(observed, nil, rng.New(seed, 1))
	want, x := 0.0, 1.0
	for _, next := range observed {
		want, x = want+step(x).LogProb(next), next
	}
	flat := prior.Independent(prior.Uniform(0, 1))
	silent := modelOf(flat, func([]float64, []float64, *rng.Stream) {}, observed...)
	got := mustCompare(t, chain.Settings{Seed: seed}, fromPrior(modelOf(flat, simulate, observed...), 3000, seed), fromPrior(silent, 100, seed)).Models[0]
	if math.Abs(got.LogEvidence-want) > 5*got.StandardError || got.StandardError > 5 {
		t.Errorf("got %+v, want %.2f", got, want)
	}
}

// single has one parameter, which is standard normal, and one summary.
func single(observed float64, summary func(theta float64, r *rng.Stream) float64) chain.Candidate {
	simulate := func(dst, theta []float64, r *rng.Stream) { dst[0] = summary(theta[0], r) }
	return fromPrior(modelOf(prior.Independent(prior.Normal(0, 1)), simulate, observed), 500, 1)
}

func noisy(theta float64, r *rng.Stream) float64 { return theta + r.Normal() }

func TestAComparisonDependsOnNeitherWorkersNorOrder(t *testing.T) {
	a, b := single(1, noisy), single(1, func(theta float64, r *rng.Stream) float64 { return 3 * noisy(theta, r) })
	a.Model.Name, b.Model.Name = "a", "b"
	got, want := mustCompare(t, chain.Settings{Workers: 3}, b, a).Models, mustCompare(t, chain.Settings{Workers: 1}, a, b).Models
	if slices.Reverse(got); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAComparisonWarnsOfWhatItCannotWeigh(t *testing.T) {
	count := func(theta float64, r *rng.Stream) float64 { return r.Poisson(math.Exp(theta)) }
	censored := func(theta float64, r *rng.Stream) float64 { return max(noisy(theta, r), 0) }
	for code, candidates := range map[string][]chain.Candidate{
		"impossible-data": {single(0.5, noisy), single(0.5, count)},
		"incomparable":    {single(0, noisy), single(0, censored)},
		"poor-evidence":   {single(12, noisy), single(12, noisy)},
	} {
		c := mustCompare(t, chain.Settings{}, candidates...)
		if !slices.Contains(c.WarningCodes, code) || code == "impossible-data" && c.Models[0].Probability != 1 {
			t.Errorf("got %+v, want %s", c, code)
		}
	}
	// So few simulations cannot tell a model of so many summaries from itself.
	many := modelOf(prior.Independent(prior.Normal(0, 0.1)), func(dst, theta []float64, r *rng.Stream) {
		for j := range dst {
			dst[j] = noisy(theta[0], r)
		}
	}, slices.Repeat([]float64{1.5, -1.5}, 10)...)
	if c := mustCompare(t, chain.Settings{}, fromPrior(many, 100, 1), fromPrior(many, 100, 2)); c.Warnings == nil {
		t.Errorf("got %+v, with no warning", c)
	}
}

func TestAComparisonRefusesOtherDataOrSummaries(t *testing.T) {
	first, named, renamed := single(1, noisy), single(1, noisy), single(1, noisy)
	named.Model.SummaryNames, renamed.Model.SummaryNames = []string{"mean"}, []string{"median"}
	for want, candidates := range map[string][]chain.Candidate{
		"at least two":                  {first},
		"s1 is 1 in the first, and 2":   {first, single(2, noisy)},
		"1 observed, and the second 2":  {first, fromPrior(location(1, 1), 100, 1)},
		"mean where the second has med": {named, renamed},
		"it has no simulations":         {first, {Model: first.Model}},
	} {
		if _, err := chain.Compare(t.Context(), candidates, chain.Settings{}); !errors.Is(err, chain.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}

func TestARefitNeedsNoSimulatorAndKnowsWhatIsCovered(t *testing.T) {
	seed := statistical(t)
	// The data say nothing of the second parameter.
	earlier := fromPrior(modelOf(prior.Independent(prior.Uniform(-5, 5), prior.Uniform(0, 1)), func(dst, theta []float64, r *rng.Stream) {
		dst[0] = noisy(theta[0], r)
	}, 0), 2000, seed)
	refit := func(observed float64, a, b prior.Marginal) (*chain.Result, error) {
		m := earlier.Model
		m.Observed, m.Prior = []float64{observed}, prior.Independent(a, b)
		return chain.Run(t.Context(), m, chain.Surrogate{Reuse: earlier.Simulations, ReuseOnly: true}, chain.Settings{Seed: seed})
	}
	unit := prior.Uniform(0, 1)
	res, err := refit(2, prior.Normal(0, 1), unit)
	if err != nil || res.Simulations != 0 || res.Warnings != nil {
		t.Fatalf("got %+v, and %v", res, err)
	}
	checkMoments(t, res, 0, 1, math.Sqrt(0.5), 0.1)

	for name, c := range map[string]struct {
		observed float64
		a, b     prior.Marginal
	}{
		"data beyond the old prior":        {9, prior.Uniform(-20, 20), unit},
		"a wider prior that the data keep": {0, prior.Uniform(-5, 5), prior.Uniform(0, 1.5)},
	} {
		if res, err := refit(c.observed, c.a, c.b); err != nil || !slices.Contains(res.WarningCodes, "not-covered") {
			t.Errorf("%s: the warnings are %q, and the error %v", name, res.Warnings, err)
		}
	}
	if _, err := refit(0, prior.Uniform(10, 20), unit); !errors.Is(err, chain.ErrInvalid) {
		t.Errorf("a prior that holds no simulation gave %v", err)
	}
}
