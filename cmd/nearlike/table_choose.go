package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/table"
)

type tableChooseCommand struct {
	ModelColumn string `required:"" placeholder:"NAME" help:"The column that names each row's model."`
	tableFlags
}

func (tableChooseCommand) Help() string {
	return `The models are taken to be equally probable before the data, however many rows each has.

Example:

  nearlike table choose table.csv --observed observed.csv --model-column model --out choice

` + tableLimits
}

// tableChoices is what table choose --json prints.
type tableChoices struct {
	Rows      int           `json:"rows"`
	Choices   []tableChoice `json:"choices"`
	ErrorRate float64       `json:"error_rate"`
	// Confusion counts held-out rows by their true model, and then by the most probable.
	Confusion map[string]map[string]int `json:"confusion"`
	warning.JSON
}

type tableChoice struct {
	Label         string             `json:"label"`
	Probabilities map[string]float64 `json:"probabilities"`
	warning.JSON
}

func byModel[T int | float64](models []string, values []T) map[string]T {
	named := map[string]T{}
	for m, model := range models {
		named[model] = values[m]
	}
	return named
}

func (t *tableChooseCommand) Run(c *console) error {
	q, err := t.ask(c, tablefile.Query{ModelColumn: t.ModelColumn})
	if err != nil {
		return err
	}
	defer q.close()
	chooser, err := table.NewChooser(c.ctx, q.Models, q.Summaries, q.settings)
	if err != nil {
		return refused(fmt.Errorf("%s: %w", t.Table, err))
	}
	result := tableChoices{Rows: chooser.Rows, ErrorRate: chooser.ErrorRate, Confusion: map[string]map[string]int{}}
	for m, model := range chooser.Models {
		result.Confusion[model] = byModel(chooser.Models, chooser.Confusion[m])
	}
	var shown []page.TableChoice
	var warnings []warning.List
	err = answerAll(q, chooser.Choose, func(label string, choice *table.Choice) error {
		own := warning.Join(choice.Warnings, choice.WarningCodes)
		warnings = append(warnings, own)
		result.Choices = append(result.Choices, tableChoice{label, byModel(chooser.Models, choice.Probabilities), own.JSON()})
		if len(shown) < page.MostDataSets {
			shown = append(shown, page.TableChoice{Label: label, Probabilities: choice.Probabilities})
		}
		return nil
	})
	if err != nil {
		return err
	}
	result.JSON = q.gatherWarnings(warning.Join(chooser.Warnings, chooser.WarningCodes), warnings)
	heldOut := page.Classifier{Models: chooser.Models, ErrorRate: chooser.ErrorRate, Confusion: chooser.Confusion}
	for _, group := range chooser.Calibration {
		heldOut.Stated, heldOut.Actual = append(heldOut.Stated, group.Stated), append(heldOut.Actual, group.Actual)
	}
	return deliver(q.outlet, result, result.Warnings, func() error { return result.print(c.stdout, chooser.Models) }, func(w io.Writer) error {
		return page.WriteTableChoices(w, q.study("", chooser.Rows, result.Warnings), shown, heldOut)
	})
}

func (t tableChoices) print(w io.Writer, models []string) error {
	heading := func(corner string) [][]string {
		cells := []string{corner}
		for _, model := range models {
			cells = append(cells, tablefile.Printable(model))
		}
		return [][]string{cells}
	}
	fmt.Fprintf(w, "%d rows; the probability of each model, if all are equally probable before the data\n\n", t.Rows)
	rows := heading("data set")
	for _, choice := range t.Choices {
		cells := []string{tablefile.Printable(choice.Label)}
		for _, model := range models {
			cells = append(cells, fmt.Sprintf("%.3f", choice.Probabilities[model]))
		}
		rows = append(rows, cells)
	}
	if err := printTable(w, rows); err != nil {
		return err
	}
	fmt.Fprintf(w, "\nOn held-out rows, the most probable model is wrong %.1f%% of the time\n\n", 100*t.ErrorRate)
	rows = heading("true \\ chosen")
	for _, truth := range models {
		cells := []string{tablefile.Printable(truth)}
		for _, chosen := range models {
			cells = append(cells, strconv.Itoa(t.Confusion[truth][chosen]))
		}
		rows = append(rows, cells)
	}
	return printTable(w, rows)
}
