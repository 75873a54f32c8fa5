// Package datafile reads one series from a file as people save it: CSV, TSV,
// xlsx or a bare column, in any common encoding and style of numbers and dates.
//
// [ReadFile] and [Read] work out the layout from the whole file and say, in
// [Series.Notes], what they read and skipped. Where a file can be read in two
// ways they do not guess: the error names the line, the cause and the flag of
// the command that settles it. [Options] has a field for each such flag. Every
// error is a fault in the file or the options.
package datafile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/nearlike/nearlike/internal/warning"
)

// DefaultScale multiplies log returns unless [Options.Scale] is set.
const DefaultScale = 200

// Options holds the command's data flags. The zero value detects everything.
type Options struct {
	Column   string  // --column: a name, or a position counted from 1
	Where    string  // --where: COLUMN=VALUE keeps the rows of one series among several
	From, To string  // --from, --to: YYYY-MM-DD, YYYY-MM or YYYY, both included
	Prices   bool    // --prices: give centred log returns
	Scale    float64 // --scale: multiplies the returns; 0 means DefaultScale
	Counts   bool    // the model takes only whole numbers, 0 or more

	DateOrder string // --date-order: dmy, mdy or ymd
	Decimal   string // --decimal: point or comma
	Delimiter string // --delimiter: comma, semicolon, tab, space, pipe, none, or one character
	Encoding  string // --encoding: a name such as utf-8, windows-1251 or shift_jis
	Sheet     string // --sheet: a name, or a position counted from 1
}

// Series is what was read.
type Series struct {
	Values []float64   // to fit, oldest first; under Prices, one fewer than the prices
	Dates  []time.Time // of each value, as written, without its zone; nil if the file has none
	Column string      // the column's name, or "column 2" if it has none

	// FirstDate and LastDate are those of the first and last rows used, as
	// YYYY-MM-DD, or empty. Under Prices they are the dates of prices.
	FirstDate, LastDate string

	Skipped  int          // rows in range with a missing value or a price that is not positive
	Notes    []string     // sentences on what was read and skipped
	Warnings warning.List // sentences on what may be wrong
}

func (in reading) notef(format string, args ...any) {
	in.series.Notes = append(in.series.Notes, fmt.Sprintf(format, args...))
}

func (in reading) warnf(code warning.Code, format string, args ...any) {
	in.series.Warnings.Addf(code, format, args...)
}

// remarkf warns of what is grave, and notes the rest.
func (in reading) remarkf(grave bool, code warning.Code, format string, args ...any) {
	if grave {
		in.warnf(code, format, args...)
	} else {
		in.notef(format, args...)
	}
}

// ReadFile reads a series from the file at path, or from standard input if
// path is "-".
func ReadFile(path string, o Options) (*Series, error) {
	if path == "-" {
		return Read(os.Stdin, "standard input", o)
	}
	f, err := open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Read(f, path, o)
}

// Read reads a series from r. The format is told from the content; name only
// begins each error.
func Read(r io.Reader, name string, o Options) (*Series, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	in := reading{Options: o, series: new(Series)}
	if err := in.read(r); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return in.series, nil
}

func (o Options) check() error {
	switch {
	case o.Scale < 0 || math.IsNaN(o.Scale) || math.IsInf(o.Scale, 0):
		return fmt.Errorf("--scale must be a positive number, not %v", o.Scale)
	case o.Prices && o.Counts:
		return errors.New("--prices gives returns, but the model takes counts; leave out --prices or choose another model")
	case o.DateOrder != "" && !slices.Contains(dateOrders, o.DateOrder):
		return fmt.Errorf("--date-order must be dmy, mdy or ymd, not %s", quote(o.DateOrder))
	case o.Decimal != "" && o.Decimal != "point" && o.Decimal != "comma":
		return fmt.Errorf("--decimal must be point or comma, not %s", quote(o.Decimal))
	}
	_, err := parsePeriod(o.From, o.To)
	return err
}

// reading is one call of Read: the options, and the result so far.
type reading struct {
	Options
	series *Series
}

func (in reading) read(r io.Reader) error {
	g, err := in.load(r)
	if err != nil {
		return err
	}
	err = in.readGrid(g)
	if err != nil && len(g.unsaved) > 0 && !errors.Is(err, errUnsaved) {
		return fmt.Errorf("%w. Also, %w", err, g.firstUnsaved())
	}
	return err
}

func (in reading) readGrid(g *grid) error {
	t, err := in.findTable(g)
	if err != nil {
		return err
	}
	if err := in.keepWhere(t); err != nil {
		return err
	}
	c, err := in.chooseColumn(t)
	if err != nil {
		return err
	}
	if address := t.unsaved[c]; address != "" {
		return unsavedError(address)
	}
	in.series.Column = t.columns[c].name
	records, err := in.inTimeOrder(t, c)
	if err != nil {
		return err
	}
	if records, err = in.readValues(t, c, records); err != nil {
		return err
	}
	return in.finish(t, records)
}

// load reads all of r and cuts it into cells.
func (in reading) load(r io.Reader) (*grid, error) {
	data, err := readLimited(r)
	if err != nil {
		return nil, err
	}
	if isZip(data) {
		return in.readWorkbook(data)
	}
	if in.Sheet != "" {
		return nil, errors.New("--sheet was given, but this is not an xlsx workbook")
	}
	text, err := in.decode(data)
	if err != nil {
		return nil, err
	}
	return in.splitText(text)
}
