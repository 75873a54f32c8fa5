package datafile

import (
	"fmt"
	"slices"
	"strings"
)

// findDelimiter picks the delimiter under which most of the text is numbers
// and dates.
func (in reading) findDelimiter(text string) (string, error) {
	const sampleBytes = 32 << 10
	if end := strings.IndexByte(text[min(len(text), sampleBytes):], '\n'); end >= 0 {
		text = text[:sampleBytes+end]
	}
	var best *grid
	bestScore := -1
	var firstErr error
	for _, delimiter := range []string{",", "\t", ";", "|", noDelimiter, anySpace} {
		if strings.Contains("\t;|", delimiter) && !strings.Contains(text, delimiter) {
			continue
		}
		g, err := split(text, delimiter)
		if err != nil {
			if firstErr == nil {
				firstErr = err
			}
			continue
		}
		// Spaces also cut numbers out of names and of dates in an unknown form.
		if delimiter == anySpace && best != nil && hasHeader(best) && !hasHeader(g) {
			continue
		}
		if score := valueBytes(g); score > bestScore {
			best, bestScore = g, score
		}
	}
	switch {
	case firstErr != nil:
		return "", firstErr
	case best.delimiter == "\t" || best.delimiter == ";" || best.delimiter == "|":
		return best.delimiter, nil
	}
	return in.tableOrColumn(text, best.delimiter)
}

// valueBytes measures the numbers and dates in g, each with its delimiter.
// Spaces count for less, since they also turn up values in titles and names.
func valueBytes(g *grid) int {
	total := 0
	for _, r := range g.rows {
		for _, cell := range r.cells {
			if kindOf(cell).isValue() {
				total += len(cell) + 1
			}
		}
	}
	if g.delimiter == anySpace {
		return total * 3 / 4
	}
	return total
}

// hasHeader reports whether a row of several names stands over as many cells.
func hasHeader(g *grid) bool {
	i := slices.IndexFunc(g.rows, func(r row) bool { return slices.ContainsFunc(r.cells, isNumber) })
	return i > 0 && g.rows[i].filled() > 1 && g.rows[i].filled() == g.rows[i-1].filled()
}

// tableOrColumn settles lines such as "12,5" and "1 234", which may be one
// number or two. It returns likely for any other text.
func (in reading) tableOrColumn(text, likely string) (string, error) {
	lines, err := split(text, noDelimiter)
	if err != nil {
		return "", err
	}
	var header string
	var numbers []row
	others := 0
	for _, r := range lines.rows {
		line := strings.Join(r.cells, "")
		switch {
		case isNumber(line):
			numbers = append(numbers, r)
		case looksNumeric(line):
			others++
		case numbers == nil && !isMissing(line):
			header = line
		}
	}
	if len(numbers) <= 4*others || likely != noDelimiter && len(numbers) < len(lines.rows)/2 {
		return likely, nil
	}
	delimiter, name := ",", "comma"
	divided := func(r row) bool { return !r.quoted && strings.Contains(r.cells[0], delimiter) }
	spaced := func(r row) bool {
		whole, _, found := strings.Cut(r.cells[0], " ")
		return !r.quoted && found && isNumber(whole) && isNumber(r.cells[0][len(whole):]) && !strings.Contains(whole, ",")
	}
	if slices.ContainsFunc(numbers, spaced) {
		delimiter, name, divided = anySpace, "space", spaced
	}
	example := slices.IndexFunc(numbers, divided)
	if example < 0 {
		return noDelimiter, nil
	}

	if strings.Count(numbers[example].cells[0], delimiter) > 3 && !strings.ContainsAny(numbers[example].cells[0], ".") {
		return delimiter, nil // not trillions
	}

	var firsts []string
	padded, whole := false, 0 // "12,05" and "-0,5" are no pairs of numbers
	for _, r := range numbers {
		first, second, found := strings.Cut(r.cells[0], delimiter)
		firsts = append(firsts, first)
		padded = padded || first == "-0" || len(second) > 1 && second[0] == '0' && isDigit(second[1])
		if !found {
			whole++
		}
	}
	names, _ := cutRow(header, delimiter)
	// A header such as "Price, EUR" or "Adj Close" may name just one column.
	twoNames := len(names.cells) > 1 && delimiter == "," && !strings.Contains(header, ", ")
	const convincingRun = 5
	switch {
	case twoNames && whole <= len(numbers)/2, len(firsts) >= convincingRun && countsUp(firsts) && !padded:
		return delimiter, nil
	case padded, whole > 1, header != "" && len(names.cells) == 1, delimiter == "," && in.Decimal == "comma":
		return noDelimiter, nil
	}
	r := numbers[example]
	return "", fmt.Errorf("line %d: %s may be one number or two columns; give --delimiter none for one number (with --decimal comma if that is its decimal mark), or --delimiter %s for columns",
		r.line, quote(r.cells[0]), name)
}
