package tablefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// An observation is the observed file, held whole, with a row for each data set.
type observation struct {
	file  *cells.Table
	names []string // of the columns; nil if the file has none
	rows  []observedRow
}

type observedRow struct {
	cells []cell
	total bool // it is labelled and placed like a total of the others
}

// A cell knows its line, since the file's rows may have been its columns.
type cell struct {
	text string
	line int
}

// readObserved also finds which of the table's columns are the summaries.
func (c *Contents) readObserved(path string, s *source) error {
	file, err := openTable(path)
	if err != nil {
		return err
	}
	defer file.Close()
	o := &observation{file: file}
	if err := o.load(s); err != nil {
		return err
	}
	if at := o.file.FirstOfKind(cells.Text); at >= 0 && o.namesRunDown(s, at) {
		if err := c.turn(o, s, at); err != nil {
			return err
		}
	}
	var columns observedColumns
	if len(o.rows) == 0 {
		return fmt.Errorf("%s has no column of numbers with a heading", file.Name)
	}
	if o.names == nil || s.table.Header.Cells == nil && !o.namesAny(s) {
		columns, err = c.matchByOrder(o, s)
	} else {
		columns, err = c.matchByName(o, s)
	}
	if err == nil {
		err = c.takeDataSets(o, columns, s)
	}
	c.takeNotes(file)
	return err
}

func (o *observation) load(s *source) error {
	if o.file.Header.Cells != nil {
		for _, column := range o.file.Columns {
			// Of several header rows, the one that names the table's columns counts.
			names := slices.Concat([]string{column.Name}, column.Headings)
			o.names = append(o.names, names[max(0, slices.IndexFunc(names, s.hasColumn))])
		}
	}
	for o.file.Next() {
		if len(o.rows) == maxDataSets {
			return o.file.Errorf("there are more than the limit of %d data sets", maxDataSets)
		}
		row := observedRow{make([]cell, o.file.Width), o.file.MayBeTotal()}
		for at := range row.cells {
			row.cells[at] = cell{o.file.Row.Cell(at), o.file.Row.Line}
		}
		o.rows = append(o.rows, row)
	}
	if len(o.rows) == 0 {
		return cmp.Or(o.file.Err(), fmt.Errorf("%s has no rows of numbers", o.file.Name))
	}
	return o.file.Err()
}

func (s *source) hasColumn(name string) bool {
	_, err := s.table.Find(name)
	return !errors.Is(err, cells.ErrNoColumn)
}

// maySummarize reports whether the table has a column of that name which could be a summary.
func (s *source) maySummarize(name string) bool {
	c, err := s.table.Find(name)
	return err == nil && !s.isTaken(field{s.table, c}) && s.table.Columns[c].Kind != cells.Text && !numbersRows(s.table, c)
}

func (o *observation) namesAny(s *source) bool { return slices.ContainsFunc(o.names, s.maySummarize) }

// namesRunDown knows a file such as R's named vector, whose column at mostly names the table's columns.
func (o *observation) namesRunDown(s *source, at int) bool {
	if o.file.Width < 2 || len(o.rows) > 2*s.table.Width {
		return false
	}
	summaries, columns := 0, 0
	for _, row := range o.rows {
		if name := row.cells[at].text; (!cells.IsNumber(name) || strings.HasSuffix(name, "%")) && s.hasColumn(name) {
			columns++
			if s.maySummarize(name) {
				summaries++
			}
		}
	}
	// The header wins if it names more of them.
	across := slices.DeleteFunc(slices.Clone(o.names), func(name string) bool { return !s.maySummarize(name) })
	return summaries > 0 && 2*columns >= len(o.rows) && summaries >= len(across)
}

// turn makes column at the names, and each column of numbers a data set.
func (c *Contents) turn(o *observation, s *source, at int) error {
	for _, r := range append(o.file.Above, o.file.Header) {
		if !r.Comment && r.Filled() > 1 && s.maySummarize(r.Cell(at)) {
			return fmt.Errorf("%s: %s names a summary, but has no number: %s", o.file.Name, o.file.Place(r), words.Quote(r.Text()))
		}
	}
	summaries := o.rows
	// A last "mean" or "max" that the table lacks is likelier a mistake than a spreadsheet's footer.
	if last := o.rows[len(o.rows)-1].cells[at].text; words.Fold(last) == "total" && !s.hasColumn(last) {
		summaries = o.rows[:len(o.rows)-1]
	}
	dataSets := o.file.ColumnsWhere(func(_ int, column cells.Column) bool {
		return column.Kind == cells.Number && (column.Name != "" || o.names == nil)
	})
	text := fmt.Sprintf("%s: Took %d of its %d rows for summaries, since they are named like the table's columns, and each column of numbers for a data set.", o.file.Name, len(summaries), len(o.rows))
	if o.namesAny(s) && !slices.Equal(o.names, []string{"", "x"}) {
		c.Warnings.Addf(warning.AmbiguousLayout, "%s The header also names summaries; if the rows are the data sets, give them other labels.", text)
	} else {
		c.Notes = append(c.Notes, text)
	}
	turned := observation{file: o.file, names: []string{""}}
	for _, row := range summaries {
		turned.names = append(turned.names, row.cells[at].text)
	}
	for _, column := range dataSets {
		// A lone column's heading is R's "x", pandas' "0" or the like, and no label.
		values := []cell{{}}
		if o.names != nil && len(dataSets) > 1 {
			values[0].text = o.names[column]
		}
		for _, row := range summaries {
			values = append(values, row.cells[column])
		}
		turned.rows = append(turned.rows, observedRow{cells: values})
	}
	*o = turned
	return nil
}

// takeDataSets reads the numbers and the labels, and gives s the summaries that some data set has.
func (c *Contents) takeDataSets(o *observation, columns observedColumns, s *source) error {
	if n := len(columns.byTable); n == 0 || n > maxSummaries {
		return fmt.Errorf("the observed file has %d of the table's columns as summaries, and must have from 1 to %d", n, maxSummaries)
	}
	// The table's order, so that the results do not depend on that of the observed file.
	inTable := slices.Sorted(maps.Keys(columns.byTable))
	sums, unlabelled, empty := make([]float64, len(inTable)), 0, 0
	for i, row := range o.rows {
		values, err := o.numbers(row, columns, inTable)
		if row.total && i > 1 && (err != nil || floats.EqualApprox(values, sums, 1e-4)) {
			c.notef("%s: Skipped 1 row of totals, at line %d.", o.file.Name, row.cells[0].line)
			continue
		}
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(values, flat.Finite) {
			empty++
			continue
		}
		label := strconv.Itoa(i + 1)
		if columns.label >= 0 && row.cells[columns.label].text != "" {
			label = strings.Clone(row.cells[columns.label].text)
		} else if columns.label >= 0 {
			unlabelled++
		}
		floats.Add(sums, values)
		c.Labels, c.Observed = append(c.Labels, label), append(c.Observed, values)
	}
	if len(c.Labels) == 0 {
		return fmt.Errorf("%s: every summary is missing", o.file.Name)
	}
	if empty > 0 {
		c.Warnings.Addf(warning.MissingSummary, "%s: Left out %s in which every summary is missing.", o.file.Name, words.Plural(empty, "data set"))
	}
	if unlabelled > 0 {
		c.notef("%s: Labelled %s with no label by their positions.", o.file.Name, words.Plural(unlabelled, "data set"))
	}
	for _, column := range inTable {
		s.summaries = append(s.summaries, field{s.table, column})
	}
	return nil
}

// numbers returns a data set's values for the given columns of the table.
func (o *observation) numbers(row observedRow, columns observedColumns, inTable []int) ([]float64, error) {
	values := make([]float64, len(inTable))
	for j, column := range inTable {
		at := columns.byTable[column]
		cell, name := row.cells[at], strconv.Itoa(at+1)
		if o.names != nil {
			name = o.names[at]
		}
		x, err := o.file.Parse(cell.text, name)
		if math.IsInf(x, 0) {
			err = fmt.Errorf("summary %s is infinite; write NA to do without it", words.Quote(name))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %s: %w", o.file.Name, o.file.Place(cells.Row{Line: cell.line}), err)
		}
		values[j] = x
	}
	return values, nil
}
