package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/internal/warning"
)

// withoutDates keeps the file's order, unless a column of years or steps gives another.
func (in reading) withoutDates(t *table, value int) ([]record, error) {
	if c := t.firstNamed(dateNames); c >= 0 && c != value && t.columns[c].kind != missingKind && !t.isPlainData(c) {
		// Numbers such as 1990.25 will do, but 31012020 does not sort.
		if steps := t.steps(c); steps == nil || !slices.IsSorted(steps) && !descends(steps) {
			return nil, fmt.Errorf("%s: %s in column %s is not a date in a known form, so the order of the rows is unknown; write dates as YYYY-MM-DD, or remove the column",
				t.place(t.rows[0]), quote(t.rows[0].cell(c)), quote(t.columns[c].name))
		}
	}
	if in.From != "" || in.To != "" {
		return nil, errors.New("--from and --to need a column of dates or of years, and there is none")
	}
	if c := t.firstNamed(groupNames); c >= 0 && c != value {
		if values := distinct(t.rows, c); len(values) > 1 {
			return nil, severalSeries(t.columns[c], values)
		}
	}
	records := make([]record, len(t.rows))
	for i := range records {
		records[i].row = &t.rows[i]
	}
	for _, v := range []vocabulary{yearNames, dateNames, stepNames, weekNames, dayNames} {
		if c := t.firstNamed(v); c >= 0 && c != value && !t.isPlainData(c) {
			if steps := t.steps(c); steps != nil {
				in.sortBySteps(records, steps, t.columns[c])
				return records, nil
			}
		}
	}
	first, steps := t.columns[0], t.steps(0)
	if value > 0 && (descends(steps) || steps == nil && looksNumeric(t.rows[0].cell(0))) {
		in.warnf(warning.RowOrder, "Column %s was not read as dates, so the first row was taken as the oldest; check that it is.", quote(first.name))
	} else if in.Prices {
		in.notef("There are no dates, so the first row was taken as the oldest.")
	}
	return records, nil
}

// steps returns column c if it is all numbers or all times of day, or else nil.
func (t *table) steps(c int) []float64 {
	steps := make([]float64, len(t.rows))
	for i, r := range t.rows {
		var ok bool
		if steps[i], ok = parseEither(r.cell(c)); ok {
			continue
		}
		clock, ok := parseClock(r.cell(c))
		if !ok {
			return nil
		}
		steps[i] = clock.sinceMidnight.Seconds()
	}
	return steps
}

func descends(x []float64) bool {
	return len(x) > 2 && x[0] > x[len(x)-1] && slices.IsSortedFunc(x, func(a, b float64) int { return cmp.Compare(b, a) })
}

// sortBySteps sorts the records by their steps, if no two are equal.
func (in reading) sortBySteps(records []record, steps []float64, col column) {
	switch name := quote(col.name); {
	case len(slices.Compact(slices.Sorted(slices.Values(steps)))) < len(steps):
		in.warnf(warning.MixedSeries, "Column %s has duplicate times; the rows were kept in the file's order. If it holds several series, --where keeps one.", name)
	case slices.IsSorted(steps):
		in.noteAbsentSteps(steps, col)
	case descends(steps):
		slices.Reverse(records)
		in.notef("The rows run newest first by column %s, and were reversed.", name)
		slices.Reverse(steps)
		in.noteAbsentSteps(steps, col)
	case yearNames.has(col.name):
		for i := range records {
			records[i].value = steps[i]
		}
		slices.SortFunc(records, func(a, b record) int { return cmp.Compare(a.value, b.value) })
		in.warnf(warning.RowOrder, "The rows are not in order of %s, and were sorted.", name)
	default: // days and weeks of the year start again, and so do times of day
		in.warnf(warning.RowOrder, "The rows are not in order of %s, and were kept in the file's order; sort them if that is wrong.", name)
	}
}
