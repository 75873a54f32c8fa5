package chain_test

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// slopeTrials has y = slope·x + standard normal noise, under a flat prior. The posterior is normal.
func slopeTrials(n int, seed uint64) (m sim.Model, trials sim.Trials, mean, sd float64) {
	m = sim.Model{Names: []string{"slope"}, Prior: prior.Independent(prior.Uniform(-10, 10))}
	m.New = sim.Func(func(dst, inputs []float64, r *rng.Stream) error {
		dst[0] = inputs[0]*inputs[1] + r.Normal()
		return nil
	})
	r, xy, xx := rng.New(seed, 1<<40), 0.0, 0.0
	trials.CovariateNames = []string{"x"}
	for range n {
		x := 2 * r.Uniform()
		y := 3*x + r.Normal()
		trials.Covariates, trials.Outcomes = append(trials.Covariates, []float64{x}), append(trials.Outcomes, []float64{y})
		xy, xx = xy+x*y, xx+x*x
	}
	return m, trials, xy / xx, 1 / math.Sqrt(xx)
}

func TestTrialsWithCovariates(t *testing.T) {
	seed := statistical(t)
	m, trials, mean, sd := slopeTrials(200, seed)
	res := mustRun(t, m.WithTrials(trials), chain.Surrogate{}, chain.Settings{Iterations: 30_000, Seed: seed})
	checkMoments(t, res, 0, mean, sd, 0)
	if slices.Contains(res.WarningCodes, "noisy-fit") {
		t.Error(res.Warnings)
	}

	// The same simulations serve other data from the same design.
	_, trials, mean, sd = slopeTrials(200, seed+1)
	res = mustRun(t, m.WithTrials(trials), chain.Surrogate{Reuse: res.Kept(), ReuseOnly: true}, chain.Settings{Seed: seed})
	checkMoments(t, res, 0, mean, sd, 0)
}

// A Beta(1, 1) chance with 30 successes in 100 has the posterior Beta(31, 71). The count adds nothing to that.
func TestTrialsOfChoicesAndCounts(t *testing.T) {
	m := sim.Model{Names: []string{"chance"}, Prior: prior.Independent(prior.Uniform(0, 1))}
	m.New = sim.Func(func(dst, theta []float64, r *rng.Stream) error {
		dst[0] = r.Binomial(1, theta[0])
		dst[1] = r.Poisson(2 + 3*dst[0])
		return nil
	})
	var trials sim.Trials
	for i := range 100 {
		success := float64(min(i/70, 1))
		trials.Outcomes = append(trials.Outcomes, []float64{success, 3*success + float64(i%5)})
	}
	res := mustRun(t, m.WithTrials(trials), chain.Surrogate{}, chain.Settings{Iterations: 30_000, Seed: statistical(t)})
	checkMoments(t, res, 0, 31.0/102, math.Sqrt(31.0*71/103)/102, 0.15)
}

func TestAStrayTrialIsNamedAndDoesNotDecide(t *testing.T) {
	seed := statistical(t)
	m, trials, mean, sd := slopeTrials(100, seed)
	trials.Covariates, trials.Outcomes = append(trials.Covariates, []float64{1}), append(trials.Outcomes, []float64{-999})
	res := mustRun(t, m.WithTrials(trials), chain.Surrogate{}, chain.Settings{Iterations: 20_000, Seed: seed})
	checkMoments(t, res, 0, mean, sd, 0)
	checkWarns(t, res, "unexplained-trials")
	if !strings.Contains(strings.Join(res.Warnings, ""), "row 101.") {
		t.Errorf("the warnings %q do not name the row", res.Warnings)
	}
}

func TestTooFewSimulationsForTheTrialsShowInTheError(t *testing.T) {
	m, trials, _, _ := slopeTrials(2000, 1)
	res := mustRun(t, m.WithTrials(trials), chain.Surrogate{}, chain.Settings{Iterations: 2000, Seed: statistical(t)})
	checkWarns(t, res, "noisy-fit")
	if p := res.Parameters[0]; p.MCSE < 0.8*p.SD {
		t.Errorf("with one simulation for each trial, the error is %.2f sd", p.MCSE/p.SD)
	}
}

func TestTheBudgetGrowsWithTheTrials(t *testing.T) {
	seed := statistical(t)
	m, trials, mean, sd := slopeTrials(400, seed)
	res := mustRun(t, m.WithTrials(trials), chain.Surrogate{}, chain.Settings{Seed: seed})
	checkMoments(t, res, 0, mean, sd, 0)
	if res.Simulations != 200_000 {
		t.Errorf("400 trials got %d simulations", res.Simulations)
	}
	checkWarns(t, mustRun(t, m.WithTrials(trials), chain.Surrogate{}, chain.Settings{Iterations: 40_000, Seed: seed}), "noisy-fit")
}

func TestTrialsGiveTheSameDrawsAfterAnInterruption(t *testing.T) {
	m, trials, _, _ := slopeTrials(20, 1)
	settings := chain.Settings{Iterations: 1500, Seed: *seedFlag, Workers: 1}
	want := mustRun(t, m.WithTrials(trials), chain.Surrogate{}, settings)

	broken, calls := m, new(atomic.Int64)
	broken.New = sim.Func(func(dst, inputs []float64, r *rng.Stream) error {
		if calls.Add(1) > 700 {
			return errors.New("broken")
		}
		return m.New().Simulate(dst, inputs, r)
	})
	settings.Workers, settings.Checkpoint = 3, filepath.Join(t.TempDir(), "checkpoint")
	_, err := chain.Run(t.Context(), broken.WithTrials(trials), chain.Surrogate{}, settings)
	checkError(t, err, "broken")
	checkSameDraws(t, mustResume(t, m.WithTrials(trials), chain.Settings{Checkpoint: settings.Checkpoint}), want)

	trials.Outcomes[0], trials.Outcomes[1] = trials.Outcomes[1], trials.Outcomes[0] // their mean stays
	if _, err := chain.Resume(t.Context(), m.WithTrials(trials), chain.Settings{Checkpoint: settings.Checkpoint}); !errors.Is(err, chain.ErrInvalid) {
		t.Errorf("other trials gave the error %v", err)
	}
}

func TestBadTrialsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*sim.Trials){
		"no outcomes":              func(d *sim.Trials) { d.Outcomes = nil },
		"trial 3 has 2 outcomes":   func(d *sim.Trials) { d.Outcomes[2] = []float64{1, 2} },
		"trial 2 has the outcomes": func(d *sim.Trials) { d.Outcomes[1][0] = math.NaN() },
		"and 4 of covariates":      func(d *sim.Trials) { d.Covariates = d.Covariates[:4] },
		"there are 0 names":        func(d *sim.Trials) { d.CovariateNames = nil },
		"no parameter or other":    func(d *sim.Trials) { d.CovariateNames[0] = "slope" },
		"and the limit is 200000":  func(d *sim.Trials) { d.Outcomes = slices.Repeat(d.Outcomes, 50_000) },
	} {
		m, trials, _, _ := slopeTrials(5, 1)
		spoil(&trials)
		checkError(t, chain.Validate(m.WithTrials(trials), chain.Surrogate{}, chain.Settings{}), want)
	}
	m, trials, _, _ := slopeTrials(5, 1)
	for _, v := range simulatingVariants() {
		checkError(t, chain.Validate(m.WithTrials(trials), v.sampler, chain.Settings{}), "cannot take trials")
	}
}
