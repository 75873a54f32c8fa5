package cells

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// Two delimiters do not stand for themselves.
const (
	NoDelimiter = "\n" // each line is one cell
	AnySpace    = " "  // any run of spaces and tabs
)

// cutRow cuts one row, of length bytes, from the front of text, and stops past MaxColumns. If a quote is
// still open at the end of text, it is taken as an ordinary character, and unclosed is set.
//
// Package encoding/csv does not serve: it knows no runs of spaces, drops comments, and lets a stray
// quote in a title take in the rows below.
func cutRow(space []string, text, delimiter string) (r Row, length int, unclosed bool) {
	r.Cells = space[:0]
	at, lineEnd := 0, -1
	for {
		at = skipPadding(text, at, delimiter)
		cell, end, open := cutQuoted(text, at, delimiter)
		unclosed = unclosed || open
		if lineEnd < end {
			line, _, _ := strings.Cut(text[end:], "\n")
			lineEnd = end + len(line)
		}
		if end == at {
			cell = text[at:lineEnd]
			if i := indexDelimiter(cell, delimiter); i >= 0 {
				cell = cell[:i]
			}
			end += len(cell)
		} else if len(r.Cells) == 0 {
			r.Quoted = true
		}
		r.Cells = append(r.Cells, strings.TrimSpace(cell))
		at = skipPadding(text, end, delimiter)
		if at == lineEnd || len(r.Cells) > MaxColumns {
			return r, min(lineEnd+1, len(text)), unclosed
		}
		if delimiter != AnySpace {
			at += len(delimiter)
		}
	}
}

func indexDelimiter(line, delimiter string) int {
	if delimiter == AnySpace {
		return strings.IndexAny(line, " \t")
	}
	return strings.Index(line, delimiter)
}

func skipPadding(text string, at int, delimiter string) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\t' && delimiter != "\t") {
		at++
	}
	return at
}

// cutQuoted reads text[start:end] as a cell in quotes. If there is none, or its closing quote is
// not at the end of a cell, end is start. Exports for Excel write ="text".
func cutQuoted(text string, start int, delimiter string) (cell string, end int, unclosed bool) {
	body, found := strings.CutPrefix(strings.TrimPrefix(text[start:], "="), `"`)
	if !found {
		return "", start, false
	}
	for length := 0; ; length += len(`""`) {
		next := strings.IndexByte(body[length:], '"')
		if next < 0 {
			return "", start, true
		}
		length += next
		if strings.HasPrefix(body[length:], `""`) {
			continue
		}
		end = len(text) - len(body) + length + 1
		after := text[skipPadding(text, end, delimiter):]
		spaced := delimiter == AnySpace && len(after) < len(text)-end
		if after != "" && after[0] != '\n' && !strings.HasPrefix(after, delimiter) && !spaced {
			return "", start, false
		}
		return strings.ReplaceAll(body[:length], `""`, `"`), end, false
	}
}

// hidesRow reports whether a row of the given width, written over several lines, is really several
// rows between two stray quotes, such as ditto marks.
func hidesRow(written, delimiter string, width int) bool {
	isRow := func(line string) bool {
		r, _, _ := cutRow(nil, strings.ReplaceAll(line, `"`, "'"), delimiter)
		return len(r.Cells) >= max(width, 2) && slices.ContainsFunc(r.Cells, isValue)
	}
	lines := strings.Split(written, "\n")
	last := len(lines) - 1
	return isRow(lines[0]) && isRow(lines[last]) || slices.ContainsFunc(lines[1:last], isRow)
}

const commentMarks = "#/ "

// SpreadsheetError matches a line that begins with what a spreadsheet writes in place of a value.
var SpreadsheetError = regexp.MustCompile(`^#(N/A|N[AV]\b|[A-Z/0]+[!?]|#{3,}[,;\t].*\d)`)

// IsComment reports whether a line begins like a comment.
func IsComment(line string) bool {
	return strings.HasPrefix(line, "//") || strings.HasPrefix(line, "#") && !SpreadsheetError.MatchString(line)
}

// mayBeLabelled reports whether a line that begins like a comment may be the row r, with a label such as "#2".
func mayBeLabelled(line string, r Row) bool {
	return !strings.HasPrefix(strings.TrimLeft(line, "#/"), " ") && slices.ContainsFunc(r.Cells[1:], IsNumber)
}

// labelRule settles those lines from the first rows of a file. They are data if they are as wide as the
// others and the first column holds labels, unless the label is another row's with a mark before it.
func labelRule(head []Row) func(Row) bool {
	labels, lead, width := map[string]bool{}, 0, 0 // lead is that of labels over values
	top := math.MaxInt                             // what stands above the header is a comment
	for _, r := range head {
		if IsComment(r.Cell(0)) && !r.Quoted {
			continue
		}
		top = min(top, r.Line)
		if isValue(r.Cell(0)) {
			lead--
		} else if slices.ContainsFunc(r.Cells, isValue) {
			labels[r.Cell(0)], width = true, max(width, r.Filled())
			lead++
		}
	}
	return func(r Row) bool {
		belowHeader := r.Line > top || top == math.MaxInt
		noOtherData := lead == 0 && width == 0
		return (lead > 0 || noOtherData) && belowHeader && len(r.Cells) >= width && !labels[strings.TrimLeft(r.Cell(0), commentMarks)]
	}
}
