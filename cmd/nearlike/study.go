package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/nearlike/nearlike/bench/study"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/sys/room"
)

type studyCommand struct {
	Model      []string `default:"ma2,ricker,svg,svs" placeholder:"NAME" help:"Models. Default: all four."`
	Sampler    []string `default:"smc,abc-rw,abc-is,aabc-u,aabc-l,bsl-rw,bsl-is,absl-u,absl-l" placeholder:"NAME" help:"Samplers. Default: the nine of the paper's tables."`
	Replicates int      `default:"100" placeholder:"R" help:"Data sets for each model (default 100)."`
	Iterations int      `default:"50000" placeholder:"N" help:"Length of an ABC or ABSL chain (default 50000). BSL gets a fifth of it, and exact a tenth."`
	Tuning     string   `default:"auto" placeholder:"NAME" help:"auto (default), or paper for the published procedure."`
	Summaries  string   `default:"log" placeholder:"SET" help:"Summaries of the SV models: log (default) or paper."`
	Seed       uint64   `default:"1" placeholder:"S" help:"Seed (default 1)."`
	Workers    *int     `placeholder:"W" help:"Replicates to run at once. Default: one per core."`
	Out        string   `placeholder:"DIR" help:"Folder that keeps finished replicates. The same command takes the study up again, or adds replicates."`
	JSON       bool     `help:"Print the tables as one JSON object."`
}

func (studyCommand) Help() string {
	return `Example:

  nearlike study --model ma2 --replicates 20 --tuning paper --summaries paper --out study

Limits: 1e9 iterations and 4096 workers. A study that would not fit in memory is refused before it begins.`
}

func (s *studyCommand) Run(c *console) (err error) {
	workers, err := job.Workers(s.Workers)
	if err != nil {
		return badInput{err}
	}
	progress := newMeter(c.stderr)
	plan := study.Study{
		Design: study.Design{Samplers: s.Sampler, Tuning: s.Tuning, Summaries: s.Summaries, Iterations: s.Iterations, Seed: s.Seed},
		Models: s.Model, Replicates: s.Replicates, Workers: workers,
		Progress: func(model string, done int) {
			fraction := (float64(slices.Index(s.Model, model)) + float64(done)/float64(s.Replicates)) / float64(len(s.Model))
			progress.update(fraction, fmt.Sprintf("%s, replicate %d of %d", model, done, s.Replicates))
		},
	}
	if err := cmp.Or(s.checkNames(), plan.Validate()); err != nil {
		return badInput{err}
	}
	if err := s.checkMemory(workers); err != nil {
		return badInput{err}
	}
	outliveReaders()
	if s.Out != "" {
		if plan.Store, err = study.Open(s.Out, plan.Design); err != nil {
			return badInput{err}
		}
		defer plan.Store.Close()
		c.note(folder.Note(plan.Store.Locked))
	}
	tables, err := plan.Run(c.ctx)
	progress.clear()
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted; with --out, the same command takes the study up again")
	}
	if s.JSON {
		if err != nil {
			return err
		}
		return folder.Encode(c.stdout, map[string][]study.Table{"tables": tables})
	}
	for _, table := range tables {
		err = errors.Join(err, printStudy(c, table))
	}
	return err
}

// checkNames suggests the nearest to one that is mistyped.
func (s *studyCommand) checkNames() (err error) {
	for _, model := range s.Model {
		_, errModel := job.Family(model, s.Summaries)
		err = cmp.Or(err, errModel)
	}
	for _, sampler := range s.Sampler {
		err = cmp.Or(err, job.Choose("sampler", sampler, catalog.Names()...))
	}
	return cmp.Or(err, job.Choose("tuning", s.Tuning, "auto", "paper"))
}

// checkMemory allows each worker the run that tunes, and the largest beside it.
func (s *studyCommand) checkMemory(workers int) error {
	const perFit = 600
	for _, model := range s.Model {
		problem, err := job.Source{Model: model, Summaries: s.Summaries}.Load()
		if err != nil {
			return err
		}
		run := job.Sampling{Sampler: "aabc-u", Iterations: &s.Iterations}.Size(problem, 1)
		need := 1.5*run.Memory*float64(min(workers, s.Replicates)) + perFit*float64(s.Replicates)*float64(len(s.Sampler)+1)
		if err := room.CheckMemory("the study", need, "ask for fewer replicates, iterations or workers"); err != nil {
			return err
		}
	}
	return nil
}

func printStudy(c *console, t study.Table) error {
	fmt.Fprintf(c.stdout, "%s, %d replicates; DIM, DIC and TV are from %s\n", t.Model, t.Replicates, t.Reference)
	rows := [][]string{{"sampler", "DIM", "DIC", "TV", "√bias²", "√VAR", "√MSE", "ESS", "ESS/CPU", "ESS/sim", "failed"}}
	for _, r := range t.Rows {
		cells := []string{r.Sampler}
		for _, cell := range []struct {
			value  float64
			digits int
		}{{r.DIM, 3}, {r.DIC, 4}, {r.TV, 3}, {r.Bias, 3}, {r.SD, 3}, {r.RMSE, 3}, {r.ESS, 0}, {r.ESSPerSecond, 0}, {r.ESSPerSimulation, 5}} {
			text := "-"
			if r.Failed < t.Replicates {
				text = strconv.FormatFloat(cell.value, 'f', cell.digits, 64)
			}
			cells = append(cells, text)
		}
		rows = append(rows, append(cells, strconv.Itoa(r.Failed)))
	}
	return printTable(c.stdout, append(rows, nil))
}
