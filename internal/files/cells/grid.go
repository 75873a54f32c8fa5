package cells

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/nearlike/nearlike/internal/files/dates"
)

// Kind is what a cell, or most of a column, holds.
type Kind int

const (
	Missing Kind = iota
	Text
	Number
	Date
	Clock
	kindCount
)

// IsValue is true of numbers, dates and times of day.
func (k Kind) IsValue() bool { return k >= Number }

// KindOf tells what a cell holds.
func KindOf(cell string) Kind {
	switch {
	case IsMissing(cell):
		return Missing
	case IsNumber(cell):
		return Number
	}
	if _, ok := dates.Parse(cell); ok {
		return Date
	}
	if _, ok := dates.ParseClock(cell); ok {
		return Clock
	}
	return Text
}

func isValue(cell string) bool { return KindOf(cell).IsValue() }

// HasNumber reports whether any cell of r is a number.
func HasNumber(r Row) bool { return slices.ContainsFunc(r.Cells, IsNumber) }

// A Grid holds rows, all of a file's or its first, and what they show of its columns.
type Grid struct {
	Rows, Comments []Row
	Blanks         []int  // the lines of blank rows
	Delimiter      string // "" for an array or a workbook
	Columns        []Column
	Width          int // the number of cells in most rows
}

// A Column is described by [Grid.Survey], and named by [Grid.NameColumns].
type Column struct {
	Kind     Kind
	Name     string
	Headings []string // its cell in each header row that has one
	Unnamed  bool     // in the chief header row
}

// NewGrid returns an empty grid for the reader's rows.
func (r *Reader) NewGrid() Grid {
	if r.text == nil {
		return Grid{}
	}
	return Grid{Delimiter: r.text.Delimiter}
}

// Add keeps r.
func (g *Grid) Add(r Row) {
	switch {
	case r.Comment:
		g.Comments = append(g.Comments, r)
	case r.isBlank():
		g.Blanks = append(g.Blanks, r.Line)
	default:
		g.Rows = append(g.Rows, r)
	}
}

// Place names a row as its owner's editor or spreadsheet would.
func (g *Grid) Place(r Row) string {
	if g.Delimiter == "" {
		return fmt.Sprintf("row %d", r.Line)
	}
	return fmt.Sprintf("line %d", r.Line)
}

// Sample returns rows spread over the whole grid.
func (g *Grid) Sample() []Row {
	const most = 500
	if len(g.Rows) <= most {
		return g.Rows
	}
	rows := make([]Row, most)
	for i := range rows {
		rows[i] = g.Rows[int64(i)*int64(len(g.Rows))/most]
	}
	return rows
}

// FirstOfKind returns the position of the first such column, or -1.
func (g *Grid) FirstOfKind(k Kind) int {
	return slices.IndexFunc(g.Columns, func(c Column) bool { return c.Kind == k })
}

// Survey finds the width and each column's kind, from the rows that hold a value.
func (g *Grid) Survey() {
	var counts [][kindCount]int
	widths := map[int]int{}
	g.Width = 0
	for _, r := range g.Sample() {
		if !slices.ContainsFunc(r.Cells, isValue) {
			continue
		}
		for c, cell := range r.Cells {
			if c == len(counts) {
				counts = append(counts, [kindCount]int{})
			}
			counts[c][KindOf(cell)]++
		}
		widths[len(r.Cells)]++
		if widths[len(r.Cells)] > widths[g.Width] {
			g.Width = len(r.Cells)
		}
	}
	g.Columns = make([]Column, len(counts))
	for c, count := range counts {
		most := 1
		for k := Text; k < kindCount; k++ {
			if count[k] >= most {
				g.Columns[c].Kind, most = k, count[k]
			}
		}
	}
}

// FirstData returns the index of the first row of data, or -1. It takes a surveyed grid.
func (g *Grid) FirstData() int {
	start := slices.IndexFunc(g.Rows, g.IsWholeRow)
	for start > 0 && g.IsDamagedRow(g.Rows[start-1]) {
		start--
	}
	return start
}

// IsWholeRow reports whether r is beyond doubt a row of data.
func (g *Grid) IsWholeRow(r Row) bool {
	if c := g.FirstOfKind(Date); c >= 0 && KindOf(r.Cell(c)) != Date {
		return false
	}
	if len(g.Columns) > 0 && g.Columns[0].Kind.IsValue() && KindOf(r.Cell(0)) == Text {
		return false
	}
	return g.overNumbers(r, Number) > g.overNumbers(r, Text) && !isPandasHeader(r)
}

// overNumbers counts the cells of one kind that r has in columns of numbers.
func (g *Grid) overNumbers(r Row, k Kind) (n int) {
	for c, column := range g.Columns {
		if column.Kind == Number && KindOf(r.Cell(c)) == k {
			n++
		}
	}
	return n
}

// isPandasHeader knows ",0,1", the header of columns that were given no names.
func isPandasHeader(r Row) bool {
	return len(r.Cells) > 1 && r.Cells[0] == "" && countsFrom(0, r.Cells[1:])
}

func countsFrom(first int, cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// KeyColumn says what a row is: the dates, or else the first column of numbers.
func (g *Grid) KeyColumn() int {
	if key := g.FirstOfKind(Date); key >= 0 {
		return key
	}
	return g.FirstOfKind(Number)
}

// IsDamagedRow reports whether r, which stands next to the data, is data with gaps or
// mistakes. Such a row must be counted or refused, not passed over.
func (g *Grid) IsDamagedRow(r Row) bool {
	switch key := r.Cell(g.KeyColumn()); {
	case isPandasHeader(r):
		return false
	case isValue(key) || LooksNumeric(key):
		return true
	case key == "":
		return r.Filled() == 0 || HasNumber(r)
	case IsMissing(key): // or a name, such as the population size Na
		return HasNumber(r) || g.overNumbers(r, Text) == 0
	default:
		return SpreadsheetError.MatchString(key + ",0")
	}
}

// Present returns the cells of column c that are not missing.
func Present(rows []Row, c int) (cells []string) {
	for _, r := range rows {
		if !IsMissing(r.Cell(c)) {
			cells = append(cells, r.Cell(c))
		}
	}
	return cells
}

// Distinct returns each of those once, in the order in which they appear.
func Distinct(rows []Row, c int) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(Present(rows, c), func(cell string) bool {
		repeat := seen[cell]
		seen[cell] = true
		return repeat
	})
}

// CountsUp reports whether cells go up or down in equal steps, as an index does.
func CountsUp(cells []string) bool {
	var previous, step float64
	for i, cell := range cells {
		x, ok := ParseEither(cell)
		if i == 1 {
			step = x - previous
		}
		if !ok || i > 0 && math.Abs(x-previous-step) >= 1e-6*math.Abs(step) {
			return false
		}
		previous = x
	}
	return len(cells) > 2
}
