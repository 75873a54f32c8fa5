package cells

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

// Numbers is a whole small table.
type Numbers struct {
	// Names head the columns of numbers. Without a header they are "1", "2", ….
	Names     []string
	HasHeader bool
	// Rows have a value for each name, which is finite, or NaN if the cell is missing.
	Rows [][]float64
	// Lines has the line of each row. Labels has its first cell, and is nil unless that column was left out.
	Lines  []int
	Labels []string
	// Notes count what was left out. They and the warnings begin with the file's name.
	Notes    []string
	Warnings warning.List
}

// ReadNumbers reads the table at path. It leaves out columns of text and R's or pandas' row names.
// In any other column, a cell that is neither a finite number nor missing is an error.
func ReadNumbers(path string, o Options) (*Numbers, error) {
	t, err := OpenTable(path, o)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	isNumeric := func(c int, column Column) bool {
		return column.Name != "" && (column.Kind == Number || column.Kind == Missing)
	}
	columns := t.ColumnsWhere(isNumeric)
	if columns == nil {
		return nil, fmt.Errorf("%s: no column of numbers has a name", t.Name)
	}
	n := &Numbers{Names: t.Names(columns), HasHeader: t.Header.Cells != nil}
	for t.Next() {
		// A label such as "mean" may name a summary, and is left to the caller.
		if columns[0] == 0 && t.MayBeTotal() {
			t.SkipTotal()
			continue
		}
		const mostValues = 20_000_000
		if len(n.Rows)*len(columns) > mostValues {
			return nil, t.Errorf("there are more than the limit of %d values", mostValues)
		}
		row := make([]float64, len(columns))
		for j, c := range columns {
			row[j], err = t.Number(c)
			if err != nil || math.IsInf(row[j], 0) {
				return nil, cmp.Or(err, t.Errorf("the value in column %s is infinite; write NA if it is missing", words.Quote(n.Names[j])))
			}
		}
		n.Rows, n.Lines = append(n.Rows, row), append(n.Lines, t.Row.Line)
		if columns[0] > 0 {
			n.Labels = append(n.Labels, t.Row.Cell(0))
		}
	}
	n.Notes, n.Warnings = t.Notes()
	if others := t.ColumnsWhere(func(c int, column Column) bool { return !isNumeric(c, column) }); others != nil {
		n.Notes = append(n.Notes, fmt.Sprintf("%s: Left out %s of text or row names: %s.", t.Name, words.Plural(len(others), "column"), words.QuoteAll(t.Names(others))))
	}
	return n, t.Err()
}

// ReadMatrix returns the rows of a square matrix, which must have no header, row names or gaps.
func ReadMatrix(path string, o Options) ([][]float64, error) {
	o.matrix = true
	n, err := ReadNumbers(path, o)
	if err != nil {
		return nil, err
	}
	if len(n.Rows) != len(n.Names) || n.Labels != nil || n.Warnings != nil {
		return nil, fmt.Errorf("%s: it has %s of %s, but a matrix must be square, with no row names", path, words.Plural(len(n.Rows), "row"), words.Plural(len(n.Names), "number"))
	}
	for i, row := range n.Rows {
		if slices.ContainsFunc(row, math.IsNaN) {
			return nil, fmt.Errorf("%s: line %d has a missing value, and a matrix has no gaps", path, n.Lines[i])
		}
	}
	return n.Rows, nil
}
