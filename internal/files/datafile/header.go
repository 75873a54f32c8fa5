package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxHeaderRows is how far above the data names are looked for.
const maxHeaderRows = 8

// nameColumns names t's columns from the rows above the data. It returns the
// chief header row, or the zero row if there is none.
func (t *table) nameColumns(above []row, width int) row {
	// A delimiter at the end of each line makes no column.
	for width > 1 && t.columns[width-1].kind == missingKind && !t.workbook && !slices.ContainsFunc(t.sample(), func(r row) bool { return r.filled() >= width }) &&
		!slices.ContainsFunc(above, func(r row) bool { return r.filled() >= width }) {
		width--
	}
	headers := t.headerRows(above, width)
	var chief row
	best := 0
	for _, r := range headers {
		if score := t.headerScore(r); score >= best {
			chief, best = r, score
		}
	}
	for len(t.columns) < chief.filled() {
		t.columns = append(t.columns, column{})
	}
	uses := map[string]int{}
	for c := range t.columns {
		col := &t.columns[c]
		col.name = oneLine(chief.cell(c))
		col.unnamed = col.name == ""
		for _, r := range headers {
			if label := oneLine(r.cell(c)); label != "" {
				col.labels = append(col.labels, label)
				// yfinance heads its dates "Price", "Ticker" and "Date".
				if col.name == "" || (c == 0 || col.kind == dateKind) && dateNames.has(label) {
					col.name = label
				}
			}
		}
		uses[col.name]++
	}
	for c := range t.columns {
		switch col := &t.columns[c]; {
		case col.name == "":
			col.name = fmt.Sprintf("column %d", c+1)
		case uses[col.name] > 1:
			col.name = strings.Join(col.labels, " ")
		}
	}
	return chief
}

func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

// headerRows leaves out the titles.
func (t *table) headerRows(above []row, width int) []row {
	var headers []row
	for _, r := range above[max(0, len(above)-maxHeaderRows):] {
		// R's write.table gives its quoted row names no heading.
		if len(r.cells) == width-1 && r.quoted && t.rows[0].quoted && t.delimiter != noDelimiter && !dateNames.has(r.cell(0)) {
			r.cells = slices.Concat([]string{""}, r.cells)
		}
		isTitle := width > 1 && r.filled() == 1 && (len(r.cells) == 1 || !dateNames.has(r.cells[0]) && t.firstOfKind(numberKind) > 0) ||
			t.delimiter == anySpace && r.filled() > width
		if !isTitle {
			headers = append(headers, r)
		}
	}
	if len(headers) > 0 {
		return headers
	}
	// NumPy writes its header as a comment, and "#" may head an index.
	lines := slices.Concat(above, t.comments)
	slices.SortFunc(lines, func(a, b row) int { return b.line - a.line })
	for _, r := range lines {
		if r.line < t.rows[0].line && strings.ContainsFunc(r.text(), unicode.IsLetter) {
			return t.asNames(r, width)
		}
	}
	return nil
}

var (
	namesPrefix = regexp.MustCompile(`(?i)^[%;!\s]*((columns?|fields|variables)\s*:)?\s*`)
	// A line that was typed by hand need not have the delimiter of the data.
	nameSeparators = []*regexp.Regexp{regexp.MustCompile(`\s*[,;|]\s*`), regexp.MustCompile(`\s*\t\s*|\s{2,}`), regexp.MustCompile(`\s+`)}
)

// asNames returns a comment or a title as a header, if it has a name for each column.
func (t *table) asNames(r row, width int) []row {
	text := namesPrefix.ReplaceAllString(strings.Join(r.cells[:r.filled()], "\t"), "")
	readings := [][]string{r.cells}
	for _, separator := range nameSeparators {
		readings = append(readings, separator.Split(text, width+1))
	}
	for _, r.cells = range readings {
		// A title of three words over three columns is no header.
		trusted := slices.ContainsFunc(t.comments, func(c row) bool { return c.line == r.line }) || t.headerScore(r) > 2*width || strings.Contains(text, "  ")
		if trusted && len(r.cells) == width && (width > 1 || len(strings.Fields(r.cells[0])) == 1) && !slices.ContainsFunc(r.cells, isNumber) {
			return []row{r}
		}
	}
	return nil
}

// headerScore ranks a row of names above rows of tickers, units and remarks.
func (t *table) headerScore(r row) int {
	score := 0
	for c, col := range t.columns {
		name := r.cell(c)
		switch {
		case name == "":
		case col.kind == numberKind && slices.ContainsFunc(valueNames, func(v vocabulary) bool { return v.has(name) }):
			score += 6
		case dateNames.has(name) || isTimeName(name):
			score += 3
		default:
			score += 2
		}
	}
	return score
}

var valueNames = []vocabulary{adjustedNames, closeNames, priceNames, returnNames, countNames}
