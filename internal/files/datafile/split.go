package datafile

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// grid is a file cut into cells, without its blank rows.
type grid struct {
	rows      []row
	comments  []row
	delimiter string // noDelimiter for a bare column or a workbook
	workbook  bool
	unsaved   map[int]string // by column, the address of a formula with no saved result
}

type row struct {
	line   int // counted from 1
	cells  []string
	quoted bool // the first cell was in quotes
}

// cell returns cell c, or "" beyond the row's end.
func (r row) cell(c int) string {
	if c < len(r.cells) {
		return r.cells[c]
	}
	return ""
}

// filled is the number of cells up to the last that is not empty.
func (r row) filled() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r row) text() string { return strings.Join(r.cells[:r.filled()], " ") }

// place names a row as its owner's editor or spreadsheet would.
func (g *grid) place(r row) string {
	if g.workbook {
		return fmt.Sprintf("row %d", r.line)
	}
	return fmt.Sprintf("line %d", r.line)
}

const (
	noDelimiter = "\n" // never found within a line
	anySpace    = " "  // stands for any run of spaces and tabs
)

var (
	delimiterNames = map[string]string{
		"comma": ",", "semicolon": ";", "tab": "\t", `\t`: "\t", "space": anySpace, "pipe": "|", "none": noDelimiter,
	}
	excelDelimiterLine = regexp.MustCompile(`^"?(?i:sep)=([^"\n])"?[,;\t]*\n`)

	// What a spreadsheet writes in place of a value is no comment.
	spreadsheetError = regexp.MustCompile(`^#(N/A|N[AV]\b|[A-Z/0]+[!?]|#{3,}[,;\t].*\d)`)
)

func (in reading) splitText(text string) (*grid, error) {
	lines := strings.Count(text, "\n")
	if lines > maxRows {
		return nil, fmt.Errorf("more than the limit of %d lines", maxRows)
	}
	delimiter := in.Delimiter
	if named, ok := delimiterNames[strings.ToLower(delimiter)]; ok {
		delimiter = named
	} else if utf8.RuneCountInString(delimiter) > 1 || delimiter == `"` {
		return nil, fmt.Errorf("--delimiter must be comma, semicolon, tab, space, pipe, none or one character, not %s", quote(delimiter))
	}
	text, declared := cutDeclaredDelimiter(text)
	if delimiter = cmp.Or(delimiter, declared); delimiter == "" {
		var err error
		if delimiter, err = in.findDelimiter(text); err != nil {
			return nil, err
		}
	}
	// Measured peaks. A table may have dates, which take more than the values.
	need := 150 * float64(lines)
	if delimiter != noDelimiter {
		cells := strings.Count(text, delimiter)
		if delimiter == anySpace {
			cells = min(cells, len(text)/8)
		}
		need += 230*float64(lines) + 30*float64(min(cells, maxCells))
	}
	if err := checkMemory(need); err != nil {
		return nil, err
	}
	return split(text, delimiter)
}

// cutDeclaredDelimiter blanks a first line such as Excel's "sep=;".
func cutDeclaredDelimiter(text string) (rest, delimiter string) {
	if m := excelDelimiterLine.FindStringSubmatch(text); m != nil {
		return text[len(m[0])-1:], m[1]
	}
	return text, ""
}

// split cuts text into rows. Unlike encoding/csv, it keeps comments, takes runs
// of spaces, and never lets a stray quote in a title swallow the rows below.
func split(text, delimiter string) (*grid, error) {
	g := &grid{delimiter: delimiter, rows: make([]row, 0, strings.Count(text, "\n")+1)}
	cells := 0
	for line := 1; text != ""; {
		first, rest, _ := strings.Cut(text, "\n")
		first = strings.TrimSpace(first)
		if isComment(first) {
			r, _ := cutRow(strings.TrimLeft(first, "#/ "), delimiter)
			r.line, line, text = line, line+1, rest
			g.comments = append(g.comments, r)
			cells += len(r.cells)
		} else {
			r, rest := cutRow(text, delimiter)
			r.line = line
			written := text[:len(text)-len(rest)]
			line += strings.Count(written, "\n")
			text = rest
			if len(r.cells) > maxColumns {
				return nil, fmt.Errorf("line %d has more than the limit of %d columns; a series runs down a column", r.line, maxColumns)
			}
			if hidesRow(written, delimiter) {
				return nil, fmt.Errorf("line %d opens a quote that takes in the rows below it; close or remove it", r.line)
			}
			// A lone "" is how pandas writes a missing value.
			if r.filled() > 0 || r.quoted && len(r.cells) == 1 {
				g.rows = append(g.rows, r)
			}
			cells += len(r.cells)
		}
		if cells > maxCells {
			return nil, fmt.Errorf("more than the limit of %d cells; keep only the columns that you need", maxCells)
		}
	}
	return g, nil
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "//") || strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line)
}

// hidesRow reports whether a row written over several lines has a row of data
// within its quotes.
func hidesRow(written, delimiter string) bool {
	_, below, _ := strings.Cut(written, "\n")
	for line := range strings.Lines(below) {
		first, _, found := strings.Cut(line, delimiter)
		if found && delimiter != anySpace && kindOf(strings.TrimSpace(first)).isValue() {
			return true
		}
	}
	return false
}

// cutRow takes one row off the front of text, stopping past maxColumns.
func cutRow(text, delimiter string) (r row, rest string) { return appendRow(nil, text, delimiter) }

// appendRow is cutRow with space for the cells.
func appendRow(space []string, text, delimiter string) (r row, rest string) {
	r.cells = space
	padding, ends := " \t", delimiter+"\n"
	switch delimiter {
	case "\t":
		padding = " "
	case anySpace:
		ends = " \t\n"
	}
	for len(r.cells) <= maxColumns {
		text = strings.TrimLeft(text, padding)
		cell, after, quoted := cutQuoted(text, padding, ends)
		if !quoted {
			end := strings.IndexAny(text, ends)
			if end < 0 {
				end = len(text)
			}
			cell, after = text[:end], text[end:]
		}
		r.quoted = r.quoted || quoted && len(r.cells) == 0
		r.cells = append(r.cells, strings.TrimSpace(cell))
		text = strings.TrimLeft(after, padding)
		if text == "" || text[0] == '\n' {
			break
		}
		text = strings.TrimPrefix(text, delimiter)
	}
	return r, strings.TrimPrefix(text, "\n")
}

// cutQuoted takes a cell in quotes off the front of text, if the closing quote
// stands at the end of a cell. Exports for Excel write ="text".
func cutQuoted(text, padding, ends string) (cell, rest string, ok bool) {
	body, ok := strings.CutPrefix(strings.TrimPrefix(text, "="), `"`)
	if !ok {
		return "", "", false
	}
	for end := 0; ; end += len(`""`) {
		next := strings.IndexByte(body[end:], '"')
		if next < 0 {
			return "", "", false
		}
		end += next
		if rest = body[end+1:]; strings.HasPrefix(rest, `"`) {
			continue
		}
		if !strings.Contains(ends, anySpace) {
			rest = strings.TrimLeft(rest, padding)
		}
		follower, _ := utf8.DecodeRuneInString(rest)
		return strings.ReplaceAll(body[:end], `""`, `"`), rest, rest == "" || strings.ContainsRune(ends, follower)
	}
}
