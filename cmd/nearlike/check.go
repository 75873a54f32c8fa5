package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/calibration"
	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/internal/report"
	"github.com/nearlike/nearlike/internal/sys/room"
)

type checkCommand struct {
	job.Source
	job.Sampling
	Replicates int    `group:"Run" default:"100" placeholder:"N" help:"Data sets to simulate and fit (default 100)."`
	Out        string `group:"Run" placeholder:"DIR" help:"Folder for the results, and a report with rank plots."`
	Workers    *int   `group:"Run" placeholder:"W" help:"Fits to run at once. Default: one per core."`
	JSON       bool   `group:"Run" help:"Print the result as one JSON object."`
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
	Warnings   []string           `json:"warnings"`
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
	problem, err := plan(c, k.Source, &k.Sampling)
	if err != nil {
		return err
	}
	progress := newMeter(c.stderr)
	check := calibration.Check{Problem: problem, Replicates: k.Replicates, Workers: workers, Progress: func(done int) {
		progress.update(float64(done)/float64(k.Replicates), fmt.Sprintf("data set %d of %d", done, k.Replicates))
	}}
	check.Sampler, check.Settings, _ = k.Build() // plan has checked these
	check.Family, _ = job.Family(k.Model, k.Summaries)
	need := k.Size(problem, 1).Memory*float64(min(workers, k.Replicates)) + 1000*float64(k.Replicates)
	if err := room.CheckMemory("the check", need, "ask for fewer iterations, chains or workers"); err != nil {
		return badInput{err}
	}
	out, err := newOutlet(c, k.Out, k.JSON)
	if err != nil {
		return err
	}
	defer out.close()
	if outliveReaders(); problem.Spec != nil {
		problem.Spec.Notify = progress.notice
	}
	trials, err := check.Run(c.ctx)
	progress.clear()
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted after %d data sets", len(trials))
	}
	fitted := slices.DeleteFunc(slices.Clone(trials), func(t calibration.Trial) bool { return t.Failure != nil })
	if len(fitted) < 2 {
		return cmp.Or(err, fmt.Errorf("too few fits gave draws: %w", firstFailure(trials)))
	}
	result := k.judge(problem, trials, fitted)
	page := report.Calibration{
		Title: result.Model + " by " + result.Sampler, Passed: result.Passed, Verdict: result.Verdict, Warnings: result.Warnings, Command: out.command(),
		Facts: append([]report.Fact{{Name: "Data sets", Value: fmt.Sprint(len(trials))}}, provenance(k.Seed)...),
	}
	for j, p := range result.Parameters {
		ranks := report.Ranks{Name: p.Name, Coverage90: p.Coverage90, Fault: p.Fault}
		for _, t := range fitted {
			ranks.Truth, ranks.Means, ranks.Ranks = append(ranks.Truth, t.Truth[j]), append(ranks.Means, t.Means[j]), append(ranks.Ranks, t.Ranks[j])
		}
		page.Parameters = append(page.Parameters, ranks)
	}
	return errors.Join(err, deliver(out, result, result.Warnings, func() error { return result.print(c.stdout) }, page.Write))
}

func firstFailure(trials []calibration.Trial) error {
	if i := slices.IndexFunc(trials, func(t calibration.Trial) bool { return t.Failure != nil }); i >= 0 {
		return trials[i].Failure
	}
	return nil
}

func (k *checkCommand) judge(problem *job.Problem, trials, fitted []calibration.Trial) checked {
	result := checked{Model: problem.Model.Name, Sampler: k.Sampler, Replicates: len(trials), Failed: len(trials) - len(fitted), Warnings: []string{}}
	var faults []string
	parameters, axes := calibration.Judge(fitted)
	for j, judged := range slices.Concat(parameters, axes) {
		name := slices.Concat(problem.Model.Names, calibration.AxisNames)[j]
		if j < len(parameters) {
			result.Parameters = append(result.Parameters, checkedParameter{name, judged.Coverage, judged.Fault})
		}
		if judged.Fault != "" {
			faults = append(faults, fmt.Sprintf("those of %s are %s, and their 90%% intervals cover %.0f%%", name, judged.Fault, 100*judged.Coverage))
		}
	}
	if result.Failed > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("%d of the %d fits gave no draws, and were left out. The first: %v", result.Failed, len(trials), firstFailure(trials)))
	}
	if result.Failed > len(trials)/10 {
		faults = append(faults, "too many fits gave none")
	}
	example := ""
	for _, t := range fitted {
		if len(t.Warnings) > 0 {
			result.Warned, example = result.Warned+1, cmp.Or(example, t.Warnings[0])
		}
	}
	if result.Warned > len(fitted)/2 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("%d of the %d fits gave warnings. The first: %s", result.Warned, len(fitted), example))
	}
	if result.Passed = faults == nil; result.Passed {
		result.Verdict = "Passed: the posteriors hold the true values as often as they should. " + calibration.Power(len(fitted))
	} else {
		result.Verdict = "Failed: the posteriors are not to be trusted: " + strings.Join(faults, "; ") + "."
		result.Warnings = slices.Insert(result.Warnings, 0, result.Verdict+" Try a longer run, another sampler, or its default settings.")
	}
	return result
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
