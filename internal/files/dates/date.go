// Package dates reads dates and times of day as people write them.
package dates

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"

	"github.com/nearlike/nearlike/internal/files/words"
)

// maxValueLength spares long text the patterns.
const maxValueLength = 400

var (
	// Orders are those in which day, month and year may stand.
	Orders = []string{"dmy", "mdy", "ymd"}
	// Names head a column of dates, and WeekNames one of weeks.
	Names     = words.List("date dates datetime timestamp tradedate observationdate datum fecha data dato дата 日付 日期 날짜 unix epoch")
	WeekNames = words.List("week weeks wk epiweek isoweek mmwrweek weekno weeknumber weekofyear woche kw semaine semana settimana")
)

// Written is a date whose order of day, month and year may still be open.
type Written struct {
	parts     [3]int
	orders    []string // those of Orders that its form allows
	shortYear bool
	Unit      Unit
	Clock     Clock
}

// Clock is a time of day, in a zone that is offset ahead of UTC.
type Clock struct{ SinceMidnight, offset time.Duration }

// IsOpen reports whether the form allows several orders.
func (d Written) IsOpen() bool { return len(d.orders) > 1 }

// in returns the year, month and day under order, unless the form fixes another.
func (d Written) in(order string) (year, month, day int, ok bool) {
	if len(d.orders) == 1 {
		order = d.orders[0]
	} else if !d.shortYear && order == "ymd" {
		return 0, 0, 0, false
	}
	year, month, day = d.parts[strings.IndexByte(order, 'y')], d.parts[strings.IndexByte(order, 'm')], d.parts[strings.IndexByte(order, 'd')]
	if d.shortYear {
		year += 2000
	}
	return year, month, day, month >= 1 && month <= 12 && Midnight(year, month, day).Day() == day
}

// Midnight begins a day, in UTC.
func Midnight(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

var (
	clockPattern = regexp.MustCompile(`(?i)(?:^|[ ,_T])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*([a-z]{1,4})?\s*(?:([+-])(\d\d?):?(\d\d)?)?$`)
	dateToken    = regexp.MustCompile(`\d+|\pL+`)

	// Summer time repeats an hour, which only the zone's name then tells apart.
	summerZones = words.List("edt cdt mdt pdt bst cest mesz eest aedt")

	dateFillers = words.List(`st nd rd th er of de del at t 年 月 日 년 월 일 г
		mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday
		mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag
		lundi mardi mercredi jeudi vendredi samedi dimanche`)

	// In English, German, French, Spanish, Italian, Portuguese and Dutch. Any
	// start of three letters or more that fits only one month will do.
	monthSpellings = [12]words.Vocabulary{
		words.List("january januar jänner janvier enero gennaio janeiro januari"),
		words.List("february februar février febrero febbraio fevereiro februari"),
		words.List("march märz mrz mars marzo março maart mrt"),
		words.List("april avril abril aprile"),
		words.List("may mai mayo maggio maio mei"),
		words.List("june juni juin junio giugno junho"),
		words.List("july juli juillet julio luglio julho"),
		words.List("august août agosto augustus"),
		words.List("september septembre septiembre settembre setembro"),
		words.List("october oktober octobre octubre ottobre outubro"),
		words.List("november novembre noviembre novembro"),
		words.List("december dezember décembre diciembre dicembre dezembro"),
	}
)

// monthNamed returns 1 to 12, or 0.
func monthNamed(word string) int {
	found := 0
	word = words.Fold(word)
	for m, spellings := range monthSpellings {
		for _, s := range spellings {
			if len(word) >= 3 && strings.HasPrefix(s, word) {
				if found != 0 && found != m+1 {
					return 0
				}
				found = m + 1
			}
		}
	}
	return found
}

// cutClock takes a time of day off the end of s, if it has a valid one.
func cutClock(s string) (before string, c Clock, found bool) {
	if len(s) > maxValueLength || !strings.Contains(s, ":") {
		return s, c, false
	}
	m := clockPattern.FindStringSubmatch(strings.ReplaceAll(s, "\u202f", " "))
	if m == nil {
		return s, c, false
	}
	number := func(i int) time.Duration {
		n, _ := strconv.Atoi(m[i])
		return time.Duration(n)
	}
	hour := number(1)
	if hour > 24 || number(2) > 59 || number(3) > 60 {
		return s, c, false
	}
	switch strings.ToLower(m[5]) {
	case "a":
		hour %= 12
	case "p":
		hour = hour%12 + 12
	}
	fraction, _ := strconv.ParseFloat("0."+m[4], 64)
	c.SinceMidnight = hour*time.Hour + number(2)*time.Minute + number(3)*time.Second + time.Duration(fraction*1e9)
	c.offset = number(8)*time.Hour + number(9)*time.Minute
	if m[7] == "-" {
		c.offset = -c.offset
	} else if m[7] == "" && m[6] != "" && summerZones.Has(m[6]) {
		c.offset = time.Hour
	}
	return strings.TrimSuffix(strings.ReplaceAll(s, "\u202f", " "), m[0]), c, true
}

// ParseClock reads a cell that holds only a time of day.
func ParseClock(cell string) (Clock, bool) {
	before, c, found := cutClock(cell)
	return c, found && before == ""
}

// Parse reads the form of a date. Whether the day exists depends on the
// order, which only the whole column can tell.
func Parse(cell string) (d Written, ok bool) {
	if len(cell) > maxValueLength || !strings.ContainsFunc(cell, unicode.IsDigit) {
		return d, false
	}
	// Most long files have this form, which is read ten times faster than the others.
	const iso = "2006-01-02T15:04:05"
	if len(cell) >= len(time.DateOnly) && len(cell) <= len(iso) && cell[4] == '-' && cell[0] != '0' {
		if t, err := time.Parse(iso[:len(cell)], strings.Replace(cell, " ", "T", 1)); err == nil && (len(cell) == len(time.DateOnly) || strings.Contains(cell, ":")) {
			return Of(t), true
		}
	}
	cell, d.Clock, _ = cutClock(width.Fold.String(cell))
	if strings.ContainsFunc(cell, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(" -/.,'_–‑\u00a0", r)
	}) {
		return d, false
	}
	// The shape has a letter for each part: Y for four digits, n for one or
	// two, C for eight, M for a month's name, Q for a quarter and W for a week.
	var shape string
	var parts []int
	for _, token := range dateToken.FindAllString(cell, 12) {
		n, err := strconv.Atoi(token)
		switch {
		case err == nil && len(token) <= 2:
			shape += "n"
		case err == nil && len(token) == 4 && n >= 1000:
			shape += "Y"
		case err == nil && len(token) == 8:
			shape += "C"
		case err == nil:
			return d, false
		case token == "Q" || token == "q":
			shape += "Q"
		case token == "W" || WeekNames.Has(token) || token == "w":
			shape += "W"
		case token == "M" && shape == "Y", dateFillers.Has(token):
			continue
		default:
			if n = monthNamed(token); n == 0 {
				return d, false
			}
			shape += "M"
		}
		parts = append(parts, n)
	}
	// "1,2,3" and "2020 12 5" are rows of numbers.
	if !strings.ContainsAny(shape, "MQW") && (strings.Contains(strings.TrimLeft(strings.TrimRight(cell, ", "), letters+",. "), ",") || spacedDigits.MatchString(cell)) {
		return d, false
	}
	// And "Jan,12" is a label with its value.
	if strings.Count(cell, ",") > strings.Count(cell+" ", ", ") && shape != "MnY" {
		return d, false
	}
	return d, d.setParts(shape, parts)
}

const letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

var spacedDigits = regexp.MustCompile(`\d\s+[-+]?\d`)

func (d *Written) setParts(shape string, p []int) (ok bool) {
	dmy, mdy, ymd := Orders[0:1], Orders[1:2], Orders[2:3]
	switch shape {
	case "Ynn", "YMn":
		d.orders = ymd
	case "nnY":
		d.orders = Orders[:2]
	case "nnn":
		d.orders, d.shortYear = Orders, true
	case "nMY", "nMn":
		d.orders, d.shortYear = dmy, shape == "nMn"
	case "MnY", "Mnn":
		d.orders, d.shortYear = mdy, shape == "Mnn"
	case "C":
		d.orders, p = ymd, []int{p[0] / 10000, p[0] / 100 % 100, p[0] % 100}
	case "Yn", "YM":
		d.orders, d.Unit, p = ymd, Month, []int{p[0], p[1], 1}
	case "nY", "MY":
		d.orders, d.Unit, p = ymd, Month, []int{p[1], p[0], 1}
	case "Mn": // Excel's "Jan-20"
		d.orders, d.Unit, d.shortYear, p = ymd, Month, true, []int{p[1], p[0], 1}
	case "YQn":
		d.orders, d.Unit, p = ymd, Quarter, []int{p[0], 3*p[2] - 2, 1}
	case "QnY":
		d.orders, d.Unit, p = ymd, Quarter, []int{p[2], 3*p[1] - 2, 1}
	case "YWn":
		*d, ok = weekDate(p[0], p[2])
		return ok
	case "WnY":
		*d, ok = weekDate(p[2], p[1])
		return ok
	case "YWnn":
		*d, ok = weekDate(p[0], p[2])
		*d = Of(Midnight(d.parts[0], d.parts[1], d.parts[2]+p[3]-int(time.Thursday)))
		return ok && 1 <= p[3] && p[3] <= 7
	default:
		return false
	}
	d.parts = [3]int(p)
	return true
}

// Of is the date and time of t.
func Of(t time.Time) Written {
	year, month, day := t.Date()
	return Written{
		parts:  [3]int{year, int(month), day},
		orders: Orders[2:],
		Clock:  Clock{SinceMidnight: t.Sub(Midnight(year, int(month), day))},
	}
}

// Unit is the stretch of time that a date names.
type Unit uint8

const (
	Day Unit = iota
	Week
	Month // or a week: "2019-07" may be either
	Quarter
)

// weekDate dates a week by its ISO Thursday, which lies in the week's own year.
// The weeks 0 and 53 of other calendars are held within the year too.
func weekDate(year, week int) (d Written, ok bool) {
	first := Midnight(year, 1, 1)
	thursday := first.AddDate(0, 0, int(time.Thursday+7-first.Weekday())%7+7*(week-1))
	switch {
	case week == 0:
		d = Of(first)
		d.Clock.offset = time.Hour // sorts it before a week 1 of the same date
	case thursday.Year() > year:
		d = Of(Midnight(year, 12, 31))
	default:
		d = Of(thursday)
	}
	d.Unit = Week
	return d, 0 <= week && week <= 53
}
