package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/files/specfile"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/report"
)

type compareCommand struct {
	Dirs    []string `arg:"" name:"run" help:"Run folders of two or more models, fitted to the same summaries by the surrogate, AABC or ABSL."`
	Out     string   `placeholder:"DIR" help:"Folder for the results and their page."`
	Seed    uint64   `default:"1" placeholder:"S" help:"Seed (default 1)."`
	Workers *int     `placeholder:"W" help:"Cores to use. Default: all."`
	JSON    bool     `help:"Print the result as one JSON object."`
}

func (compareCommand) Help() string {
	return `It learns from the runs' own simulations, and makes none. The probabilities take the models to be equally likely beforehand.

Example:

  nearlike compare run-sir run-seir --out comparison`
}

// comparison is what compare --json prints.
type comparison struct {
	Models []comparedModel `json:"models"`
	warning.JSON
	Seed uint64 `json:"seed"`
}

type comparedModel struct {
	Name string `json:"name"`
	Run  string `json:"run"`
	// These two are null for a model that cannot give the data.
	LogEvidence *float64 `json:"log_evidence"`
	Error       *float64 `json:"log_evidence_error"`
	Probability float64  `json:"probability"`
	Simulations int      `json:"simulations"`
}

func (k *compareCommand) Run(c *console) error {
	workers, err := job.Workers(k.Workers)
	if err != nil {
		return badInput{err}
	}
	if len(k.Dirs) < 2 {
		return badInput{errors.New("a comparison needs the runs of at least two models")}
	}
	candidates, inherited, err := k.read()
	if err != nil {
		return badInput{err}
	}
	out, err := newOutlet(c, k.Out, k.JSON)
	if err != nil {
		return err
	}
	defer out.close()
	res, err := chain.Compare(c.ctx, candidates, chain.Settings{Seed: k.Seed, Workers: workers})
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	if err != nil {
		return err
	}
	warnings := append(inherited, warning.Join(res.Warnings, res.WarningCodes)...)
	res.Warnings, res.WarningCodes = warnings.Split()

	result := comparison{JSON: warnings.JSON(), Seed: k.Seed}
	for i, m := range res.Models {
		row := comparedModel{Name: m.Name, Run: k.Dirs[i], Probability: m.Probability}
		row.Simulations = len(candidates[i].Simulations.Theta) / len(candidates[i].Model.Names)
		if flat.Finite(m.LogEvidence) {
			row.LogEvidence, row.Error = &m.LogEvidence, &m.StandardError
		}
		result.Models = append(result.Models, row)
	}
	return deliver(out, result, res.Warnings, func() error { return result.print(c.stdout) }, func(w io.Writer) error { return k.writePage(w, res) })
}

// read also returns the runs' own warnings that spoil an evidence, and that a comparison could not find again.
func (k *compareCommand) read() (candidates []chain.Candidate, inherited warning.List, err error) {
	spoiling := []warning.Code{warning.NoNoise, warning.SimulationsDiffer, warning.FailuresInPosterior}
	var runs []*rundir.Stored
	for i, dir := range k.Dirs {
		run, err := rundir.Read(dir, nil)
		if err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(k.Dirs[:i], func(other string) bool { return sameFolder(dir, other) }) {
			return nil, nil, fmt.Errorf("%s is named twice", dir)
		}
		simulations, err := run.Simulations()
		if err != nil {
			return nil, nil, err
		}
		runs, candidates = append(runs, run), append(candidates, chain.Candidate{Model: run.Model, Simulations: simulations})
	}
	for i, name := range modelNames(candidates, k.Dirs) {
		candidates[i].Model.Name = name
		for _, w := range runs[i].Warnings() {
			if slices.Contains(spoiling, w.Code) {
				inherited.Addf(w.Code, "In the run of %s: %s", name, w.Text)
			}
		}
	}
	return candidates, inherited, nil
}

func sameFolder(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// modelNames are the models' own if those tell them apart, or else their folders', or else the paths.
func modelNames(candidates []chain.Candidate, dirs []string) []string {
	var own, folders []string
	for i, c := range candidates {
		own, folders = append(own, c.Model.Name), append(folders, filepath.Base(dirs[i]))
		if own[i] == (specfile.File{}).ModelName() { // its spec has no name
			own[i] = folders[i]
		}
	}
	for _, names := range [][]string{own, folders} {
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names) {
			return names
		}
	}
	return dirs
}

func (c comparison) print(w io.Writer) error {
	rows := [][]string{{"model", "log evidence", "error", "probability", "simulations"}}
	for _, m := range c.Models {
		evidence, standardError := "-", "-"
		if m.LogEvidence != nil {
			evidence, standardError = fmt.Sprintf("%.2f", *m.LogEvidence), fmt.Sprintf("%.2f", *m.Error)
		}
		rows = append(rows, []string{m.Name, evidence, standardError, fmt.Sprintf("%.3g", m.Probability), fmt.Sprint(m.Simulations)})
	}
	return printTable(w, rows)
}

// writePage shows each model's fit too, if every run has its results.
func (k *compareCommand) writePage(w io.Writer, res *chain.Comparison) error {
	var runs []*report.Run
	for _, dir := range k.Dirs {
		run, err := rundir.Load(dir)
		if err != nil {
			return report.WriteComparison(w, res)
		}
		runs = append(runs, run)
	}
	return report.WriteComparison(w, res, runs...)
}
