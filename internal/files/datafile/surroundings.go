package datafile

import (
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/warning"
)

// noteHeader says what stood above the data, with a warning if it may be data.
func (in reading) noteHeader(t *table, above []row, header row) {
	if len(above) == 0 {
		return
	}
	if !slices.ContainsFunc(above, func(r row) bool { return r.line == header.line }) {
		in.notef("Skipped %s above the data, starting with %s.", plural(len(above), "title row"), quote(above[0].text()))
	} else if len(above) > 1 {
		in.notef("Took the names from %s, and skipped %s above the data.", t.place(header), plural(len(above)-1, "other row"))
	}
	last, bare := above[len(above)-1], len(t.columns) == 1
	underHeader := header.line > 0 && last.line > header.line
	if underHeader && (bare || slices.ContainsFunc(last.cells, isNumber)) || bare && slices.ContainsFunc(strings.Fields(last.text()), isNumber) {
		in.warnf(warning.SkippedRows, "Took %s, at %s, for a heading; if it is data, mend it.", quote(last.text()), t.place(last))
	}
}

// noteFooter says what stood below the data, with a warning if it may be data.
func (in reading) noteFooter(t *table, footer []row) {
	if len(footer) == 0 {
		return
	}
	grave := len(t.columns) == 1 || slices.ContainsFunc(footer, func(r row) bool { return slices.ContainsFunc(r.cells, isNumber) })
	in.remarkf(grave, warning.SkippedRows, "Skipped %s below the data, starting at %s with %s.", plural(len(footer), "row"), t.place(footer[0]), quote(footer[0].text()))
}

// noteGaps counts comments, and the blank rows of a bare column, which may
// stand for missing values.
func (in reading) noteGaps(t *table, header row) {
	first, last := t.rows[0].line, t.rows[len(t.rows)-1].line
	comments, blank := 0, last-first+1-len(t.rows)
	for _, r := range t.comments {
		if r.line != header.line {
			comments++
		}
		if first < r.line && r.line < last {
			blank--
		}
	}
	if comments > 0 {
		in.notef("Skipped %s.", plural(comments, "comment line"))
	}
	if blank > 0 && len(t.columns) == 1 {
		in.notef("Skipped %s between values.", plural(blank, "blank row"))
	}
}
