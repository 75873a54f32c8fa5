package series

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

// record is one row on its way into the series.
type record struct {
	row           *cells.Row
	*dates.Moment // nil if the table has no dates
	value         float64
}

func (t *table) records() []record {
	records := make([]record, len(t.Rows))
	for i := range records {
		records[i].row = &t.Rows[i]
	}
	return records
}

func byInstant(a, b record) int { return a.UTC.Compare(b.UTC) }

type ordering int

const (
	oldestFirst ordering = iota
	newestFirst
	unsorted
)

func direction(moments []dates.Moment) ordering {
	switch {
	case slices.IsSortedFunc(moments, func(a, b dates.Moment) int { return a.UTC.Compare(b.UTC) }):
		return oldestFirst
	case slices.IsSortedFunc(moments, func(a, b dates.Moment) int { return b.UTC.Compare(a.UTC) }):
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
	return period{}, fmt.Errorf("%s must be a date written as YYYY-MM-DD, YYYY-MM or YYYY, not %s", flag, words.Quote(text))
}

// inTimeOrder returns the rows between --from and --to, oldest first.
func (in reading) inTimeOrder(t *table, value int) ([]record, error) {
	for _, c := range slices.Sorted(maps.Keys(t.unsaved)) {
		if c < len(t.Columns) && (t.isDateColumn(c) || timeNames.Has(t.Columns[c].Name) || dates.Names.Has(t.Columns[c].Name)) {
			return nil, t.unsaved[c]
		}
	}
	column, err := in.writtenDates(t, value)
	if err != nil {
		return nil, err
	}
	if column == nil {
		records := t.records()
		return records, in.orderWithoutDates(t, records, value)
	}
	moments, err := in.resolveDates(t, column, value)
	if err != nil {
		return nil, err
	}
	if column[0].Unit == dates.Week {
		in.notef("Each week is dated by its Thursday.")
	}
	records := t.records()
	for i := range moments {
		records[i].Moment = &moments[i]
	}
	order := direction(moments)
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
	all, first, last := len(records), records[0].Written, records[len(records)-1].Written
	records = slices.DeleteFunc(records, func(r record) bool {
		return in.From != "" && r.Written.Before(p.start) || in.To != "" && !r.Written.Before(p.end)
	})
	if len(records) == 0 {
		return nil, fmt.Errorf("no row is within --from and --to; the dates run from %s to %s", first.Format(time.DateOnly), last.Format(time.DateOnly))
	}
	if len(records) < all {
		in.notef("Left out %s outside --from and --to.", words.Plural(all-len(records), "row"))
	}
	return records, nil
}

// checkRepeats tells a few repeated dates from several series in one file.
func (in reading) checkRepeats(t *table, records []record, order ordering, value int) error {
	records = slices.DeleteFunc(slices.Clone(records), func(r record) bool { return cells.IsMissing(r.row.Cell(value)) })
	var repeats []int
	for i := 1; i < len(records); i++ {
		if byInstant(records[i-1], records[i]) == 0 {
			repeats = append(repeats, i)
		}
	}
	many := len(repeats) > 2 && len(repeats) >= len(records)/10
	for c, col := range t.Columns {
		named := groupNames.Has(col.Name)
		if c == value || !named && (!many || col.Kind != cells.Text) {
			continue
		}
		values := cells.Distinct(t.Rows, c)
		differs := func(i int) bool { return records[i-1].row.Cell(c) != records[i].row.Cell(c) }
		if len(values) <= len(records)/2 && slices.ContainsFunc(repeats, differs) {
			return severalSeries(col, values)
		}
		if named && len(values) > 1 {
			in.warnf(warning.MixedSeries, "Column %s changes along the series (%s); --where keeps the rows of one value.", words.Quote(col.Name), words.QuoteAll(values))
		}
	}
	if len(repeats) == 0 {
		return nil
	}
	a, b := records[repeats[0]-1], records[repeats[0]]
	example := fmt.Sprintf("%s is on %s and %s", a.Written.Format(time.DateOnly), t.Place(*a.row), t.Place(*b.row))
	if many && order == unsorted {
		return fmt.Errorf("%d rows have a duplicate date (%s), so the file seems to hold several series; keep one with --where COLUMN=VALUE, or remove the others", len(repeats), example)
	}
	in.warnf(warning.MixedSeries, "Found %s (%s). All the rows were kept; remove any that are there by mistake.", words.Plural(len(repeats), "duplicate date"), example)
	return nil
}

func severalSeries(col cells.Column, values []string) error {
	return fmt.Errorf("the file holds several series, told apart by column %s (%s); choose one with --where %s",
		words.Quote(col.Name), words.QuoteAll(values), words.Quote(col.Name+"="+values[0]))
}
