package tablefile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/table"
)

// readRows reads the wanted columns of all the sources, one below the other.
func (c *Contents) readRows(ctx context.Context, sources []*source) error {
	first := sources[0]
	store := columnStore{parameters: len(first.parameters)}
	for _, f := range slices.Concat(first.parameters, first.summaries) {
		store.columns = append(store.columns, table.Column{Name: f.name()})
	}
	for _, s := range sources {
		if s.conditions == nil {
			store.expected += s.table.Expected
		}
	}
	for _, s := range sources {
		if err := c.readSource(ctx, s, &store); err != nil {
			return err
		}
		for _, file := range s.files() {
			c.takeNotes(file)
		}
	}
	c.Parameters, c.Summaries = store.columns[:store.parameters], store.columns[store.parameters:]
	return nil
}

func (c *Contents) readSource(ctx context.Context, s *source, store *columnStore) error {
	fields := slices.Concat(s.parameters, s.summaries)
	models := modelNames{byText: map[string]string{}}
	all, kept := 0, 0
	for {
		more, err := s.next()
		if err != nil || all%1024 == 0 && ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		if !more {
			break
		}
		all++
		passes, err := s.passes()
		if err != nil {
			return err
		}
		if !passes {
			continue
		}
		kept++
		if err := store.add(fields); err != nil {
			return err
		}
		model, err := models.of(s)
		if err != nil {
			return err
		}
		if model != "" {
			c.Models = append(c.Models, model)
		}
	}
	if models.respelt > 0 {
		c.notef("%s: In %s, read a model such as 3.0 as the whole number.", s.table.Name, words.Plural(models.respelt, "row"))
	}
	if s.modelName != "" {
		c.notef("%s: Its %d rows are the model %q.", s.table.Name, kept, s.modelName)
	}
	return c.noteConditions(s, kept, all)
}

func (c *Contents) noteConditions(s *source, kept, all int) error {
	var written, held []string
	for _, w := range s.conditions {
		written = append(written, words.Quote(w.written))
		held = append(held, fmt.Sprintf("column %s begins with %s", words.Quote(w.name()), words.QuoteAll(cells.Distinct(w.file.Rows, w.column))))
	}
	switch conditions := strings.Join(written, " and "); {
	case written == nil:
	case kept == 0:
		return fmt.Errorf("--where: no row of %s has %s; %s", s.table.Name, conditions, strings.Join(held, "; "))
	default:
		c.notef("%s: Kept the %d of %d rows that have %s.", s.table.Name, kept, all, conditions)
	}
	return nil
}

// modelNames keeps one copy of each name.
type modelNames struct {
	byText  map[string]string
	respelt int // rows
}

// of names the model of the source's current row, if the query needs it.
func (m *modelNames) of(s *source) (string, error) {
	if s.model.file == nil {
		return s.modelName, nil
	}
	text := s.model.text()
	name, known := m.byText[text]
	if !known {
		const most = 1000
		if len(m.byText) == most {
			return "", fmt.Errorf("--model-column: %q has over %d different values, so it does not name models", s.model.name(), most)
		}
		if cells.IsMissing(text) && !modelWords.Has(text) {
			return "", s.model.file.Errorf("column %q does not name a model", s.model.name())
		}
		name = strings.Clone(wholeSpelling(text))
		m.byText[strings.Clone(text)] = name
	}
	if name != text {
		m.respelt++
	}
	return name, nil
}

// modelWords mean a missing value elsewhere.
var modelWords = words.List("null none nil nd")

// wholeSpelling makes "3", "3.0" and "3e+00" one name, as pandas and NumPy would write them all.
func wholeSpelling(text string) string {
	x, ok := cells.ParsePlain(text)
	if ok && x == math.Trunc(x) && math.Abs(x) < 1e15 && strings.ContainsAny(text, ".eE") {
		return strconv.FormatInt(int64(x), 10)
	}
	return text
}

// A columnStore grows the parameters' columns, and then the summaries', as far as the memory allows.
type columnStore struct {
	columns    []table.Column
	parameters int
	expected   int // rows, or 0
}

// add appends the current row of the fields.
func (s *columnStore) add(fields []field) error {
	if values := s.columns[0].Values; len(values) == cap(values) {
		if err := s.grow(len(values)); err != nil {
			return fmt.Errorf("%s: %w", fields[0].file.Name, err)
		}
	}
	for j, f := range fields {
		x, err := f.file.Number(f.column)
		if err != nil {
			return err
		}
		s.columns[j].Values = append(s.columns[j].Values, x)
	}
	return nil
}

func (s *columnStore) grow(rows int) error {
	if rows == MaxRows || s.expected > MaxRows+MaxRows/10 {
		return fmt.Errorf("it has about %d rows or more, and the limit is %d", max(rows, s.expected), MaxRows)
	}
	// Try the estimate, then a little more, and only then give up on it.
	const least = 1024
	wanted := max(rows+rows/2, least)
	if rows == 0 {
		wanted = max(s.expected+s.expected/50, least)
	} else if rows < s.expected+s.expected/4 {
		wanted = rows + rows/8
	}
	wanted = min(wanted, MaxRows)
	// Beside the columns, a fit keeps what it learns about each row, or a copy of it in an index.
	width := len(s.columns)
	perRow := 8*width + max(200+32*s.parameters, 11*(width-s.parameters))
	// It learns from copies of a sample, which has a bounded number of values.
	const learningBase, learningPerValue, mostLearning = 10e6, 100, 150e6
	learning := min(learningBase+learningPerValue*float64(width)*float64(wanted), mostLearning)
	need := learning + float64(perRow)*float64(wanted) - 8*float64(width)*float64(rows)
	if err := room.CheckMemory(fmt.Sprintf("a table of about %d rows", wanted), need, "use fewer rows or summaries"); err != nil {
		return err
	}
	for j := range s.columns {
		s.columns[j].Values = append(make([]float64, 0, wanted), s.columns[j].Values...)
	}
	return nil
}
