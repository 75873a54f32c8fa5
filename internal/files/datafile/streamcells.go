package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// Text is cell c of the current row, or "" if that is missing.
func (s *Stream) Text(c int) string {
	if cell := s.current.cell(c); !isMissing(cell) || strings.EqualFold(cell, "null") || strings.EqualFold(cell, "none") {
		return cell // those two are names of models
	}
	return ""
}

// Number is cell c of the current row, or NaN if that is missing or infinite.
func (s *Stream) Number(c int) (float64, error) {
	cell := s.current.cell(c)
	if s.mark == 0 && strings.ContainsAny(cell, ".,") {
		var v votes
		if ambiguous := v.add(cell); ambiguous && strings.Contains(cell, ",") {
			return 0, s.Errorf("the comma of %s in column %s may be a decimal mark or not; save the table with decimal points", quote(cell), quote(s.Names[c]))
		}
		if s.mark = '.'; v.comma > 0 {
			s.mark = ','
		}
	}
	if x, ok := parseNumber(cell, cmp.Or(s.mark, '.')); ok {
		return x, nil
	}
	switch {
	case isMissing(cell) || isInfinite(cell):
		return math.NaN(), nil
	case isNumber(cell):
		return 0, s.Errorf("%s in column %s does not have the decimal %s of the other numbers", quote(cell), quote(s.Names[c]), markNames[s.mark])
	}
	return 0, s.Errorf("%s in column %s is not a number; mend it, or write NA if it is missing", quote(cell), quote(s.Names[c]))
}

// Find returns the position of the column with that name. Failing an exact match it
// ignores case and punctuation, which R changes.
func (s *Stream) Find(name string) (int, error) {
	for _, same := range []func(string) bool{
		func(other string) bool { return other == name },
		func(other string) bool { return strings.EqualFold(other, name) },
		func(other string) bool { return skeleton(other) == skeleton(name) && fold(name) != "" },
	} {
		if c := slices.IndexFunc(s.Names, same); c >= 0 && name != "" {
			if slices.ContainsFunc(s.Names[c+1:], same) {
				return 0, fmt.Errorf("%s has several columns named %s", s.name, quote(name))
			}
			return c, nil
		}
	}
	distance := func(other string) int {
		return levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(other))
	}
	named := slices.DeleteFunc(slices.Clone(s.Names), func(other string) bool { return other == "" })
	if nearest := slices.MinFunc(s.Names, func(a, b string) int { return distance(a) - distance(b) }); nearest != "" && distance(nearest) <= min(2, len(name)/2) {
		return 0, fmt.Errorf("%s has %w %s; did you mean %s?", s.name, ErrNoColumn, quote(name), quote(nearest))
	}
	return 0, fmt.Errorf("%s has %w %s; its columns are %s", s.name, ErrNoColumn, quote(name), quoteAll(named))
}

// ErrNoColumn is wrapped by the error of [Stream.Find] for a name that is not there.
var ErrNoColumn = errors.New("no column")

// skeleton keeps where a name has punctuation, since Fst_1_12 is not Fst_11_2.
func skeleton(name string) string {
	return strings.ToLower(strings.Join(strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "."))
}

// NumbersRows reports whether column c counts the rows. Call it before Next.
func (s *Stream) NumbersRows(c int) bool {
	return countsUp(cellsOf(slices.DeleteFunc(slices.Clone(s.grid.rows[:min(len(s.grid.rows), 10)]), func(r row) bool { return !hasNumber(r) }), c))
}

// IsRowName reports whether a column of that name may only tell rows apart.
func IsRowName(name string) bool {
	return name == "" || name == "X" || indexNames.has(name) || labelNames.has(name)
}

var labelNames = words("label name sim dataset sample locus replicate")
