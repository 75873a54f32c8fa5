package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/nearlike/nearlike/calibrate"
	"github.com/nearlike/nearlike/cmd/internal/failures"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

type checkCommand struct {
	job.Source
	job.Sampling
	Replicates int    `group:"Run" default:"100" placeholder:"N" help:"Data sets to simulate and fit (default 100)."`
	Out        string `group:"Run" placeholder:"DIR" help:"Folder for the results, and a report with rank plots. The same command continues or extends the check there."`
	Workers    *int   `group:"Run" placeholder:"W" help:"Fits to run at once. Default: one per core."`
	JSON       bool   `group:"Run" help:"Print the result as one JSON object."`
	changeFlag
}

func (checkCommand) Help() string {
	return `Each data set is simulated at a draw from the prior, and fitted as "nearlike fit" would with the same flags. Right posteriors hold the true value in their 90% intervals 90% of the time.

Example:

  nearlike check --model ma2 --sampler absl-u --iterations 10000 --out check

Limits: 1e6 data sets, and those of fit.`
}

// checked is what check --json prints.
type checked struct {
	Model      string             `json:"model"`
	Sampler    string             `json:"sampler"`
	Passed     bool               `json:"passed"`
	Verdict    string             `json:"verdict"`
	Replicates int                `json:"replicates"`
	Failed     int                `json:"failed"` // fits that gave no draws
	Warned     int                `json:"warned"` // fits that gave a warning
	Parameters []checkedParameter `json:"parameters"`
	warning.JSON
}

type checkedParameter struct {
	Name       string  `json:"name"`
	Coverage90 float64 `json:"coverage90"`
	Fault      string  `json:"fault"`
}

func (k *checkCommand) Run(c *console) error {
	workers, err := job.Workers(k.Workers)
	if err != nil {
		return badInput{err}
	}
	if k.Replicates < 2 || k.Replicates > 1_000_000 {
		return badInput{fmt.Errorf("--replicates is %d, and must be from 2 to 1000000", k.Replicates)}
	}
	problem, err := plan(c, k.Source, &k.Sampling, false)
	if err != nil {
		return err
	}
	workers = min(workers, k.Replicates)
	const perTrial = 1000 // bytes
	need := k.Size(problem, 1).Memory*float64(workers) + perTrial*float64(k.Replicates)
	if err := room.CheckMemory("the check", need, "ask for fewer iterations, chains or workers"); err != nil {
		return badInput{err}
	}
	out, err := openOutlet(c, k.Out, k.JSON)
	if err != nil {
		return err
	}
	defer out.close()
	record, err := k.record(out, problem)
	if err != nil {
		return err
	}

	outliveReaders()
	found, err := k.calibrate(c, problem, workers, len(record.Changes) > 0)
	err = k.explain(c, problem, found, err)
	if found == nil {
		return err
	}
	result := checked{
		Model: problem.Model.Name, Sampler: k.Sampler, Passed: found.Passed, Verdict: found.Verdict,
		Replicates: len(found.Trials), Failed: found.Failed, Warned: found.Warned, JSON: warning.Join(found.Warnings, found.WarningCodes).JSON(),
	}
	for _, p := range found.Parameters {
		result.Parameters = append(result.Parameters, checkedParameter(p))
	}
	shown := page.Calibration{
		Title: result.Model + " by " + result.Sampler, Passed: found.Passed, Verdict: found.Verdict, Warnings: found.Warnings, Command: out.command(),
		Parameters: ranksOf(found),
		Facts:      append([]page.Fact{{Name: "Data sets", Value: fmt.Sprint(len(found.Trials))}}, provenance(k.Seed)...),
	}
	if len(record.Changes) > 0 {
		shown.Facts = append(shown.Facts, page.Fact{Name: "Simulator changed", Value: job.DescribeChanges(record.Changes)})
	}
	return errors.Join(err, deliver(out, result, found.Warnings, func() error { return result.print(c.stdout) }, shown.Write))
}

// record notes in the folder what the check is to do, unless that holds other work.
func (k *checkCommand) record(out *outlet, problem *job.Problem) (r rundir.CheckRecord, err error) {
	if out.dir == nil {
		return r, nil
	}
	r = rundir.CheckRecord{
		Command: without(out.args, "--out", "--json", "--simulator-changed"),
		Source:  k.Source, Sampling: k.Sampling, Replicates: k.Replicates, Spec: problem.Statement,
	}
	earlier, err := rundir.ReadCheck(k.Out)
	switch {
	case err != nil:
	case earlier != nil:
		err = r.Follow(earlier, problem, k.vouches(out.console, problem))
	default:
		if err := out.checkUnused(rundir.TrialsFolder, failures.File); err != nil {
			return r, err
		}
	}
	if err != nil {
		return r, badInput{fmt.Errorf("cannot go on in %s: %w", k.Out, err)}
	}
	return r, r.Save(k.Out)
}

// explain lists the failures, and adds to an error how to go on.
func (k *checkCommand) explain(c *console, problem *job.Problem, found *calibrate.Result, err error) error {
	path, resume := "", ""
	if k.Out != "" {
		path, resume = filepath.Join(k.Out, failures.File), rundir.ShellCommand([]string{"resume", k.Out})
	}
	var list []sim.Failure
	if found != nil {
		for _, t := range found.Trials {
			list = append(list, t.Failures...)
		}
	}
	list = append(list, failures.Of(err)...)
	if problem.Spec != nil {
		err = failures.Advise(err, resume)
	}
	return errors.Join(err, failures.Report(path, problem.Model.Inputs(), list, c.note))
}

// calibrate gives each worker a spec's program of its own. A built-in model is made anew
// for each series, since a summary may depend on the data.
func (k *checkCommand) calibrate(c *console, problem *job.Problem, workers int, simulatorChanged bool) (_ *calibrate.Result, err error) {
	progress := newMeter(c.stderr)
	defer progress.clear()
	done := 0
	options := calibrate.Options{Replicates: k.Replicates, Progress: func(fits int) {
		done = fits
		progress.update(flat.Share(done, k.Replicates), fmt.Sprintf("data set %d of %d", done, k.Replicates))
	}}
	if problem.Spec == nil {
		family, _ := job.Family(k.Model, k.Summaries) // plan has checked these
		options.ModelAt = func(theta []float64, r *rng.Stream) (sim.Model, error) {
			y, err := family.Series(theta, len(problem.Series.Values), r)
			if err != nil {
				return sim.Model{}, err
			}
			return family.Model(y)
		}
	} else {
		problem.Spec.Notify = progress.notice
		for range workers {
			program, errStart := startSimulator(c.ctx, problem, 1)
			if errStart != nil {
				return nil, errStart
			}
			defer func() { err = errors.Join(err, program.Close()) }()
			options.Runners = append(options.Runners, program)
		}
	}
	sampler, settings, _ := k.Build()
	settings.Workers, settings.SimulatorChanged = workers, simulatorChanged
	advice := "with --out a check can be resumed"
	if k.Out != "" {
		settings.Journal = filepath.Join(k.Out, rundir.TrialsFolder)
		advice = "continue with: " + rundir.ShellCommand([]string{"resume", k.Out})
	}
	found, err := calibrate.Run(c.ctx, problem.Model, sampler, settings, options)
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted after %d data sets; %s", done, advice)
	}
	return found, err
}

func ranksOf(found *calibrate.Result) (all []page.Ranks) {
	for j, p := range found.Parameters {
		shown := page.Ranks{Name: p.Name, Coverage90: p.Coverage90, Fault: p.Fault}
		for _, t := range found.Trials {
			if t.Err == nil {
				shown.Truth = append(shown.Truth, t.Truth[j])
				shown.Means = append(shown.Means, t.Means[j])
				shown.Ranks = append(shown.Ranks, t.Ranks[j])
			}
		}
		all = append(all, shown)
	}
	return all
}

func (r checked) print(w io.Writer) error {
	fmt.Fprintf(w, "%s by %s: %d data sets from the prior; %d fits warned, and %d failed\n\n", r.Model, r.Sampler, r.Replicates, r.Warned, r.Failed)
	rows := [][]string{{"parameter", "90% intervals cover", "posteriors"}}
	for _, p := range r.Parameters {
		rows = append(rows, []string{p.Name, fmt.Sprintf("%.1f%%", 100*p.Coverage90), cmp.Or(p.Fault, "sound")})
	}
	if err := printTable(w, rows); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%s\n", r.Verdict)
	return err
}
