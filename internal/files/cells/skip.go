package cells

import (
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

// skipped counts what a Table has passed over, and holds what it takes to tell that from data.
type skipped struct {
	titles, comments, repeats, empty, totals tally
	// doubtful rows are also counted above. They may be data, or the header of other columns.
	doubtful tally
	// heading is a row of words that is a footer if no data follow.
	heading Row
	// labels are those such as "mean" that rows of data have had.
	labels []string
	key    int // the first column of numbers
}

// passHeader counts what stands above the data, and leaves only the rest ahead.
func (t *Table) passHeader() {
	last := t.Header.Line
	if len(t.Above) > 0 {
		last = max(last, t.Above[len(t.Above)-1].Line)
	}
	t.Above, t.key = nil, max(0, t.FirstOfKind(Number))
	// A row such as ",," under the header may be data: see KeepEmpty.
	isAbove := func(r Row) bool { return r.Line <= last || r.Comment || r.isBlank() && len(r.Cells) < max(t.Width, 2) }
	for isAbove(t.ahead[0]) {
		r := t.ahead[0]
		t.ahead = t.ahead[1:]
		if r.Line == t.Header.Line || r.isBlank() {
			continue
		}
		t.Above = append(t.Above, r)
		if r.Comment {
			t.comments.add(r)
		} else {
			t.titles.add(r)
		}
		if r.Filled() == t.Width && HasNumber(r) && !r.Comment {
			t.doubtful.add(r)
		}
	}
}

// isData counts any other row, or sets t.err.
func (t *Table) isData(r Row) bool {
	// Nearly all rows have a plain number in the key column, which spares them the other tests.
	key := r.Cell(t.key)
	plain := key != "" && key[0] <= '9' && isDigit(key[len(key)-1]) && key != t.Header.Cell(t.key)
	switch {
	case r.Comment:
		t.skipComment(r)
		return false
	case plain:
	case r.isBlank() && !(t.KeepEmpty && len(r.Cells) >= max(t.Width, 2)):
		if len(r.Cells) >= t.Width {
			t.empty.add(r)
		}
		return false
	case t.skipHeader(r):
		return false
	case !HasNumber(r) && (len(r.Cells) < t.Width || t.hasWords(r)):
		t.titles.add(r)
		// It may be a header if it has a word for each column, but perhaps that of R's row names.
		if r.Filled() >= t.Width-1 && r.Filled() >= min(t.Width, 2) && words.Fold(r.Text()) != "" {
			t.heading = Row{Line: r.Line, Cells: slices.Clone(r.Cells)}
		}
		return false
	}
	switch {
	case t.heading.Cells != nil:
		t.refuseHeader(t.heading)
	case len(r.Cells) < t.Width || r.Filled() > t.Width:
		t.err = fmt.Errorf("%s: it has %s, and most rows have %d; a cell may be left out, a delimiter unquoted, or the file cut short", t.Place(r), words.Plural(len(r.Cells), "cell"), t.Width)
	}
	return t.err == nil
}

// hasWords is false for a simulation that failed, which has only missing or infinite values where numbers belong.
func (t *Table) hasWords(r Row) bool {
	for c, column := range t.Columns {
		_, isValue := ParseValue(r.Cell(c), t.Mark)
		if column.Kind == Number && !isValue && !LooksNumeric(r.Cell(c)) {
			return true
		}
	}
	return false
}

// skipHeader reports whether r is a row from above the data again. It refuses the header's names in another order.
func (t *Table) skipHeader(r Row) bool {
	if slices.ContainsFunc(t.Above, func(above Row) bool { return !above.Comment && slices.Equal(above.Cells, r.Cells) }) {
		t.titles.add(r)
		return true
	}
	isEmpty := func(name string) bool { return name == "" }
	names := slices.DeleteFunc(slices.Clone(r.Cells), isEmpty)
	if len(names) > 0 && slices.Equal(names, slices.DeleteFunc(slices.Clone(t.Header.Cells), isEmpty)) {
		t.repeats.add(r)
		return true
	}
	if slices.ContainsFunc(names, isFigure) || !t.hasWords(r) {
		return false
	}
	named := t.ColumnsWhere(func(_ int, column Column) bool { return !column.Unnamed })
	var found []int
	for _, name := range names {
		if c, err := t.Find(name); err == nil {
			found = append(found, c)
		}
	}
	switch {
	case len(found) == len(names) && slices.Equal(found, named): // spelt in another way
		t.repeats.add(r)
	case len(found) > max(1, len(names)/2):
		t.refuseHeader(r)
	default:
		return false
	}
	return true
}

func (t *Table) refuseHeader(r Row) {
	t.err = fmt.Errorf("%s: this is another header, or text in place of numbers: %s; tables can be joined only if they have the same columns in the same order", t.Place(r), words.Quote(r.Text()))
}

func (t *Table) skipComment(r Row) {
	names := asNames(r, t.Width)
	if names != nil && t.skipHeader(Row{Line: r.Line, Cells: names}) {
		return
	}
	t.comments.add(r)
	if names != nil && t.Header.Comment || r.Filled() == t.Width && t.overNumbers(r, Number) > t.overNumbers(r, Text) {
		t.doubtful.add(r)
	}
}

// MayBeTotal reports whether the current row is like a spreadsheet's total or mean of those above: it
// has such a label, and either labels do not belong there or only other such rows follow.
func (t *Table) MayBeTotal() bool {
	label := t.Row.Cell(0)
	if label == "" || label[0] < 'A' || !TotalNames.Has(label) || slices.Contains(t.labels, label) {
		return false
	}
	if t.Columns[0].Kind == Number {
		return true
	}
	for len(t.ahead) < headLines && t.err == nil {
		r, err := t.reader.Next(nil)
		if err != nil {
			t.reader.Next = func([]string) (Row, error) { return Row{}, err } // for Next to meet in its turn
			break
		}
		t.ahead = append(t.ahead, r)
	}
	for _, r := range t.ahead {
		if !r.Comment && HasNumber(r) && (r.Cell(0) == label || !TotalNames.Has(r.Cell(0))) {
			t.labels = append(t.labels, label)
			return false
		}
	}
	return true
}

// SkipTotal counts the current row as a total that the caller has left out.
func (t *Table) SkipTotal() { t.totals.add(t.Row) }

// Notes count what was passed over so far, and the warnings what may have mattered.
func (t *Table) Notes() (notes []string, warnings warning.List) {
	notes = slices.Clone(t.reader.Notes())
	if t.Header.Cells != nil && HasNumber(t.Header) {
		notes = append(notes, fmt.Sprintf("Took line %d for the header, though it has numbers.", t.Header.Line))
	}
	notes = t.titles.note(notes, "Skipped %s of titles, units or remarks, the first at line %d.", "row")
	notes = t.comments.note(notes, "Skipped %s, the first at line %d.", "comment line")
	notes = t.repeats.note(notes, "Skipped %s of the header, the first at line %d.", "repeat")
	notes = t.empty.note(notes, "Skipped %s, the first at line %d.", "empty row")
	notes = t.totals.note(notes, "Skipped %s of totals, the first at line %d.", "row")
	for i, note := range notes {
		notes[i] = t.Name + ": " + note
	}
	if t.heading.Filled() == t.Width {
		t.doubtful.add(t.heading)
	}
	for _, text := range t.doubtful.note(nil, "Skipped %s that may be data or the header of other columns, the first at line %d; mend it if so.", "line") {
		warnings.Addf(warning.SkippedRows, "%s: %s", t.Name, text)
	}
	return notes, warnings
}
