package series

import (
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
)

// A seam is a place where the rows of data are interrupted, and then go on.
type seam struct {
	end, next int  // t.Rows[end:next] are headings, and may be none
	blank     bool // there is also a blank line or a comment
}

// seams lists the interruptions of t's rows.
func (t *table) seams() (seams []seam) {
	key, end := t.KeyColumn(), 0
	for i, r := range t.Rows {
		cell := r.Cell(key)
		plain := cell != "" && strings.Trim(cell[:1]+cell[len(cell)-1:], "0123456789") == "" // spares most rows the slower tests
		if !plain && !t.IsDamagedRow(r) && !t.IsWholeRow(r) {
			continue
		}
		if end > 0 {
			blank := r.Line-t.Rows[end-1].Line > i-end+1
			if blank || end < i {
				seams = append(seams, seam{end, i, blank})
			}
		}
		end = i + 1
	}
	return seams
}

// nextTable finds the first seam that has another table below it.
func (in reading) nextTable(t *table, header cells.Row) (_ seam, found bool) {
	seams, times := t.seams(), t.timeColumns()
	start := 0
	for i, s := range seams {
		stop := len(t.Rows)
		if i+1 < len(seams) {
			stop = seams[i+1].end
		}
		above, headings, below := t.Rows[start:s.end], t.Rows[s.end:s.next], t.Rows[s.next:stop]
		start = s.next
		repeat := func(r cells.Row) bool { return sameNames(r, header) }
		titled := slices.ContainsFunc(headings, func(r cells.Row) bool { return !repeat(r) })
		switch {
		case slices.ContainsFunc(headings, func(r cells.Row) bool { return !repeat(r) && t.isHeader(r, s.blank) }) && !slices.ContainsFunc(headings, repeat):
			found = true
		case times == nil:
			found = len(headings) > 0 && s.blank
		case len(above) > 1 && len(below) > 1 && !sameForm(above, below, times[0]):
			found = true
		case len(headings) > 0 && in.Where == "" && !t.hasGroups():
			found = (s.blank || !titled || slices.ContainsFunc(headings, repeat)) && overlap(above, below, times)
		}
		if found {
			return s, true
		}
	}
	return seam{}, false
}

func sameNames(a, b cells.Row) bool {
	return slices.EqualFunc(a.Cells[:a.Filled()], b.Cells[:b.Filled()], func(x, y string) bool { return words.Fold(x) == words.Fold(y) })
}

// isHeader tells names from a title, and from a row of data with a word in it.
func (t *table) isHeader(r cells.Row, afterBlank bool) bool {
	names, over := 0, 0
	for c, cell := range r.Cells {
		switch k := cells.KindOf(cell); {
		case k.IsValue():
			return false
		case k == cells.Text:
			names++
			if c < len(t.Columns) && t.Columns[c].Kind.IsValue() {
				over++
			}
		}
	}
	// Spaces also cut a title into words.
	if t.Delimiter == cells.AnySpace && (names != len(t.Columns) || !afterBlank) {
		return false
	}
	return over > 1 || afterBlank && (names > 1 || names == 1 && r.Cell(0) == "")
}

// timeColumns are those that say which row is which.
func (t *table) timeColumns() []int {
	found := t.ColumnsWhere(func(c int, col cells.Column) bool { return t.isDateColumn(c) || timeNames.Has(col.Name) })
	if found == nil && len(t.Columns) > 1 && t.Columns[0].Kind == cells.Number && (t.isUnheaded(0) || cells.CountsUp(cells.Present(t.Rows[:min(len(t.Rows), 5)], 0))) {
		return []int{0}
	}
	return found
}

func (t *table) hasGroups() bool {
	return t.ColumnsWhere(func(c int, col cells.Column) bool {
		return groupNames.Has(col.Name) || col.Kind == cells.Text && !timeNames.Has(col.Name) && len(cells.Distinct(t.Sample(), c)) > 1
	}) != nil
}

// sameForm reports whether the times on both sides of a seam are of one kind,
// unlike months and years. Short numbers are steps, which grow by a digit.
func sameForm(above, below []cells.Row, c int) bool {
	form := func(r cells.Row) int {
		cell := r.Cell(c)
		if cells.IsNumber(cell) {
			whole, _, _ := strings.Cut(cell, ".")
			return max(len(whole), 3) / 2
		}
		if d, ok := dates.Parse(cell); ok {
			return -1 - int(d.Unit)
		}
		return 0
	}
	a, b := form(above[len(above)-1]), form(below[0])
	return a == b || a == 0 || b == 0 || a != form(above[0]) || b != form(below[len(below)-1]) ||
		cells.CountsUp([]string{above[len(above)-2].Cell(c), above[len(above)-1].Cell(c), below[0].Cell(c)})
}

// overlap reports whether most times of the shorter part are also in the other.
func overlap(above, below []cells.Row, times []int) bool {
	when := func(r cells.Row) (key string) {
		for _, c := range times {
			key += r.Cell(c) + "\n"
		}
		return key
	}
	if len(above) > len(below) {
		above, below = below, above
	}
	unmatched := map[string]bool{}
	for _, r := range above {
		unmatched[when(r)] = true
	}
	all := len(unmatched)
	for _, r := range below {
		delete(unmatched, when(r))
	}
	return len(unmatched) < all/2
}

// mayBeWrapped reports whether the columns may be no more than the places on a line.
func (t *table) mayBeWrapped() bool {
	return len(t.Columns) > 2 && t.Delimiter != "" && t.timeColumns() == nil && !slices.ContainsFunc(t.Columns[1:], func(col cells.Column) bool {
		return col.Kind != cells.Number && col.Kind != cells.Missing || len(col.Headings) > 0
	})
}

const wrappedAdvice = "one series wrapped over several lines, as R's write() saves it, must be saved with one value to a line (in R, ncolumns = 1)"
