// Package study repeats the simulation study of the paper's section 5: it fits
// replicated data sets with each sampler, and compares the posteriors with an
// exact one and with the truth. The command "nearlike study" runs it, and
// docs/study.md describes the design and each measure.
package study

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/sim"
)

// Design is what decides the result of each replicate.
type Design struct {
	Samplers  []string `json:"samplers"`
	Tuning    string   `json:"tuning"`
	Summaries string   `json:"summaries"`
	// Iterations is the length of an ABC chain, 50,000 in the paper. The other
	// lengths keep their ratio to it.
	Iterations int    `json:"iterations"`
	Seed       uint64 `json:"seed"`
}

// A Study is a design and how far to take it.
type Study struct {
	Design
	Models     []string
	Replicates int
	// Workers is the number of replicates that run at once. Default: GOMAXPROCS.
	Workers int
	// Store keeps finished replicates, so that they are not run again. Optional.
	Store *Store
	// Progress is called after each replicate. Optional.
	Progress func(model string, done int)
}

// minIterations leaves the exact chain, a tenth as long, some draws.
const minIterations = 500

// Validate reports the first mistake in the study.
func (s Study) Validate() error {
	for _, name := range s.Models {
		if _, err := s.family(name); err != nil {
			return err
		}
	}
	for _, name := range s.Samplers {
		if _, err := chain.Named(name); err != nil {
			return err
		}
	}
	switch {
	case s.Tuning != string(chain.Auto) && s.Tuning != string(chain.Paper):
		return fmt.Errorf("unknown tuning %q: choose auto or paper", s.Tuning)
	case s.Replicates < 2:
		return fmt.Errorf("a variance over replicates needs at least 2 of them, not %d", s.Replicates)
	case s.Iterations < minIterations:
		return fmt.Errorf("the study needs at least %d iterations, not %d", minIterations, s.Iterations)
	}
	return nil
}

// Run returns a table for each model.
func (s Study) Run(ctx context.Context) ([]Table, error) {
	var tables []Table
	for _, model := range s.Models {
		replicates, err := s.replicates(ctx, model)
		if err != nil {
			return tables, err
		}
		tables = append(tables, s.tabulate(model, replicates))
	}
	return tables, nil
}

func (s Study) replicates(ctx context.Context, model string) ([]replicate, error) {
	replicates := make([]replicate, s.Replicates)
	var reporting sync.Mutex
	done := 0
	return replicates, pool.Each(ctx, cmp.Or(s.Workers, runtime.GOMAXPROCS(0)), s.Replicates, func(ctx context.Context, _, i int) (err error) {
		replicates[i], err = s.Store.fetch(model, i, func() (replicate, error) { return s.replicate(ctx, model, i) })
		if err != nil || s.Progress == nil {
			return err
		}
		reporting.Lock()
		defer reporting.Unlock()
		done++
		s.Progress(model, done)
		return nil
	})
}

func (d Design) family(model string) (sim.Family, error) {
	switch d.Summaries {
	case "", "log":
		return sim.FamilyNamed(cmp.Or(model, "svs"), sim.LogSummaries)
	case "paper":
		return sim.FamilyNamed(cmp.Or(model, "svs"), sim.PaperSummaries)
	}
	return sim.Family{}, fmt.Errorf("unknown set of summaries %q: choose log or paper", d.Summaries)
}

// reference is the sampler that the others are compared with.
func reference(model string) string {
	if model == "svs" {
		return "smc" // stable errors have no density
	}
	return "exact"
}

// settings gives a sampler the paper's sizes, and one worker, so that its wall-clock time is its CPU time.
func (d Design) settings(sampler string, seed uint64) chain.Settings {
	s := chain.Settings{Iterations: d.Iterations, BurnIn: d.Iterations / 5, Tuning: chain.Tuning(d.Tuning), Seed: seed, Workers: 1}
	switch row := catalog.Of(sampler); {
	case row.Likelihood == catalog.Exact:
		s.Iterations, s.BurnIn = d.Iterations/10, d.Iterations/25
	case row.Likelihood == catalog.Gaussian && !row.Keeps():
		s.Iterations, s.BurnIn = d.Iterations/5, d.Iterations/25
	}
	return s
}

// rows lists the samplers that a model's table shows.
func (d Design) rows(model string) []string {
	return slices.DeleteFunc(slices.Clone(d.Samplers), func(name string) bool { return name == "exact" && reference(model) != name })
}

// firstChain is the only chain of a study's run.
func firstChain(res *chain.Result) [][]float64 { return res.Chains[0].Theta }
