package cells

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
)

var (
	// IndexNames head a column that numbers the rows.
	IndexNames = words.List("index idx id row rownames unnamed0 obs no nr")
	// TotalNames begin a row that a spreadsheet has worked out from those above.
	TotalNames = words.List("total totals grandtotal subtotal sum average mean median min max summe gesamt mittelwert moyenne")
)

// UsedWidth is the width without the empty cells that a delimiter at the end of each line makes.
func (g *Grid) UsedWidth(above []Row) int {
	used := 1
	for _, r := range slices.Concat(above, g.Sample()) {
		used = max(used, r.Filled())
	}
	return min(used, g.Width)
}

// Headers returns those of the rows above the data that are no titles. If there are none, the names
// may be in the line just above, with another separator than the data's. That is taken if it is a
// comment, as NumPy writes it, or if trusted accepts it: a title may also have three words.
func (g *Grid) Headers(above []Row, width int, trusted func(names Row) bool) (headers []Row) {
	const most = 8
	for _, r := range above[max(0, len(above)-most):] {
		// A lone name may head the first column, if that holds the numbers or their dates.
		lone := width > 1 && r.Filled() == 1
		isTitle := lone && (len(r.Cells) == 1 || !dates.Names.Has(r.Cell(0)) && g.FirstOfKind(Number) > 0)
		if !isTitle && (g.Delimiter != AnySpace || r.Filled() <= width) {
			headers = append(headers, r)
		}
	}
	if headers != nil {
		return headers
	}
	var nearest Row
	for _, r := range slices.Concat(above, g.Comments) {
		if r.Line > nearest.Line && r.Line < g.Rows[0].Line && strings.ContainsFunc(r.Text(), unicode.IsLetter) {
			nearest = r
		}
	}
	spacedOut := strings.Contains(nearest.Text(), "  ")
	nearest.Cells = asNames(nearest, width)
	if nearest.Cells != nil && (nearest.Comment || spacedOut || trusted(nearest)) {
		return []Row{nearest}
	}
	return nil
}

var (
	namesPrefix    = regexp.MustCompile(`(?i)^[%;!\s]*((columns?|fields|variables)\s*:)?\s*`)
	nameSeparators = []*regexp.Regexp{regexp.MustCompile(`\s*[,;|]\s*`), regexp.MustCompile(`\s*\t\s*|\s{2,}`), regexp.MustCompile(`\s+`)}
)

// isFigure is false for a percentage, which R gives as a name to each quantile.
func isFigure(cell string) bool { return IsNumber(cell) && !strings.HasSuffix(cell, "%") }

// asNames cuts a line that may have been typed by hand into a name for each column, or returns nil.
func asNames(r Row, width int) []string {
	text := namesPrefix.ReplaceAllString(strings.Join(r.Cells[:r.Filled()], "\t"), "")
	readings := [][]string{r.Cells}
	for _, separator := range nameSeparators {
		readings = append(readings, separator.Split(text, width+1))
	}
	for _, names := range readings {
		if len(names) == width && (width > 1 || len(strings.Fields(names[0])) == 1) && !slices.ContainsFunc(names, isFigure) {
			return names
		}
	}
	return nil
}

// NameColumns names the columns by the chief header row, or by the others where that has no name.
// Columns that would share a name get all their headings.
func (g *Grid) NameColumns(chief Row, headers []Row) {
	for len(g.Columns) < chief.Filled() {
		g.Columns = append(g.Columns, Column{})
	}
	uses := map[string]int{}
	for c := range g.Columns {
		column := &g.Columns[c]
		column.Name = tidyName(chief.Cell(c))
		column.Unnamed = column.Name == ""
		for _, r := range headers {
			heading := tidyName(r.Cell(c))
			if heading == "" {
				continue
			}
			column.Headings = append(column.Headings, heading)
			// yfinance heads its dates "Price", "Ticker" and "Date".
			if column.Name == "" || (c == 0 || column.Kind == Date) && dates.Names.Has(heading) {
				column.Name = heading
			}
		}
		uses[column.Name]++
	}
	for c, column := range g.Columns {
		if uses[column.Name] > 1 {
			g.Columns[c].Name = strings.Join(column.Headings, " ")
		}
	}
}

// tidyName puts a name on one line, without the comma of "mu, sigma" over columns that spaces divide.
func tidyName(name string) string {
	return strings.TrimRight(strings.Join(strings.Fields(name), " "), ",;")
}

// ErrNoColumn is wrapped by the error of [Grid.Find] for a name that is not there.
var ErrNoColumn = errors.New("no column")

// Find returns the position of the column with that name. Failing an exact match it ignores case, then
// punctuation, which R changes, and at last tries the headings in other header rows.
func (g *Grid) Find(name string) (int, error) {
	name = Clean(name)
	folded := words.Fold(name)
	similar := func(other string) bool { return folded != "" && words.Fold(other) == folded }
	// R also turns "5%" into "X5.".
	madeByR := func(a, b string) bool { return strings.HasSuffix(a, "%") && b == "X"+strings.TrimSuffix(a, "%")+"." }
	for _, matches := range []func(Column) bool{
		func(column Column) bool { return column.Name == name },
		func(column Column) bool { return strings.EqualFold(column.Name, tidyName(name)) },
		func(column Column) bool {
			return similar(column.Name) || madeByR(name, column.Name) || madeByR(column.Name, name)
		},
		func(column Column) bool { return slices.ContainsFunc(column.Headings, similar) },
	} {
		found := g.ColumnsWhere(func(_ int, column Column) bool { return name != "" && matches(column) })
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("there are several columns named %s: %s", words.Quote(name), words.QuoteAll(g.Names(found)))
		}
	}
	if near := g.NearName(name); near != "" {
		return 0, fmt.Errorf("there is %w %s; did you mean %s?", ErrNoColumn, words.Quote(name), words.Quote(near))
	}
	named := g.ColumnsWhere(func(_ int, column Column) bool { return column.Name != "" })
	return 0, fmt.Errorf("there is %w %s; the columns are %s", ErrNoColumn, words.Quote(name), words.QuoteAll(g.Names(named)))
}

// NearName returns the name of a column for which name may be a typing mistake, or "".
func (g *Grid) NearName(name string) (nearest string) {
	const longest = 200 // the distance takes quadratic time
	least := min(2, len(name)/2) + 1
	for _, column := range g.Columns {
		if len(name) > longest || len(column.Name) > longest {
			continue
		}
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(column.Name)); d < least {
			nearest, least = column.Name, d
		}
	}
	return nearest
}

// ColumnsWhere returns the positions of the columns that pass keep.
func (g *Grid) ColumnsWhere(keep func(c int, column Column) bool) (found []int) {
	for c, column := range g.Columns {
		if keep(c, column) {
			found = append(found, c)
		}
	}
	return found
}

// Names returns those of the columns at the given positions.
func (g *Grid) Names(positions []int) (names []string) {
	for _, c := range positions {
		names = append(names, g.Columns[c].Name)
	}
	return names
}
