package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/files/datafile"
	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/internal/reuse"
	"github.com/nearlike/nearlike/internal/rundir"
	"github.com/nearlike/nearlike/internal/sys/folder"
	"github.com/nearlike/nearlike/sim"
)

type fitCommand struct {
	job.Source
	job.Sampling
	Reuse []string `group:"Sampler" sep:"none" placeholder:"RUN_OR_TABLE" help:"Start the surrogate from the simulations of an earlier run or a table, for any data and prior. It may be repeated."`
	Out   string   `group:"Run" placeholder:"DIR" help:"Folder for the draws, the report and the checkpoint. It must not hold a run."`
	runFlags
}

// runFlags are those of fit and resume that never change the draws.
type runFlags struct {
	Workers         *int          `group:"Run" placeholder:"W" help:"Simulations to run at once. Default: one per core."`
	CheckpointEvery time.Duration `group:"Run" placeholder:"TIME" help:"Time between checkpoints, such as 30s. Default: from a second to a minute."`
	JSON            bool          `group:"Run" help:"Print the result as one JSON object."`
	natsFlags
}

func (fitCommand) Help() string {
	return `Examples:

  nearlike fit --data prices.csv --prices --out run
  nearlike fit --model ricker --data counts.csv --sampler absl-u --chains 4
  nearlike fit --spec model.toml --max-simulations 2000 --out run
  nearlike fit --spec other-data.toml --reuse run --max-simulations 300

` + runLimits + "\n\n" + dataLimits
}

const (
	runLimits = "Limits: 1e9 iterations, a budget of 2e9 simulations, 1000 chains, 4096 workers, 1e6 particles for smc and 1e7 for exact. " +
		"A run that would not fit in memory, or with --out on disk, is refused before it begins: " +
		"AABC and ABSL keep a few hundred bytes for each iteration of each chain."
	dataLimits = "A data file may have 128 MB, 5e6 lines, 16384 columns and 2e7 cells; a workbook, 5e6 cells."
)

func (f *fitCommand) Run(c *console) error {
	if len(f.Reuse) > 0 {
		f.Sampler = cmp.Or(f.Sampler, "surrogate")
	}
	problem, err := plan(c, f.Source, &f.Sampling)
	if err != nil {
		return err
	}
	if len(f.Reuse) > 0 && f.Sampler != "surrogate" {
		c.note(f.Sampler + " has no use for --reuse.")
		f.Reuse = nil
	}
	record := rundir.Record{Command: without(c.args, "--out", "--json", "--nats", "--nats-creds", "--nats-ca", "--nats-cert", "--nats-key"), Source: f.Source, Sampling: f.Sampling, Reuse: f.Reuse}
	record.Spec, record.Builds = problem.Statement, []string{build()}
	if series := problem.Series; series != nil {
		record.Series, record.Dates, record.Notes, record.Warnings = series.Values, series.Dates, series.Notes, series.Warnings
	}

	s, err := f.prepare(c, problem, record)
	if err != nil {
		return err
	}
	if err := s.reuse(); err != nil {
		return err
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
		if s.dir, err = rundir.Create(f.Out, s.record); err != nil {
			return badInput{err}
		}
		defer s.dir.Close()
		s.settings.Checkpoint = s.dir.Checkpoint()
	}
	return s.finish(chain.Run(c.ctx, problem.Model, s.sampler, s.settings))
}

// plan reads the problem, completes the sampler's flags, and checks that they go together.
func plan(c *console, source job.Source, sampling *job.Sampling) (*job.Problem, error) {
	if _, _, err := sampling.Build(); err != nil { // before the data, which may be slow to read
		return nil, badInput{err}
	}
	problem, err := load(c, source)
	if err != nil {
		return nil, err
	}
	if sampling.ChooseSampler(problem); sampling.DistanceMatrix != "" {
		if sampling.Matrix, err = datafile.ReadMatrix(sampling.DistanceMatrix); err != nil {
			return nil, badInput{err}
		}
	}
	if unused := sampling.Unused(); len(unused) > 0 {
		c.note(fmt.Sprintf("%s has no use for %s.", sampling.Sampler, strings.Join(unused, ", ")))
	}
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
		} else if !hasValue && name != "--json" {
			i++
		}
	}
	return kept
}

// A sitting is one stretch of a run: a fit, or a resumption.
type sitting struct {
	*console
	problem  *job.Problem
	record   rundir.Record
	sampler  chain.Sampler
	settings chain.Settings
	dir      *rundir.Dir // nil without --out
	json     bool
	meter    *meter
	stop     func() error // stops the simulators; safe to call twice
}

func (f runFlags) prepare(c *console, problem *job.Problem, record rundir.Record) (s *sitting, err error) {
	s = &sitting{console: c, problem: problem, record: record, json: f.JSON, meter: newMeter(c.stderr)}
	if s.sampler, s.settings, err = record.Sampling.Build(); err != nil {
		return nil, badInput{err}
	}
	if s.settings.Workers, err = job.Workers(f.Workers); err != nil {
		return nil, badInput{err}
	}
	if f.CheckpointEvery < 0 {
		return nil, badInput{fmt.Errorf("--checkpoint-every is %v, and must not be negative", f.CheckpointEvery)}
	}
	s.settings.CheckpointEvery, s.settings.Progress = f.CheckpointEvery, s.meter.show
	return s, nil
}

// reuse gives the surrogate the simulations that the record names.
func (s *sitting) reuse() error {
	if len(s.record.Reuse) == 0 {
		return nil
	}
	earlier, err := reuse.Read(s.ctx, s.record.Reuse, s.problem, s.note)
	if err != nil {
		return badInput{err}
	}
	s.sampler, s.record.Sampling.Reused = chain.Surrogate{Reuse: earlier}, len(earlier.Theta)/len(s.problem.Model.Names)
	return nil
}

// start starts the simulators.
func (s *sitting) start(far natsFlags) (err error) {
	outliveReaders()
	s.settings.Runner, s.stop, err = far.runner(s.ctx, s.problem, s.settings.Workers, s.meter.notice)
	return err
}

// finish stores and prints whatever draws a run has, and returns its error.
func (s *sitting) finish(res *chain.Result, err error) error {
	s.meter.clear()
	if errors.Is(err, context.Canceled) {
		err = s.interrupted(err)
	}
	if err = errors.Join(err, s.stop()); res == nil || len(res.Chains) == 0 {
		return err
	}
	summary := rundir.Summarize(s.record, s.problem, res, err == nil)
	if s.dir != nil {
		err = errors.Join(err, s.dir.SaveResults(s.problem.Model, res, summary))
	}
	if s.json {
		err = errors.Join(err, folder.Encode(s.stdout, summary))
	} else {
		err = errors.Join(err, printSummary(s.stdout, summary))
	}
	for _, warning := range res.Warnings {
		s.warn(warning)
	}
	if s.dir != nil && err == nil {
		s.note(fmt.Sprintf("The draws and report.html are in %s.", s.dir.Dir))
	}
	return err
}

// interrupted puts a cancellation in the user's terms, and keeps whatever else
// went wrong, such as the last checkpoint.
func (s *sitting) interrupted(err error) error {
	advice := "interrupted; with --out a run can be resumed"
	if s.dir != nil {
		advice = "interrupted; continue with: nearlike resume " + s.dir.Dir
	}
	return errors.New(strings.Replace(err.Error(), context.Canceled.Error(), advice, 1))
}
