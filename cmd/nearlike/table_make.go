package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/nearlike/nearlike/cmd/internal/failures"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/sim"
)

type tableMakeCommand struct {
	job.Source
	Simulations int    `group:"Run" required:"" placeholder:"N" help:"Rows that the table is to have."`
	Out         string `group:"Run" required:"" placeholder:"FILE" help:"The table, as CSV. The same command continues or extends it."`
	Observed    string `group:"Run" placeholder:"FILE" help:"Also write the summaries of the model's data to this file, for table fit."`
	Seed        uint64 `group:"Run" default:"1" placeholder:"S" help:"Seed (default 1). Tables that are to be joined need different ones."`
	Workers     *int   `group:"Run" placeholder:"W" help:"Simulations to run at once. Default: one per core."`
	JSON        bool   `group:"Run" help:"Print the result as one JSON object."`
	changeFlag
	natsFlags
}

func (tableMakeCommand) Help() string {
	return `Each row is a draw from the prior, with its summaries. FILE.json says what made the table.

Example:

  nearlike table make --model ma2 --simulations 100000 --out table.csv --observed observed.csv

Limits: 5e7 rows and 4096 workers.`
}

// madeTable is what table make --json prints.
type madeTable struct {
	Rows              int     `json:"rows"`
	Simulations       int     `json:"simulations"` // by this command
	FailedSimulations int     `json:"failed_simulations"`
	Seconds           float64 `json:"seconds"`
	warning.JSON
}

func (t *tableMakeCommand) Run(c *console) (err error) {
	workers, err := job.Workers(t.Workers)
	if err != nil {
		return badInput{err}
	}
	if t.Simulations < 1 || t.Simulations > tablefile.MaxRows {
		return badInput{fmt.Errorf("--simulations is %d, and must be from 1 to %d", t.Simulations, tablefile.MaxRows)}
	}
	problem, err := load(c, t.Source)
	if err != nil {
		return err
	}
	if problem.Model.Trials() != nil {
		return badInput{errors.New("a table has a row for each whole data set, and this spec's program gives single trials: use fit, and --reuse for further data")}
	}
	request := tablefile.Request{Model: problem.Model, Simulator: problem.Simulator(), Seed: t.Seed, SimulatorChanged: t.vouches(c, problem)}
	maker, err := tablefile.Open(c.ctx, t.Out, request)
	if err != nil {
		return refused(err)
	}
	c.note(maker.Note())
	before, began := maker.Rows, time.Now()
	if err := errors.Join(t.fill(c, problem, maker, workers), maker.Close()); err != nil {
		return err
	}
	var warnings warning.List
	if problem.Series != nil {
		warnings = warning.Join(problem.Series.Warnings, problem.Series.WarningCodes)
	}
	ofData := len(warnings) // these have been shown
	differs, err := maker.Drift(c.ctx)
	if err != nil {
		return err
	}
	warnings.Add(differs)
	if maker.Failed > maker.Rows/2 {
		warnings.Addf(warning.ManyFailures, "%d of the %d simulations failed. Check the simulator, or narrow the prior.", maker.Failed, maker.Rows)
	}
	for _, w := range warnings[ofData:] {
		c.warn(w.Text)
	}
	made := madeTable{maker.Rows, maker.Rows - before, maker.Failed, time.Since(began).Seconds(), warnings.JSON()}
	if t.JSON {
		return folder.Encode(c.stdout, made)
	}
	_, err = fmt.Fprintf(c.stdout, "%s has %d rows (%d failed), of which %d were simulated now, in %.3g s\n", t.Out, made.Rows, made.FailedSimulations, made.Simulations, made.Seconds)
	return err
}

func (t *tableMakeCommand) fill(c *console, problem *job.Problem, maker *tablefile.Maker, workers int) error {
	before := maker.Rows
	if before > t.Simulations {
		return badInput{fmt.Errorf("%s already has %d rows, and cannot be cut to %d", t.Out, before, t.Simulations)}
	}
	if err := cmp.Or(room.CheckDisk("the table", filepath.Dir(t.Out), maker.Bytes(t.Simulations-before)), t.writeObserved(problem.Model)); err != nil {
		return badInput{err}
	}
	if before > 0 {
		c.note(fmt.Sprintf("%s has %d rows already.", t.Out, before))
	}
	outliveReaders()
	progress := newMeter(c.stderr)
	defer progress.clear()
	runner, stop, err := t.runner(c.ctx, problem, workers, progress.notice)
	if err != nil {
		return err
	}
	if runner == nil {
		local := sim.NewLocal(problem.Model, workers)
		defer local.Close()
		runner = local
	}
	began := time.Now()
	err = maker.Fill(c.ctx, runner, t.Simulations, func(finished, replayed int) {
		text := fmt.Sprintf("%d rows", finished)
		if simulated := finished - before - replayed; simulated > 0 {
			left := time.Duration(float64(time.Since(began)) * float64(t.Simulations-finished) / float64(simulated))
			text += fmt.Sprintf(", %s left", left.Round(time.Second))
		}
		progress.update(float64(finished)/float64(t.Simulations), text)
	})
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted at %d rows; the same command goes on from there", maker.Rows)
	}
	if problem.Spec != nil {
		err = failures.Advise(err, rundir.ShellCommand(without(c.args, append(natsNames, "--simulator-changed")...)))
	}
	return errors.Join(err, stop(), failures.Report(tablefile.FailuresPath(t.Out), problem.Model.Names, maker.Failures, progress.notice))
}

func (t *tableMakeCommand) writeObserved(model sim.Model) error {
	if t.Observed == "" {
		return nil
	}
	text := tablefile.ObservedCSV(model)
	if was, err := os.ReadFile(t.Observed); err == nil && len(was) > 0 && !slices.Equal(was, text) || filepath.Clean(t.Observed) == filepath.Clean(t.Out) {
		return fmt.Errorf("--observed would overwrite %s: choose another file", t.Observed)
	}
	return os.WriteFile(t.Observed, text, 0o666)
}
