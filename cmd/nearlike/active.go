package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/failures"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/reuse"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/report"
)

// An activeRun is a run that this process is working on, as a fit or as a resumption.
type activeRun struct {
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

func (f runFlags) prepare(c *console, problem *job.Problem, record rundir.Record) (s *activeRun, err error) {
	s = &activeRun{console: c, problem: problem, record: record, json: f.JSON, meter: newMeter(c.stderr)}
	if s.sampler, s.settings, err = record.Sampling.Build(); err != nil {
		return nil, badInput{err}
	}
	if s.settings.Workers, err = job.Workers(f.Workers); err != nil {
		return nil, badInput{err}
	}
	if f.CheckpointEvery < 0 {
		return nil, badInput{fmt.Errorf("--checkpoint-every is %v, and must not be negative", f.CheckpointEvery)}
	}
	s.settings.CheckpointEvery = f.CheckpointEvery
	s.settings.Progress = func(p chain.Progress) { s.meter.show(p, record.Sampling.Row()) }
	return s, nil
}

// reuse gives the surrogate the simulations that the record names.
func (s *activeRun) reuse(simulatorChanged bool) error {
	r := &s.record
	if len(r.Reuse) == 0 {
		return nil
	}
	earlier, err := reuse.Read(s.ctx, reuse.Request{Paths: r.Reuse, Problem: s.problem, SimulatorChanged: simulatorChanged, Note: s.note})
	if err != nil {
		return refused(err)
	}
	s.sampler = chain.Surrogate{Reuse: earlier.Simulations, ReuseOnly: r.Sampling.Refits()}
	r.Sampling.Reused, r.Changes = len(earlier.Simulations.Theta)/len(s.problem.Model.Inputs()), earlier.Changes
	if earlier.Warnings != nil {
		r.ReuseWarnings = earlier.Warnings.JSON()
	}
	return nil
}

// keepIn gives the run its folder.
func (s *activeRun) keepIn(dir *rundir.Dir) {
	s.dir, s.settings.Checkpoint, s.settings.Journal = dir, dir.Checkpoint(), dir.Journal()
	s.note(folder.Note(dir.Locked))
}

// start starts the simulators.
func (s *activeRun) start(far natsFlags) (err error) {
	outliveReaders()
	if s.record.Sampling.Refits() && s.record.ExtendedTo == 0 { // so the program need not even be installed
		s.stop = func() error { return nil }
		return nil
	}
	s.settings.Runner, s.stop, err = far.runner(s.ctx, s.problem, s.settings.Workers, s.meter.notice)
	return err
}

// finish stores and prints whatever draws a run has, and returns its error.
func (s *activeRun) finish(res *chain.Result, err error) error {
	s.meter.clear()
	if errors.Is(err, context.Canceled) {
		err = s.interrupted(err)
	}
	list, resume := "", ""
	if s.dir != nil {
		s.record = s.dir.Record
		list, resume = s.dir.Path(failures.File), rundir.ShellCommand([]string{"resume", s.dir.Dir})
	}
	if s.problem.Spec != nil {
		err = failures.Advise(err, resume)
	}
	err = errors.Join(err, s.stop())
	if res == nil {
		return err
	}
	res.Complete = err == nil
	err = errors.Join(err, failures.Report(list, s.problem.Model.Inputs(), res.Failures, s.note))
	if len(res.Chains) == 0 {
		return err
	}
	res.Warnings = append(res.Warnings, s.record.ReuseWarnings.Warnings...)
	res.WarningCodes = append(res.WarningCodes, s.record.ReuseWarnings.WarningCodes...)
	run, errReport := report.NewRun(s.problem.Model, res)
	if errReport != nil {
		return errors.Join(err, errReport)
	}
	s.record.Describe(run, res.Parameters)
	if s.dir != nil {
		run.Label = filepath.Base(s.dir.Dir)
		err = errors.Join(err, run.Save(s.dir.Dir))
	}
	if s.json {
		err = errors.Join(err, run.WriteJSON(s.stdout))
	} else {
		err = errors.Join(err, printResult(s.stdout, s.problem, res))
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
func (s *activeRun) interrupted(err error) error {
	advice := "interrupted; with --out a run can be resumed"
	if s.dir != nil {
		advice = "interrupted; continue with: nearlike resume " + s.dir.Dir
	}
	return errors.New(strings.Replace(err.Error(), context.Canceled.Error(), advice, 1))
}
