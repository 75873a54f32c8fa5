package series

import (
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

// noteHeader says what stood above the data, with a warning if it may be data.
func (in reading) noteHeader(t *table, above []cells.Row, header cells.Row) {
	if len(above) == 0 {
		return
	}
	if !slices.ContainsFunc(above, func(r cells.Row) bool { return r.Line == header.Line }) {
		in.notef("Skipped %s above the data, starting with %s.", words.Plural(len(above), "title row"), words.Quote(above[0].Text()))
	} else if len(above) > 1 {
		in.notef("Took the names from %s, and skipped %s above the data.", t.Place(header), words.Plural(len(above)-1, "other row"))
	}
	last, bare := above[len(above)-1], len(t.Columns) == 1
	underHeader := header.Cells != nil && last.Line > header.Line
	if underHeader && (bare || slices.ContainsFunc(last.Cells, cells.IsNumber)) || bare && slices.ContainsFunc(strings.Fields(last.Text()), cells.IsNumber) {
		in.warnf(warning.SkippedRows, "Took %s, at %s, for a heading; if it is data, mend it.", words.Quote(last.Text()), t.Place(last))
	}
}

// noteFooter says what stood below the data, with a warning if it may be data.
func (in reading) noteFooter(t *table, footer []cells.Row) {
	if len(footer) == 0 {
		return
	}
	grave := len(t.Columns) == 1 || slices.ContainsFunc(footer, func(r cells.Row) bool { return slices.ContainsFunc(r.Cells, cells.IsNumber) })
	in.remarkf(grave, warning.SkippedRows, "Skipped %s below the data, starting at %s with %s.", words.Plural(len(footer), "row"), t.Place(footer[0]), words.Quote(footer[0].Text()))
}

// noteGaps counts comments, and blank rows among the data, which may stand for missing values.
func (in reading) noteGaps(t *table, header cells.Row) {
	comments := len(t.Comments)
	if header.Comment {
		comments--
	}
	if comments > 0 {
		in.notef("Skipped %s.", words.Plural(comments, "comment line"))
	}
	from, _ := slices.BinarySearch(t.Blanks, t.Rows[0].Line)
	to, _ := slices.BinarySearch(t.Blanks, t.Rows[len(t.Rows)-1].Line)
	if to > from {
		in.notef("Skipped %s between values.", words.Plural(to-from, "blank row"))
	}
}

// dropRepeats removes the header where it comes again.
func (in reading) dropRepeats(t *table, header cells.Row) {
	all := len(t.Rows)
	t.Rows = slices.DeleteFunc(t.Rows, func(r cells.Row) bool {
		return slices.EqualFunc(r.Cells, header.Cells, strings.EqualFold) && !t.IsWholeRow(r)
	})
	switch repeats := words.Plural(all-len(t.Rows), "repeat"); {
	case all == len(t.Rows):
	case t.timeColumns() != nil:
		in.notef("Skipped %s of the header.", repeats)
	default:
		in.warnf(warning.MixedSeries, "Skipped %s of the header, and joined the parts; if they are separate series, keep only one.", repeats)
	}
}
