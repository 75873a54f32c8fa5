package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const day = 24 * time.Hour

// unit is the stretch of time that a date names.
type unit int

const (
	dayUnit unit = iota
	weekUnit
	monthUnit // or a week: "2019-07" may be either
	quarterUnit
)

// weekDate dates a week by its ISO Thursday, which lies in the week's own year.
// The weeks 0 and 53 of other calendars are held within the year too.
func weekDate(year, week int) (d writtenDate, ok bool) {
	first := midnight(year, 1, 1)
	thursday := first.AddDate(0, 0, int(time.Thursday+7-first.Weekday())%7+7*(week-1))
	switch {
	case week == 0:
		d = writtenAs(first)
		d.clock.offset = time.Hour // sorts it before a week 1 of the same date
	case thursday.Year() > year:
		d = writtenAs(midnight(year, 12, 31))
	default:
		d = writtenAs(thursday)
	}
	d.unit = weekUnit
	return d, 0 <= week && week <= 53
}

func nameParts(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
}

func mentionsWeeks(name string) bool {
	return strings.Contains(fold(name), "week") || slices.ContainsFunc(nameParts(name), weekNames.has)
}

// isTimeName reports whether a column of that name tells when, not how much.
func isTimeName(name string) bool {
	return slices.ContainsFunc([]vocabulary{yearNames, quarterNames, monthNames, weekNames, dayNames, stepNames}, func(v vocabulary) bool { return v.has(name) })
}

// settleMonths decides from the whole column whether dates such as "2019-07" are
// months, weeks, or years that straddle two, such as "2019-20".
func settleMonths(dates []writtenDate, name string) {
	straddle, beyondDecember := true, map[int]bool{}
	for _, d := range dates {
		if d.unit != monthUnit || d.shortYear {
			return
		}
		if straddle = straddle && d.parts[1] == (d.parts[0]+1)%100; d.parts[1] > 12 {
			beyondDecember[d.parts[1]] = true
		}
	}
	for i, d := range dates {
		if straddle {
			dates[i] = writtenAs(midnight(d.parts[0], 1, 1))
		} else if week, ok := weekDate(d.parts[0], d.parts[1]); ok && (mentionsWeeks(name) || len(beyondDecember) > 1) {
			dates[i] = week
		}
	}
}

// years returns the column of calendar years and its values, or nil. They may
// have fractions, as R's time() gives them.
func (t *table) years(value int) (c int, years []float64) {
	named := t.firstNamed(yearNames)
	for _, c := range []int{named, t.firstNamed(dateNames), t.firstNamed(stepNames), 0} {
		if c < 0 || c == value || t.columns[c].kind != numberKind || t.isPlainData(c) {
			continue
		}
		col, low, high := t.columns[c], 1500.0, 2200.0
		if c == named {
			low, high = 1000, 9999
		} else if !col.unnamed && !dateNames.has(col.name) && !stepNames.has(col.name) && !yearNames.hasPartOf(col.name) {
			continue
		}
		if x, ok := parseEither(t.rows[0].cell(c)); !ok || x < low || x > high {
			continue
		}
		years = t.steps(c)
		if years != nil && slices.Min(years) >= low && slices.Max(years) <= high && (c == named || slices.IsSorted(years) || !col.unnamed && descends(years)) {
			return c, years
		}
	}
	return -1, nil
}

// datesInParts dates the rows by their year and, if a column gives it, the part of the year.
func (t *table) datesInParts(value int) ([]writtenDate, error) {
	c, years := t.years(value)
	if years == nil {
		return nil, nil
	}
	other := func(v vocabulary) int {
		if found := t.firstNamed(v); found != c && found != value {
			return found
		}
		return -1
	}
	month, dayOf := other(monthNames), other(dayNames)
	for _, part := range []struct {
		column int
		mark   string
	}{{month, ""}, {other(weekNames), "W"}, {other(quarterNames), "Q"}} {
		// Beside weeks, months are the coarser, unless they come with days.
		if part.column < 0 || part.column == month && dayOf < 0 && other(weekNames) >= 0 {
			continue
		}
		dates, bad := make([]writtenDate, len(t.rows)), []row(nil)
		for i, r := range t.rows {
			joined := plainWhole(r.cell(c)) + "/" + part.mark + plainWhole(strings.TrimLeft(r.cell(part.column), part.mark+strings.ToLower(part.mark)))
			if part.column == month && dayOf >= 0 {
				joined += "/" + plainWhole(r.cell(dayOf))
			}
			var ok bool
			if dates[i], ok = parseDate(joined); !ok || isMissing(r.cell(part.column)) {
				bad = append(bad, r)
			}
		}
		if bad == nil {
			return dates, nil
		}
		if len(bad) < len(dates)/4 {
			return nil, fmt.Errorf("%s: %s gives no date in columns %s; mend or remove the row", t.place(bad[0]), quote(bad[0].text()), quoteAll(t.names([]int{c, part.column})))
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(years)))) < len(years) {
		// Days, or periods of any length, are numbered within each year.
		for _, part := range []int{dayOf, other(stepNames)} {
			if part < 0 {
				continue
			}
			if steps := t.steps(part); steps != nil && slices.Min(steps) >= 1 && slices.Max(steps) <= 366 {
				return datesOf(years, steps, part == dayOf), nil
			}
		}
	}
	return datesOf(years, slices.Repeat([]float64{1}, len(years)), false), nil
}

// datesOf spreads the steps of each year, which count from 1, evenly over it,
// unless they are days.
func datesOf(years, steps []float64, areDays bool) []writtenDate {
	dates, perYear := make([]writtenDate, len(years)), slices.Max(steps)
	for i := range dates {
		year, share := math.Modf(years[i])
		share += (steps[i] - 1) / perYear
		first, months := midnight(int(year), 1, 1), math.Round(12*share)
		switch {
		case areDays:
			dates[i] = writtenAs(first.Add(time.Duration((steps[i] - 1) * float64(day))))
		case math.Abs(12*share-months) < 0.01:
			dates[i] = writtenAs(first.AddDate(0, int(months), 0))
		default:
			dates[i] = writtenAs(first.Add(time.Duration(share * 365 * float64(day))).Round(time.Second))
		}
	}
	return dates
}

// plainWhole writes 7.0 as 7, and leaves any other cell as it is.
func plainWhole(cell string) string {
	if x, ok := parseEither(cell); ok && isCount(x) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return cell
}

// hyphenated turns 201907 into 2019-07.
func hyphenated(cell string) (_ string, ok bool) {
	n, err := strconv.Atoi(cell)
	if err != nil || len(cell) != 6 || n < 1700_00 || n > 2200_53 || n%100 > 53 {
		return cell, false
	}
	return cell[:4] + "-" + cell[4:], true
}
