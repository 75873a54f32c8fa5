package datafile

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"
)

// maxValueLength spares long text the patterns for numbers and dates.
const maxValueLength = 400

func isMissing(cell string) bool {
	if len(cell) > len("#N/A N/A") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", ".", "..", "...", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "<na>", "#n/a", "#n/a n/a", "#na", "#nv",
		"nan", "-nan", "nat", "null", "none", "nil", "nd", "missing", `\n`:
		return true
	}
	return false
}

var (
	// Every separator of thousands but the point and the comma becomes a space.
	plainMarks = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2007", " ", "'", " ", "’", " ")

	currencyWord = regexp.MustCompile(`^(?:[A-Z]{1,2}\$|[A-Z]{3}|(?:kr|Fr|Rs|zł|Kč|Ft|руб|円|元)\.?)|(?:[A-Z]{1,2}\$|[A-Z]{3}|(?:kr|Fr|Rs|zł|Kč|Ft|руб|円|元)\.?)$`)

	// Digits in threes, or in India's twos and a last three.
	groupedDigits = regexp.MustCompile(`^[1-9]\d{0,2}(?: \d{3})+$|^[1-9]\d?(?: \d\d)+ \d{3}$`)
)

// parseNumber reads a finite number whose decimal mark is '.' or ','. The other
// mark may separate thousands, but only in their right places, which is what
// tells the two styles apart.
func parseNumber(cell string, mark byte) (float64, bool) {
	if len(cell) > maxValueLength || !hasDigit(cell) {
		return 0, false
	}
	if mark == '.' {
		if x, ok := parsePlain(cell); ok {
			return x, true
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
	x, ok := parsePlain(whole)
	return sign * x, ok
}

// parsePlain is ParseFloat without its hexadecimals, underscores and infinities.
func parsePlain(s string) (float64, bool) {
	for i := range len(s) {
		if c := s[i]; !isDigit(c) && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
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
	if s == "" || isDigit(s[0]) && isDigit(s[len(s)-1]) {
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

// parseEither reads a number in either style, for a first look at a column.
func parseEither(cell string) (float64, bool) {
	if x, ok := parseNumber(cell, '.'); ok {
		return x, true
	}
	return parseNumber(cell, ',')
}

func isNumber(cell string) bool {
	_, ok := parseEither(cell)
	return ok
}

// looksNumeric reports whether cell is more like a damaged value than a word,
// so that it must not pass for a title or a footer.
func looksNumeric(cell string) bool {
	switch fold(cell) {
	case "inf", "infinity", "div0", "value", "num", "ref":
		return fold(cell)[0] == 'i' || cell[0] == '#'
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

func hasDigit(s string) bool { return strings.ContainsFunc(s, unicode.IsDigit) }
