package datafile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/unicode/norm"
)

const (
	// headBytes of a stream decide its encoding and layout.
	headBytes   = 256 << 10
	longestLine = 16 << 20
)

// A Stream reads a table with a header row by row, so that it may have any length.
// It takes the encodings, delimiters, numbers and workbooks that [ReadFile] takes, and gzip.
type Stream struct {
	// Names head the columns. That of R's or pandas' row names is "".
	Names []string
	// Expected is about the number of rows, or 0 if only reading will tell.
	Expected int

	name                 string
	file                 io.Closer
	grid                 *grid // the rows that have been read ahead
	lines                *bufio.Scanner
	line                 int
	header               row
	width                int // of a row of data
	mark                 byte
	current              row
	err                  error
	repeats              int
	remarks, firstRemark int // rows with no data, and the line of the first
	guessedEncoding      bool
}

// OpenStream reads the head of the file at path, or of standard input if path is "-".
func OpenStream(path string) (*Stream, error) {
	s, f := &Stream{name: path}, os.Stdin
	if path == "-" {
		s.name = "standard input"
	} else {
		var err error
		if f, err = os.Open(path); errors.Is(err, os.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", path, os.ErrNotExist)
		} else if err != nil {
			return nil, err
		}
		s.file = f
	}
	if err := s.start(f); err != nil {
		s.Close()
		return nil, fmt.Errorf("%s: %w", s.name, err)
	}
	return s, nil
}

// Close releases the file.
func (s *Stream) Close() {
	if s.file != nil {
		s.file.Close()
	}
}

func (s *Stream) start(f *os.File) error {
	var size int64
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return errors.New("this is a folder, not a file")
	} else if err == nil {
		size = info.Size()
	}
	r := bufio.NewReaderSize(f, headBytes)
	if magic, _ := r.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return unreadable(err)
		}
		r, size = bufio.NewReaderSize(unpacked, headBytes), 0
	}
	in := reading{series: new(Series)}
	head, err := r.Peek(headBytes)
	switch {
	case err != nil && err != io.EOF:
		return unreadable(err)
	case isZip(head):
		s.grid, err = in.load(r)
		if err == nil && len(s.grid.unsaved) > 0 {
			err = s.grid.firstUnsaved()
		}
	default:
		err = s.startText(in, r, head, size)
	}
	if err != nil {
		return err
	}
	s.guessedEncoding = in.series.Notes != nil && !s.grid.workbook
	return s.findHeader()
}

func unreadable(err error) error {
	if errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("a line is longer than the limit of %d MB", longestLine>>20)
	}
	return fmt.Errorf("the file is damaged or cut short (%w)", err)
}

func (s *Stream) startText(in reading, r io.Reader, head []byte, size int64) error {
	if len(head) == headBytes { // do not end within a character
		head = head[:max(bytes.LastIndexByte(head, '\n'), headBytes/2)&^3]
		for head[len(head)-1] >= 0x80 && len(head) > 4 {
			head = head[:len(head)-4]
		}
	}
	if _, err := in.decode(head); err != nil {
		return err
	}
	enc, _ := reading{series: new(Series)}.findEncoding(head)
	if enc != encoding.Nop {
		r = enc.NewDecoder().Reader(r)
	}
	s.lines = bufio.NewScanner(r)
	s.lines.Buffer(make([]byte, headBytes), longestLine)
	s.lines.Split(scanAnyLines)
	var text strings.Builder
	for (text.Len() < headBytes/8 || s.line < 50 && text.Len() < longestLine) && s.lines.Scan() {
		text.WriteString(cleanLine(s.lines.Text()) + "\n")
		s.line++
	}
	if err := s.lines.Err(); err != nil {
		return unreadable(err)
	}
	perByte := float64(bytes.Count(head, []byte("\n"))) / float64(len(head))
	s.Expected = int(min(perByte*float64(size), math.MaxInt32))

	body, declared := cutDeclaredDelimiter(text.String())
	candidates, best := []string{",", "\t", ";", "|", anySpace, noDelimiter}, -1
	if declared != "" {
		candidates = []string{declared}
	}
	var firstErr error
	for _, delimiter := range candidates {
		g, err := split(body, delimiter)
		if err != nil {
			firstErr = errors.Join(firstErr, err)
			continue
		}
		// Under the right delimiter the header is as wide as the rows.
		score := valueBytes(g)
		if _, err := g.headerIndex(); err == nil {
			score += score / 2
		}
		if score > best {
			s.grid, best = g, score
		}
	}
	if s.grid == nil {
		return firstErr
	}
	return nil
}

// scanAnyLines ends a line at "\n", "\r\n", "\r\r\n" or "\r".
func scanAnyLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 && cr < end-2 || cr == end-2 && cr >= 0 && data[cr+1] != '\r' {
		return cr + 1, data[:cr], nil
	}
	if end == len(data) && (!atEOF || end == 0) {
		return 0, nil, nil
	}
	return min(end+1, len(data)), bytes.TrimRight(data[:end], "\r\x1a"), nil
}

func cleanLine(line string) string {
	for i := range len(line) {
		if line[i] >= 0x80 {
			return norm.NFC.String(strings.ToValidUTF8(plainText.Replace(line), "\ufffd"))
		}
	}
	return line
}

// Next moves to the next row of data. If there is none, [Stream.Err] says whether all went well.
func (s *Stream) Next() bool {
	for s.err == nil && s.nextRow() {
		r := s.current
		// Nearly all rows end with a digit, which spares them the other tests.
		if last := r.cell(s.width - 1); len(r.cells) == s.width && last != "" && isDigit(last[len(last)-1]) && last != s.Names[s.width-1] && !startsWithLetter(last) {
			return true
		}
		numbers := hasNumber(r)
		switch text := slices.ContainsFunc(r.cells[min(1, len(r.cells)-1):], isWord); {
		case r.filled() == 0:
		case sameNames(r, s.header):
			s.repeats++
		case !numbers && text && r.filled() > 1 && slices.ContainsFunc(r.cells, func(cell string) bool { return cell != "" && slices.Contains(s.Names, cell) }):
			s.err = s.Errorf("this is another header, %s; tables can be joined only if they have the same columns in the same order", quote(r.text()))
		case !numbers && (text && s.width > 1 || r.filled() == 1 && len(r.cells) < s.width):
			s.remark(r)
		case len(r.cells) < s.width || r.filled() > s.width:
			s.err = s.Errorf("it has %s, and most rows have %d; the file may be cut short there", plural(len(r.cells), "cell"), s.width)
		default:
			return true
		}
	}
	return false
}

func (s *Stream) remark(r row) { s.remarks, s.firstRemark = s.remarks+1, cmp.Or(s.firstRemark, r.line) }

func startsWithLetter(cell string) bool { return cell != "" && cell[0] >= 'A' }

func isWord(cell string) bool { return !isMissing(cell) && !isInfinite(cell) && !isNumber(cell) }

func isInfinite(cell string) bool {
	word := strings.ToLower(strings.TrimLeft(cell, "+-"))
	return word == "inf" || word == "infinity"
}

func (s *Stream) nextRow() bool {
	if len(s.grid.rows) > 0 {
		s.current, s.grid.rows = s.grid.rows[0], s.grid.rows[1:]
		return true
	}
	for s.lines != nil && s.lines.Scan() {
		s.line++
		if line := cleanLine(s.lines.Text()); !isComment(strings.TrimSpace(line)) {
			s.current, _ = appendRow(s.current.cells[:0], line, s.grid.delimiter)
			s.current.line = s.line
			return true
		}
	}
	if s.lines != nil && s.lines.Err() != nil {
		s.err = fmt.Errorf("%s: after line %d, %w", s.name, s.line, unreadable(s.lines.Err()))
	}
	return false
}

// Err is what ended the rows early, if anything did.
func (s *Stream) Err() error { return s.err }

// Errorf returns an error about the current row.
func (s *Stream) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s: %s", s.name, s.grid.place(s.current), fmt.Sprintf(format, args...))
}

// Notes say what was skipped so far.
func (s *Stream) Notes() (notes []string) {
	if s.guessedEncoding {
		notes = append(notes, fmt.Sprintf("%s is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8.", s.name))
	}
	if s.repeats > 0 {
		notes = append(notes, fmt.Sprintf("Skipped %s of the header in %s.", plural(s.repeats, "repeat"), s.name))
	}
	if s.remarks > 0 {
		notes = append(notes, fmt.Sprintf("Skipped %s with no data in %s, the first at %s.", plural(s.remarks, "row"), s.name, s.grid.place(row{line: s.firstRemark})))
	}
	return notes
}

// IsTotal reports whether the current row is a spreadsheet's total or mean of those above.
func (s *Stream) IsTotal() bool {
	first := s.current.cell(0)
	return startsWithLetter(first) && totalNames.has(first)
}
