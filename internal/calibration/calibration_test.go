package calibration

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/rng"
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
			parameters, _ := Judge(trials)
			judged := parameters[0]
			if coverage += judged.Coverage / checks; judged.Fault == want {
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
		rank := NewTrial(res, []float64{2}, r).Ranks[0]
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
			trials = append(trials, NewTrial(&chain.Result{Parameters: make([]diag.Summary, 2), Chains: []chain.Draws{{Theta: draws}}}, []float64{x, y}, r))
		}
		if parameters, axes := Judge(trials); parameters[0].Fault+parameters[1].Fault != "" || axes[0].Fault != want {
			t.Errorf("correlation %v: %+v, %+v", stated, parameters, axes)
		}
	}
}
