package datafile

import (
	"slices"
	"strings"
)

// A seam is a place where the rows of data are interrupted, and then go on.
type seam struct {
	end, next int  // t.rows[end:next] are headings, and may be none
	blank     bool // there is also a blank line or a comment
}

// seams lists the interruptions of t's rows.
func (t *table) seams() (seams []seam) {
	key, end := t.keyColumn(), 0
	for i, r := range t.rows {
		cell := r.cell(key)
		if plain := cell != "" && isDigit(cell[0]) && isDigit(cell[len(cell)-1]); !plain && !t.isDamagedRow(r) && !t.isWholeRow(r) {
			continue
		}
		if end > 0 {
			blank := r.line-t.rows[end-1].line > i-end+1
			if blank || end < i {
				seams = append(seams, seam{end, i, blank})
			}
		}
		end = i + 1
	}
	return seams
}

// nextTable finds the first seam that has another table below it.
func (in reading) nextTable(t *table, header row) (_ seam, found bool) {
	seams, times := t.seams(), t.timeColumns()
	start := 0
	for i, s := range seams {
		stop := len(t.rows)
		if i+1 < len(seams) {
			stop = seams[i+1].end
		}
		above, headings, below := t.rows[start:s.end], t.rows[s.end:s.next], t.rows[s.next:stop]
		start = s.next
		repeat := func(r row) bool { return sameNames(r, header) }
		titled := slices.ContainsFunc(headings, func(r row) bool { return !repeat(r) })
		switch {
		case slices.ContainsFunc(headings, func(r row) bool { return !repeat(r) && t.isHeader(r, s.blank) }) && !slices.ContainsFunc(headings, repeat):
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

func sameNames(a, b row) bool {
	return slices.EqualFunc(a.cells[:a.filled()], b.cells[:b.filled()], func(x, y string) bool { return fold(x) == fold(y) })
}

// isHeader tells names from a title, and from a row of data with a word in it.
func (t *table) isHeader(r row, afterBlank bool) bool {
	names, over := 0, 0
	for c, cell := range r.cells {
		switch k := kindOf(cell); {
		case k.isValue():
			return false
		case k == textKind:
			if names++; c < len(t.columns) && t.columns[c].kind.isValue() {
				over++
			}
		}
	}
	// Spaces also cut a title into words.
	if t.delimiter == anySpace && (names != len(t.columns) || !afterBlank) {
		return false
	}
	return over > 1 || afterBlank && (names > 1 || names == 1 && r.cell(0) == "")
}

// timeColumns are those that say which row is which.
func (t *table) timeColumns() []int {
	found := t.columnsWhere(func(c int, col column) bool { return isDateColumn(t, c) || isTimeName(col.name) })
	if found == nil && len(t.columns) > 1 && t.columns[0].kind == numberKind && (t.isUnheaded(0) || countsUp(cellsOf(t.rows[:min(len(t.rows), 5)], 0))) {
		return []int{0}
	}
	return found
}

func (t *table) hasGroups() bool {
	return t.columnsWhere(func(c int, col column) bool {
		return groupNames.has(col.name) || col.kind == textKind && !isTimeName(col.name) && len(distinct(t.sample(), c)) > 1
	}) != nil
}

// sameForm reports whether the times on both sides of a seam are of one kind,
// unlike months and years. Short numbers are steps, which grow by a digit.
func sameForm(above, below []row, c int) bool {
	form := func(r row) int {
		cell := r.cell(c)
		if isNumber(cell) {
			whole, _, _ := strings.Cut(cell, ".")
			return max(len(whole), 3) / 2
		}
		if d, ok := parseDate(cell); ok {
			return -1 - int(d.unit)
		}
		return 0
	}
	a, b := form(above[len(above)-1]), form(below[0])
	return a == b || a == 0 || b == 0 || a != form(above[0]) || b != form(below[len(below)-1]) ||
		countsUp([]string{above[len(above)-2].cell(c), above[len(above)-1].cell(c), below[0].cell(c)})
}

// overlap reports whether most times of the shorter part are also in the other.
func overlap(above, below []row, times []int) bool {
	when := func(r row) (key string) {
		for _, c := range times {
			key += r.cell(c) + "\n"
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
	return len(t.columns) > 2 && !t.workbook && t.timeColumns() == nil && !slices.ContainsFunc(t.columns[1:], func(col column) bool {
		return col.kind != numberKind && col.kind != missingKind || len(col.labels) > 0
	})
}

const wrappedAdvice = "one series wrapped over several lines, as R's write() saves it, must be saved with one value to a line (in R, ncolumns = 1)"
