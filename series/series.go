// Package series reads one column of numbers from a file as people save it: CSV, TSV, xlsx or
// a bare column, in any common encoding and style of numbers and dates. It is the reader behind
// the command's --data, which docs/data-files.md describes.
//
// The layout is worked out from the whole file. Where a file can be read in two ways, [Read]
// does not guess: its error names the line, the cause, and the flag of the command that
// settles it. [Options] has a field for each such flag.
package series

import (
	"io"
	"time"

	"github.com/nearlike/nearlike/internal/files/datafile"
)

// Options say what to read. The zero value detects everything.
type Options struct {
	Column   string  // --column: a name, or a position counted from 1
	Where    string  // --where: COLUMN=VALUE keeps the rows of one series among several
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

// Read reads a series from r, whose format it tells from the content.
func Read(r io.Reader, options Options) (*Series, error) {
	return converted(datafile.Read(r, "the data", datafile.Options(options)))
}

// ReadFile is [Read] for the file at path, or for standard input if path is "-".
func ReadFile(path string, options Options) (*Series, error) {
	return converted(datafile.ReadFile(path, datafile.Options(options)))
}

func converted(read *datafile.Series, err error) (*Series, error) {
	if err != nil {
		return nil, err
	}
	s := &Series{
		Values: read.Values, Dates: read.Dates, Column: read.Column, FirstDate: read.FirstDate, LastDate: read.LastDate,
		Skipped: read.Skipped, Notes: read.Notes,
	}
	s.Warnings, s.WarningCodes = read.Warnings.Split()
	return s, nil
}
