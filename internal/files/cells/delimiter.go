package cells

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/words"
)

// The head of a text decides its form. It has enough bytes and enough rows, or else longestHead bytes.
const headBytes, headLines, longestHead = 32 << 10, 50, 1 << 20

func (t *text) head() string {
	length, rows := 0, 0
	for line := range strings.Lines(t.rest) {
		if length > longestHead || length > headBytes && rows > headLines {
			break
		}
		length += len(line)
		if !IsComment(line) {
			rows++
		}
	}
	return t.rest[:length]
}

// trial cuts the head into rows under a delimiter, and leaves out blank rows and plain comments.
func (t *text) trial(head, delimiter string) (rows []Row) {
	try := text{Options: Options{Delimiter: delimiter}, rest: head, line: t.line, isLabelled: func(Row) bool { return true }}
	for try.rest != "" {
		r, length, _ := cutRow(nil, try.rest, delimiter)
		r, _ = try.take(r, length)
		if !r.Comment && !r.isBlank() {
			rows = append(rows, r)
		}
	}
	return rows
}

// namedValue is a line such as "mean: 1.5" or "mean = 1.5".
var namedValue = regexp.MustCompile(`^["\pL][^:=,;\t]*([:=])\s*\S+$`)

// findDelimiter picks the delimiter under which most of the head is numbers and dates.
func (t *text) findDelimiter(head string) (string, error) {
	lines := t.trial(head, NoDelimiter)
	if len(lines) > 0 && !t.Series && !slices.ContainsFunc(lines, func(r Row) bool { return !namedValue.MatchString(r.Cell(0)) }) {
		return namedValue.FindStringSubmatch(lines[0].Cell(0))[1], nil
	}
	best, bestScore, bestHasHeader := "", -1, false
	for _, delimiter := range []string{",", "\t", ";", "|", NoDelimiter, AnySpace} {
		rows := t.trial(head, delimiter)
		score := valueBytes(rows)
		// Spaces also cut numbers out of titles, names and dates in an unknown form.
		if delimiter == AnySpace {
			score = score * 3 / 4
			if bestHasHeader && !hasHeader(rows) {
				break
			}
		}
		rare := strings.Contains("\t;|", delimiter)
		if score > bestScore && (!rare || strings.Contains(head, delimiter)) {
			best, bestScore, bestHasHeader = delimiter, score, hasHeader(rows)
		}
	}
	if strings.Contains("\t;|", best) {
		return best, nil
	}
	return t.tableOrColumn(lines, best)
}

// valueBytes measures the numbers and dates in rows, each with its delimiter.
func valueBytes(rows []Row) (total int) {
	for _, r := range rows {
		for _, cell := range r.Cells {
			if isValue(cell) {
				total += len(cell) + 1
			}
		}
	}
	return total
}

// hasHeader reports whether a row of several names stands over as many cells.
func hasHeader(rows []Row) bool {
	i := slices.IndexFunc(rows, HasNumber)
	return i > 0 && rows[i].Filled() > 1 && rows[i].Filled() == rows[i-1].Filled()
}

// tableOrColumn settles lines such as "12,5" and "1 234", which may be one number or two.
// For any other text it returns likely.
func (t *text) tableOrColumn(lines []Row, likely string) (string, error) {
	var header string
	var numbers []Row
	others := 0
	for _, r := range lines {
		switch line := r.Cell(0); {
		case numbers == nil && line == ",0": // as pandas heads a series with no name
			header = line
		case IsNumber(line):
			numbers = append(numbers, r)
		case LooksNumeric(line):
			others++
		case numbers == nil && !IsMissing(line):
			header = line
		}
	}
	if len(numbers) <= 4*others || likely != NoDelimiter && len(numbers) < len(lines)/2 {
		return likely, nil
	}
	if i := slices.IndexFunc(numbers, isSpacedPair); i >= 0 {
		return t.pairsOrNumbers(header, numbers, numbers[i], AnySpace, "space")
	}
	if i := slices.IndexFunc(numbers, func(r Row) bool { return !r.Quoted && strings.Contains(r.Cell(0), ",") }); i >= 0 {
		return t.pairsOrNumbers(header, numbers, numbers[i], ",", "comma")
	}
	return NoDelimiter, nil
}

func isSpacedPair(r Row) bool {
	first, second, found := strings.Cut(r.Cell(0), " ")
	return found && !r.Quoted && IsNumber(first) && IsNumber(strings.TrimSpace(second)) && !strings.Contains(first, ",")
}

// pairsOrNumbers takes lines that are all numbers, though the delimiter would divide some, such as example.
func (t *text) pairsOrNumbers(header string, numbers []Row, example Row, delimiter, name string) (string, error) {
	var firsts []string
	padded, undivided := false, 0 // "12,05" and "-0,5" are no pairs of numbers
	for _, r := range numbers {
		first, second, found := strings.Cut(r.Cell(0), delimiter)
		firsts = append(firsts, first)
		padded = padded || first == "-0" || len(second) > 1 && second[0] == '0' && isDigit(second[1])
		if !found {
			undivided++
		}
	}
	trillions := strings.Count(example.Cell(0), delimiter) > 3 && !strings.Contains(example.Cell(0), ".")
	names, _, _ := cutRow(nil, header, delimiter)
	// Over a series, a header such as "Price, EUR" or "Adj Close" may name just one column.
	severalNames := len(names.Cells) > 1 && (!t.Series || delimiter == "," && !strings.Contains(header, ", "))
	const convincingRun = 5
	indexed := len(firsts) >= convincingRun && CountsUp(firsts) && !padded
	switch {
	case t.matrix, trillions, indexed, severalNames && undivided <= len(numbers)/2:
		return delimiter, nil
	case padded, undivided > 1, header != "" && len(names.Cells) == 1, delimiter == "," && t.DecimalComma:
		return NoDelimiter, nil
	}
	return "", fmt.Errorf("line %d: %s may be one number or two columns; %s", example.Line, words.Quote(example.Cell(0)), t.advice(
		"give --delimiter none for one number (with --decimal comma if that is its decimal mark), or --delimiter "+name+" for columns",
		"add a header with a name for each column"))
}
