package cells

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"

	"github.com/nearlike/nearlike/internal/files/words"
)

// maxValueLength spares long text the patterns for numbers.
const maxValueLength = 400

// IsMissing reports whether cell is empty, or one of the usual words for no value.
func IsMissing(cell string) bool {
	if len(cell) > len("-nan(ind)") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", ".", "..", "...", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "<na>", "#n/a", "#n/a n/a", "#na", "#nv",
		"nan", "-nan", "nan(ind)", "-nan(ind)", "nat", "null", "none", "nil", "nd", "missing", `\n`:
		return true
	}
	return false
}

var (
	// Every separator of thousands but the point and the comma becomes a space.
	plainMarks = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2007", " ", "'", " ", "’", " ")

	currencyWord = regexp.MustCompile(`^(?:[A-Z]{1,2}\$|[A-Z]{3}|(?:kr|Fr|Rs|zł|Kč|Ft|руб|円|元)\.?)|(?:[A-Z]{1,2}\$|[A-Z]{3}|(?:kr|Fr|Rs|zł|Kč|Ft|руб|円|元)\.?)$`)

	// Fortran writes 1.5D+03, and leaves out the letter if the exponent has three digits.
	fortranNumber = regexp.MustCompile(`^([-+]?\d*\.\d*)[dD]([-+]?\d+)$|^([-+]?\d?\.\d{3,})([-+][1-3]\d\d)$`)

	// Digits in threes, or in India's twos and a last three.
	groupedDigits = regexp.MustCompile(`^[1-9]\d{0,2}(?: \d{3})+$|^[1-9]\d?(?: \d\d)+ \d{3}$`)
)

// ParseNumber reads a finite number whose decimal mark is '.' or ','. The other
// mark may separate thousands, but only in their right places, which is what
// tells the two styles apart.
func ParseNumber(cell string, mark byte) (float64, bool) {
	if len(cell) > maxValueLength || !HasDigit(cell) {
		return 0, false
	}
	if mark == '.' {
		if x, ok := ParsePlain(cell); ok {
			return x, true
		}
		if m := fortranNumber.FindStringSubmatch(cell); m != nil {
			return ParsePlain(m[1] + m[3] + "e" + m[2] + m[4])
		}
	}
	digits, sign := undecorate(cell)
	whole, fraction, hasMark := strings.Cut(digits, string(mark))
	if mark == ',' && hasMark && fraction == "" { // "6," ends with a delimiter
		return 0, false
	}
	thousands := ","
	if mark == ',' {
		thousands = "."
	}
	if strings.ContainsAny(whole, "., ") {
		whole = strings.ReplaceAll(whole, thousands, " ")
		if !groupedDigits.MatchString(whole) {
			return 0, false
		}
		whole = strings.ReplaceAll(whole, " ", "")
	}
	if hasMark {
		whole += "." + fraction
	}
	if strings.HasPrefix(whole, "-") || strings.HasPrefix(whole, "+") {
		return 0, false
	}
	x, ok := ParsePlain(whole)
	return sign * x, ok
}

// ParseValue also reads a missing value, as NaN, and an infinite one. A mark of 0 is a point.
func ParseValue(cell string, mark byte) (float64, bool) {
	if x, ok := ParseNumber(cell, cmp.Or(mark, '.')); ok {
		return x, true
	}
	if IsMissing(cell) {
		return math.NaN(), true
	}
	x, _ := strconv.ParseFloat(cell, 64)
	return x, math.IsInf(x, 0)
}

// ParsePlain is ParseFloat without its hexadecimals, underscores, NaN and infinities.
func ParsePlain(s string) (float64, bool) {
	for i := range len(s) {
		if c := s[i]; c > '9' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil
}

// undecorate takes the sign, the currency and a per cent sign off a number.
func undecorate(cell string) (digits string, sign float64) {
	s := trimUnit(plainMarks.Replace(width.Fold.String(cell)))
	switch {
	case strings.HasPrefix(s, "(") && strings.HasSuffix(s, ")"): // as accountants write
		return trimUnit(s[1 : len(s)-1]), -1
	case strings.HasPrefix(s, "-"):
		return trimUnit(s[1:]), -1
	case strings.HasSuffix(s, "-") && len(s) > 1 && isDigit(s[len(s)-2]):
		return s[:len(s)-1], -1
	}
	return trimUnit(strings.TrimPrefix(s, "+")), 1
}

func trimUnit(s string) string {
	s = strings.TrimSpace(s)
	const longestAmount = 48 // longer text is spared the pattern
	if s == "" || len(s) > longestAmount || (isDigit(s[0]) || s[0] == '-') && isDigit(s[len(s)-1]) {
		return s
	}
	s = currencyWord.ReplaceAllStringFunc(s, func(word string) string {
		if len(word) == 3 && strings.Trim(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
			if _, err := currency.ParseISO(word); err != nil {
				return word
			}
		}
		return ""
	})
	return strings.TrimFunc(s, func(r rune) bool { return r == ' ' || r == '%' || unicode.Is(unicode.Sc, r) })
}

// ParseEither reads a number in either style, for a first look at a column.
func ParseEither(cell string) (float64, bool) {
	if x, ok := ParseNumber(cell, '.'); ok {
		return x, true
	}
	return ParseNumber(cell, ',')
}

// IsNumber reports whether cell is a finite number in either style.
func IsNumber(cell string) bool {
	_, ok := ParseEither(cell)
	return ok
}

// LooksNumeric reports whether cell is more like a damaged value than a word,
// so that it must not pass for a title or a footer.
func LooksNumeric(cell string) bool {
	switch words.Fold(cell) {
	case "inf", "infinity", "div0", "value", "num", "ref":
		return words.Fold(cell)[0] == 'i' || cell[0] == '#'
	}
	digits, letters := 0, 0
	for _, r := range cell {
		switch {
		case unicode.IsDigit(r):
			digits++
		case unicode.IsLetter(r) && digits == 0:
			return false
		case unicode.IsLetter(r):
			letters++
		}
	}
	return digits > 2*letters
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// HasDigit reports whether s has a digit of any script.
func HasDigit(s string) bool { return strings.ContainsFunc(s, unicode.IsDigit) }

// MarkNames are those of the decimal marks.
var MarkNames = map[byte]string{'.': "point", ',': "comma"}

// Votes counts the cells that are numbers under only one decimal mark.
type Votes struct{ Point, Comma int }

// Add also reports whether cell is two different numbers under the two marks.
func (v *Votes) Add(cell string) (ambiguous bool) {
	if !strings.ContainsAny(cell, ".,") {
		return false
	}
	x, point := ParseNumber(cell, '.')
	y, comma := ParseNumber(cell, ',')
	if point && !comma {
		v.Point++
	} else if comma && !point {
		v.Comma++
	}
	return point && comma && x != y
}

// Mark is the decimal mark with more votes, or 0 if there are none.
func (v Votes) Mark() byte {
	switch {
	case v.Comma > v.Point:
		return ','
	case v.Point > 0:
		return '.'
	}
	return 0
}

// Votes are those of the grid's columns of numbers.
func (g *Grid) Votes() (v Votes) {
	for _, r := range g.Sample() {
		for c, column := range g.Columns {
			if column.Kind == Number {
				v.Add(r.Cell(c))
			}
		}
	}
	return v
}
