package verdict

import (
	"strings"
	"testing"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// sound is the result of a good run: independent draws of one parameter, whose summary is θ plus unit noise.
func sound() *driver.Result {
	r := rng.New(1, 0)
	res := &driver.Result{
		Model: sim.Model{Observed: []float64{0}}, Traits: driver.Traits{Markov: true, Recycles: true, Hits: true, Gaussian: true},
		Simulations: 5000, Hits: 500, Acceptance: 0.5,
	}
	draws := walk.Draws{Theta: [][]float64{make([]float64, 4000)}, Acceptance: make([]float64, 4000)}
	r.FillNormal(draws.Theta[0])
	for _, x := range draws.Theta[0][:driver.PredictiveSize] {
		res.Predictive = append(res.Predictive, []float64{x + r.Normal()})
	}
	res.Chains, res.Outcomes = []walk.Draws{draws}, []driver.Outcome{{Draws: draws}}
	res.Coordinates = []diag.Summary{diag.Summarize("a", draws.Theta)}
	return res
}

func TestEachFaultGivesItsWarningAlone(t *testing.T) {
	if warnings := Warnings(sound()); len(warnings) > 0 {
		t.Errorf("a sound result has the warnings %q", warnings)
	}
	for want, spoil := range map[string]func(*driver.Result){
		"cannot reach":            func(r *driver.Result) { r.Model.Observed[0] = 30 },
		"Many simulations failed": func(r *driver.Result) { r.FailedSimulations = 2500 },
		"Few hits":                func(r *driver.Result) { r.Hits = 20 },
		"stuck or too short":      func(r *driver.Result) { r.Coordinates[0].ESS = 20 },
		"disagree about a":        func(r *driver.Result) { r.Coordinates[0].RHat = 1.2 },
		"history is too small":    func(r *driver.Result) { r.Coordinates[0].MCSE = 0.5 },
		"its own":                 func(r *driver.Result) { r.Outcomes[0].Warnings = []string{"its own"} },
	} {
		r := sound()
		if spoil(r); len(Warnings(r)) != 1 || !strings.Contains(Warnings(r)[0], want) {
			t.Errorf("got %q, want only %q", Warnings(r), want)
		}
	}
}
