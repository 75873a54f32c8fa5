package series

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
)

// isDateColumn reports whether column c holds dates, as text or as numbers.
func (t *table) isDateColumn(c int) bool {
	col := t.Columns[c]
	if col.Kind != cells.Number || len(t.Columns) == 1 || t.isPlainData(c) {
		return col.Kind == cells.Date
	}
	named := hasPart(dates.Names, col.Name) || dates.Names.Has(col.Name) || stepNames.Has(col.Name) || dates.WeekNames.Has(col.Name)
	// Without such a name, numbers that could be anything must also be in order.
	likely := c == 0 && col.Unnamed || timeWords.MatchString(words.Fold(col.Name))
	sample, sure := cells.Present(t.Sample(), c), 0
	var doubtful []float64
	for _, cell := range sample {
		switch _, form := dates.ParseNumeric(cell); {
		case form == dates.Compact && c == 0, form != "" && named:
			sure++
		case likely && (form == dates.YearAndPart || form == dates.Compact || strings.HasPrefix(form, "Unix")):
			x, _ := cells.ParseEither(cell)
			doubtful = append(doubtful, x)
		}
	}
	return sure > len(sample)*9/10 || len(doubtful) > max(2, len(sample)*3/4) && nearlyMonotonic(doubtful)
}

var timeWords = regexp.MustCompile(`^(ts|(open|close|start|end|unix)?time(stamp)?(ms|utc)?|yyyy(mm|ww)(dd)?|(year|yr|iso|epi)?(month|mon|week|wk))$`)

// nearlyMonotonic allows for a few joined files or misplaced rows.
func nearlyMonotonic(x []float64) bool {
	rises, falls := 0, 0
	for i := 1; i < len(x); i++ {
		if x[i] > x[i-1] {
			rises++
		} else if x[i] < x[i-1] {
			falls++
		}
	}
	return min(rises, falls) <= max(rises, falls)/10
}

// isPlainData allows for "data", which means dates in several languages but,
// over numbers that are not the first column, has its English sense.
func (t *table) isPlainData(c int) bool {
	return c > 0 && t.Columns[c].Kind == cells.Number && words.Fold(t.Columns[c].Name) == "data"
}

// dateColumn returns the position of the rows' dates, or -1.
func (t *table) dateColumn(value int) int {
	found := t.ColumnsWhere(func(c int, _ cells.Column) bool { return c != value && t.isDateColumn(c) })
	if len(found) == 0 {
		return -1
	}
	first := found[max(0, slices.IndexFunc(found, func(c int) bool { return dates.Names.Has(t.Columns[c].Name) }))]
	// Series set side by side each have their dates on their left.
	for _, c := range slices.Backward(found) {
		if c < value && words.Fold(strings.TrimRight(t.Columns[c].Name, ".0123456789")) == words.Fold(t.Columns[first].Name) {
			return c
		}
	}
	return first
}

// writtenDates returns a date for each row, or nil if the table has none.
func (in reading) writtenDates(t *table, value int) ([]dates.Written, error) {
	c := t.dateColumn(value)
	if c < 0 {
		return t.datesInParts(value)
	}
	name, clocks := t.Columns[c].Name, t.FirstOfKind(cells.Clock)
	column, form := make([]dates.Written, len(t.Rows)), ""
	for i, r := range t.Rows {
		var ok bool
		if t.Columns[c].Kind == cells.Number {
			column[i], form = dates.ParseNumeric(r.Cell(c))
			ok = form != ""
		} else {
			column[i], ok = dates.Parse(r.Cell(c))
		}
		if !ok {
			return nil, fmt.Errorf("%s: %s in column %s is not a date like the others; mend or remove the row", t.Place(r), words.Quote(r.Cell(c)), words.Quote(name))
		}
		if clocks >= 0 && column[i].Clock == (dates.Clock{}) {
			column[i].Clock, _ = dates.ParseClock(r.Cell(clocks))
		}
	}
	if form != "" && form != dates.YearAndPart {
		in.notef("Read the dates as %s.", form)
	}
	dates.SettleMonths(column, strings.Contains(words.Fold(name), "week") || slices.ContainsFunc(nameParts(name), dates.WeekNames.Has))
	return column, nil
}

var orderNames = map[string]string{"dmy": "day first", "mdy": "month first", "ymd": "year first"}

// A dateReading is the dates under one order of day, month and year, as far as they exist.
type dateReading struct {
	order   string
	moments []dates.Moment
}

// resolveDates decides the order of day, month and year from all the dates.
func (in reading) resolveDates(t *table, column []dates.Written, value int) ([]dates.Moment, error) {
	shown := func(i int) string {
		if c := t.dateColumn(value); c >= 0 {
			return t.Place(t.Rows[i]) + ": " + words.Quote(t.Rows[i].Cell(c))
		}
		return t.Place(t.Rows[i]) + ": " + words.Quote(t.Rows[i].Text())
	}
	open := slices.IndexFunc(column, dates.Written.IsOpen)
	orders := dates.Orders
	if in.DateOrder != "" || open < 0 {
		orders = []string{cmp.Or(in.DateOrder, orders[0])}
	}
	best := furthestReadings(column, orders)
	if bad := len(best[0].moments); bad < len(column) && column[bad].IsOpen() {
		return nil, fmt.Errorf("%s is not a date when read %s; all dates must follow one order, which --date-order can set", shown(bad), orderNames[best[0].order])
	} else if bad < len(column) {
		return nil, fmt.Errorf("%s is not a date that exists; mend or remove the row", shown(bad))
	}
	chosen, reason := best[0], ""
	if len(best) > 1 {
		steady := steadyReadings(best)
		if len(steady) != 1 {
			return nil, fmt.Errorf("%s may be read %s or %s, and no other date settles it; give --date-order %s or %s",
				shown(open), orderNames[best[0].order], orderNames[best[1].order], best[0].order, best[1].order)
		}
		chosen, reason = steady[0], ", which alone puts them in a steady order (--date-order overrides this)"
	}
	if open < 0 {
		return chosen.moments, nil
	}
	// A spreadsheet in the wrong locale converts the dates up to the 12th, with
	// day and month swapped, and leaves the others as text.
	fixed := slices.IndexFunc(column, func(d dates.Written) bool { return !d.IsOpen() })
	if fixed >= 0 && direction(chosen.moments) == unsorted {
		return nil, fmt.Errorf("the dates are out of order and in two forms (%s; %s), so a spreadsheet may have swapped days and months; export the data afresh", shown(fixed), shown(open))
	}
	in.notef("Read the dates %s%s.", orderNames[chosen.order], reason)
	return chosen.moments, nil
}

// furthestReadings returns the different readings under which the most dates exist.
func furthestReadings(column []dates.Written, orders []string) (best []dateReading) {
	for _, order := range orders {
		r := dateReading{order, dates.Resolve(column, order)}
		same := func(other dateReading) bool { return slices.Equal(other.moments, r.moments) }
		if best == nil || len(r.moments) > len(best[0].moments) {
			best = []dateReading{r}
		} else if len(r.moments) == len(best[0].moments) && !slices.ContainsFunc(best, same) {
			best = append(best, r)
		}
	}
	return best
}

// steadyReadings keeps those under which the rows are sorted and, if that
// leaves several, those with no gap far longer than the rest.
func steadyReadings(readings []dateReading) []dateReading {
	sorted := slices.DeleteFunc(slices.Clone(readings), func(r dateReading) bool { return direction(r.moments) == unsorted })
	if len(sorted) <= 1 {
		return sorted
	}
	// Monthly dates read the wrong way give twelve days, then a gap of 354.
	const farLonger = 100
	return slices.DeleteFunc(sorted, func(r dateReading) bool {
		var gaps []time.Duration
		for i, m := range r.moments[1:] {
			if gap := m.Written.Truncate(fullDay).Sub(r.moments[i].Written.Truncate(fullDay)).Abs(); gap > 0 {
				gaps = append(gaps, gap)
			}
		}
		slices.Sort(gaps)
		return len(gaps) > 0 && gaps[len(gaps)-1]/farLonger > gaps[len(gaps)/2]
	})
}
