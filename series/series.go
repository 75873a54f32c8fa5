// Package series reads one column of numbers from a file as people save it: CSV, TSV, xlsx or
// a bare column, in any common encoding and style of numbers and dates. It is the reader behind
// the command's --data, which docs/data-files.md describes.
//
// The layout is worked out from the whole file. Where a file can be read in two ways, [Read]
// does not guess: its error names the line, the cause, and the flag of the command that
// settles it. [Options] has a field for each such flag.
package series

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/files/workbook"
	"github.com/nearlike/nearlike/internal/warning"
)

// Options say what to read. The zero value detects everything.
type Options struct {
	Column   string  // --column: a name, or a position counted from 1
	Where    string  // --where: conditions that a row must meet, such as Ticker=AAPL or depth<5, one to a line
	From, To string  // --from, --to: YYYY-MM-DD, YYYY-MM or YYYY, both included
	Prices   bool    // --prices: the column holds prices, so give their centred log returns
	Scale    float64 // --scale: multiplies the returns. Default: 200.
	Counts   bool    // refuse any value but a whole number, 0 or more

	DateOrder string // --date-order: dmy, mdy or ymd
	Decimal   string // --decimal: point or comma
	Delimiter string // --delimiter: comma, semicolon, tab, space, pipe, none, or one character
	Encoding  string // --encoding: a name such as utf-8, windows-1251 or shift_jis
	Sheet     string // --sheet: a name, or a position counted from 1
}

// A Series is what was read.
type Series struct {
	// Values are oldest first. Under Prices, they are one fewer than the prices.
	Values []float64
	// Dates go with Values, as written and without their zone. It is nil if the file has none.
	Dates []time.Time
	// Column is the column's name, or "column 2" if it has none.
	Column string
	// FirstDate and LastDate are those of the first and last rows used, as YYYY-MM-DD,
	// or empty. Under Prices they are the dates of prices.
	FirstDate, LastDate string
	// Skipped counts the rows in range with a missing value, or a price that is not positive.
	Skipped int
	// Notes say what was read and skipped.
	Notes []string
	// Warnings say what may be wrong, and WarningCodes has a stable code for each.
	Warnings, WarningCodes []string
}

// defaultScale puts daily returns in the range of the volatility models' priors.
const defaultScale = 200

// Read reads a series from r, whose format it tells from the content.
func Read(r io.Reader, options Options) (*Series, error) { return read(r, "the data", options) }

// ReadFile is [Read] for the file at path, or for standard input if path is "-".
func ReadFile(path string, options Options) (*Series, error) {
	file, name, err := cells.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return read(file, name, options)
}

func read(r io.Reader, name string, o Options) (*Series, error) {
	form, err := o.form()
	if err := cmp.Or(o.check(), err); err != nil {
		return nil, err
	}
	in := reading{o, new(Series)}
	whole, err := in.load(r, form)
	if err == nil {
		err = in.extract(whole)
	}
	// A formula with no result is an empty cell, which may be behind any other error.
	if unsaved := (cells.Sheet{Unsaved: whole.unsaved}).FirstUnsaved(); err != nil && unsaved != nil && !errors.Is(err, workbook.ErrUnsaved) {
		err = fmt.Errorf("%w. Also, %w", err, unsaved)
	}
	if err != nil {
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
	case o.DateOrder != "" && !slices.Contains(dates.Orders, o.DateOrder):
		return fmt.Errorf("--date-order must be dmy, mdy or ymd, not %s", words.Quote(o.DateOrder))
	case o.Decimal != "" && decimalMarks[o.Decimal] == 0:
		return fmt.Errorf("--decimal must be point or comma, not %s", words.Quote(o.Decimal))
	}
	_, err := parsePeriod(o.From, o.To)
	return err
}

// reading is one call of Read: the options, and the result so far.
type reading struct {
	Options
	series *Series
}

func (in reading) notef(format string, args ...any) {
	in.series.Notes = append(in.series.Notes, fmt.Sprintf(format, args...))
}

func (in reading) warnf(code warning.Code, format string, args ...any) {
	in.series.Warnings = append(in.series.Warnings, fmt.Sprintf(format, args...))
	in.series.WarningCodes = append(in.series.WarningCodes, string(code))
}

// remarkf warns of what is grave, and notes the rest.
func (in reading) remarkf(grave bool, code warning.Code, format string, args ...any) {
	if grave {
		in.warnf(code, format, args...)
	} else {
		in.notef(format, args...)
	}
}

// extract finds the series among all the rows of a file.
func (in reading) extract(whole table) error {
	t, err := in.findTable(whole)
	if err != nil {
		return err
	}
	for condition := range strings.Lines(in.Where) {
		if err := in.keepWhere(t, strings.TrimSpace(condition)); err != nil {
			return err
		}
	}
	c, err := in.chooseColumn(t)
	if err != nil || t.unsaved[c] != nil {
		return cmp.Or(err, t.unsaved[c])
	}
	in.series.Column = t.Columns[c].Name
	records, err := in.inTimeOrder(t, c)
	if err != nil {
		return err
	}
	if records, err = in.readValues(t, c, records); err != nil {
		return err
	}
	return in.finish(t, records)
}
