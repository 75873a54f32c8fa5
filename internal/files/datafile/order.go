package datafile

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nearlike/nearlike/internal/warning"
)

// record is one row on its way into the series.
type record struct {
	row     *row
	date    time.Time // as written; zero if the table has no dates
	instant time.Time // the same in UTC, for sorting
	value   float64
}

func byInstant(a, b record) int { return a.instant.Compare(b.instant) }

type ordering int

const (
	oldestFirst ordering = iota
	newestFirst
	unsorted
)

func direction(records []record) ordering {
	switch {
	case slices.IsSortedFunc(records, byInstant):
		return oldestFirst
	case slices.IsSortedFunc(records, func(a, b record) int { return byInstant(b, a) }):
		return newestFirst
	}
	return unsorted
}

// period runs from start up to, but not including, end. A zero time is no bound.
type period struct{ start, end time.Time }

func parsePeriod(from, to string) (period, error) {
	start, err := parseBound("--from", from)
	if err != nil {
		return period{}, err
	}
	end, err := parseBound("--to", to)
	if err == nil && to != "" && !start.start.Before(end.end) {
		err = fmt.Errorf("--from %s is after --to %s", from, to)
	}
	return period{start.start, end.end}, err
}

// parseBound returns the day, month or year that text names.
func parseBound(flag, text string) (period, error) {
	if text == "" {
		return period{}, nil
	}
	for _, form := range []struct {
		layout              string
		years, months, days int
	}{{"2006-1-2", 0, 0, 1}, {"2006-1", 0, 1, 0}, {"2006", 1, 0, 0}} {
		if t, err := time.Parse(form.layout, text); err == nil {
			return period{t, t.AddDate(form.years, form.months, form.days)}, nil
		}
	}
	return period{}, fmt.Errorf("%s must be a date written as YYYY-MM-DD, YYYY-MM or YYYY, not %s", flag, quote(text))
}

// inTimeOrder returns the rows between --from and --to, oldest first.
func (in reading) inTimeOrder(t *table, value int) ([]record, error) {
	for _, c := range slices.Sorted(maps.Keys(t.unsaved)) {
		if c < len(t.columns) && (isDateColumn(t, c) || isTimeName(t.columns[c].name) || dateNames.has(t.columns[c].name)) {
			return nil, unsavedError(t.unsaved[c])
		}
	}
	dates, err := in.writtenDates(t, value)
	if err != nil {
		return nil, err
	}
	if dates == nil {
		return in.withoutDates(t, value)
	}
	records, err := in.resolveDates(t, dates, value)
	if err != nil {
		return nil, err
	}
	if dates[0].unit == weekUnit {
		in.notef("Each week is dated by its Thursday.")
	}
	order := direction(records)
	if order == newestFirst {
		slices.Reverse(records)
		in.notef("The rows run newest first, and were reversed.")
	} else if order == unsorted {
		slices.SortStableFunc(records, byInstant)
		in.warnf(warning.RowOrder, "The rows are not in order of date, and were sorted; check that no date is mistyped.")
	}
	if records, err = in.keepPeriod(records); err != nil {
		return nil, err
	}
	in.noteAbsentDates(records)
	return records, in.checkRepeats(t, records, order, value)
}

func (in reading) keepPeriod(records []record) ([]record, error) {
	p, _ := parsePeriod(in.From, in.To) // checked with the options
	all, first, last := len(records), records[0].date, records[len(records)-1].date
	records = slices.DeleteFunc(records, func(r record) bool {
		return in.From != "" && r.date.Before(p.start) || in.To != "" && !r.date.Before(p.end)
	})
	if len(records) == 0 {
		return nil, fmt.Errorf("no row is within --from and --to; the dates run from %s to %s", first.Format(time.DateOnly), last.Format(time.DateOnly))
	}
	if len(records) < all {
		in.notef("Left out %s outside --from and --to.", plural(all-len(records), "row"))
	}
	return records, nil
}

// checkRepeats tells a few repeated dates from several series in one file.
func (in reading) checkRepeats(t *table, records []record, order ordering, value int) error {
	records = slices.DeleteFunc(slices.Clone(records), func(r record) bool { return isMissing(r.row.cell(value)) })
	var repeats []int
	for i := 1; i < len(records); i++ {
		if byInstant(records[i-1], records[i]) == 0 {
			repeats = append(repeats, i)
		}
	}
	many := len(repeats) > 2 && len(repeats) >= len(records)/10
	for c, col := range t.columns {
		named := groupNames.has(col.name)
		if c == value || !named && (!many || col.kind != textKind) {
			continue
		}
		values := distinct(t.rows, c)
		differs := func(i int) bool { return records[i-1].row.cell(c) != records[i].row.cell(c) }
		if len(values) <= len(records)/2 && slices.ContainsFunc(repeats, differs) {
			return severalSeries(col, values)
		}
		if named && len(values) > 1 {
			in.warnf(warning.MixedSeries, "Column %s changes along the series (%s); --where keeps the rows of one value.", quote(col.name), quoteAll(values))
		}
	}
	if len(repeats) == 0 {
		return nil
	}
	a, b := records[repeats[0]-1], records[repeats[0]]
	example := fmt.Sprintf("%s is on %s and %s", a.date.Format(time.DateOnly), t.place(*a.row), t.place(*b.row))
	if many && order == unsorted {
		return fmt.Errorf("%d rows have a duplicate date (%s), so the file seems to hold several series; keep one with --where COLUMN=VALUE, or remove the others", len(repeats), example)
	}
	in.warnf(warning.MixedSeries, "Found %s (%s). All the rows were kept; remove any that are there by mistake.", plural(len(repeats), "duplicate date"), example)
	return nil
}

func severalSeries(col column, values []string) error {
	return fmt.Errorf("the file holds several series, told apart by column %s (%s); choose one with --where %s",
		quote(col.name), quoteAll(values), quote(col.name+"="+values[0]))
}
