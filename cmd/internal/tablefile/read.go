// Package tablefile reads tables of simulations and the data that go with them,
// and makes such tables.
package tablefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/workbook"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/table"
)

// The limits, which docs/tables.md and the commands' help state.
const (
	MaxRows      = 50_000_000
	maxSummaries = 2000
	maxDataSets  = 1_000_000
)

// A Query says what to read. For a fit it has one table, and Parameters or a ParameterFile. To choose
// a model it has a ModelColumn, or else a table for each model.
type Query struct {
	Tables                  []string // paths
	Observed, ParameterFile string
	Parameters              []string
	ModelColumn             string
	Where                   string // conditions, one to a line
}

// Contents are the columns that a query needs, and the data sets.
type Contents struct {
	Parameters, Summaries []table.Column
	Models                []string // of each row
	Labels                []string
	Observed              [][]float64 // a row for each label, with NaN for a summary that it lacks
	Notes                 []string
	Warnings              warning.List
}

func (c *Contents) notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

func (c *Contents) takeNotes(file *cells.Table) {
	notes, warnings := file.Notes()
	c.Notes, c.Warnings = append(c.Notes, notes...), append(c.Warnings, warnings...)
}

func openTable(path string) (*cells.Table, error) {
	return cells.OpenTable(path, cells.Options{Workbook: workbook.Read})
}

// Read reads the data sets, and then the tables.
func Read(ctx context.Context, q Query) (*Contents, error) {
	paths := slices.Concat(q.Tables, []string{q.Observed, q.ParameterFile})
	if i := slices.Index(paths, "-"); i >= 0 && slices.Contains(paths[i+1:], "-") {
		return nil, errors.New("only one of the files can be standard input")
	}
	models, err := q.modelNames()
	if err != nil {
		return nil, err
	}
	// Open all first, so that a fault in the last does not wait for the others to be read.
	var sources []*source
	for i, path := range q.Tables {
		s, err := openSource(path, q)
		if err != nil {
			return nil, err
		}
		defer s.close()
		s.modelName = models[i]
		sources = append(sources, s)
	}
	c := new(Contents)
	if err := c.readObserved(q.Observed, sources[0]); err != nil {
		return nil, err
	}
	for _, s := range sources[1:] {
		if err := s.takeSummariesOf(sources[0]); err != nil {
			return nil, err
		}
	}
	if err := c.readRows(ctx, sources); err != nil {
		return nil, err
	}
	read := fmt.Sprintf("Read %d rows. Summaries: %d. Observed data sets: %d.", len(c.Summaries[0].Values), len(c.Summaries), len(c.Labels))
	c.Notes = slices.Insert(c.Notes, 0, read)
	c.noteGaps()
	return c, nil
}

// modelNames names each table's model after its file, or after its path if two files have one name.
// The names are empty if the tables do not stand for models.
func (q Query) modelNames() ([]string, error) {
	names := make([]string, len(q.Tables))
	var paths []string
	for i, path := range q.Tables {
		absolute, _ := filepath.Abs(path)
		if slices.Contains(paths, absolute) {
			return nil, fmt.Errorf("the table %s is named twice", path)
		}
		paths = append(paths, absolute)
		if len(q.Tables) > 1 && q.ModelColumn == "" {
			base := strings.TrimSuffix(filepath.Base(path), ".gz")
			names[i] = cmp.Or(strings.TrimSuffix(base, filepath.Ext(base)), base)
		}
	}
	if names[0] != "" && len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return q.Tables, nil
	}
	return names, nil
}

// noteGaps says which rows will go unused.
func (c *Contents) noteGaps() {
	rows := len(c.Summaries[0].Values)
	unused := make([]bool, rows)
	markMissing := func(column table.Column) (n int) {
		for i, x := range column.Values {
			if !flat.Finite(x) && !unused[i] {
				unused[i] = true
				n++
			}
		}
		return n
	}
	failures, most, culprit := 0, 0, ""
	for _, column := range c.Summaries {
		n := markMissing(column)
		failures += n
		if n > most {
			most, culprit = n, column.Name
		}
	}
	const failed = "%d of the %d rows lack a summary, such as %q. They count as simulations that failed, and so are unlike the data."
	if failures > rows/5 {
		c.Warnings.Addf(warning.ManyFailures, failed, failures, rows, culprit)
	} else if failures > 0 {
		c.notef(failed, failures, rows, culprit)
	}
	for _, column := range c.Parameters {
		if n := markMissing(column); n > 0 {
			c.Warnings.Addf(warning.MissingParameter, "%d of the %d rows have no %q, and were left out, so all results are for the models that have it. --where chooses one model.", n, rows, column.Name)
		}
	}
}
