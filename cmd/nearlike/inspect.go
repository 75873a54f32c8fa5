package main

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/warning"
)

type inspectCommand struct {
	job.Source
	JSON bool `help:"Print the result as one JSON object."`
}

func (inspectCommand) Help() string {
	return `Example:

  nearlike inspect --data prices.csv --prices --from 2010-01-01

` + dataLimits
}

// inspection is what inspect --json prints. The dates are null if the file has none.
type inspection struct {
	Column       string    `json:"column"`
	N            int       `json:"n"`
	SD           float64   `json:"sd"`
	FirstDate    *string   `json:"first_date"`
	LastDate     *string   `json:"last_date"`
	Skipped      int       `json:"skipped"`
	SummaryNames []string  `json:"summary_names"`
	Summaries    []float64 `json:"summaries"`
	warning.JSON
}

func (i *inspectCommand) Run(c *console) error {
	problem, err := load(c, i.Source)
	if err != nil {
		return err
	}
	series, model := problem.Series, problem.Model
	if series == nil {
		return badInput{errors.New("the spec is sound, but it has no data file to inspect")}
	}
	seen := inspection{
		Column: series.Column, N: len(series.Values), SD: stat.StdDev(series.Values, nil), Skipped: series.Skipped,
		SummaryNames: model.SummaryNames, Summaries: model.Observed, JSON: warning.Join(series.Warnings, series.WarningCodes).JSON(),
	}
	dates := ""
	if series.FirstDate != "" {
		seen.FirstDate, seen.LastDate = &series.FirstDate, &series.LastDate
		dates = fmt.Sprintf(", %s to %s", series.FirstDate, series.LastDate)
	}
	if i.JSON {
		return folder.Encode(c.stdout, seen)
	}
	fmt.Fprintf(c.stdout, "column %q%s: n = %d, sd = %.6g, %d skipped\n\n", seen.Column, dates, seen.N, seen.SD, seen.Skipped)
	rows := [][]string{{model.Name + " summary", "value"}}
	for j, s := range model.Observed {
		rows = append(rows, []string{model.SummaryName(j), fmt.Sprintf("%.6g", s)})
	}
	return printTable(c.stdout, rows)
}
