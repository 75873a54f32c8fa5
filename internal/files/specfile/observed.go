package specfile

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/files/workbook"
)

// namesFile reports whether the key observed, in any case, has a string.
func namesFile(keys map[string]any) bool {
	for key, value := range keys {
		if _, isText := value.(string); isText && strings.EqualFold(key, "observed") {
			return true
		}
	}
	return false
}

// ReadObserved fills in Observed from its file, if it has one, which lies in dir unless its path is absolute.
// The file's names put the values in the order of SummaryNames, or else become those.
func (f *File) ReadObserved(dir string) error {
	path := f.ObservedFile
	if path == "" {
		return nil
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	table, err := cells.ReadNumbers(path, cells.Options{Workbook: workbook.Read})
	if err != nil {
		return fmt.Errorf("observed: %w", err)
	}
	if len(table.Warnings) > 0 { // a value that is left out would move all those after it
		return fmt.Errorf("observed: %s Mend the file, and write NA for a value that is missing", table.Warnings[0].Text)
	}
	values, names, err := vectorOf(table)
	if err == nil {
		err = f.takeObserved(values, names)
	}
	if err != nil {
		return fmt.Errorf("observed: %s: %w", path, err)
	}
	return nil
}

// vectorOf reads one row under its header, or one column beside its labels. Days 1, 2 and 3 under the heading "day"
// label day1, day2 and day3. The names may be nil.
func vectorOf(table *cells.Numbers) (values []float64, names []string, err error) {
	switch rows, columns := len(table.Rows), len(table.Names); {
	case rows == 0:
		return nil, nil, errors.New("it has no rows of numbers")
	case columns == 1 && (rows > 1 || table.Labels != nil):
		return slices.Concat(table.Rows...), table.Labels, nil
	case columns == 2 && countsUp(table.Rows):
		for _, row := range table.Rows {
			values, names = append(values, row[1]), append(names, fmt.Sprintf("%s%.0f", table.Names[0], row[0]))
		}
		return values, names, nil
	case rows > 1:
		return nil, nil, fmt.Errorf("it has %d rows of %d numbers, and must have one row or one column of them, with a value for each summary", rows, columns)
	case table.HasHeader:
		return table.Rows[0], table.Names, nil
	}
	return table.Rows[0], nil, nil
}

// countsUp reports whether the first column numbers the rows, as days or years do. Two rows could do so by chance.
func countsUp(rows [][]float64) bool {
	for i, row := range rows {
		if row[0] != math.Floor(rows[0][0])+float64(i) {
			return false
		}
	}
	return len(rows) > 2
}

func (f *File) takeObserved(values []float64, names []string) error {
	if f.SummaryNames == nil {
		f.Observed = values
		if areNames(names) {
			f.SummaryNames = names
		}
		return nil
	}
	if !slices.ContainsFunc(names, func(name string) bool { return slices.Contains(f.SummaryNames, name) }) {
		f.Observed = values
		return nil
	}
	for k, name := range names {
		if !slices.Contains(f.SummaryNames, name) {
			return fmt.Errorf("%s is not among summary_names", words.Quote(name))
		}
		if slices.Contains(names[:k], name) {
			return fmt.Errorf("it has two values for %s", words.Quote(name))
		}
	}
	for _, name := range f.SummaryNames {
		k := slices.Index(names, name)
		if k < 0 {
			return fmt.Errorf("it has no value for %s: write NA if that was not observed", words.Quote(name))
		}
		f.Observed = append(f.Observed, values[k])
	}
	return nil
}

// areNames is false for row numbers, dates, and labels that repeat.
func areNames(labels []string) bool {
	for _, label := range labels {
		if first, _ := utf8.DecodeRuneInString(label); !unicode.IsLetter(first) {
			return false
		}
	}
	return len(labels) > 0 && len(slices.Compact(slices.Sorted(slices.Values(labels)))) == len(labels)
}
