package specfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/files/workbook"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Trials are the rows of the file that a spec's key trials names. Run folders keep them as JSON.
type Trials struct {
	OutcomeNames []string    `json:"outcome_names"`
	Outcomes     [][]float64 `json:"outcomes"`
	Covariates   [][]float64 `json:"covariates,omitempty"`
	Lines        []int       `json:"lines"`
}

// mostTrialValues ends the reading of a file that is far too long to fit.
const mostTrialValues = 10_000_000

// ReadTrials reads the file of trials, which lies in dir unless its path is absolute. It returns nil if the spec has none.
func (f File) ReadTrials(dir string) (*Trials, error) {
	switch {
	case f.TrialsFile == "" && f.Covariates != nil:
		return nil, fmt.Errorf("covariates are columns of a file of trials, and there is none; an example: %s", samples["trials"])
	case f.TrialsFile == "":
		return nil, nil
	case f.Observed != nil || f.ObservedFile != "":
		return nil, errors.New("the data are either observed or trials: keep only one of these keys")
	}
	path := f.TrialsFile
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	table, err := cells.OpenTable(path, cells.Options{Workbook: workbook.Read})
	if err != nil {
		return nil, fmt.Errorf("trials: %w", err)
	}
	defer table.Close()
	outcomes, covariates, err := f.trialColumns(table)
	if err != nil {
		return nil, fmt.Errorf("trials: %s: %w", path, err)
	}
	trials, err := readTrials(table, outcomes, covariates)
	if err != nil {
		return nil, fmt.Errorf("trials: %w", err)
	}
	return trials, nil
}

// trialColumns takes as outcomes those that SummaryNames lists, or else all that have names and are not covariates.
func (f File) trialColumns(table *cells.Table) (outcomes, covariates []int, err error) {
	if table.Header.Cells == nil {
		return nil, nil, errors.New("it needs a first line that names its columns")
	}
	var found []int
	for _, name := range slices.Concat(f.Covariates, f.SummaryNames) {
		c, err := table.Find(name)
		if err != nil {
			return nil, nil, err
		}
		if slices.Contains(found, c) {
			return nil, nil, fmt.Errorf("column %s is listed twice among covariates and summary_names", words.Quote(name))
		}
		found = append(found, c)
	}
	covariates, outcomes = found[:len(f.Covariates)], found[len(f.Covariates):]
	if f.SummaryNames == nil {
		outcomes = table.ColumnsWhere(func(c int, column cells.Column) bool { return column.Name != "" && !slices.Contains(covariates, c) })
	}
	if len(outcomes) == 0 {
		return nil, nil, errors.New("it has no column of outcomes for the simulator to give")
	}
	return outcomes, covariates, nil
}

func readTrials(table *cells.Table, outcomes, covariates []int) (*Trials, error) {
	t := &Trials{OutcomeNames: table.Names(outcomes)}
	columns := slices.Concat(outcomes, covariates)
	for table.Next() {
		if table.MayBeTotal() {
			return nil, table.Errorf("this looks like a total of the rows above, and not like a trial: remove it")
		}
		if len(t.Lines)*len(columns) > mostTrialValues {
			return nil, table.Errorf("there are more than the limit of %d values", mostTrialValues)
		}
		row := make([]float64, len(columns))
		for k, c := range columns {
			var err error
			row[k], err = table.Number(c)
			if err != nil {
				return nil, fmt.Errorf("%w; code a choice as a number, and leave out other columns by listing the outcomes in summary_names", err)
			}
			if !flat.Finite(row[k]) {
				return nil, table.Errorf("column %s has no finite value: remove the row, or give such trials a code that the simulator gives too", words.Quote(table.Names(columns)[k]))
			}
		}
		t.Outcomes, t.Lines = append(t.Outcomes, row[:len(outcomes):len(outcomes)]), append(t.Lines, table.Row.Line)
		if len(covariates) > 0 {
			t.Covariates = append(t.Covariates, row[len(outcomes):])
		}
	}
	if err := table.Err(); err != nil {
		return nil, err
	}
	if _, warnings := table.Notes(); len(warnings) > 0 { // a trial may have been left out
		return nil, fmt.Errorf("%s Mend the file", warnings[0].Text)
	}
	if len(t.Lines) == 0 {
		return nil, fmt.Errorf("%s has no rows below its header", table.Name)
	}
	return t, nil
}
