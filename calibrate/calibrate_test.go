package calibrate

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// The true posterior is standard normal, and the one that is judged is another normal.
func TestFaultsAreNamedAndSeldomImagined(t *testing.T) {
	const checks, replicates = 300, 100
	r := rng.New(1, 1)
	for want, stated := range map[string]distuv.Normal{
		"": {Sigma: 1}, "too narrow": {Sigma: 0.55}, "too wide": {Sigma: 1.9}, "too low": {Mu: -0.6, Sigma: 1}, "too high": {Mu: 0.6, Sigma: 1},
	} {
		agreed, coverage := 0, 0.0
		for range checks {
			trials := make([]Trial, replicates)
			for i := range trials {
				trials[i].Ranks = []float64{stated.CDF(r.Normal())}
			}
			judged := judge([]string{"a"}, trials).Parameters[0]
			if coverage += judged.Coverage90 / checks; judged.Fault == want {
				agreed++
			}
		}
		exact := distuv.UnitNormal.CDF(stated.Quantile(0.95)) - distuv.UnitNormal.CDF(stated.Quantile(0.05))
		if agreed < checks*95/100 || math.Abs(coverage-exact) > 0.015 {
			t.Errorf("%q in %d of %d checks; coverage %v, want %v", want, agreed, checks, coverage, exact)
		}
	}
}

func TestAnIntegersRankIsSpreadOverItsTies(t *testing.T) {
	res := &chain.Result{Parameters: make([]diag.Summary, 1), Chains: []chain.Draws{{Theta: [][]float64{{1, 2}}}, {Theta: [][]float64{{2, 3}}}}}
	r, low, high := rng.New(1, 1), 1.0, 0.0
	for range 500 {
		rank := newTrial(res, []float64{2}, r).Ranks[0]
		low, high = min(low, rank), max(high, rank)
	}
	if low < 0.25 || low > 0.27 || high > 0.75 || high < 0.73 {
		t.Errorf("the ranks run from %v to %v", low, high)
	}
}

func TestAWrongCorrelationIsFoundThoughEachParameterIsRight(t *testing.T) {
	r := rng.New(1, 2)
	pair := func(rho float64) (x, y float64) {
		x = r.Normal()
		return x, 100 * (rho*x + math.Sqrt(1-rho*rho)*r.Normal())
	}
	for stated, want := range map[float64]string{0.5: "", 0.9: "too narrow"} {
		var trials []Trial
		for range 100 {
			draws := [][]float64{make([]float64, 300), make([]float64, 300)}
			for i := range draws[0] {
				draws[0][i], draws[1][i] = pair(stated)
			}
			x, y := pair(0.5)
			trials = append(trials, newTrial(&chain.Result{Parameters: make([]diag.Summary, 2), Chains: []chain.Draws{{Theta: draws}}}, []float64{x, y}, r))
		}
		if got := judge([]string{"x", "y"}, trials); got.Parameters[0].Fault+got.Parameters[1].Fault != "" || got.Passed != (want == "") || !strings.Contains(got.Verdict, want) {
			t.Errorf("correlation %v: %+v, %s", stated, got.Parameters, got.Verdict)
		}
	}
}

func location() sim.Model {
	return sim.Model{
		Names: []string{"mu"}, Prior: prior.Independent(prior.Normal(0, 3)), Observed: []float64{0},
		New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			dst[0] = theta[0] + r.Normal()
			return nil
		}),
	}
}

func TestAFewReplicatesDecideNothing(t *testing.T) {
	got, err := Run(t.Context(), location(), chain.ABSL{}, chain.Settings{Iterations: 500}, Options{Replicates: 2})
	if err != nil || got.Passed || !slices.Contains(got.WarningCodes, "too-few-replicates") {
		t.Errorf("got %+v and %v", got, err)
	}
}

func TestALikelihoodOfTheRealDataIsNotUsedForOthers(t *testing.T) {
	model := location()
	model.NewLikelihood = func(int) (sim.Likelihood, error) {
		return func(theta []float64, _ *rng.Stream) float64 { return -theta[0] * theta[0] / 2 }, nil
	}
	for _, sampler := range []chain.Sampler{chain.Exact{}, &chain.Exact{}} {
		if _, err := Run(t.Context(), model, sampler, chain.Settings{}, Options{}); !errors.Is(err, chain.ErrInvalid) {
			t.Errorf("got %v, want a refusal", err)
		}
	}
}

func TestASimulatorsErrorEndsTheCheck(t *testing.T) {
	model, broken := location(), errors.New("broken")
	model.New = sim.Func(func(dst, theta []float64, r *rng.Stream) error {
		if dst[0] = theta[0] + r.Normal(); theta[0] > 6 {
			return broken
		}
		return nil
	})
	if _, err := Run(t.Context(), model, chain.AABC{}, chain.Settings{Iterations: 500}, Options{}); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}
