package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/warning"
)

// kind is what a cell, or most of a column, holds.
type kind int

const (
	missingKind kind = iota
	textKind
	numberKind
	dateKind
	clockKind
	kindCount
)

func (k kind) isValue() bool { return k >= numberKind }

func kindOf(cell string) kind {
	switch {
	case isMissing(cell):
		return missingKind
	case isNumber(cell):
		return numberKind
	}
	if _, ok := parseDate(cell); ok {
		return dateKind
	}
	if _, ok := parseClock(cell); ok {
		return clockKind
	}
	return textKind
}

// table is a grid with its header understood, and only its data left in rows.
type table struct {
	grid
	columns []column
}

type column struct {
	name    string
	labels  []string // its cell in each header row that has one
	kind    kind
	unnamed bool // in the chief header row
}

func (t *table) firstOfKind(k kind) int {
	return slices.IndexFunc(t.columns, func(c column) bool { return c.kind == k })
}

func (t *table) firstNamed(v vocabulary) int {
	return slices.IndexFunc(t.columns, func(c column) bool { return v.has(c.name) })
}

// sample returns rows spread over the whole grid.
func (g *grid) sample() []row {
	const most = 500
	if len(g.rows) <= most {
		return g.rows
	}
	rows := make([]row, most)
	for i := range rows {
		rows[i] = g.rows[int64(i)*int64(len(g.rows))/most]
	}
	return rows
}

// cellsOf returns the cells of column c that are not missing.
func cellsOf(rows []row, c int) []string {
	var cells []string
	for _, r := range rows {
		if !isMissing(r.cell(c)) {
			cells = append(cells, r.cell(c))
		}
	}
	return cells
}

// countsUp reports whether cells go up or down in equal steps, as an index does.
func countsUp(cells []string) bool {
	var previous, step float64
	for i, cell := range cells {
		x, ok := parseEither(cell)
		if i == 1 {
			step = x - previous
		}
		if !ok || i > 0 && math.Abs(x-previous-step) >= 1e-6*math.Abs(step) {
			return false
		}
		previous = x
	}
	return len(cells) > 2
}

// findTable tells the data from the titles, headers and footers around it.
func (in reading) findTable(g *grid) (*table, error) {
	t := &table{grid: *g}
	width := t.surveyColumns()
	start := slices.IndexFunc(t.rows, t.isWholeRow)
	if start < 0 {
		return nil, t.noNumbers()
	}
	for start > 0 && t.isDamagedRow(t.rows[start-1]) {
		start--
	}
	end := len(t.rows)
	for end > start+1 && t.isFooter(t.rows[end-1]) {
		end--
	}
	above, footer := t.rows[:start], t.rows[end:]
	t.rows = t.rows[start:end]

	header := t.nameColumns(above, width)
	if s, found := in.nextTable(t, header); found {
		return in.firstTable(*g, start+s.end, s.end)
	}
	in.noteHeader(t, above, header)
	in.noteGaps(t, header)
	in.noteFooter(t, footer)
	if header.line > 0 {
		n := len(t.rows)
		t.rows = slices.DeleteFunc(t.rows, func(r row) bool {
			return slices.EqualFunc(r.cells, header.cells, strings.EqualFold) && !t.isWholeRow(r)
		})
		if n > len(t.rows) {
			if repeats := plural(n-len(t.rows), "repeat"); t.timeColumns() != nil {
				in.notef("Skipped %s of the header.", repeats)
			} else {
				in.warnf(warning.MixedSeries, "Skipped %s of the header, and joined the parts; if they are separate series, keep only one.", repeats)
			}
		}
	}
	if len(t.rows) == 1 {
		return nil, fmt.Errorf("only %s holds data, too few for a series, which runs down a column", t.place(t.rows[0]))
	}
	return t, t.checkWidths(header, width)
}

// firstTable reads a grid in which a table with the given number of rows of data
// ends before row end, and another follows.
func (in reading) firstTable(g grid, end, length int) (*table, error) {
	next := g.rows[end]
	if length < 3 { // too few for a series: facts about the one below
		in.notef("Skipped a table of %s above %s.", plural(length, "row"), g.place(next))
		g.rows = g.rows[end:]
		return in.findTable(&g)
	}
	in.notef("The file holds several tables, and only the first was read. The next starts at %s, with %s; to fit it, save it as a file of its own.",
		g.place(next), quote(strings.TrimSpace(next.text())))
	g.rows = g.rows[:end]
	g.comments = slices.DeleteFunc(g.comments, func(r row) bool { return r.line > next.line })
	return in.findTable(&g)
}

// surveyColumns finds each column's kind, and returns the usual row's width.
func (t *table) surveyColumns() (width int) {
	var tallies [][kindCount]int
	widths := map[int]int{}
	for _, r := range t.sample() {
		kinds := make([]kind, len(r.cells))
		for c, cell := range r.cells {
			kinds[c] = kindOf(cell)
		}
		if !slices.ContainsFunc(kinds, kind.isValue) {
			continue
		}
		for c, k := range kinds {
			if c == len(tallies) {
				tallies = append(tallies, [kindCount]int{})
			}
			tallies[c][k]++
		}
		n := len(kinds)
		if widths[n]++; widths[n] > widths[width] {
			width = n
		}
	}
	t.columns = make([]column, len(tallies))
	for c, tally := range tallies {
		tally[missingKind] = 0
		for k := textKind; k < kindCount; k++ {
			if tally[k] > 0 && tally[k] >= tally[t.columns[c].kind] {
				t.columns[c].kind = k
			}
		}
	}
	return width
}

func (t *table) noNumbers() error {
	if len(t.rows) == 0 {
		return errors.New("the file has no data, only comments or empty cells")
	}
	last := t.rows[len(t.rows)-1]
	if len(t.rows) == 1 && !hasDigit(last.text()) {
		return fmt.Errorf("there is a header (%s), but no data", quote(last.text()))
	}
	return fmt.Errorf("found no column of numbers (%s is %s); if its cells are separated in an unusual way, give --delimiter",
		t.place(last), quote(last.text()))
}

// isWholeRow reports whether r is beyond doubt a row of data.
func (t *table) isWholeRow(r row) bool {
	numbers := 0
	for c, col := range t.columns {
		switch k := kindOf(r.cell(c)); {
		case col.kind == numberKind && k == numberKind:
			numbers++
		case col.kind.isValue() && k == textKind && c == 0, col.kind == dateKind && k != dateKind && c == t.firstOfKind(dateKind):
			return false
		case col.kind == numberKind && k == textKind:
			numbers--
		}
	}
	return numbers > 0 && !isPandasHeader(r)
}

// isPandasHeader knows ",0,1", the header of columns that were given no names.
func isPandasHeader(r row) bool {
	for c, cell := range r.cells[1:] {
		if cell != strconv.Itoa(c) {
			return false
		}
	}
	return len(r.cells) > 1 && r.cells[0] == ""
}

// keyColumn says what a row is: the dates, or else the first column of numbers.
func (t *table) keyColumn() int {
	if key := t.firstOfKind(dateKind); key >= 0 {
		return key
	}
	return t.firstOfKind(numberKind)
}

// isDamagedRow reports whether r, which stands next to the data, is data with
// gaps or mistakes. Such a row must be counted or refused, not passed over.
func (t *table) isDamagedRow(r row) bool {
	if isPandasHeader(r) {
		return false
	}
	cell := r.cell(t.keyColumn())
	switch {
	case kindOf(cell).isValue() || looksNumeric(cell):
		return true
	case isMissing(cell) && cell != "":
		return true
	case cell == "":
		return r.filled() == 0 || slices.ContainsFunc(r.cells, isNumber)
	}
	return spreadsheetError.MatchString(cell + ",0")
}

func (t *table) isFooter(r row) bool {
	if date := t.firstOfKind(dateKind); date >= 0 && r.cell(date) == "" {
		return true
	}
	return totalNames.has(r.cell(0)) || !t.isDamagedRow(r)
}

// checkWidths refuses rows whose cells may have slipped into other columns.
func (t *table) checkWidths(header row, width int) error {
	if t.workbook {
		return nil
	}
	most, standard := width, "most rows have"
	if header.line > 0 {
		most, standard = len(header.cells), "the header has"
	}
	// Words may be left off the end of a row, or added after its last number.
	least := min(width, len(t.columns))
	for least > 0 && !t.columns[least-1].kind.isValue() {
		least--
	}
	for _, r := range t.rows {
		switch n := r.filled(); {
		case n > most && (least < most || slices.ContainsFunc(r.cells[most:], looksNumeric)):
			hint := "mend the row, or give --delimiter"
			if t.delimiter == "," {
				hint = "a number with a comma in it must be in quotes"
			}
			return fmt.Errorf("line %d has %d cells but %s %d: %s; %s", r.line, n, standard, most, quote(strings.Join(r.cells, t.delimiter)), hint)
		case len(r.cells) < least && (n > 1 || t.columns[0].kind != dateKind || kindOf(r.cell(0)) != dateKind):
			hint := "the file may be cut short or a cell left out, so mend or remove the row"
			if !slices.ContainsFunc(r.cells, func(cell string) bool { return kindOf(cell).isValue() }) {
				hint = "if it is the title of another table, remove it together with that table; otherwise mend or remove the row"
			} else if r.line == t.rows[len(t.rows)-1].line && t.mayBeWrapped() {
				hint = wrappedAdvice + "; if this is a table, it is cut short"
			}
			return fmt.Errorf("line %d has %s but most rows have %d: %s; %s",
				r.line, plural(len(r.cells), "cell"), width, quote(strings.Join(r.cells, t.delimiter)), hint)
		}
	}
	return nil
}
