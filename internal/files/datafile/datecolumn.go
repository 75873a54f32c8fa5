package datafile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// numericDates are the ways in which a number stands for a date. Their ranges
// do not overlap.
var numericDates = []struct {
	name      string
	low, high float64
	time      func(x float64) time.Time
}{
	{"Excel's day numbers", 10_000, 80_000, func(x float64) time.Time {
		t, _ := excelize.ExcelDateToTime(x, false)
		return t
	}},
	{"YYYYMMDD", 1700_01_01, 2200_12_31, func(x float64) time.Time { return midnight(int(x)/10000, int(x)/100%100, int(x)%100) }},
	{"Unix seconds", 1e8, 5e9, func(x float64) time.Time { return time.UnixMilli(int64(x * 1e3)).UTC() }},
	{"Unix milliseconds", 1e11, 5e12, func(x float64) time.Time { return time.UnixMilli(int64(x)).UTC() }},
	{"Unix microseconds", 1e14, 5e15, func(x float64) time.Time { return time.UnixMicro(int64(x)).UTC() }},
	{"Unix nanoseconds", 1e17, 5e18, func(x float64) time.Time { return time.Unix(0, int64(x)).UTC() }},
}

const yearAndPart = "a year and two digits"

// parseNumericDate also returns the name of the date's form.
func parseNumericDate(cell string) (d writtenDate, form string) {
	if written, ok := hyphenated(cell); ok {
		d, _ = parseDate(written)
		return d, yearAndPart
	}
	x, ok := parsePlain(strings.Replace(cell, ",", ".", 1))
	for _, f := range numericDates {
		if ok && f.low <= x && x <= f.high {
			t := f.time(x)
			// time.Date would carry a 13th month over into the next year.
			if strings.HasPrefix(f.name, "YYYY") && (x != math.Trunc(x) || !strings.HasPrefix(t.Format("20060102"), cell)) {
				break
			}
			return writtenAs(t), f.name
		}
	}
	return d, ""
}

// isDateColumn reports whether column c holds dates, as text or as numbers.
func isDateColumn(t *table, c int) bool {
	col := t.columns[c]
	if col.kind != numberKind || len(t.columns) == 1 {
		return col.kind == dateKind
	}
	named := (dateNames.hasPartOf(col.name) || dateNames.has(col.name) || stepNames.has(col.name) || weekNames.has(col.name)) && !t.isPlainData(c)
	// Without such a name, numbers that could be anything must also be in order.
	likely := c == 0 && col.unnamed || timeWords.MatchString(fold(col.name)) && !t.isPlainData(c)
	cells := cellsOf(t.sample(), c)
	var doubtful []float64
	dates := 0
	for _, cell := range cells {
		switch _, form := parseNumericDate(cell); {
		case form == "YYYYMMDD" && c == 0, form != "" && named:
			dates++
		case likely && (form == yearAndPart || form == "YYYYMMDD" || strings.HasPrefix(form, "Unix")):
			x, _ := parseEither(cell)
			doubtful = append(doubtful, x)
		}
	}
	return dates > len(cells)*9/10 || len(doubtful) > max(2, len(cells)*3/4) && nearlyMonotonic(doubtful)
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
	return c > 0 && t.columns[c].kind == numberKind && fold(t.columns[c].name) == "data"
}

// dateColumn returns the position of the rows' dates, or -1.
func (t *table) dateColumn(value int) int {
	found := t.columnsWhere(func(c int, _ column) bool { return c != value && isDateColumn(t, c) })
	if len(found) == 0 {
		return -1
	}
	first := found[max(0, slices.IndexFunc(found, func(c int) bool { return dateNames.has(t.columns[c].name) }))]
	// Series set side by side each have their dates on their left.
	for _, c := range slices.Backward(found) {
		if c < value && fold(strings.TrimRight(t.columns[c].name, ".0123456789")) == fold(t.columns[first].name) {
			return c
		}
	}
	return first
}

// writtenDates returns a date for each row, or nil if the table has none.
func (in reading) writtenDates(t *table, value int) ([]writtenDate, error) {
	c := t.dateColumn(value)
	if c < 0 {
		return t.datesInParts(value)
	}
	clocks := t.firstOfKind(clockKind)
	dates := make([]writtenDate, len(t.rows))
	for i, r := range t.rows {
		var ok bool
		if t.columns[c].kind == numberKind {
			var form string
			dates[i], form = parseNumericDate(r.cell(c))
			if ok = form != ""; ok && i == 0 && form != yearAndPart {
				in.notef("Read the dates as %s.", form)
			}
		} else {
			dates[i], ok = parseDate(r.cell(c))
		}
		if !ok {
			return nil, fmt.Errorf("%s: %s in column %s is not a date like the others; mend or remove the row", t.place(r), quote(r.cell(c)), quote(t.columns[c].name))
		}
		if clocks >= 0 && dates[i].clock == (clock{}) {
			dates[i].clock, _ = parseClock(r.cell(clocks))
		}
	}
	settleMonths(dates, t.columns[c].name)
	return dates, nil
}

// lastShortYear is the latest that a year of two digits can be.
const lastShortYear = 2049

// stamp dates the rows under one order. It stops at the first date that does
// not exist.
func stamp(rows []row, dates []writtenDate, order string) []record {
	records := make([]record, 0, len(rows))
	years := make([]int, len(rows))
	latest := 0
	for i, d := range dates {
		years[i], _, _, _ = d.in(order)
		// No fixed pivot suits a series from '50 to '20, so each year takes the
		// century that puts it nearest to the row before.
		if d.shortYear && i > 0 {
			years[i] += 100 * int(math.Round(float64(years[i-1]-years[i])/100))
		}
		latest = max(latest, years[i])
	}
	shift := 0
	if !slices.ContainsFunc(dates, func(d writtenDate) bool { return !d.shortYear }) {
		shift = -100 * int(math.Ceil(float64(latest-lastShortYear)/100))
	} else if i := slices.IndexFunc(dates, func(d writtenDate) bool { return !d.shortYear }); i > 0 {
		before := 100 * int(math.Round(float64(years[i]-years[i-1])/100))
		for j := range i {
			years[j] += before
		}
	}
	for i, d := range dates {
		_, month, day, ok := d.in(order)
		if !ok {
			break
		}
		written := midnight(years[i]+shift, month, day).Add(d.clock.sinceMidnight)
		records = append(records, record{row: &rows[i], date: written, instant: written.Add(-d.clock.offset)})
	}
	return records
}

var orderNames = map[string]string{"dmy": "day first", "mdy": "month first", "ymd": "year first"}

// resolveDates decides the order of day, month and year from all the dates.
func (in reading) resolveDates(t *table, dates []writtenDate, value int) ([]record, error) {
	open := slices.IndexFunc(dates, func(d writtenDate) bool { return len(d.orders) > 1 })
	orders := dateOrders
	if in.DateOrder != "" {
		orders = []string{in.DateOrder}
	} else if open < 0 {
		orders = orders[:1]
	}
	shown := func(i int) string {
		if c := t.dateColumn(value); c >= 0 {
			return t.place(t.rows[i]) + ": " + quote(t.rows[i].cell(c))
		}
		return t.place(t.rows[i]) + ": " + quote(t.rows[i].text())
	}

	readings := map[string][]record{}
	var valid []string
	furthest := orders[0]
	for _, order := range orders {
		records := stamp(t.rows, dates, order)
		repeat := slices.ContainsFunc(valid, func(other string) bool { return slices.Equal(readings[other], records) })
		if readings[order] = records; len(records) == len(dates) && !repeat {
			valid = append(valid, order)
		}
		if len(records) > len(readings[furthest]) {
			furthest = order
		}
	}
	if len(valid) == 0 {
		bad := len(readings[furthest])
		if len(dates[bad].orders) == 1 {
			return nil, fmt.Errorf("%s is not a date that exists; mend or remove the row", shown(bad))
		}
		return nil, fmt.Errorf("%s is not a date when read %s; all dates must follow one order, which --date-order can set", shown(bad), orderNames[furthest])
	}
	reason := ""
	if len(valid) > 1 {
		plausible := plausibleOrders(valid, readings)
		if len(plausible) != 1 {
			return nil, fmt.Errorf("%s may be read %s or %s, and no other date settles it; give --date-order %s",
				shown(open), orderNames[valid[0]], orderNames[valid[1]], strings.Join(valid, " or "))
		}
		valid, reason = plausible, ", which alone puts them in a steady order (--date-order overrides this)"
	}
	records := readings[valid[0]]
	if open < 0 {
		return records, nil
	}
	// A spreadsheet in the wrong locale converts the dates up to the 12th, with
	// day and month swapped, and leaves the others as text.
	if fixed := slices.IndexFunc(dates, func(d writtenDate) bool { return len(d.orders) == 1 }); fixed >= 0 && direction(records) == unsorted {
		return nil, fmt.Errorf("the dates are out of order and in two forms (%s; %s), so a spreadsheet may have swapped days and months; export the data afresh", shown(fixed), shown(open))
	}
	in.notef("Read the dates %s%s.", orderNames[valid[0]], reason)
	return records, nil
}

// plausibleOrders keeps the orders under which the rows are sorted and, if that
// leaves several, those with no gap far longer than the rest.
func plausibleOrders(orders []string, readings map[string][]record) []string {
	sorted := slices.DeleteFunc(slices.Clone(orders), func(order string) bool { return direction(readings[order]) == unsorted })
	if len(sorted) <= 1 {
		return sorted
	}
	// Monthly dates read the wrong way give twelve days, then a gap of 354.
	const farLonger = 100
	return slices.DeleteFunc(sorted, func(order string) bool {
		var gaps []time.Duration
		for i, r := range readings[order][1:] {
			if gap := r.date.Truncate(24 * time.Hour).Sub(readings[order][i].date.Truncate(24 * time.Hour)).Abs(); gap > 0 {
				gaps = append(gaps, gap)
			}
		}
		slices.Sort(gaps)
		return len(gaps) > 0 && gaps[len(gaps)-1]/farLonger > gaps[len(gaps)/2]
	})
}
