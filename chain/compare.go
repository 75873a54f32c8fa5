package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/learning"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Candidate is one of the models that [Compare] weighs.
type Candidate struct {
	// Model needs no simulator.
	Model sim.Model
	// Simulations are those of a fit to the model, from [Result.Kept] or [Simulations].
	Simulations sim.Batch
}

// A Comparison says how well each of several models accounts for the same summaries.
type Comparison struct {
	// Models are in the order of the candidates.
	Models []Evidence
	// Warnings and WarningCodes are as in [Result].
	Warnings, WarningCodes []string
}

// Evidence is one model's part of a [Comparison].
type Evidence struct {
	// Name is the model's, or "model 1" and so on if it has none.
	Name string
	// LogEvidence is the log of the density of the observed summaries, or of their probability if they are
	// discrete, averaged over the prior. It is -Inf if the model cannot give them.
	LogEvidence float64
	// StandardError is that of LogEvidence. It is rough.
	StandardError float64
	// Probability is the model's posterior probability, if all were equally likely beforehand.
	Probability float64
}

// Compare finds each model's evidence from simulations that have been made, and makes none. It learns the
// density of all the observed summaries, and integrates that over the prior by bridge sampling.
// Of the settings, it uses only Seed and Workers.
//
// It needs two or more models with the same observed summaries, and refuses others with an error that wraps [ErrInvalid].
func Compare(ctx context.Context, candidates []Candidate, settings Settings) (*Comparison, error) {
	var names []string
	for k, c := range candidates {
		names = append(names, cmp.Or(c.Model.Name, fmt.Sprint("model ", k+1)))
	}
	err := driver.Guard(func() error { return checkCandidates(candidates, names) })
	if err := cmp.Or(err, valid.Count("the number of workers", settings.Workers, 4096)); err != nil {
		return nil, refusal{err}
	}
	workers := pool.New(cmp.Or(settings.Workers, runtime.GOMAXPROCS(0)))
	defer workers.Close()
	marginals := make([]learning.Marginal, len(candidates))
	for k, c := range candidates {
		// Each has the same stream, so that its evidence does not depend on its place.
		r := rng.New(settings.Seed, comparisonStream)
		err := driver.Guard(func() (err error) {
			marginals[k], err = learning.FromStored(c.Model, c.Simulations, r, workers).Marginal(ctx, r)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("no evidence for %s: %w", names[k], err)
		}
	}
	return weigh(marginals, names, driver.ObservedOnly(candidates[0].Model))
}

// comparisonStream is none of a run's.
const comparisonStream = math.MaxUint64 - 1

func checkCandidates(candidates []Candidate, names []string) error {
	if len(candidates) < 2 {
		return errors.New("a comparison needs at least two models")
	}
	for k, c := range candidates {
		if err := c.check(); err != nil {
			return fmt.Errorf("%s: %w", names[k], err)
		}
		for other := range k {
			if err := sameData(candidates[other].Model, c.Model); err != nil {
				return fmt.Errorf("cannot compare %s with %s, since %w; evidences are comparable only for the same summaries of the same data", names[other], names[k], err)
			}
		}
	}
	return nil
}

func (c Candidate) check() error {
	if err := c.Model.Validate(); err != nil {
		return err
	}
	if c.Model.Trials() != nil {
		return errors.New("its data are trials, over which the errors of a learnt density add up to more than models differ by: fit each model to the same few summaries of the trials, and compare those fits")
	}
	if len(c.Simulations.Theta) == 0 {
		return errors.New("it has no simulations: AABC, ABSL and the surrogate keep theirs")
	}
	if err := checkStored(c.Simulations, c.Model); err != nil {
		return err
	}
	return cmp.Or(space.CheckMoves(c.Model.Prior, c.Model.Names), checkEnough(c.Simulations, c.Model, 1))
}

// sameData ignores the summaries that were not observed, and the names if a model has none.
func sameData(a, b sim.Model) error {
	const rounding = 1e-9 // CPUs differ in the last bits of a computed summary
	// Where the two give equally many summaries, their places stand for names.
	named := a.SummaryNames != nil && b.SummaryNames != nil || a.SummaryNames == nil && b.SummaryNames == nil && len(a.Observed) == len(b.Observed)
	a, b = driver.ObservedOnly(a), driver.ObservedOnly(b)
	if len(a.Observed) != len(b.Observed) {
		return fmt.Errorf("their summaries differ: the first has %d observed, and the second %d", len(a.Observed), len(b.Observed))
	}
	for j, x := range a.Observed {
		if named && a.SummaryName(j) != b.SummaryName(j) {
			return fmt.Errorf("their summaries differ: the first has %s where the second has %s", a.SummaryName(j), b.SummaryName(j))
		}
		if y := b.Observed[j]; math.Abs(x-y) > rounding*math.Abs(x) {
			return fmt.Errorf("their data differ: %s is %v in the first, and %v in the second", a.SummaryName(j), x, y)
		}
	}
	return nil
}

// weigh takes the model only for the names of its summaries.
func weigh(marginals []learning.Marginal, names []string, model sim.Model) (*Comparison, error) {
	var warnings warning.List
	if unlike := summaryNames(model, learning.MatchMeasures(marginals)); unlike != "" {
		warnings.Addf(warning.Incomparable, "The models cannot be compared on %s: one gives the observed value a probability, and another only a density, so the result depends on the units. "+
			"Round it alike in every simulator, or leave it out.", unlike)
	}
	var logs []float64
	for k, m := range marginals {
		logs = append(logs, m.Log)
		if m.Impossible != nil {
			warnings.Addf(warning.ImpossibleData, "%s never gave a value like the observed %s, so its probability is taken to be 0. Check the data, and the order of the summaries.", names[k], summaryNames(model, m.Impossible))
		}
		if m.Fault != "" {
			warnings.Addf(warning.PoorEvidence, "The evidence of %s may be off by far more than its error: %s. Check its fit, and run more simulations.", names[k], m.Fault)
		}
	}
	if math.IsInf(floats.Max(logs), -1) {
		return nil, fmt.Errorf("no model can give the data: %s never gave a value like the observed %s", names[0], summaryNames(model, marginals[0].Impossible))
	}
	warnings.Add(undecided(marginals, names))
	c := new(Comparison)
	for k, m := range marginals {
		c.Models = append(c.Models, Evidence{Name: names[k], LogEvidence: m.Log, StandardError: m.Error, Probability: math.Exp(m.Log - floats.LogSumExp(logs))})
	}
	c.Warnings, c.WarningCodes = warnings.Split()
	return c, nil
}

func summaryNames(model sim.Model, places []int) string {
	var names []string
	for _, j := range places {
		names = append(names, model.SummaryName(j))
	}
	return strings.Join(names, ", ")
}

// undecided warns if the errors leave a model's probability wide open.
func undecided(marginals []learning.Marginal, names []string) warning.Warning {
	const standardErrors, widest = 2, 0.4
	for k, m := range marginals {
		probability := func(shift float64) float64 {
			odds := 0.0 // against the model
			for other, o := range marginals {
				if other != k {
					odds += math.Exp(o.Log - m.Log - shift*math.Hypot(m.Error, o.Error))
				}
			}
			return 1 / (1 + odds)
		}
		if low, high := probability(-standardErrors), probability(standardErrors); high-low > widest {
			return warning.New(warning.Undecided, "The likelihoods are too poor to decide: within their errors, the probability of %s is anywhere from %.2f to %.2f. Run more simulations, or use fewer summaries.", names[k], low, high)
		}
	}
	return warning.Warning{}
}
