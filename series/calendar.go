package series

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
)

const fullDay = 24 * time.Hour

// years returns the column of calendar years and its values, or nil. They may
// have fractions, as R's time() gives them.
func (t *table) years(value int) (c int, years []float64) {
	named := t.firstNamed(yearNames)
	for _, c := range []int{named, t.firstNamed(dates.Names), t.firstNamed(stepNames), 0} {
		if c < 0 || c == value || t.Columns[c].Kind != cells.Number || t.isPlainData(c) {
			continue
		}
		col := t.Columns[c]
		if !col.Unnamed && !dates.Names.Has(col.Name) && !stepNames.Has(col.Name) && !hasPart(yearNames, col.Name) && c != named {
			continue
		}
		years = t.steps(c)
		within := func(low, high float64) bool {
			return years != nil && slices.Min(years) >= low && slices.Max(years) <= high
		}
		// Under any other name than "year", the numbers must also be recent and in order.
		ordered := slices.IsSorted(years) || !col.Unnamed && descends(years)
		if c == named && within(1000, 9999) || ordered && within(1500, 2200) {
			return c, years
		}
	}
	return -1, nil
}

// datesInParts dates the rows by their year and, if a column gives it, the part of the year.
func (t *table) datesInParts(value int) ([]dates.Written, error) {
	year, years := t.years(value)
	if years == nil {
		return nil, nil
	}
	other := func(v words.Vocabulary) int {
		if c := t.firstNamed(v); c != year && c != value {
			return c
		}
		return -1
	}
	month, week, day := other(monthNames), other(dates.WeekNames), other(dayNames)
	if day < 0 && week >= 0 { // weeks are finer than months without days
		month = -1
	}
	for _, parts := range []dateParts{{year, month, day, ""}, {year, week, -1, "W"}, {year, other(quarterNames), -1, "Q"}} {
		if column, err := t.joinParts(parts); column != nil || err != nil {
			return column, err
		}
	}
	if hasDuplicates(years) { // days, or periods of any length, are numbered within each year
		for _, c := range []int{day, other(stepNames)} {
			if steps := t.steps(c); steps != nil && slices.Min(steps) >= 1 && slices.Max(steps) <= 366 {
				return datesOf(years, steps, c == day), nil
			}
		}
	}
	return datesOf(years, slices.Repeat([]float64{1}, len(years)), false), nil
}

// dateParts are columns, or -1. The letter stands before a week or a quarter in a date such as 2020/W3.
type dateParts struct {
	year, part, day int
	letter          string
}

// joinParts returns nil if the columns are absent, or so often give no date that they must hold something else.
func (t *table) joinParts(p dateParts) (column []dates.Written, err error) {
	if p.part < 0 {
		return nil, nil
	}
	var bad []cells.Row
	for _, r := range t.Rows {
		text := plainWhole(r.Cell(p.year)) + "/" + p.letter + plainWhole(strings.TrimLeft(r.Cell(p.part), p.letter+strings.ToLower(p.letter)))
		if p.day >= 0 {
			text += "/" + plainWhole(r.Cell(p.day))
		}
		d, ok := dates.Parse(text)
		if !ok || cells.IsMissing(r.Cell(p.part)) {
			bad = append(bad, r)
		}
		column = append(column, d)
	}
	if bad == nil {
		return column, nil
	}
	if len(bad) < len(column)/4 {
		err = fmt.Errorf("%s: %s gives no date in columns %s; mend or remove the row", t.Place(bad[0]), words.Quote(bad[0].Text()), words.QuoteAll(t.Names([]int{p.year, p.part})))
	}
	return nil, err
}

// datesOf spreads the steps of each year, which count from 1, evenly over it,
// unless they are days.
func datesOf(years, steps []float64, areDays bool) []dates.Written {
	column, perYear := make([]dates.Written, len(years)), slices.Max(steps)
	for i := range column {
		year, share := math.Modf(years[i])
		share += (steps[i] - 1) / perYear
		first, months := dates.Midnight(int(year), 1, 1), math.Round(12*share)
		switch {
		case areDays:
			column[i] = dates.Of(first.Add(time.Duration((steps[i] - 1) * float64(fullDay))))
		case math.Abs(12*share-months) < 0.01:
			column[i] = dates.Of(first.AddDate(0, int(months), 0))
		default:
			column[i] = dates.Of(first.Add(time.Duration(share * 365 * float64(fullDay))).Round(time.Second))
		}
	}
	return column
}

// plainWhole writes 7.0 as 7, and leaves any other cell as it is.
func plainWhole(cell string) string {
	if x, ok := cells.ParseEither(cell); ok && isCount(x) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return cell
}
