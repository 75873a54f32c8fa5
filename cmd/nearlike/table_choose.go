package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/table"
)

type tableChooseCommand struct {
	Tables      []string `arg:"" name:"table" help:"A table for each model, which is named after its file; or one table with --model-column."`
	ModelColumn string   `placeholder:"NAME" help:"The column that names each row's model."`
	tableFlags
}

func (tableChooseCommand) Help() string {
	return `The models are taken to be equally probable before the data, however many rows each has.

Examples:

  nearlike table choose sir.csv seir.csv --observed observed.csv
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
	if len(t.Tables) == 1 && t.ModelColumn == "" {
		return badInput{errors.New("give a table for each model, or name the column that tells them apart with --model-column")}
	}
	q, err := t.ask(c, tablefile.Query{Tables: t.Tables, ModelColumn: t.ModelColumn})
	if err != nil {
		return err
	}
	defer q.close()
	result := tableChoices{Choices: make([]tableChoice, len(q.Labels))}
	shown, ofEach := make([]page.TableChoice, min(len(q.Labels), page.MostDataSets)), make([]warning.List, len(q.Labels))
	// What is said of the table is for the first group of data sets.
	var ofTable warning.List
	var heldOut page.Classifier
	for i, g := range q.groups {
		chooser, err := table.NewChooser(c.ctx, q.Models, g.Summaries, q.settings)
		if err != nil {
			return refused(fmt.Errorf("%s: %w", q.tables, err))
		}
		warnings := warning.Join(chooser.Warnings, chooser.WarningCodes)
		if i == 0 {
			ofTable, heldOut = warnings, result.describe(chooser)
		}
		shared := groupWarnings(g, warnings, ofTable)
		err = answerAll(q, g, chooser.Choose, func(dataSet int, choice *table.Choice) error {
			ofEach[dataSet] = slices.Concat(shared, warning.Join(choice.Warnings, choice.WarningCodes))
			result.Choices[dataSet] = tableChoice{q.Labels[dataSet], byModel(chooser.Models, choice.Probabilities), ofEach[dataSet].JSON()}
			if dataSet < len(shown) {
				shown[dataSet] = page.TableChoice{Label: q.Labels[dataSet], Probabilities: choice.Probabilities}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	result.JSON = q.gatherWarnings(ofTable, ofEach)
	return deliver(q.outlet, result, result.Warnings, func() error { return result.print(c.stdout, heldOut.Models) }, func(w io.Writer) error {
		return page.WriteTableChoices(w, q.study("", result.Rows, result.Warnings), shown, heldOut)
	})
}

// describe records how the chooser did on held-out rows, and returns the same for the report.
func (t *tableChoices) describe(chooser *table.Chooser) page.Classifier {
	t.Rows, t.ErrorRate, t.Confusion = chooser.Rows, chooser.ErrorRate, map[string]map[string]int{}
	for m, model := range chooser.Models {
		t.Confusion[model] = byModel(chooser.Models, chooser.Confusion[m])
	}
	heldOut := page.Classifier{Models: chooser.Models, ErrorRate: chooser.ErrorRate, Confusion: chooser.Confusion}
	for _, group := range chooser.Calibration {
		heldOut.Stated, heldOut.Actual = append(heldOut.Stated, group.Stated), append(heldOut.Actual, group.Actual)
	}
	return heldOut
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
