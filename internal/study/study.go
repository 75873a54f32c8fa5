// Package study repeats the simulation study of the paper's section 5: it fits
// replicated data sets with each sampler, and compares the posteriors with an
// exact one and with the truth. The command "nearlike study" runs it.
package study

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/internal/sys/pool"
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
		if _, err := job.Family(name, s.Summaries); err != nil {
			return err
		}
	}
	for _, name := range s.Samplers {
		if _, _, err := s.sampling(name, 0).Build(); err != nil {
			return err
		}
	}
	switch {
	case s.Replicates < 2:
		return fmt.Errorf("a variance over replicates needs at least 2 of them, not %d", s.Replicates)
	case s.Iterations < minIterations:
		return fmt.Errorf("the study needs at least %d iterations, not %d", minIterations, s.Iterations)
	}
	return nil
}

// Run returns a table for each model.
func (s Study) Run(ctx context.Context) ([]Table, error) {
	workers := pool.New(cmp.Or(s.Workers, runtime.GOMAXPROCS(0)))
	defer workers.Close()
	var tables []Table
	for _, model := range s.Models {
		replicates, err := s.replicates(ctx, workers, model)
		if err != nil {
			return tables, err
		}
		tables = append(tables, s.tabulate(model, replicates))
	}
	return tables, nil
}

func (s Study) replicates(ctx context.Context, workers *pool.Pool, model string) ([]replicate, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	replicates := make([]replicate, s.Replicates)
	var reporting sync.Mutex
	done := 0
	workers.Do(s.Replicates, func(_, i int) {
		var err error
		if replicates[i], err = s.Store.fetch(model, i, func() (replicate, error) { return s.replicate(ctx, model, i) }); err != nil {
			fail(err)
			return
		}
		reporting.Lock()
		defer reporting.Unlock()
		if done++; s.Progress != nil {
			s.Progress(model, done)
		}
	})
	return replicates, context.Cause(ctx)
}

// reference is the sampler that the others are compared with.
func reference(model string) string {
	if model == "svs" {
		return "smc" // stable errors have no density
	}
	return "exact"
}

// sampling gives a sampler the paper's sizes.
func (d Design) sampling(sampler string, seed uint64) job.Sampling {
	iterations, burnIn := d.Iterations, d.Iterations/5
	switch {
	case sampler == "exact":
		iterations, burnIn = d.Iterations/10, d.Iterations/25
	case strings.HasPrefix(sampler, "bsl"):
		iterations, burnIn = d.Iterations/5, d.Iterations/25
	}
	return job.Sampling{Sampler: sampler, Tuning: d.Tuning, Seed: seed, Iterations: &iterations, BurnIn: &burnIn}
}

// rows lists the samplers that a model's table shows.
func (d Design) rows(model string) []string {
	return slices.DeleteFunc(slices.Clone(d.Samplers), func(name string) bool { return name == "exact" && reference(model) != name })
}

// firstChain is the only chain of a study's run.
func firstChain(res *chain.Result) [][]float64 { return res.Chains[0].Theta }
