// Package tablefile reads tables of simulations and the data that go with them,
// and makes such tables.
package tablefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/files/datafile"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/table"
)

// The limits, which docs/tables.md and the commands' help state.
const (
	MaxRows      = 50_000_000
	maxSummaries = 2000
	maxDataSets  = 1_000_000
)

// A Query says what to read. It has either Parameters or a ModelColumn.
type Query struct {
	Table, Observed string // paths
	Parameters      []string
	ModelColumn     string
	Where           string // COLUMN=VALUE, or ""
}

// Contents are the columns that a query needs, and the data sets.
type Contents struct {
	Parameters, Summaries []table.Column
	Models                []string // of each row
	Labels                []string
	Observed              [][]float64 // a row for each label
	Notes                 []string
	Warnings              warning.List
}

// A layout gives the positions of a query's columns in the table, and -1 for one that it lacks.
type layout struct {
	parameters, summaries []int
	model, where          int
	value                 string
}

// Read reads the data sets, and then the table.
func Read(ctx context.Context, q Query) (*Contents, error) {
	if q.Table == "-" && q.Observed == "-" {
		return nil, errors.New("the table and --observed cannot both be standard input")
	}
	simulated, err := datafile.OpenStream(q.Table)
	if err != nil {
		return nil, err
	}
	defer simulated.Close()
	observed, err := datafile.OpenStream(q.Observed)
	if err != nil {
		return nil, err
	}
	defer observed.Close()
	l, err := q.locate(simulated)
	if err != nil {
		return nil, err
	}
	c := new(Contents)
	if err := c.readObserved(observed, simulated, &l); err != nil {
		return nil, err
	}
	if err := c.readRows(ctx, q.Table, simulated, l); err != nil {
		return nil, err
	}
	c.Notes = slices.Concat(c.Notes, simulated.Notes(), observed.Notes())
	c.noteGaps()
	return c, nil
}

func (q Query) locate(s *datafile.Stream) (l layout, err error) {
	l.model, l.where = -1, -1
	for _, name := range q.Parameters {
		c, err := s.Find(strings.TrimSpace(name))
		if err != nil {
			return l, fmt.Errorf("--parameters: %w", err)
		}
		if slices.Contains(l.parameters, c) {
			return l, fmt.Errorf("--parameters names %q twice", name)
		}
		l.parameters = append(l.parameters, c)
	}
	if q.Parameters == nil {
		if l.model, err = s.Find(q.ModelColumn); err != nil {
			return l, fmt.Errorf("--model-column: %w", err)
		}
	}
	if q.Where != "" {
		name, value, ok := strings.Cut(q.Where, "=")
		if !ok {
			return l, fmt.Errorf("--where takes COLUMN=VALUE, such as model=3, not %q", q.Where)
		}
		if l.where, err = s.Find(strings.TrimSpace(name)); err != nil {
			return l, fmt.Errorf("--where: %w", err)
		}
		l.value = plain(strings.TrimSpace(value))
	}
	return l, nil
}

// plain makes "3", "3.0" and "3e+00" one name, as pandas and NumPy would write them all.
func plain(text string) string {
	if x, err := strconv.ParseFloat(text, 64); err == nil && x == math.Trunc(x) && math.Abs(x) < 1e15 && strings.ContainsAny(text, ".eE") {
		return strconv.FormatInt(int64(x), 10)
	}
	return text
}

// readObserved also finds which of the table's columns are the summaries.
func (c *Contents) readObserved(s, simulated *datafile.Stream, l *layout) error {
	if !s.Next() {
		return cmp.Or(s.Err(), errors.New("the observed file has no rows"))
	}
	label := -1
	var columns []int
	for at, name := range s.Names {
		inTable, err := simulated.Find(name)
		_, notNumber := s.Number(at)
		absent := errors.Is(err, datafile.ErrNoColumn)
		switch {
		case err == nil && (slices.Contains(l.parameters, inTable) || inTable == l.model || inTable == l.where):
			c.Notes = append(c.Notes, fmt.Sprintf("Column %q of the observed file is not a summary, and was left out.", name))
		case absent && (notNumber != nil || s.Text(at) == "" || datafile.IsRowName(name)),
			err == nil && datafile.IsRowName(name) && (notNumber != nil || simulated.NumbersRows(inTable)):
			if label < 0 || notNumber != nil && s.Names[label] == "" && isWhole(s, label) {
				label = at
			}
		case err != nil:
			return fmt.Errorf("the observed file names a summary, but %w", err)
		case slices.Contains(l.summaries, inTable):
			return fmt.Errorf("the observed file has two columns for %q", name)
		default:
			columns, l.summaries = append(columns, at), append(l.summaries, inTable)
		}
	}
	if len(columns) == 0 || len(columns) > maxSummaries {
		return fmt.Errorf("the observed file has %d of the table's columns as summaries, and must have from 1 to %d", len(columns), maxSummaries)
	}
	// The table's order, so that the results do not depend on that of the observed file.
	inObserved := map[int]int{}
	for j, inTable := range l.summaries {
		inObserved[inTable] = columns[j]
	}
	slices.Sort(l.summaries)

	sums := make([]float64, len(columns))
	for more := true; more; more = s.Next() {
		if len(c.Labels) == maxDataSets {
			return s.Errorf("there are more than the limit of %d data sets", maxDataSets)
		}
		name, values := "", make([]float64, len(columns))
		if label >= 0 {
			name = strings.Clone(s.Text(label))
		}
		for j, inTable := range l.summaries {
			var err error
			if values[j], err = s.Number(inObserved[inTable]); err != nil {
				return err
			}
			if math.IsNaN(values[j]) {
				return s.Errorf("summary %q is missing or infinite; remove the row, or the column to do without that summary", s.Names[inObserved[inTable]])
			}
		}
		if s.IsTotal() && len(c.Labels) > 1 && floats.EqualApprox(values, sums, 1e-4) {
			c.Notes = append(c.Notes, "Skipped a row of totals in the observed file.")
			continue
		}
		floats.Add(sums, values)
		c.Labels, c.Observed = append(c.Labels, cmp.Or(name, strconv.Itoa(len(c.Labels)+1))), append(c.Observed, values)
	}
	return s.Err()
}

func isWhole(s *datafile.Stream, at int) bool {
	_, err := strconv.Atoi(s.Text(at))
	return err == nil
}

// reserve refuses a table that is too long, and otherwise makes room for its rows.
func reserve(columns []table.Column, parameters, rows int) error {
	if rows > MaxRows {
		return fmt.Errorf("it has about %d rows or more, and the limit is %d", rows, MaxRows)
	}
	// Beside the columns: what is learnt about each row, or a copy of it in an index.
	perRow := 8*len(columns) + max(200+32*parameters, 11*(len(columns)-parameters))
	const learning = 150e6
	need := min(learning, 1e4*float64(rows)) + float64(perRow)*float64(rows) - 8*float64(len(columns)*len(columns[0].Values))
	if err := room.CheckMemory(fmt.Sprintf("a table of about %d rows", rows), need, "use fewer rows or summaries"); err != nil {
		return err
	}
	for j := range columns {
		columns[j].Values = append(make([]float64, 0, rows), columns[j].Values...)
	}
	return nil
}

func (c *Contents) readRows(ctx context.Context, path string, s *datafile.Stream, l layout) error {
	positions := slices.Concat(l.parameters, l.summaries)
	columns := make([]table.Column, len(positions))
	for j, at := range positions {
		columns[j].Name = s.Names[at]
	}
	expected := s.Expected + s.Expected/20
	if l.where >= 0 {
		expected = 0
	}
	names, others := map[string]string{}, []string(nil)
	rows, all, totals := 0, 0, false
	for s.Next() {
		if all++; all%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if l.model != 0 && l.where != 0 && s.IsTotal() {
			totals = true
			continue
		}
		if l.where >= 0 {
			if value := plain(s.Text(l.where)); value != l.value {
				if len(others) < 8 && !slices.Contains(others, value) {
					others = append(others, value)
				}
				continue
			}
		}
		if rows == cap(columns[0].Values) {
			wanted := max(min(max(rows+rows/2, expected, 1024), MaxRows), rows+1)
			if rows == 0 && l.where < 0 && s.Expected > MaxRows+MaxRows/10 {
				wanted = s.Expected
			}
			if err := reserve(columns, len(l.parameters), wanted); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
		for j, at := range positions {
			x, err := s.Number(at)
			if err != nil {
				return err
			}
			columns[j].Values = append(columns[j].Values, x)
		}
		if rows++; l.model >= 0 {
			text := s.Text(l.model)
			if text == "" {
				return s.Errorf("column %q does not name a model", s.Names[l.model])
			}
			if names[text] == "" {
				text = strings.Clone(text)
				names[text] = plain(text)
			}
			if c.Models = append(c.Models, names[text]); len(names) > 1000 {
				return fmt.Errorf("--model-column: %q has over 1000 different values, so it does not name models", s.Names[l.model])
			}
		}
	}
	if err := s.Err(); err != nil {
		return err
	}
	if rows == 0 && l.where >= 0 {
		return fmt.Errorf("--where: no row has %q in column %q, which holds %q", l.value, s.Names[l.where], others)
	}
	c.Parameters, c.Summaries = columns[:len(l.parameters)], columns[len(l.parameters):]
	read := fmt.Sprintf("Read %d rows", rows)
	if l.where >= 0 {
		read = fmt.Sprintf("Read the %d of %d rows whose %q is %q", rows, all, s.Names[l.where], l.value)
	}
	c.Notes = slices.Insert(c.Notes, 0, fmt.Sprintf("%s. Summaries: %d. Observed data sets: %d.", read, len(c.Summaries), len(c.Labels)))
	if totals {
		c.Notes = append(c.Notes, "Skipped the table's totals.")
	}
	return nil
}

// noteGaps says which rows will go unused.
func (c *Contents) noteGaps() {
	rows := len(c.Summaries[0].Values)
	failed := make([]bool, rows)
	markMissing := func(column table.Column) (n int) {
		for i, x := range column.Values {
			if math.IsNaN(x) && !failed[i] {
				failed[i] = true
				n++
			}
		}
		return n
	}
	failures, most, culprit := 0, 0, ""
	for _, column := range c.Summaries {
		n := markMissing(column)
		if failures += n; n > most {
			most, culprit = n, column.Name
		}
	}
	if text := fmt.Sprintf("%d of the %d rows lack a summary, such as %q. They count as simulations that failed, and so are unlike the data.", failures, rows, culprit); failures > rows/5 {
		c.Warnings.Addf(warning.ManyFailures, "%s", text)
	} else if failures > 0 {
		c.Notes = append(c.Notes, text)
	}
	for _, column := range c.Parameters {
		if n := markMissing(column); n > 0 {
			c.Warnings.Addf(warning.MissingParameter, "%d of the %d rows have no %q, and were left out, so all results are for the models that have it. --where chooses one model.", n, rows, column.Name)
		}
	}
}
