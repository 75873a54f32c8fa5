package cells

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// MaxColumns is the most that a row may have, as in Excel.
	MaxColumns = 16_384
	// longestRow bounds, in bytes, a line and the search for a closing quote.
	longestRow = 16 << 20
	// blockBytes are read at a time. Cells are slices of a block, so a row allocates no text.
	blockBytes = 16 << 10
)

// text streams the rows of a text file.
type text struct {
	Options
	blocks *bufio.Scanner // nil once the file has ended
	rest   string         // whole lines that are read, and not yet cut into rows
	line   int            // the number of lines before rest
	bytes  int            // and of bytes

	isLabelled func(Row) bool // tells a row of data from a comment, if it begins like one
	aligned    []span         // the columns, if the text has them at fixed positions

	notUTF8                     bool
	labelled, multiline, gapped tally
}

// excelDelimiterLine is a first line such as "sep=;".
var excelDelimiterLine = regexp.MustCompile(`^"?(?i:sep)=([^"\n])"?[,;\t]*\n`)

func openText(in io.Reader, o Options) (*text, error) {
	t := &text{Options: o, blocks: bufio.NewScanner(fullReads{in})}
	t.blocks.Buffer(make([]byte, blockBytes), longestRow)
	t.blocks.Split(scanWholeLines)
	for t.blocks != nil && len(t.head()) == len(t.rest) {
		if err := t.fill(2*len(t.rest) + 1); err != nil {
			return nil, err
		}
	}
	if err := refuseOtherText(t.rest); err != nil {
		return nil, err
	}
	if m := excelDelimiterLine.FindStringSubmatch(t.rest); m != nil {
		t.Delimiter = cmp.Or(t.Delimiter, m[1])
		t.rest, t.line = t.rest[len(m[0]):], 1
	}
	head := t.head()
	if t.Delimiter == "" {
		var err error
		if t.Delimiter, err = t.findDelimiter(head); err != nil {
			return nil, err
		}
	}
	t.isLabelled = labelRule(t.trial(head, t.Delimiter))
	if t.Delimiter == AnySpace {
		t.aligned = alignedColumns(head)
	}
	return t, nil
}

// fullReads fills the buffer each time, so that a long line is not searched again after every small piece.
type fullReads struct{ io.Reader }

func (f fullReads) Read(buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = f.Reader.Read(buffer[n:])
		n += more
	}
	return n, err
}

// scanWholeLines takes all the lines that have surely ended. A final "\r" may yet be followed by "\n".
func scanWholeLines(data []byte, atEOF bool) (advance int, lines []byte, err error) {
	end := len(data)
	if !atEOF {
		end = bytes.LastIndexAny(bytes.TrimRight(data, "\r"), "\r\n") + 1
	}
	if end == 0 {
		return 0, nil, nil
	}
	return end, data[:end], nil
}

// fill reads on until rest has the given number of bytes, or the file ends.
func (t *text) fill(length int) error {
	parts := []string{t.rest}
	lineAfter := func(text string) int { return t.line + 1 + strings.Count(strings.Join(parts, "")+text, "\n") }
	for have := len(t.rest); have < length && t.blocks != nil; {
		more := t.blocks.Scan()
		switch err := t.blocks.Err(); {
		case errors.Is(err, bufio.ErrTooLong):
			return fmt.Errorf("line %d is longer than the limit of %d MB", lineAfter(""), longestRow>>20)
		case err != nil:
			return fmt.Errorf("line %d: %w", lineAfter(""), unreadable(err))
		case !more:
			t.blocks = nil
			continue
		}
		block := t.blocks.Text()
		if !utf8.ValidString(block) {
			block, t.notUTF8 = fromWindows1252(block), true
		}
		block, at := clean(block)
		if at >= 0 {
			return t.binaryError(lineAfter(block[:at]), block[at])
		}
		parts = append(parts, block)
		have += len(block)
	}
	t.rest = strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "")
	return nil
}

func (t *text) binaryError(line int, c byte) error {
	what := fmt.Sprintf("the control character %#02x", c)
	if c == 0 {
		what = "a NUL byte"
	}
	return fmt.Errorf("line %d holds %s, so the file is binary or damaged; save it as CSV in UTF-8, or %s", line, what,
		t.advice("name its encoding with --encoding", fmt.Sprintf(`if it is text, remove such bytes with tr -d '\%03o'`, c)))
}

func (t *text) next(space []string) (Row, error) {
	if t.rest == "" {
		err := t.fill(1)
		if err != nil || t.rest == "" {
			return Row{}, cmp.Or(err, io.EOF)
		}
	}
	r, length, unclosed := cutRow(space, t.rest, t.Delimiter)
	for unclosed && t.blocks != nil && len(t.rest) < longestRow {
		if err := t.fill(2 * len(t.rest)); err != nil {
			return Row{}, err
		}
		r, length, unclosed = cutRow(space, t.rest, t.Delimiter)
	}
	r, written := t.take(r, length)
	switch {
	case len(r.Cells) > MaxColumns && !r.Comment:
		return r, fmt.Errorf("line %d has more than the limit of %d columns; each value of a series or simulation of a table needs its own row", r.Line, MaxColumns)
	case t.line > r.Line && hidesRow(written, t.Delimiter, len(r.Cells)):
		return r, fmt.Errorf("line %d opens a quote that takes in the rows below it; close or remove it", r.Line)
	case t.line > r.Line:
		t.multiline.add(r)
	case len(r.Cells) < len(t.aligned) && !r.Comment:
		if placed := placeCells(r.Cells, written, t.aligned); placed != nil {
			r.Cells = placed
			t.gapped.add(r)
		}
	}
	return r, nil
}

// take moves past r, which was cut from the first length bytes of rest, or past its first line if that is a comment.
func (t *text) take(r Row, length int) (_ Row, written string) {
	r.Line = t.line + 1
	line, _, _ := strings.Cut(t.rest, "\n")
	if trimmed := strings.TrimSpace(line); IsComment(trimmed) {
		if mayBeLabelled(trimmed, r) && t.isLabelled(r) {
			t.labelled.add(r)
		} else {
			r, _, _ = cutRow(r.Cells, strings.TrimLeft(trimmed, commentMarks), t.Delimiter)
			r.Line, r.Comment = t.line+1, true
			length = min(len(line)+1, len(t.rest))
		}
	}
	written = strings.TrimSuffix(t.rest[:length], "\n")
	t.rest = t.rest[length:]
	t.bytes += length
	t.line += 1 + strings.Count(written, "\n")
	return r, written
}

func (t *text) notes() (notes []string) {
	if t.notUTF8 {
		notes = append(notes, "The file is not UTF-8, and was read as Windows-1252; if names look wrong, "+t.advice("give --encoding.", "save it as UTF-8."))
	}
	notes = t.labelled.note(notes, `Read %s with a label such as #2 as data, the first at line %d; to leave one out, begin it with "# ".`, "row")
	notes = t.multiline.note(notes, "Read %s with a line break inside quotes, the first at line %d.", "row")
	return t.gapped.note(notes, "Read %s with blank cells by the positions of the columns, the first at line %d.", "row")
}
