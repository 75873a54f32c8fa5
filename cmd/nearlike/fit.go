package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/workbook"
	"github.com/nearlike/nearlike/sim"
)

type fitCommand struct {
	job.Source
	job.Sampling
	Reuse []string `group:"Sampler" sep:"none" placeholder:"RUN_OR_TABLE" help:"Start the surrogate from the simulations of an earlier run or a table, for any data and prior. It may be repeated."`
	Out   string   `group:"Run" placeholder:"DIR" help:"Folder for the draws, the report and the checkpoint. It must not hold a run."`
	changeFlag
	runFlags
}

// changeFlag is of every command that takes up simulations.
type changeFlag struct {
	SimulatorChanged bool `group:"Run" help:"Keep the earlier simulations although the spec's program has changed, as when a crash was mended."`
}

// vouches reports whether the flag is given, and can apply to the problem.
func (f changeFlag) vouches(c *console, problem *job.Problem) bool {
	if f.SimulatorChanged && problem.Spec == nil {
		c.note("A built-in model has no use for --simulator-changed.")
	}
	return f.SimulatorChanged && problem.Spec != nil
}

// runFlags are those of fit and resume that never change the draws.
type runFlags struct {
	Workers         *int          `group:"Run" placeholder:"W" help:"Simulations to run at once. Default: one per core."`
	CheckpointEvery time.Duration `group:"Run" placeholder:"TIME" help:"Time between checkpoints, such as 30s. Default: from a second to a minute."`
	JSON            bool          `group:"Run" help:"Print the result as one JSON object."`
	natsFlags
}

func (fitCommand) Help() string {
	return `Give --spec for a simulator of your own, or --model and --data for a built-in one.

The main samplers keep every simulation. The surrogate learns the likelihood from them by regression. AABC (approximated approximate Bayesian computation) and ABSL (approximated Bayesian synthetic likelihood) estimate it from those with the nearest parameters. See docs/samplers.md.

Examples:

  nearlike fit --spec model.toml --max-simulations 2000 --out run
  nearlike fit --spec other-data.toml --reuse run --max-simulations 300
  nearlike fit --spec other-prior.toml --reuse run --max-simulations 0
  nearlike fit --data prices.csv --prices --out run
  nearlike fit --model ricker --data counts.csv --sampler absl-u --chains 4

` + runLimits + "\n\n" + dataLimits
}

const (
	runLimits = "Limits: 1e9 iterations, a budget of 2e9 simulations, 1000 chains, 4096 workers, 1e6 particles for smc and 1e7 for exact. " +
		"A run that would not fit in memory, or with --out on disk, is refused before it begins: " +
		"AABC and ABSL keep a few hundred bytes for each iteration of each chain."
	dataLimits = "A data file may have 128 MB, 5e6 lines, 16384 columns and 2e7 cells; a workbook, 5e6 cells."
)

func (f *fitCommand) Run(c *console) error {
	problem, err := plan(c, f.Source, &f.Sampling, len(f.Reuse) > 0)
	if err != nil {
		return err
	}
	if len(f.Reuse) > 0 && !f.Uses("reuse") {
		c.note(f.Sampler + " has no use for --reuse.")
		f.Reuse = nil
	}
	record := rundir.Record{Command: without(c.args, slices.Concat([]string{"--out", "--json"}, natsNames)...), Source: f.Source, Sampling: f.Sampling, Reuse: f.Reuse}
	record.Spec, record.Builds = problem.Statement, []string{build()}
	if problem.Series != nil {
		record.SetData(problem.Series)
	}

	s, err := f.prepare(c, problem, record)
	if err != nil {
		return err
	}
	if f.SimulatorChanged && len(f.Reuse) == 0 {
		c.note("Without --reuse, a new run has no use for --simulator-changed.")
	}
	if err := s.reuse(f.vouches(c, problem)); err != nil {
		return err
	}
	if f.Refits() { // before a folder is made, since only now is it known whether the simulations will do
		if err := chain.Validate(problem.Model, s.sampler, s.settings); err != nil {
			return err
		}
	}
	size := s.record.Sampling.Size(problem, s.settings.Workers)
	if err := size.CheckMemory(); err != nil {
		return badInput{err}
	}
	if f.Out != "" {
		if err := rundir.Check(f.Out, problem.Model, size); err != nil {
			return badInput{err}
		}
	}
	if err := s.start(f.natsFlags); err != nil {
		return err
	}
	defer s.stop()
	if f.Out != "" {
		dir, err := rundir.Create(f.Out, s.record)
		if err != nil {
			return badInput{err}
		}
		defer dir.Close()
		s.keepIn(dir)
	}
	return s.finish(chain.Run(c.ctx, problem.Model, s.sampler, s.settings))
}

// plan reads the problem, completes the sampler's flags, and checks that they go together.
func plan(c *console, source job.Source, sampling *job.Sampling, reuses bool) (*job.Problem, error) {
	if _, _, err := sampling.Build(); err != nil { // before the data, which may be slow to read
		return nil, badInput{err}
	}
	problem, err := load(c, source)
	if err != nil {
		return nil, err
	}
	sampling.ChooseSampler(problem, reuses)
	if sampling.Refits() && !(reuses && sampling.Uses("reuse")) {
		return nil, badInput{errors.New("--max-simulations is 0, and must be at least 1, unless the surrogate has earlier simulations from --reuse")}
	}
	if sampling.DistanceMatrix != "" {
		if sampling.Matrix, err = cells.ReadMatrix(sampling.DistanceMatrix, cells.Options{Workbook: workbook.Read}); err != nil {
			return nil, badInput{err}
		}
	}
	if unused := sampling.Unused(); len(unused) > 0 {
		c.note(fmt.Sprintf("%s has no use for %s.", sampling.Sampler, strings.Join(unused, ", ")))
	}
	c.note(unobservedNote(problem.Model, sampling.Row()))
	// No process has started yet, so an idle runner stands in.
	idle := sim.NewLocal(problem.Model, 1)
	defer idle.Close()
	sampler, settings, _ := sampling.Build()
	settings.Runner = idle
	return problem, chain.Validate(problem.Model, sampler, settings)
}

// load reads a command's model and data, and says what it read.
func load(c *console, source job.Source) (*job.Problem, error) {
	problem, err := source.Load()
	if err != nil {
		return nil, badInput{err}
	}
	if problem.Series != nil {
		for _, note := range problem.Series.Notes {
			c.note(note)
		}
		for _, warning := range problem.Series.Warnings {
			c.warn(warning)
		}
	}
	return problem, nil
}

// without drops flags, and their values, from a command line.
func without(args []string, flags ...string) (kept []string) {
	for i := 0; i < len(args); i++ {
		name, _, hasValue := strings.Cut(args[i], "=")
		if !slices.Contains(flags, name) {
			kept = append(kept, args[i])
		} else if !hasValue && name != "--json" && name != "--simulator-changed" {
			i++
		}
	}
	return kept
}
