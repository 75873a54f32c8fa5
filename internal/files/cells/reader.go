// Package cells reads files of rows and columns as people save them: delimited or aligned text in
// any common encoding, NumPy's arrays and workbooks, gzipped or not. The content tells the format.
//
// A [Reader] streams a file's rows, and a [Grid] finds the header among them. On those two, package
// series reads a series, and a [Table] streams the rows of data. [ReadNumbers] reads a small table whole.
// Whatever is passed over is counted in a note, and errors name the line.
package cells

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/nearlike/nearlike/internal/files/words"
)

// A Row is one row of a file. Its cells have no quotes or spaces around them.
type Row struct {
	Line    int // counted from 1
	Cells   []string
	Quoted  bool // the first cell was in quotes
	Comment bool // it began with "#" or "//", which Cells leaves out
}

// Cell returns cell c, or "" beyond the row's end.
func (r Row) Cell(c int) string {
	if c < len(r.Cells) {
		return r.Cells[c]
	}
	return ""
}

// Filled is the number of cells up to the last that is not empty.
func (r Row) Filled() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// Text is the row as a message shows it.
func (r Row) Text() string { return strings.Join(r.Cells[:r.Filled()], " ") }

// isBlank is false for a lone "", which is how pandas writes a missing value.
func (r Row) isBlank() bool { return r.Filled() == 0 && !(r.Quoted && len(r.Cells) == 1) }

// Options say what a Reader need not detect.
type Options struct {
	Delimiter    string            // one character, AnySpace or NoDelimiter
	Encoding     encoding.Encoding // a byte-order mark overrides it
	DecimalComma bool              // "12,5" is one number
	// Workbook reads an xlsx file. If it is nil such files are refused, and no library for them is linked.
	Workbook func(io.Reader) (*Sheet, error)
	// Series is set for --data. Only then may errors advise --delimiter, --decimal and --encoding,
	// and is a lone column likelier than a header of several names.
	Series bool

	matrix bool // it has several columns, and no header
}

func (o Options) advice(withFlags, without string) string {
	if o.Series {
		return withFlags
	}
	return without
}

// A Sheet is the part of a workbook that holds the data. All its rows are equally wide.
type Sheet struct {
	Rows  []Row
	Notes []string
	// Unsaved has, by column, an error about a formula whose result is not in the file.
	Unsaved map[int]error
}

// FirstUnsaved is the error of the leftmost such column, or nil.
func (s Sheet) FirstUnsaved() error {
	if len(s.Unsaved) == 0 {
		return nil
	}
	return s.Unsaved[slices.Min(slices.Collect(maps.Keys(s.Unsaved)))]
}

// A Reader streams the rows of a file, comments and blank rows included.
type Reader struct {
	// Next returns the next row, or io.EOF. It may keep the row's cells in space, which may be nil.
	Next func(space []string) (Row, error)
	// Sheet is empty unless the file is a workbook.
	Sheet Sheet

	size int64 // of the file, or 0
	text *text // nil for an array or a workbook
}

// Open opens the file at path, or standard input if path is "-". Messages call it by name.
func Open(path string) (file io.ReadCloser, name string, err error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), "standard input", nil
	}
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, path, fmt.Errorf("%s: %w", path, os.ErrNotExist)
	}
	if err == nil && info.IsDir() {
		return nil, path, fmt.Errorf("%s: this is a folder, not a file", path)
	}
	file, err = os.Open(path)
	return file, path, err
}

// sniffBytes are enough to tell a format and an encoding.
const sniffBytes = 4096

// NewReader reads as much of file as it takes to tell its form.
func NewReader(file io.Reader, o Options) (*Reader, error) {
	in := bufio.NewReaderSize(file, sniffBytes)
	head, err := in.Peek(sniffBytes)
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		unpacked, errHeader := gzip.NewReader(in)
		if errHeader != nil {
			return nil, fmt.Errorf("the gzip file is damaged or cut short (%w)", errHeader)
		}
		in = bufio.NewReaderSize(unpacked, sniffBytes)
		head, err = in.Peek(sniffBytes)
	}
	if err != nil && err != io.EOF {
		return nil, unreadable(err)
	}
	if err := refuseOtherFormats(head); err != nil {
		return nil, err
	}
	r := new(Reader)
	if f, ok := file.(*os.File); ok {
		if info, err := f.Stat(); err == nil {
			r.size = info.Size()
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte(npyMagic)):
		r.Next, err = openArray(in)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		err = r.openWorkbook(in, o)
	default:
		r.text, err = openText(decoded(in, head, o.Encoding), o)
		r.Next = r.text.next
	}
	return r, err
}

func unreadable(err error) error { return fmt.Errorf("the file is damaged or cut short (%w)", err) }

func (r *Reader) openWorkbook(in io.Reader, o Options) error {
	if o.Workbook == nil {
		return errors.New("this is a workbook or a zip archive; save the table as CSV")
	}
	sheet, err := o.Workbook(in)
	if err != nil {
		return err
	}
	r.Sheet = *sheet
	r.Next = func([]string) (Row, error) {
		if len(sheet.Rows) == 0 {
			return Row{}, io.EOF
		}
		row := sheet.Rows[0]
		sheet.Rows = sheet.Rows[1:]
		return row, nil
	}
	return nil
}

// Progress returns the bytes of a text that have been cut into rows, and the factor by which
// the whole file is longer. That is 1 if only reading will tell.
func (r *Reader) Progress() (bytes int, factor float64) {
	if r.text == nil || r.text.bytes == 0 {
		return 0, 1
	}
	return r.text.bytes, max(1, float64(r.size)/float64(r.text.bytes))
}

// Notes say how the rows so far were read, wherever there was a choice.
func (r *Reader) Notes() []string {
	if r.text == nil {
		return r.Sheet.Notes
	}
	return r.text.notes()
}

// A tally counts the rows that one note is about.
type tally struct{ count, firstLine int }

func (t *tally) add(r Row) {
	if t.count == 0 {
		t.firstLine = r.Line
	}
	t.count++
}

// note appends a sentence, if there is anything to count. The format takes "3 nouns" and the first line.
func (t tally) note(notes []string, format, noun string) []string {
	if t.count == 0 {
		return notes
	}
	return append(notes, fmt.Sprintf(format, words.Plural(t.count, noun), t.firstLine))
}
