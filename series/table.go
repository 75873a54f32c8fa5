package series

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
)

// table is a grid with its header understood, and only its data left in Rows.
type table struct {
	cells.Grid
	unsaved map[int]error // by column, a workbook's formula with no result
}

func (t *table) firstNamed(v words.Vocabulary) int {
	return slices.IndexFunc(t.Columns, func(c cells.Column) bool { return v.Has(c.Name) })
}

// findTable tells the data from the titles, headers and footers around it.
func (in reading) findTable(whole table) (*table, error) {
	t := new(whole)
	t.Survey()
	start, end := t.FirstData(), len(t.Rows)
	if start < 0 {
		return nil, t.noNumbers()
	}
	for end > start+1 && t.isFooter(t.Rows[end-1]) {
		end--
	}
	above, footer := t.Rows[:start], t.Rows[end:]
	t.Rows = t.Rows[start:end]
	header := t.nameColumns(slices.Clone(above))
	if s, found := in.nextTable(t, header); found {
		return in.firstTable(whole, start+s.end, s.end)
	}
	in.noteHeader(t, above, header)
	in.noteGaps(t, header)
	in.noteFooter(t, footer)
	in.dropRepeats(t, header)
	if len(t.Rows) < 2 {
		return nil, fmt.Errorf("only %s holds data, too few for a series, which runs down a column", t.Place(whole.Rows[start]))
	}
	return t, t.checkWidths(header)
}

// firstTable reads a grid in which a table with the given number of rows of data
// ends before row end, and another follows.
func (in reading) firstTable(g table, end, length int) (*table, error) {
	next := g.Rows[end]
	if length < 3 { // too few for a series: facts about the one below
		in.notef("Skipped a table of %s above %s.", words.Plural(length, "row"), g.Place(next))
		g.Rows = g.Rows[end:]
		return in.findTable(g)
	}
	in.notef("The file holds several tables, and only the first was read. The next starts at %s, with %s; to fit it, save it as a file of its own.",
		g.Place(next), words.Quote(strings.TrimSpace(next.Text())))
	g.Rows = g.Rows[:end]
	g.Comments = slices.DeleteFunc(g.Comments, func(r cells.Row) bool { return r.Line > next.Line })
	return in.findTable(g)
}

func (t *table) noNumbers() error {
	if len(t.Rows) == 0 {
		return errors.New("the file has no data, only comments or empty cells")
	}
	last := t.Rows[len(t.Rows)-1]
	if len(t.Rows) == 1 && !cells.HasDigit(last.Text()) {
		return fmt.Errorf("there is a header (%s), but no data", words.Quote(last.Text()))
	}
	return fmt.Errorf("found no column of numbers (%s is %s); if its cells are separated in an unusual way, give --delimiter",
		t.Place(last), words.Quote(last.Text()))
}

func (t *table) isFooter(r cells.Row) bool {
	if date := t.FirstOfKind(cells.Date); date >= 0 && r.Cell(date) == "" {
		return true
	}
	return cells.TotalNames.Has(r.Cell(0)) || !t.IsDamagedRow(r)
}

// nameColumns returns the chief header row, which has no cells if there is none.
func (t *table) nameColumns(above []cells.Row) (chief cells.Row) {
	width := t.UsedWidth(above)
	for i, r := range above {
		// R's write.table gives its quoted row names no heading.
		if len(r.Cells) == width-1 && r.Quoted && t.Rows[0].Quoted && !dates.Names.Has(r.Cell(0)) {
			above[i].Cells = slices.Concat([]string{""}, r.Cells)
		}
	}
	headers := t.Headers(above, width, func(r cells.Row) bool { return t.headerScore(r) > plainScore*width })
	for _, r := range headers {
		if t.headerScore(r) >= t.headerScore(chief) {
			chief = r
		}
	}
	t.NameColumns(chief, headers)
	for c, col := range t.Columns {
		t.Columns[c].Name = cmp.Or(col.Name, fmt.Sprintf("column %d", c+1))
	}
	return chief
}

// What a name adds to a headerScore: any word, one for a time, and one such as "Close".
const plainScore, timeScore, valueScore = 2, 3, 6

// headerScore ranks a row of names above rows of tickers, units and remarks.
func (t *table) headerScore(r cells.Row) (score int) {
	for c, col := range t.Columns {
		switch name := r.Cell(c); {
		case name == "":
		case col.Kind == cells.Number && valueNames.Has(name):
			score += valueScore
		case dates.Names.Has(name) || timeNames.Has(name):
			score += timeScore
		default:
			score += plainScore
		}
	}
	return score
}

// checkWidths refuses rows whose cells may have slipped into other columns.
func (t *table) checkWidths(header cells.Row) error {
	most, standard := t.Width, "most rows have"
	if header.Cells != nil {
		most, standard = len(header.Cells), "the header has"
	}
	// Words may be left off the end of a row, or added after its last number.
	least := t.Width
	for least > 0 && !t.Columns[least-1].Kind.IsValue() {
		least--
	}
	for _, r := range t.Rows {
		long := r.Filled() > most && t.Delimiter != "" && (least < most || slices.ContainsFunc(r.Cells[most:], cells.LooksNumeric))
		short := len(r.Cells) < least && !(r.Filled() == 1 && t.Columns[0].Kind == cells.Date && cells.KindOf(r.Cell(0)) == cells.Date)
		if !long && !short {
			continue
		}
		hint := "the file may be cut short or a cell left out, so mend or remove the row"
		switch {
		case long && t.Delimiter == ",":
			hint = "a number with a comma in it must be in quotes"
		case long:
			hint = "mend the row, or give --delimiter"
		case !slices.ContainsFunc(r.Cells, func(cell string) bool { return cells.KindOf(cell).IsValue() }):
			hint = "if it is the title of another table, remove it together with that table; otherwise mend or remove the row"
		case r.Line == t.Rows[len(t.Rows)-1].Line && t.mayBeWrapped():
			hint = wrappedAdvice + "; if this is a table, it is cut short"
		}
		return fmt.Errorf("line %d has %s but %s %d: %s; %s", r.Line, words.Plural(len(r.Cells), "cell"), standard, most, words.Quote(strings.Join(r.Cells, t.Delimiter)), hint)
	}
	return nil
}
