package series

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

// orderWithoutDates keeps the file's order, unless a column of years or steps gives another.
func (in reading) orderWithoutDates(t *table, records []record, value int) error {
	named := func(v words.Vocabulary) int {
		if c := t.firstNamed(v); c >= 0 && c != value && !t.isPlainData(c) {
			return c
		}
		return -1
	}
	if c := named(dates.Names); c >= 0 && t.Columns[c].Kind != cells.Missing {
		// Numbers such as 1990.25 will do, but 31012020 does not sort.
		if steps := t.steps(c); steps == nil || !slices.IsSorted(steps) && !descends(steps) {
			return fmt.Errorf("%s: %s in column %s is not a date in a known form, so the order of the rows is unknown; write dates as YYYY-MM-DD, or remove the column",
				t.Place(t.Rows[0]), words.Quote(t.Rows[0].Cell(c)), words.Quote(t.Columns[c].Name))
		}
	}
	if in.From != "" || in.To != "" {
		return errors.New("--from and --to need a column of dates or of years, and there is none")
	}
	if c := named(groupNames); c >= 0 && len(cells.Distinct(t.Rows, c)) > 1 {
		return severalSeries(t.Columns[c], cells.Distinct(t.Rows, c))
	}
	for _, v := range []words.Vocabulary{yearNames, dates.Names, stepNames, dates.WeekNames, dayNames} {
		if steps := t.steps(named(v)); steps != nil {
			in.sortBySteps(records, steps, t.Columns[named(v)])
			return nil
		}
	}
	if steps := t.steps(0); value > 0 && (descends(steps) || steps == nil && cells.LooksNumeric(t.Rows[0].Cell(0))) {
		in.warnf(warning.RowOrder, "Column %s was not read as dates, so the first row was taken as the oldest; check that it is.", words.Quote(t.Columns[0].Name))
	} else if in.Prices {
		in.notef("There are no dates, so the first row was taken as the oldest.")
	}
	return nil
}

// steps returns column c if there is one, and it is all numbers or times of day.
func (t *table) steps(c int) (steps []float64) {
	if c < 0 {
		return nil
	}
	for _, r := range t.Rows {
		x, ok := cells.ParseEither(r.Cell(c))
		if !ok {
			clock, ok := dates.ParseClock(r.Cell(c))
			if !ok {
				return nil
			}
			x = clock.SinceMidnight.Seconds()
		}
		steps = append(steps, x)
	}
	return steps
}

func hasDuplicates(x []float64) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(x)))) < len(x)
}

func descends(x []float64) bool {
	return len(x) > 2 && x[0] > x[len(x)-1] && slices.IsSortedFunc(x, func(a, b float64) int { return cmp.Compare(b, a) })
}

// sortBySteps sorts the records by their steps, if no two are equal.
func (in reading) sortBySteps(records []record, steps []float64, col cells.Column) {
	switch name := words.Quote(col.Name); {
	case hasDuplicates(steps):
		in.warnf(warning.MixedSeries, "Column %s has duplicate times; the rows were kept in the file's order. If it holds several series, --where keeps one.", name)
	case slices.IsSorted(steps):
		in.noteAbsentSteps(steps, col)
	case descends(steps):
		slices.Reverse(records)
		in.notef("The rows run newest first by column %s, and were reversed.", name)
		slices.Reverse(steps)
		in.noteAbsentSteps(steps, col)
	case yearNames.Has(col.Name):
		for i := range records {
			records[i].value = steps[i]
		}
		slices.SortFunc(records, func(a, b record) int { return cmp.Compare(a.value, b.value) })
		in.warnf(warning.RowOrder, "The rows are not in order of %s, and were sorted.", name)
	default: // days and weeks of the year start again, and so do times of day
		in.warnf(warning.RowOrder, "The rows are not in order of %s, and were kept in the file's order; sort them if that is wrong.", name)
	}
}
