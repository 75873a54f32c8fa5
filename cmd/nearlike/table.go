package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/table"
)

type tableCommands struct {
	Make   tableMakeCommand   `cmd:"" help:"Simulate a table from a model's prior."`
	Export tableExportCommand `cmd:"" help:"Write a run's simulations as a table."`
	Fit    tableFitCommand    `cmd:"" help:"Find each data set's posterior from a table."`
	Choose tableChooseCommand `cmd:"" help:"Find the probability of each of a table's models."`
}

// tableFlags are those of table fit and table choose.
type tableFlags struct {
	Observed string         `required:"" placeholder:"FILE" help:"A row for each data set. Its header says which of the table's columns are the summaries."`
	Where    job.Conditions `placeholder:"CONDITION" help:"Use only the rows that meet it, such as model=3, model=1,3, 'model!=2' or 'rate<5'. May be repeated."`
	Out      string         `placeholder:"DIR" help:"Folder for the results and the report. It must not hold any yet."`
	Seed     uint64         `default:"1" placeholder:"S" help:"Seed (default 1)."`
	Workers  *int           `placeholder:"W" help:"Cores to use. Default: all."`
	JSON     bool           `help:"Print the result as one JSON object."`
}

const tableLimits = "Limits: 5e7 rows, 2000 summaries, 100 models, 1e6 data sets and 4096 workers. A table that would not fit in memory is refused."

// A question is a table and data sets that have been read, and the place for the answers.
type question struct {
	*outlet
	*tablefile.Contents
	tables   string // their paths
	flags    tableFlags
	settings table.Settings
	meter    *meter
	groups   []tablefile.Group
	answered int // data sets
}

// ask reads the files. Close the question after use.
func (f tableFlags) ask(c *console, query tablefile.Query, files ...string) (q *question, err error) {
	q = &question{tables: strings.Join(query.Tables, ", "), flags: f, settings: table.Settings{Seed: f.Seed}, meter: newMeter(c.stderr)}
	if q.settings.Workers, err = job.Workers(f.Workers); err != nil {
		return nil, badInput{err}
	}
	query.Observed, query.Where = f.Observed, string(f.Where)
	if q.Contents, err = tablefile.Read(c.ctx, query); err != nil {
		return nil, refused(err)
	}
	for _, path := range query.Tables {
		q.Warnings.Add(tablefile.NotFromPrior(path))
	}
	for _, note := range q.Notes {
		c.note(note)
	}
	if q.groups, err = q.Groups(); err != nil {
		return nil, badInput{err}
	}
	q.outlet, err = newOutlet(c, f.Out, f.JSON, files...)
	return q, err
}

// refused blames the input for any error but an interruption.
func refused(err error) error {
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	return badInput{err}
}

// answerAll calls answer for each of a group's data sets on all workers, and then use in their order, with their positions.
func answerAll[T any](q *question, g tablefile.Group, answer func(observed []float64) (T, error), use func(dataSet int, result T) error) error {
	workers := pool.New(q.settings.Workers)
	defer workers.Close()
	defer q.meter.clear()
	size := 4 * workers.Workers() // so that few posteriors are held at once
	results, errs := make([]T, size), make([]error, size)
	for batch := range slices.Chunk(g.DataSets, size) {
		if err := q.ctx.Err(); err != nil {
			return refused(err)
		}
		workers.Do(len(batch), func(_, i int) { results[i], errs[i] = answer(tablefile.Present(q.Observed[batch[i]])) })
		for i, dataSet := range batch {
			if errs[i] != nil {
				return badInput{fmt.Errorf("data set %q: %w", q.Labels[dataSet], errs[i])}
			}
			if err := use(dataSet, results[i]); err != nil {
				return err
			}
		}
		q.answered += len(batch)
		q.meter.update(float64(q.answered)/float64(len(q.Labels)), fmt.Sprintf("data set %d of %d", q.answered, len(q.Labels)))
	}
	return nil
}

// groupWarnings are those that each data set of a group gets: what it lacks, and what is wrong with the
// table on its summaries, if that is not also so on those of the first group.
func groupWarnings(g tablefile.Group, ofTable, ofFirst warning.List) (warnings warning.List) {
	if g.Lacks != nil {
		warnings.Addf(warning.MissingSummary, "It lacks %s, so the answer rests on its other summaries. That is right if the gap says nothing about the parameters or the model.", words.QuoteAll(g.Lacks))
	}
	for _, w := range ofTable {
		if !slices.Contains(ofFirst, w) {
			warnings.Add(w)
		}
	}
	return warnings
}

// gatherWarnings puts those of the first few data sets after those of the table,
// so that a reader of the one list misses none.
func (q *question) gatherWarnings(ofTable warning.List, ofEach []warning.List) warning.JSON {
	const most = 5
	all, warned := slices.Concat(q.Warnings, ofTable), 0
	for i, warnings := range ofEach {
		if len(warnings) > 0 {
			warned++
		}
		for _, w := range warnings {
			if warned <= most {
				all.Addf(w.Code, "Data set %q: %s", q.Labels[i], w.Text)
			}
		}
	}
	if warned > most {
		all.Addf(warning.MoreWarnings, "%d more data sets have warnings, which --json and --out list.", warned-most)
	}
	return all.JSON()
}

func (q *question) study(method string, rows int, warnings []string) page.Study {
	study := page.Study{Table: q.tables, Method: method, Notes: q.Notes, Warnings: warnings, Command: q.command()}
	for _, s := range q.Summaries {
		study.Summaries = append(study.Summaries, s.Name)
	}
	study.Facts = append([]page.Fact{{Name: "Rows used", Value: fmt.Sprint(rows)}, {Name: "Data sets", Value: fmt.Sprint(len(q.Labels))}}, provenance(q.flags.Seed)...)
	return study
}
