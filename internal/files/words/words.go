// Package words compares the names in users' files, and quotes them in messages.
package words

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Fold reduces a name to lower-case letters and digits without accents, so that "Adj. Close**",
// "adj_close" and "<ADJCLOSE>" are one. Numbers stay apart, since Fst_1_12 is not Fst_11_2.
func Fold(name string) string {
	var folded []rune
	afterDigit, afterBreak := false, false
	for _, r := range norm.NFKD.String(name) {
		digit := unicode.IsDigit(r)
		if !digit && !unicode.IsLetter(r) {
			afterBreak = true
			continue
		}
		if digit && afterDigit && afterBreak {
			folded = append(folded, '.')
		}
		folded = append(folded, unicode.ToLower(r))
		afterDigit, afterBreak = digit, false
	}
	return string(folded)
}

// A Vocabulary is a list of folded names that mean the same.
type Vocabulary []string

// List makes a vocabulary of names that are separated by spaces.
func List(names string) Vocabulary {
	v := strings.Fields(names)
	for i := range v {
		v[i] = Fold(v[i])
	}
	return v
}

// Has reports whether name is in v, leaving aside a unit in brackets.
func (v Vocabulary) Has(name string) bool {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return slices.Contains(v, Fold(name))
}

// Quote shows a piece of the user's file safely and briefly.
func Quote(s string) string {
	const most = 60
	if runes := []rune(s[:min(len(s), 4*most+4)]); len(runes) > most {
		s = string(runes[:most]) + "…"
	}
	return strconv.Quote(s)
}

// QuoteAll lists the first few names.
func QuoteAll(names []string) string {
	const most = 12
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, Quote(name))
	}
	if len(names) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(shown, ", ")
}

// Plural gives "1 row" or "2 rows".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
