package tablefile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

// observedColumns say what the columns of the observed file are.
type observedColumns struct {
	byTable map[int]int // the position of each summary, by its position in the table
	label   int         // or -1
}

// labelNames head a column that tells data sets apart, even by numbers.
var labelNames = slices.Concat(cells.IndexNames, words.List("label name sim simulation run dataset sample locus gene replicate rep subject patient site year date"))

// isRowName reports whether a column of that name may only tell rows apart. R makes "X" of an empty heading.
func isRowName(name string) bool { return name == "" || name == "X" || labelNames.Has(name) }

// numbersRows reports whether column c of a file only counts its rows.
func numbersRows(file *cells.Table, c int) bool {
	fromR := c == 0 && file.Header.Cells == nil && file.Rows[0].Quoted
	return (fromR || isRowName(file.Columns[c].Name)) && cells.CountsUp(cells.Present(file.Rows[:min(len(file.Rows), 10)], c))
}

// count returns the number of data sets whose cell in column at is of the given kind.
func (o *observation) count(at int, kind cells.Kind) (n int) {
	for _, row := range o.rows {
		if cells.KindOf(row.cells[at].text) == kind {
			n++
		}
	}
	return n
}

// holdsIDs reports whether column at has a different whole number for each of several data sets.
func (o *observation) holdsIDs(at int) bool {
	seen := map[int]bool{}
	for _, row := range o.rows {
		if id, err := strconv.Atoi(row.cells[at].text); err == nil {
			seen[id] = true
		}
	}
	return len(seen) > 1 && len(seen) == len(o.rows)
}

// matchByName takes the header's names for those of the table's columns.
func (c *Contents) matchByName(o *observation, s *source) (observedColumns, error) {
	columns := observedColumns{map[int]int{}, -1}
	var labels, others []int
	for at, name := range o.names {
		inTable, err := s.table.Find(name)
		absent, numeric := errors.Is(err, cells.ErrNoColumn), o.count(at, cells.Number) > len(o.rows)/2
		_, repeated := columns.byTable[inTable]
		switch {
		case err == nil && s.isTaken(field{s.table, inTable}), absent && s.isBeside(name):
			others = append(others, at)
		case absent && (!numeric || isRowName(name)),
			err == nil && (numbersRows(s.table, inTable) || s.table.Columns[inTable].Kind == cells.Text && (!numeric || isRowName(name))):
			labels = append(labels, at)
		case absent && at == 0 && o.holdsIDs(at) && s.table.NearName(name) == "":
			labels = append(labels, at)
			c.Warnings.Addf(warning.AmbiguousLayout, "%s: The table has no column %q, so its numbers were taken for labels. If it is a summary, give it the table's name; if not, head it \"label\".", o.file.Name, name)
		case err != nil:
			return columns, fmt.Errorf("%s names a summary, but in %s, %w. If it is no summary, remove it or head it \"label\"", o.file.Name, s.table.Name, err)
		case repeated:
			return columns, fmt.Errorf("the observed file has two columns for %q", name)
		default:
			columns.byTable[inTable] = at
		}
	}
	// Row names that only count give way to a column that says more.
	labels = slices.DeleteFunc(labels, func(at int) bool { return o.names[at] == "" && o.count(at, cells.Missing) == len(o.rows) })
	if len(labels) > 1 && o.names[labels[0]] == "" && o.count(labels[0], cells.Number) == len(o.rows) && o.count(labels[1], cells.Missing) < len(o.rows) {
		labels = labels[1:]
	}
	if len(labels) > 0 {
		columns.label, others = labels[0], append(others, labels[1:]...)
		if name := o.names[columns.label]; name != "" {
			c.notef("%s: Column %q labels the data sets.", o.file.Name, name)
		}
	}
	for _, at := range others {
		c.notef("%s: Column %q is not a summary, and was left out.", o.file.Name, o.names[at])
	}
	return columns, nil
}

// isBeside reports whether the parameter file has a column of that name.
func (s *source) isBeside(name string) bool {
	if s.beside == nil || isRowName(name) {
		return false
	}
	_, err := s.beside.Find(name)
	return err == nil
}

// matchByOrder serves where either file has no names. The observed numbers then go with the table's spare
// columns, in their order, or else with all its columns.
func (c *Contents) matchByOrder(o *observation, s *source) (observedColumns, error) {
	if o.names == nil && o.hasNumberedHeader(s) {
		for _, cell := range o.rows[0].cells {
			o.names = append(o.names, cell.text)
		}
		o.rows = o.rows[1:]
		c.Warnings.Addf(warning.AmbiguousLayout, "%s: Took its first row for a header, since those numbers name the table's columns. If it is a data set, write them with a decimal point.", o.file.Name)
		return c.matchByName(o, s)
	}
	for _, r := range o.file.Above {
		if o.names == nil && slices.ContainsFunc(strings.Fields(r.Text()), func(word string) bool { return !cells.IsNumber(word) && s.maySummarize(word) }) {
			return observedColumns{}, fmt.Errorf("%s: %s names summaries, but not one for each of the %d columns; mend the header", o.file.Name, o.file.Place(r), o.file.Width)
		}
	}
	wanted := s.spareColumns(s.table)
	if o.names == nil && o.file.Width == 1 && len(o.rows) == len(wanted) { // one data set, as NumPy saves a vector
		for _, row := range o.rows[1:] {
			o.rows[0].cells = append(o.rows[0].cells, row.cells[0])
		}
		o.rows = o.rows[:1]
	}
	columns := observedColumns{map[int]int{}, -1}
	var given []int
	for at := range o.rows[0].cells {
		if at == 0 && (o.count(at, cells.Text)+o.count(at, cells.Date) > len(o.rows)/2 || o.names != nil && isRowName(o.names[at])) {
			columns.label = at
		} else {
			given = append(given, at)
		}
	}
	if len(given) == s.table.Width && len(given) != len(wanted) { // rows like the table's own
		given = wanted
	}
	if len(given) != len(wanted) {
		return columns, fmt.Errorf("%s has %s of numbers, and %s has %d that may be summaries (%s); give both a header, so that names say which are the same",
			o.file.Name, words.Plural(len(given), "column"), s.table.Name, len(wanted), words.QuoteAll(s.table.Names(wanted)))
	}
	for j, inTable := range wanted {
		columns.byTable[inTable] = given[j]
	}
	c.notef("%s: With no names to match, took its numbers in order for the table's columns %s.", o.file.Name, words.QuoteAll(s.table.Names(wanted)))
	return columns, nil
}

// hasNumberedHeader reports whether the first of several rows names different summaries, by numbers such as 3 or 5%.
func (o *observation) hasNumberedHeader(s *source) bool {
	seen := map[string]bool{}
	for _, cell := range o.rows[0].cells {
		exact := slices.ContainsFunc(s.table.Columns, func(column cells.Column) bool { return column.Name == cell.text })
		if !exact || seen[cell.text] || !s.maySummarize(cell.text) {
			return false
		}
		seen[cell.text] = true
	}
	return len(o.rows) > 1 && o.file.Delimiter != ""
}
