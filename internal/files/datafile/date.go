package datafile

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"
)

var dateOrders = []string{"dmy", "mdy", "ymd"}

// writtenDate is a date whose order of day, month and year may still be open.
type writtenDate struct {
	parts     [3]int
	orders    []string // those of dateOrders that its form allows
	shortYear bool
	unit      unit
	clock     clock
}

// clock is a time of day, in a zone that is offset ahead of UTC.
type clock struct{ sinceMidnight, offset time.Duration }

// in returns the year, month and day under order, unless the form fixes another.
func (d writtenDate) in(order string) (year, month, day int, ok bool) {
	if len(d.orders) == 1 {
		order = d.orders[0]
	} else if !d.shortYear && order == "ymd" {
		return 0, 0, 0, false
	}
	year, month, day = d.parts[strings.IndexByte(order, 'y')], d.parts[strings.IndexByte(order, 'm')], d.parts[strings.IndexByte(order, 'd')]
	if d.shortYear {
		year += 2000
	}
	return year, month, day, month >= 1 && month <= 12 && midnight(year, month, day).Day() == day
}

func midnight(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

var (
	clockPattern = regexp.MustCompile(`(?i)(?:^|[ ,_T])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*([a-z]{1,4})?\s*(?:([+-])(\d\d?):?(\d\d)?)?$`)
	dateToken    = regexp.MustCompile(`\d+|\pL+`)

	// Summer time repeats an hour, which only the zone's name then tells apart.
	summerZones = words("edt cdt mdt pdt bst cest mesz eest aedt")

	dateFillers = words(`st nd rd th er of de del at t 年 月 日 년 월 일 г
		mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday
		mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag
		lundi mardi mercredi jeudi vendredi samedi dimanche`)

	// In English, German, French, Spanish, Italian, Portuguese and Dutch. Any
	// start of three letters or more that fits only one month will do.
	monthSpellings = [12]vocabulary{
		words("january januar jänner janvier enero gennaio janeiro januari"),
		words("february februar février febrero febbraio fevereiro februari"),
		words("march märz mrz mars marzo março maart mrt"),
		words("april avril abril aprile"),
		words("may mai mayo maggio maio mei"),
		words("june juni juin junio giugno junho"),
		words("july juli juillet julio luglio julho"),
		words("august août agosto augustus"),
		words("september septembre septiembre settembre setembro"),
		words("october oktober octobre octubre ottobre outubro"),
		words("november novembre noviembre novembro"),
		words("december dezember décembre diciembre dicembre dezembro"),
	}
)

// monthNamed returns 1 to 12, or 0.
func monthNamed(word string) int {
	found := 0
	word = fold(word)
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
func cutClock(s string) (before string, c clock, found bool) {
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
	c.sinceMidnight = hour*time.Hour + number(2)*time.Minute + number(3)*time.Second + time.Duration(fraction*1e9)
	c.offset = number(8)*time.Hour + number(9)*time.Minute
	if m[7] == "-" {
		c.offset = -c.offset
	} else if m[7] == "" && m[6] != "" && summerZones.has(m[6]) {
		c.offset = time.Hour
	}
	return strings.TrimSuffix(strings.ReplaceAll(s, "\u202f", " "), m[0]), c, true
}

func parseClock(cell string) (clock, bool) {
	before, c, found := cutClock(cell)
	return c, found && before == ""
}

// parseDate reads the form of a date. Whether the day exists depends on the
// order, which only the whole column can tell.
func parseDate(cell string) (d writtenDate, ok bool) {
	if len(cell) > maxValueLength || !hasDigit(cell) {
		return d, false
	}
	cell, d.clock, _ = cutClock(width.Fold.String(cell))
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
		case token == "W" || weekNames.has(token) || token == "w":
			shape += "W"
		case token == "M" && shape == "Y", dateFillers.has(token):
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

func (d *writtenDate) setParts(shape string, p []int) (ok bool) {
	dmy, mdy, ymd := dateOrders[0:1], dateOrders[1:2], dateOrders[2:3]
	switch shape {
	case "Ynn", "YMn":
		d.orders = ymd
	case "nnY":
		d.orders = dateOrders[:2]
	case "nnn":
		d.orders, d.shortYear = dateOrders, true
	case "nMY", "nMn":
		d.orders, d.shortYear = dmy, shape == "nMn"
	case "MnY", "Mnn":
		d.orders, d.shortYear = mdy, shape == "Mnn"
	case "C":
		d.orders, p = ymd, []int{p[0] / 10000, p[0] / 100 % 100, p[0] % 100}
	case "Yn", "YM":
		d.orders, d.unit, p = ymd, monthUnit, []int{p[0], p[1], 1}
	case "nY", "MY":
		d.orders, d.unit, p = ymd, monthUnit, []int{p[1], p[0], 1}
	case "Mn": // Excel's "Jan-20"
		d.orders, d.unit, d.shortYear, p = ymd, monthUnit, true, []int{p[1], p[0], 1}
	case "YQn":
		d.orders, d.unit, p = ymd, quarterUnit, []int{p[0], 3*p[2] - 2, 1}
	case "QnY":
		d.orders, d.unit, p = ymd, quarterUnit, []int{p[2], 3*p[1] - 2, 1}
	case "YWn":
		*d, ok = weekDate(p[0], p[2])
		return ok
	case "WnY":
		*d, ok = weekDate(p[2], p[1])
		return ok
	case "YWnn":
		*d, ok = weekDate(p[0], p[2])
		*d = writtenAs(midnight(d.parts[0], d.parts[1], d.parts[2]+p[3]-int(time.Thursday)))
		return ok && 1 <= p[3] && p[3] <= 7
	default:
		return false
	}
	d.parts = [3]int(p)
	return true
}

func writtenAs(t time.Time) writtenDate {
	year, month, day := t.Date()
	return writtenDate{
		parts:  [3]int{year, int(month), day},
		orders: dateOrders[2:],
		clock:  clock{sinceMidnight: t.Sub(midnight(year, int(month), day))},
	}
}
