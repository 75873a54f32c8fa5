package dates

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The forms in which a number may be a date. Others begin with "Unix".
const (
	Compact     = "YYYYMMDD"
	YearAndPart = "a year and two digits"
)

// numericForms have ranges that do not overlap.
var numericForms = []struct {
	name      string
	low, high float64
	time      func(x float64) time.Time
}{
	{"Excel's day numbers", 10_000, 80_000, func(x float64) time.Time {
		return Midnight(1899, 12, 30).Add(time.Duration(math.Round(x*86400)) * time.Second)
	}},
	{Compact, 1700_01_01, 2200_12_31, func(x float64) time.Time { return Midnight(int(x)/10000, int(x)/100%100, int(x)%100) }},
	{"Unix seconds", 1e8, 5e9, func(x float64) time.Time { return time.UnixMilli(int64(x * 1e3)) }},
	{"Unix milliseconds", 1e11, 5e12, func(x float64) time.Time { return time.UnixMilli(int64(x)) }},
	{"Unix microseconds", 1e14, 5e15, func(x float64) time.Time { return time.UnixMicro(int64(x)) }},
	{"Unix nanoseconds", 1e17, 5e18, func(x float64) time.Time { return time.Unix(0, int64(x)) }},
}

// ParseNumeric reads a number that stands for a date, and names its form. The form is "" if it has none.
func ParseNumeric(cell string) (d Written, form string) {
	if n, err := strconv.Atoi(cell); err == nil && len(cell) == 6 && 1700_00 <= n && n <= 2200_53 && n%100 <= 53 {
		d, _ = Parse(cell[:4] + "-" + cell[4:])
		return d, YearAndPart
	}
	x, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	for _, f := range numericForms {
		if f.low <= x && x <= f.high {
			t := f.time(x).UTC()
			// time.Date would carry a 13th month over into the next year.
			if f.name != Compact || t.Format("20060102") == cell {
				return Of(t), f.name
			}
		}
	}
	return d, ""
}

// SettleMonths decides from the whole column whether dates such as "2019-07" are
// months, weeks, or years that straddle two, such as "2019-20".
func SettleMonths(dates []Written, headedWeeks bool) {
	straddle, beyondDecember := true, map[int]bool{}
	for _, d := range dates {
		if d.Unit != Month || d.shortYear {
			return
		}
		straddle = straddle && d.parts[1] == (d.parts[0]+1)%100
		if d.parts[1] > 12 {
			beyondDecember[d.parts[1]] = true
		}
	}
	for i, d := range dates {
		if straddle {
			dates[i] = Of(Midnight(d.parts[0], 1, 1))
		} else if week, ok := weekDate(d.parts[0], d.parts[1]); ok && (headedWeeks || len(beyondDecember) > 1) {
			dates[i] = week
		}
	}
}

// A Moment is a date whose order has been settled.
type Moment struct {
	Written time.Time // without its zone
	UTC     time.Time // for sorting
}

// Resolve reads a column under one of Orders. It stops at the first date that does not exist.
func Resolve(column []Written, order string) []Moment {
	moments, years := make([]Moment, 0, len(column)), fullYears(column, order)
	for i, d := range column {
		_, month, day, exists := d.in(order)
		if !exists {
			break
		}
		written := Midnight(years[i], month, day).Add(d.Clock.SinceMidnight)
		moments = append(moments, Moment{written, written.Add(-d.Clock.offset)})
	}
	return moments
}

// fullYears gives each year of two digits the century that puts it nearest to the row
// before, since no fixed pivot suits a series from '50 to '20.
func fullYears(column []Written, order string) []int {
	centuries := func(years int) int { return 100 * int(math.Round(float64(years)/100)) }
	years := make([]int, len(column))
	for i, d := range column {
		years[i], _, _, _ = d.in(order)
		if d.shortYear && i > 0 {
			years[i] += centuries(years[i-1] - years[i])
		}
	}
	// The years before the first that is written in full take their century from it. With none, the latest is up to 2049.
	short, shift := slices.IndexFunc(column, func(d Written) bool { return !d.shortYear }), 0
	if short < 0 {
		short, shift = len(years), -100*int(math.Ceil(float64(slices.Max(years)-2049)/100))
	} else if short > 0 {
		shift = centuries(years[short] - years[short-1])
	}
	for i := range short {
		years[i] += shift
	}
	return years
}
