package series

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
)

// findColumn resolves the name or position given to flag.
func (t *table) findColumn(flag, name string) (int, error) {
	c, err := t.Find(name)
	position, _ := strconv.Atoi(name)
	if 1 <= position && position <= len(t.Columns) && (err != nil || t.Columns[c].Name != name) {
		return position - 1, nil
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w; give a whole name, or a position counted from 1", flag, err)
	}
	return c, nil
}

// keepWhere applies one condition of --where.
func (in reading) keepWhere(t *table, text string) error {
	name, rest, err := cells.SplitCondition(text, t.Columns)
	if err != nil {
		return err
	}
	c, err := t.findColumn("--where", name)
	if err != nil {
		return err
	}
	condition, err := t.NewCondition(c, rest)
	if err != nil {
		return err
	}
	var kept []cells.Row
	mark := cmp.Or(decimalMarks[in.Decimal], t.Votes().Mark())
	for _, r := range t.Rows {
		holds, err := condition.Holds(r.Cell(c), mark)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Place(r), err)
		}
		if holds {
			kept = append(kept, r)
		}
	}
	if kept == nil {
		return fmt.Errorf("--where: no row has %s; that column holds %s", words.Quote(text), words.QuoteAll(cells.Distinct(t.Rows, c)))
	}
	in.notef("Kept the %d of %d rows that have %s.", len(kept), len(t.Rows), words.Quote(text))
	t.Rows = kept
	return nil
}

// chooseColumn applies --column, or finds the one column that is evidently meant.
func (in reading) chooseColumn(t *table) (int, error) {
	if in.Column != "" {
		return t.findColumn("--column", in.Column)
	}
	if len(t.Columns) == 1 && !yearNames.Has(t.Columns[0].Name) {
		return 0, nil
	}
	candidates := in.columnsByName(t)
	if candidates == nil {
		candidates = in.columnsByContent(t)
	}
	switch {
	case len(candidates) == 1:
		return candidates[0], nil
	case len(candidates) == 0:
		numeric := t.ColumnsWhere(func(_ int, col cells.Column) bool { return col.Kind == cells.Number })
		return 0, fmt.Errorf("the only numbers, in %s, look like times, row numbers or volumes; choose a column with --column", words.QuoteAll(t.Names(numeric)))
	case t.mayBeWrapped():
		return 0, fmt.Errorf("there are %d columns and no header: %s; if this is a table, choose a position with --column", len(t.Columns), wrappedAdvice)
	}
	return 0, fmt.Errorf("several columns could be the series: %s; choose one with --column, by name or by position", words.QuoteAll(t.Names(candidates)))
}

// columnsByName returns those that have the most telling kind of name in the file.
func (in reading) columnsByName(t *table) []int {
	preferred := []words.Vocabulary{returnNames, adjustedNames, closeNames, priceNames}
	switch {
	case in.Prices:
		preferred = preferred[1:]
	case in.Counts:
		preferred[0] = countNames // closes are then refused, rather than the volume fitted
	}
	// A column of text stays in the running: if the closes cannot be read, the user must hear of it, not get the opens.
	mayHoldValues := func(c int, col cells.Column) bool {
		damaged := col.Kind == cells.Text && slices.ContainsFunc(cells.Present(t.Sample(), c), cells.HasDigit)
		return (col.Kind == cells.Number || damaged || t.unsaved[c] != nil) && !t.isDateColumn(c)
	}
	for _, v := range preferred {
		for _, named := range []func(words.Vocabulary, string) bool{words.Vocabulary.Has, hasPart} {
			found := t.ColumnsWhere(func(c int, col cells.Column) bool { return named(v, col.Name) && mayHoldValues(c, col) })
			if found != nil {
				return found
			}
		}
	}
	return nil
}

// columnsByContent returns the columns of numbers that do not index the rows. If counts are wanted and some hold them, it returns those.
func (in reading) columnsByContent(t *table) []int {
	found := t.ColumnsWhere(func(c int, col cells.Column) bool {
		return col.Kind == cells.Number && !t.isIndex(c) && !(in.Prices && volumeNames.Has(col.Name))
	})
	isFraction := func(cell string) bool {
		x, point := cells.ParseNumber(cell, '.')
		y, comma := cells.ParseNumber(cell, ',')
		return (point || comma) && !(point && isCount(x)) && !(comma && isCount(y))
	}
	counts := slices.DeleteFunc(slices.Clone(found), func(c int) bool { return slices.ContainsFunc(cells.Present(t.Sample(), c), isFraction) })
	if in.Counts && len(counts) > 0 {
		return counts
	}
	return found
}

// isIndex reports whether column c numbers the rows or tells their time.
func (t *table) isIndex(c int) bool {
	name, values := t.Columns[c].Name, cells.Present(t.Rows, c)
	switch {
	case timeNames.Has(name) || t.isDateColumn(c) || t.isUnheaded(c):
		return true
	case cells.CountsUp(values):
		// Further right, a long run is the index only if nothing else is.
		const convincingRun = 5
		alone := len(values) >= convincingRun && t.FirstOfKind(cells.Date) < 0 && !cells.CountsUp(cells.Present(t.Rows, 0))
		return c == 0 || cells.IndexNames.Has(name) || alone
	}
	return c == 0 && cells.IndexNames.Has(name) && !slices.ContainsFunc(values, func(cell string) bool { return strings.ContainsAny(cell, ".,") })
}

// isUnheaded knows the index of R and pandas, which leave its heading empty.
func (t *table) isUnheaded(c int) bool {
	return c == 0 && len(t.Columns[0].Headings) == 0 && slices.ContainsFunc(t.Columns, func(col cells.Column) bool { return len(col.Headings) > 0 })
}
