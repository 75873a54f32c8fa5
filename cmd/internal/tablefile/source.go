package tablefile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
)

// A field is one column of an open file.
type field struct {
	file   *cells.Table
	column int
}

func (f field) name() string { return f.file.Columns[f.column].Name }
func (f field) text() string { return f.file.Row.Cell(f.column) }

// A source is a table, and the columns that are wanted from it.
type source struct {
	table *cells.Table
	// beside is the parameter file, which has a row for each of the table's, or nil.
	beside *cells.Table
	// rowNames is set if both files begin with row names, which must then agree.
	rowNames bool

	parameters, summaries []field
	conditions            []condition
	// The rows' model is in the column model, if that has a file, or else is modelName.
	model     field
	modelName string
}

type condition struct {
	cells.Condition
	field
	written string
}

// openSource finds all the columns but the summaries. Close the source after use.
func openSource(path string, q Query) (s *source, err error) {
	s = new(source)
	if s.table, err = openTable(path); err != nil {
		return nil, err
	}
	if q.ParameterFile != "" {
		err = s.openBeside(q.ParameterFile)
	}
	if err == nil {
		err = s.locate(q)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *source) openBeside(path string) (err error) {
	if s.beside, err = openTable(path); err != nil {
		return err
	}
	s.table.KeepEmpty, s.beside.KeepEmpty = true, true
	first, other := s.table.Columns[0].Name, s.beside.Columns[0].Name
	// R counts rows from 1, and pandas from 0.
	countedAlike := (s.table.Rows[0].Cell(0) == "0") == (s.beside.Rows[0].Cell(0) == "0")
	s.rowNames = isRowName(first) && strings.EqualFold(first, other) && countedAlike
	return nil
}

// files has the parameter file first.
func (s *source) files() []*cells.Table {
	if s.beside == nil {
		return []*cells.Table{s.table}
	}
	return []*cells.Table{s.beside, s.table}
}

func (s *source) close() {
	for _, file := range s.files() {
		file.Close()
	}
}

// find looks for a column in the parameter file, and then in the table.
func (s *source) find(flag, name string) (field, error) {
	var problems []string
	for _, file := range s.files() {
		c, err := file.Find(strings.TrimSpace(name))
		if err == nil {
			return field{file, c}, nil
		}
		problems = append(problems, fmt.Sprintf("in %s, %v", file.Name, err))
		if !errors.Is(err, cells.ErrNoColumn) {
			break
		}
	}
	return field{}, fmt.Errorf("%s: %s", flag, strings.Join(problems, "; and "))
}

func (s *source) locate(q Query) (err error) {
	for text := range strings.Lines(q.Where) {
		if err := s.addCondition(strings.TrimSpace(text)); err != nil {
			return err
		}
	}
	if q.ModelColumn != "" {
		s.model, err = s.find("--model-column", q.ModelColumn)
		return err
	}
	for _, name := range q.Parameters {
		f, err := s.find("--parameters", name)
		if err != nil {
			return err
		}
		if slices.Contains(s.parameters, f) {
			return fmt.Errorf("--parameters names %q twice", name)
		}
		s.parameters = append(s.parameters, f)
	}
	if q.Parameters == nil && s.beside != nil {
		for _, c := range s.spareColumns(s.beside) {
			s.parameters = append(s.parameters, field{s.beside, c})
		}
	}
	return nil
}

func (s *source) addCondition(text string) error {
	var columns []cells.Column
	for _, file := range s.files() {
		columns = append(columns, file.Columns...)
	}
	name, rest, err := cells.SplitCondition(text, columns)
	if err != nil {
		return err
	}
	f, err := s.find("--where", name)
	if err != nil {
		return err
	}
	c, err := f.file.NewCondition(f.column, rest)
	s.conditions = append(s.conditions, condition{c, f, text})
	return err
}

// isTaken reports whether f is a parameter, the model or a column that a condition pins, and so is no summary.
func (s *source) isTaken(f field) bool {
	pins := func(c condition) bool { return c.field == f && c.Pins() }
	return slices.Contains(s.parameters, f) || f == s.model || slices.ContainsFunc(s.conditions, pins)
}

// spareColumns are the columns of numbers in one of the files that are not taken, and neither count nor group the rows.
func (s *source) spareColumns(file *cells.Table) []int {
	return file.ColumnsWhere(func(c int, column cells.Column) bool {
		f := field{file, c}
		groups := slices.ContainsFunc(s.conditions, func(w condition) bool { return w.field == f && w.Selects() })
		return column.Kind != cells.Text && column.Name != "" && !numbersRows(file, c) && !s.isTaken(f) && !groups
	})
}

// takeSummariesOf finds the summaries of another model's table in this one.
func (s *source) takeSummariesOf(first *source) error {
	unnamed := s.table.Header.Cells == nil || first.table.Header.Cells == nil
	if unnamed && s.table.Width != first.table.Width {
		return fmt.Errorf("%s has %d columns and %s has %d, so both need a header to say which are the same", s.table.Name, s.table.Width, first.table.Name, first.table.Width)
	}
	for _, summary := range first.summaries {
		c, err := s.table.Find(summary.name())
		if err != nil {
			return fmt.Errorf("each table needs all the summaries, but in %s, %w", s.table.Name, err)
		}
		s.summaries = append(s.summaries, field{s.table, c})
	}
	return nil
}

// next moves to the next row of data, in both files if there are two.
func (s *source) next() (more bool, err error) {
	more = nextData(s.table)
	if s.beside == nil {
		return more, s.table.Err()
	}
	moreBeside := nextData(s.beside)
	if err := cmp.Or(s.table.Err(), s.beside.Err()); err != nil {
		return false, err
	}
	switch {
	case more && !moreBeside:
		return false, onlyEmptyRows(s.table, s.beside)
	case moreBeside && !more:
		return false, onlyEmptyRows(s.beside, s.table)
	case more && s.rowNames && s.table.Row.Cell(0) != s.beside.Row.Cell(0):
		return false, s.table.Errorf("the row is named %s, and its partner in %s is named %s; the two files must have the same rows in the same order",
			words.Quote(s.table.Row.Cell(0)), s.beside.Name, words.Quote(s.beside.Row.Cell(0)))
	}
	return more, nil
}

func nextData(file *cells.Table) bool {
	for file.Next() {
		if !file.MayBeTotal() {
			return true
		}
		file.SkipTotal()
	}
	return false
}

// onlyEmptyRows refuses a file that has data after its partner has ended.
func onlyEmptyRows(longer, shorter *cells.Table) error {
	longer.KeepEmpty = false
	if longer.Row.Filled() > 0 || nextData(longer) {
		return longer.Errorf("this row has no partner, since %s has fewer rows; both files need a row for each simulation, with NA where it failed", shorter.Name)
	}
	return longer.Err()
}

// passes reports whether the current row meets all the conditions.
func (s *source) passes() (bool, error) {
	for _, c := range s.conditions {
		holds, err := c.Holds(c.text(), c.file.Mark)
		if err != nil {
			return false, c.file.Errorf("%v", err)
		}
		if !holds {
			return false, nil
		}
	}
	return true, nil
}
