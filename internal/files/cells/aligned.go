package cells

import (
	"regexp"
	"slices"
	"strings"
)

// A span is the characters from start up to end on a line.
type span struct{ start, end int }

// spansOf finds the runs of characters that are not spaces in at least one of the lines.
func spansOf(lines ...string) (spans []span) {
	var used []bool
	for _, line := range lines {
		for i, r := range []rune(line) {
			if i == len(used) {
				used = append(used, false)
			}
			used[i] = used[i] || r != ' '
		}
	}
	for i := range used {
		if used[i] && (i == 0 || !used[i-1]) {
			spans = append(spans, span{start: i})
		}
		if used[i] {
			spans[len(spans)-1].end = i + 1
		}
	}
	return spans
}

// alignedColumns finds where the columns stand in fixed-width text, or returns nil. There must be one
// for each name in the header, though that need not be aligned with them, and DIYABC's is not.
func alignedColumns(head string) []span {
	var header string
	var rows []string
	for line := range strings.SplitSeq(head, "\n") {
		if !IsComment(line) && slices.ContainsFunc(strings.Fields(line), IsNumber) {
			rows = append(rows, line)
		} else if rows == nil && strings.Trim(line, "#-= ") != "" {
			header = strings.ReplaceAll(line, "#", " ")
		}
	}
	columns, names := spansOf(rows...), len(spansOf(header))
	// Only the header can place a column that is blank in all these rows. One space may lie within a name.
	if len(columns) < names && !singleSpace.MatchString(header) {
		columns = spansOf(append(rows, header)...)
	}
	unaligned := func(line string) bool { return placeCells(strings.Fields(line), line, columns) == nil }
	if rows == nil || len(columns) != names || strings.Contains(head, `"`) || slices.ContainsFunc(rows, unaligned) {
		return nil
	}
	return columns
}

var singleSpace = regexp.MustCompile(`\S \S`)

// placeCells puts each cell of a line in the column under which it stands. It returns nil
// if that is in doubt, or the line ends before the last column, as when it was cut short.
func placeCells(cells []string, line string, columns []span) []string {
	spans := spansOf(line)
	if len(spans) != len(cells) || len([]rune(line)) <= columns[len(columns)-1].start {
		return nil
	}
	placed, c := make([]string, len(columns)), 0
	for i, s := range spans {
		for c < len(columns) && columns[c].end <= s.start {
			c++
		}
		if c == len(columns) || s.end <= columns[c].start || c+1 < len(columns) && s.end > columns[c+1].start {
			return nil
		}
		placed[c] = cells[i]
		c++
	}
	return placed
}
