package datafile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

func (t *table) names(columns []int) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = t.columns[c].name
	}
	return names
}

// columnsWhere returns the positions of the columns that pass keep.
func (t *table) columnsWhere(keep func(c int, col column) bool) []int {
	var found []int
	for c, col := range t.columns {
		if keep(c, col) {
			found = append(found, c)
		}
	}
	return found
}

// findColumn resolves the name or position given to flag.
func (t *table) findColumn(flag, name string) (int, error) {
	position, _ := strconv.Atoi(name)
	similar := func(label string) bool { return fold(name) != "" && fold(label) == fold(name) }
	for _, matches := range []func(int, column) bool{
		func(_ int, col column) bool { return col.name == name },
		func(_ int, col column) bool { return strings.EqualFold(col.name, oneLine(name)) },
		func(c int, _ column) bool { return c+1 == position },
		func(_ int, col column) bool { return similar(col.name) },
		func(_ int, col column) bool { return slices.ContainsFunc(col.labels, similar) },
	} {
		switch found := t.columnsWhere(matches); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return 0, fmt.Errorf("%s %s fits %d columns (%s); give the whole name, or a position such as %d",
				flag, quote(name), len(found), quoteAll(t.names(found)), found[0]+1)
		}
	}
	all := t.columnsWhere(func(int, column) bool { return true })
	return 0, fmt.Errorf("%s: there is no column %s; the columns are %s", flag, quote(name), quoteAll(t.names(all)))
}

// keepWhere applies --where.
func (in reading) keepWhere(t *table) error {
	if in.Where == "" {
		return nil
	}
	name, value, ok := strings.Cut(in.Where, "=")
	if !ok {
		return fmt.Errorf("--where takes COLUMN=VALUE, such as Ticker=AAPL, not %s", quote(in.Where))
	}
	c, err := t.findColumn("--where", strings.TrimSpace(name))
	if err != nil {
		return err
	}
	value = strings.TrimSpace(value)
	all, values := len(t.rows), distinct(t.rows, c)
	if t.rows = slices.DeleteFunc(t.rows, func(r row) bool { return r.cell(c) != value }); len(t.rows) == 0 {
		return fmt.Errorf("--where: no row has %s in column %s, which holds %s", quote(value), quote(t.columns[c].name), quoteAll(values))
	}
	in.notef("Kept the %d of %d rows whose %s is %s.", len(t.rows), all, quote(t.columns[c].name), quote(value))
	return nil
}

// distinct returns the values of column c in the order in which they appear.
func distinct(rows []row, c int) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(cellsOf(rows, c), func(cell string) bool {
		repeat := seen[cell]
		seen[cell] = true
		return repeat
	})
}

// chooseColumn applies --column, or finds the one column that is evidently meant.
func (in reading) chooseColumn(t *table) (int, error) {
	if in.Column != "" {
		return t.findColumn("--column", in.Column)
	}
	numeric := t.columnsWhere(func(_ int, col column) bool { return col.kind == numberKind })
	if len(t.columns) == 1 && !yearNames.has(t.columns[0].name) {
		return 0, nil
	}
	preferred := []vocabulary{returnNames, adjustedNames, closeNames, priceNames}
	switch {
	case in.Prices:
		preferred = preferred[1:]
	case in.Counts:
		preferred[0] = countNames // closes are then refused, rather than the volume fitted
	}
	for _, v := range preferred {
		for _, named := range []func(string) bool{v.has, v.hasPartOf} {
			// A column of text stays in the running: if the closes cannot be
			// read, the user must hear of it, not get the opens.
			found := t.columnsWhere(func(c int, col column) bool {
				return (col.kind == numberKind || t.unsaved[c] != "" || col.kind == textKind && slices.ContainsFunc(cellsOf(t.sample(), c), hasDigit)) &&
					named(col.name) && !isDateColumn(t, c)
			})
			if len(found) == 1 {
				return found[0], nil
			}
			if len(found) > 1 {
				return 0, t.whichColumn(found)
			}
		}
	}
	candidates := slices.DeleteFunc(slices.Clone(numeric), func(c int) bool {
		return t.isIndex(c) || in.Prices && volumeNames.has(t.columns[c].name)
	})
	if in.Counts && len(candidates) > 1 {
		counts := slices.DeleteFunc(slices.Clone(candidates), func(c int) bool {
			return slices.ContainsFunc(cellsOf(t.sample(), c), func(cell string) bool {
				x, ok := parseNumber(cell, '.')
				y, ok2 := parseNumber(cell, ',')
				return (ok || ok2) && !(ok && isCount(x)) && !(ok2 && isCount(y))
			})
		})
		if len(counts) > 0 {
			candidates = counts
		}
	}
	switch len(candidates) {
	case 0:
		return 0, fmt.Errorf("the only numbers, in %s, look like times, row numbers or volumes; choose a column with --column", quoteAll(t.names(numeric)))
	case 1:
		return candidates[0], nil
	}
	return 0, t.whichColumn(candidates)
}

func (t *table) whichColumn(candidates []int) error {
	if t.mayBeWrapped() {
		return fmt.Errorf("there are %d columns and no header: %s; if this is a table, choose a position with --column", len(t.columns), wrappedAdvice)
	}
	return fmt.Errorf("several columns could be the series: %s; choose one with --column, by name or by position", quoteAll(t.names(candidates)))
}

// isIndex reports whether column c numbers the rows or tells their time.
func (t *table) isIndex(c int) bool {
	col := t.columns[c]
	if isTimeName(col.name) {
		return true
	}
	cells := cellsOf(t.rows, c)
	whole := !slices.ContainsFunc(cells, func(cell string) bool { return strings.ContainsAny(cell, ".,") })
	const convincingRun = 5
	return isDateColumn(t, c) || t.isUnheaded(c) || whole && indexNames.has(col.name) && c == 0 ||
		countsUp(cells) && (c == 0 || len(cells) >= convincingRun && t.firstOfKind(dateKind) < 0 && !countsUp(cellsOf(t.rows, 0)) || indexNames.has(col.name))
}

// isUnheaded knows the index of R and pandas, which leave its heading empty.
func (t *table) isUnheaded(c int) bool {
	return c == 0 && len(t.columns[0].labels) == 0 && slices.ContainsFunc(t.columns, func(col column) bool { return len(col.labels) > 0 })
}
