package series

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/files/workbook"
	"github.com/nearlike/nearlike/internal/sys/room"
)

// The limits, which docs/data-files.md states. A century of daily prices takes 3 MB and 25,000 rows.
const maxBytes, maxRows, maxCells = 128 << 20, 5_000_000, 20_000_000

var delimiterNames = map[string]string{
	"comma": ",", "semicolon": ";", "tab": "\t", `\t`: "\t", "space": cells.AnySpace, "pipe": "|", "none": cells.NoDelimiter,
}

// form is what the options say about cutting the file into cells.
func (o Options) form() (cells.Options, error) {
	form := cells.Options{Series: true, DecimalComma: o.Decimal == "comma", Delimiter: cmp.Or(delimiterNames[strings.ToLower(o.Delimiter)], o.Delimiter)}
	form.Workbook = func(r io.Reader) (*cells.Sheet, error) {
		return workbook.ReadSheet(r, o.Sheet, "choose one with --sheet")
	}
	if utf8.RuneCountInString(form.Delimiter) > 1 || form.Delimiter == `"` {
		return form, fmt.Errorf("--delimiter must be comma, semicolon, tab, space, pipe, none or one character, not %s", words.Quote(o.Delimiter))
	}
	form.Encoding, _ = htmlindex.Get(o.Encoding)
	if form.Encoding == nil {
		form.Encoding, _ = ianaindex.IANA.Encoding(o.Encoding)
	}
	if form.Encoding == nil && o.Encoding != "" {
		return form, fmt.Errorf("--encoding %s is not known; try a name such as utf-8, utf-16le, windows-1252 or shift_jis", words.Quote(o.Encoding))
	}
	return form, nil
}

// load keeps all the rows, since the last may settle how the first is read.
func (in reading) load(file io.Reader, form cells.Options) (whole table, err error) {
	reader, err := cells.NewReader(file, form)
	if err != nil {
		return whole, err
	}
	if in.Sheet != "" && reader.Sheet.Rows == nil {
		return whole, errors.New("--sheet was given, but this is not an xlsx workbook, or the sheet is empty")
	}
	whole = table{reader.NewGrid(), reader.Sheet.Unsaved}
	var space []string
	for rows, cellCount := 1, 0; ; rows++ {
		r, err := reader.Next(space)
		if err == io.EOF {
			in.series.Notes = reader.Notes()
			return whole, nil
		}
		cellCount += len(r.Cells)
		if err := cmp.Or(err, checkSize(reader, rows, cellCount)); err != nil {
			return whole, err
		}
		if rows == checkEvery { // growing step by step would leave more garbage than the rows take
			_, factor := reader.Progress()
			whole.Rows = slices.Grow(whole.Rows, int(min(1.01*factor*checkEvery, maxRows))-checkEvery)
		}
		space, r.Cells = r.Cells, slices.Clone(r.Cells)
		whole.Add(r)
	}
}

// checkEvery is a number of rows that shows how many the file has.
const checkEvery = 1 << 15

// checkSize takes the numbers of rows and cells so far.
func checkSize(reader *cells.Reader, rows, cellCount int) error {
	const advice = "keep only the rows and columns that you need"
	bytes, factor := reader.Progress()
	if bytes > maxBytes || rows > maxRows || cellCount > maxCells {
		return fmt.Errorf("it is over the limit of %d MB, %d rows or %d cells; %s", maxBytes>>20, maxRows, maxCells, advice)
	}
	// Now and then, look for room for the rest of the file, and for each row's date and record.
	const bytesPerRow, bytesPerCell = 300, 16
	if rows%checkEvery != 0 {
		return nil
	}
	return room.CheckMemory("reading it", factor*bytesPerRow*float64(rows)+(factor-1)*float64(bytes+bytesPerCell*cellCount), advice)
}
