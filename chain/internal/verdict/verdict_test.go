package verdict

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// result is that of a run on one parameter with a flat prior, whose summary is θ plus noise,
// observed at 0. Under unit normal noise the posterior is standard normal. Its draws are
// independent, with the given mean and sd.
func result(mean, sd float64, noise func(*rng.Stream) float64) *driver.Result {
	const n = 4000
	r := rng.New(1, 0)
	res := &driver.Result{
		Model: sim.Model{Observed: []float64{0}}, Space: space.Raw(prior.Independent(prior.Uniform(-99, 99))), Given: tolerance.Given(nil, nil),
		Sampler: catalog.Of("aabc"), Simulations: 5000, Hits: 500, Acceptance: 0.5,
	}
	o := driver.Outcome{Draws: walk.Draws{Theta: [][]float64{make([]float64, n)}, Acceptance: make([]float64, n)}}
	for i := range n {
		o.Draws.Theta[0][i] = mean + sd*r.Normal()
	}
	for i := range driver.PredictiveSize {
		x := o.Draws.Theta[0][driver.Twin(i)]
		res.Predictive = append(res.Predictive, []float64{x + noise(r)})
		res.Trials.Points, res.Trials.Summaries = append(res.Trials.Points, x), append(res.Trials.Summaries, res.Predictive[i]...)
	}
	trials := res.Trials
	res.Kept.Stores = []driver.Store{{Q: 1, P: 1, Points: trials.Points, Summaries: trials.Summaries, PointStride: 1, SummaryStride: 1, Len: driver.Twins, Replicates: 1}}
	res.Trials = driver.Simulations{}
	res.Outcomes, res.Coordinates = []driver.Outcome{o}, []diag.Summary{diag.Summarize("a", o.Draws.Theta)}
	return res
}

func normal(r *rng.Stream) float64 { return r.Normal() }

func checkOnly(t *testing.T, r *driver.Result, pattern string) {
	t.Helper()
	if warnings := Warnings(r); len(warnings) != 1 || !regexp.MustCompile(pattern).MatchString(fmt.Sprint(warnings[0])) {
		t.Errorf("got %q, want only %q", warnings, pattern)
	}
}

func TestEachFaultGivesItsWarningAlone(t *testing.T) {
	if warnings := Warnings(result(0, 1, normal)); len(warnings) > 0 {
		t.Errorf("a sound result has the warnings %q", warnings)
	}
	for want, spoil := range map[string]func(*driver.Result){
		"unreachable":     func(r *driver.Result) { r.Predictive = slices.Repeat([][]float64{{30}, {31}}, 50) },
		"many-failures":   func(r *driver.Result) { r.FailedSimulations = 2500 },
		"few-hits":        func(r *driver.Result) { r.Hits = 20 },
		"low-ess":         func(r *driver.Result) { r.Coordinates[0].ESS = 20 },
		"high-rhat":       func(r *driver.Result) { r.Coordinates[0].RHat = 1.2 },
		"noisy-history":   func(r *driver.Result) { r.Coordinates[0].MCSE = 0.5 },
		"tolerance-unmet": func(r *driver.Result) { r.Outcomes[0].Warnings = warning.List{{Code: warning.ToleranceUnmet}} },
		"no-noise":        func(r *driver.Result) { r.Kept.Stores[0].Summaries = r.Kept.Stores[0].Points },
	} {
		r := result(0, 1, normal)
		spoil(r)
		checkOnly(t, r, want)
	}
}

func TestASamplerWithNoHistoryIsJudgedAtItsDraws(t *testing.T) {
	trial := func(sd float64) *driver.Result {
		r := result(0, sd, normal)
		r.Sampler = catalog.Of("abc")
		r.Trials = driver.Simulations{Points: r.Kept.Stores[0].Points, Summaries: r.Kept.Stores[0].Summaries}
		return r
	}
	if warnings := Warnings(trial(1)); len(warnings) > 0 {
		t.Errorf("a sound result has the warnings %q", warnings)
	}
	checkOnly(t, trial(3), `too-wide.* about (2\.[5-9]|3\.[0-4]) times`)
}

func TestManySummariesAreSeldomOutOfReachByChance(t *testing.T) {
	const p, runs = 200, 20
	alarms := 0
	for seed := range uint64(runs) {
		r, res := rng.New(seed, 0), &driver.Result{Model: sim.Model{Observed: make([]float64, p)}}
		for r.FillNormal(res.Model.Observed); len(res.Predictive) < driver.PredictiveSize; {
			res.Predictive = append(res.Predictive, make([]float64, p))
			r.FillNormal(res.Predictive[len(res.Predictive)-1])
		}
		if unreachable(res).Code != "" {
			alarms++
		}
		if res.Model.Observed[7] = 15; !strings.Contains(unreachable(res).Text, "s8") {
			t.Error("a summary 15 sds out is within reach")
		}
	}
	if alarms > 1 {
		t.Errorf("%d of %d sound runs have the warning", alarms, runs)
	}
}
