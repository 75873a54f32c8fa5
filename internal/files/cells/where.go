package cells

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/words"
)

// A Condition is one --where: a column, an operator and a value. The value of = and != may be a
// list, as in model=1,3, and numbers match in any spelling. A value in quotes is taken as it stands.
type Condition struct {
	Column   int
	operator string
	texts    []string
	numbers  []float64 // those of texts that are numbers
}

var operator = regexp.MustCompile(`!=|<=|>=|==|=|<|>`)

// SplitCondition parts text into a column's name and the rest. A name may itself hold an
// operator, as "<TICKER>" does, so those of the columns are tried first.
func SplitCondition(text string, columns []Column) (name, rest string, err error) {
	text = strings.TrimSpace(Clean(text))
	for _, column := range columns {
		n := min(len(column.Name), len(text))
		rest := strings.TrimSpace(text[n:])
		if at := operator.FindStringIndex(rest); n > len(name) && strings.EqualFold(text[:n], column.Name) && at != nil && at[0] == 0 {
			name = text[:n]
		}
	}
	for _, at := range operator.FindAllStringIndex(text, -1) {
		if name == "" {
			name = text[:at[0]]
		}
	}
	if name == "" {
		return "", "", fmt.Errorf("--where takes a column, one of = != < <= > >=, and a value, such as model=3, not %s", words.Quote(text))
	}
	return strings.TrimSpace(name), strings.TrimSpace(text[len(name):]), nil
}

// NewCondition applies to column c the rest that [SplitCondition] returned.
func (g *Grid) NewCondition(c int, rest string) (Condition, error) {
	w := Condition{Column: c, operator: operator.FindString(rest)}
	value := strings.TrimSpace(rest[len(w.operator):])
	items := strings.Split(value, ",")
	switch {
	case len(value) > 1 && value[0] == '"' && value[len(value)-1] == '"':
		w.texts, items = []string{value[1 : len(value)-1]}, nil
	case strings.IndexAny(value, "<>=") == 0 && !g.holds(c, value):
		return w, fmt.Errorf("--where: %s has no known operator; use one of = != < <= > >=", words.Quote(rest))
	case len(items) > 1 && g.holds(c, value): // a name with a comma is no list
		items = []string{value}
	}
	for _, item := range items {
		item = strings.TrimSpace(item)
		w.texts = append(w.texts, item)
		if x, ok := ParsePlain(item); ok {
			w.numbers = append(w.numbers, x)
		}
	}
	if !w.Selects() && (len(w.texts) != 1 || len(w.numbers) != 1) {
		return w, fmt.Errorf("--where: %s takes one number, with a decimal point, not %s", w.operator, words.Quote(value))
	}
	return w, nil
}

func (g *Grid) holds(c int, value string) bool {
	return slices.ContainsFunc(g.Rows, func(r Row) bool { return r.Cell(c) == value })
}

// Selects reports whether the condition is = or !=, which pick groups of rows and not a range.
func (w Condition) Selects() bool { return w.operator[0] == '=' || w.operator[0] == '!' }

// Pins reports whether all the rows that meet the condition have the same value.
func (w Condition) Pins() bool { return w.operator[0] == '=' && len(w.texts) == 1 }

// Holds tests the condition's cell of a row, in a column with the given decimal mark.
// A missing value is unequal to any other, and neither above nor below it.
func (w Condition) Holds(cell string, mark byte) (bool, error) {
	x, isNumber := 0.0, false
	if w.numbers != nil {
		x, isNumber = ParseValue(cell, mark)
	}
	switch {
	case w.Selects():
		// Codes such as 007, and those with more digits than a float64 holds, match only as text.
		isCode := len(cell) > 1 && cell[0] == '0' && isDigit(cell[1]) || math.Abs(x) >= 1<<53 && !strings.ContainsAny(cell, "eE")
		listed := slices.Contains(w.texts, cell) || isNumber && !isCode && slices.Contains(w.numbers, x)
		return listed != (w.operator == "!="), nil
	case !isNumber:
		return false, fmt.Errorf("--where: %s is not a number, so %s cannot compare it", words.Quote(cell), w.operator)
	case x == w.numbers[0]:
		return strings.HasSuffix(w.operator, "="), nil
	case w.operator[0] == '<':
		return x < w.numbers[0], nil
	}
	return x > w.numbers[0], nil
}
