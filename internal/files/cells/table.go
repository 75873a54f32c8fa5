package cells

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/files/words"
)

// A Table streams the rows of data in a file of any length. Its Grid holds the first of them.
type Table struct {
	Grid
	Name string // of the file, for messages
	// Header is the chief header row. If it has no cells, the columns are named 1, 2, ….
	Header Row
	// Above is all else that stands above the data.
	Above []Row
	// Expected is about the number of rows, or fewer if only reading will tell.
	Expected int
	// Mark is the decimal mark, or 0 while no number has shown it.
	Mark byte
	// KeepEmpty makes data of rows such as ",,", for a file whose rows go with another's.
	KeepEmpty bool
	// Row is the current row. Its cells last until the next.
	Row Row

	file   io.Closer
	reader *Reader
	ahead  []Row // read, and not yet passed on
	space  []string
	err    error
	skipped
}

// OpenTable reads the head of the file at path, or of standard input if path is "-". Close it after use.
func OpenTable(path string, o Options) (*Table, error) {
	file, name, err := Open(path)
	if err != nil {
		return nil, err
	}
	t := &Table{Name: name, file: file}
	if err := t.start(file, o); err != nil {
		t.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	_, factor := t.reader.Progress()
	t.Expected = int(min(factor*float64(len(t.Rows)), math.MaxInt32))
	return t, nil
}

// Close releases the file.
func (t *Table) Close() { t.file.Close() }

// start finds the header from the first rows: enough to pass a run of failed simulations.
func (t *Table) start(file io.Reader, o Options) (err error) {
	if t.reader, err = NewReader(file, o); err != nil {
		return err
	}
	if err := t.reader.Sheet.FirstUnsaved(); err != nil {
		return err
	}
	t.Grid = t.reader.NewGrid()
	const enoughCells, mostCells = 20_000, 1_000_000
	numbers := 0
	for read := 0; read < mostCells && (read < enoughCells || numbers < headLines); {
		r, err := t.reader.Next(nil)
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		t.Add(r)
		t.ahead = append(t.ahead, r)
		read += len(r.Cells)
		if !r.Comment && HasNumber(r) {
			numbers++
		}
	}
	if err := t.findHeader(o); err != nil {
		return err
	}
	t.Mark = t.Votes().Mark()
	return nil
}

func (t *Table) findHeader(o Options) error {
	all := t.Rows
	t.Rows = all[t.endOfFacts():]
	t.Survey()
	// Beside one column of values, percentages are the names of quantiles.
	if t.Width == 2 && !slices.ContainsFunc(Present(t.Rows, 0), isFigure) && t.Columns[1].Kind == Number {
		t.Columns[0].Kind = Text
	}
	start := t.FirstData()
	if start < 0 {
		return errors.New("it has no rows of numbers")
	}
	if !o.matrix {
		start = t.mendStart(start)
	}
	above := slices.Clone(t.Rows[:start])
	t.Above, t.Rows = all[:len(all)-len(t.Rows)+start], t.Rows[start:]
	t.Width = t.UsedWidth(above)
	t.Columns = t.Columns[:t.Width]
	for i, r := range above {
		// R's write.table gives its row names no heading. A lone word among several rows is likelier a title.
		if len(r.Cells) == t.Width-1 && t.hasRowNames() && (len(r.Cells) > 1 || r.Quoted || len(above) == 1) {
			above[i].Cells = slices.Concat([]string{""}, r.Cells)
		}
	}
	headers := t.Headers(above, t.Width, func(Row) bool { return true })
	t.Header = chiefHeader(headers)
	if n := len(t.Header.Cells); n > 0 && (n < t.Width || t.Header.Filled() > t.Width) {
		return fmt.Errorf("%s has %s, but the rows below have %s; give each column one name", t.Place(t.Header), words.Plural(t.Header.Filled(), "name"), words.Plural(t.Width, "cell"))
	}
	t.NameColumns(t.Header, headers)
	for c := range t.Columns {
		if headers == nil {
			t.Columns[c].Name = strconv.Itoa(c + 1)
		}
	}
	t.passHeader()
	return nil
}

// mendStart moves the first row of data, in cases that do not arise for a series.
func (t *Table) mendStart(start int) int {
	if start == 0 && t.isNumberedHeader() || t.isMixedHeader(start) {
		start++
	}
	// A mistyped row under the header must be refused, not taken for a heading.
	for start > 1 && HasNumber(t.Rows[start-1]) && t.Rows[start-2].Filled() >= t.Width-1 && t.overNumbers(t.Rows[start-2], Text) > t.overNumbers(t.Rows[start-1], Text) {
		start--
	}
	// Under a header, a row of dashes gives no units, and is no simulation that failed.
	if r := t.Rows[start]; start > 0 && r.Filled() > 0 && strings.Trim(r.Text(), "-– ") == "" {
		start++
	}
	return start
}

// endOfFacts finds a header below lines such as "Seed,42", which would pass for data. It returns 0 if there are none.
func (t *Table) endOfFacts() int {
	widest := 0 // of the facts so far
	for i, r := range t.Rows[:max(0, min(len(t.Rows)-1, headLines))] {
		if HasNumber(r) && KindOf(r.Cell(0)) != Text {
			break
		}
		if HasNumber(r) {
			widest = max(widest, r.Filled())
			continue
		}
		// Facts are narrower than the table, or else a blank line parts them from a header that is new.
		isNew := !slices.ContainsFunc(t.Rows[:i], func(other Row) bool { return slices.Contains(other.Cells, r.Cell(1)) })
		parted := isNew && slices.Contains(t.Blanks, r.Line-1)
		if widest > 0 && KindOf(r.Cell(1)) == Text && r.Filled() >= t.Rows[i+1].Filled()-1 && (widest < r.Filled() || parted) {
			return i
		}
	}
	return 0
}

// isNumberedHeader knows a first row such as "0,1,2" or "id,1,2" over numbers with fractions.
func (t *Table) isNumberedHeader() bool {
	names := t.Rows[0].Cells[:t.Rows[0].Filled()]
	if len(names) > 0 && !IsNumber(names[0]) {
		names = names[1:]
	}
	if len(t.Rows) < 2 || len(names) < 2 || t.Delimiter == "" {
		return false
	}
	return (countsFrom(0, names) || countsFrom(1, names)) && strings.ContainsAny(t.Rows[1].Text(), ".,")
}

// isMixedHeader knows a header in which some names are like numbers, such as R's "5%". The row at
// start has a word or a percentage where the next has a plain number, and no other header stands above it.
func (t *Table) isMixedHeader(start int) bool {
	if start+1 == len(t.Rows) || start > 0 && t.Rows[start-1].Filled() >= max(2, t.Width-1) {
		return false
	}
	if t.Headers(nil, t.Width, func(Row) bool { return false }) != nil { // in a comment
		return false
	}
	r, below := t.Rows[start], t.Rows[start+1]
	shift := max(0, len(below.Cells)-len(r.Cells)) // for row names with no heading
	for c, cell := range r.Cells {
		_, isValue := ParseValue(cell, '.')
		isName := strings.HasSuffix(cell, "%") || !isValue && KindOf(cell) == Text && !LooksNumeric(cell)
		if under := below.Cell(c + shift); isName && isFigure(under) && t.Columns[min(c+shift, len(t.Columns)-1)].Kind == Number {
			return true
		}
	}
	return false
}

// hasRowNames reports whether the first column may be R's row names: labels, or whole numbers that differ.
func (t *Table) hasRowNames() bool {
	rows := t.Rows[:min(len(t.Rows), 5)]
	for _, r := range rows {
		if !r.Quoted && IsNumber(r.Cell(0)) && strings.ContainsAny(r.Cell(0), ".,-") {
			return false
		}
	}
	return t.Rows[0].Quoted || len(rows) < 2 || rows[0].Cell(0) != rows[1].Cell(0)
}

// chiefHeader picks the row with the most different names. Of two that are equal, the second is the
// header if a gap parts them, and otherwise holds units.
func chiefHeader(headers []Row) (chief Row) {
	most := 0
	for _, r := range headers {
		names := slices.DeleteFunc(slices.Clone(r.Cells), func(cell string) bool { return words.Fold(cell) == "" })
		slices.Sort(names)
		n := len(slices.Compact(names))
		if n > most || n == most && r.Line > chief.Line+1 {
			chief, most = r, n
		}
	}
	return chief
}

// Next moves to the next row of data. If there is none, [Table.Err] says whether all went well.
func (t *Table) Next() bool {
	for t.err == nil {
		if len(t.ahead) > 0 {
			t.Row, t.ahead = t.ahead[0], t.ahead[1:]
		} else {
			t.Row, t.err = t.reader.Next(t.space)
			t.space = t.Row.Cells
		}
		if t.err == nil && t.isData(t.Row) {
			return true
		}
	}
	return false
}

// Err is what ended the rows early, if anything did.
func (t *Table) Err() error {
	if t.err == nil || t.err == io.EOF {
		return nil
	}
	return fmt.Errorf("%s: %w", t.Name, t.err)
}

// Errorf returns an error about the current row.
func (t *Table) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s: %s", t.Name, t.Place(t.Row), fmt.Sprintf(format, args...))
}

// Number is cell c of the current row. It is NaN if that is missing, and may be infinite.
func (t *Table) Number(c int) (float64, error) {
	if t.Mark == '.' { // the short way for nearly all cells
		if x, ok := ParsePlain(t.Row.Cell(c)); ok {
			return x, nil
		}
	}
	x, err := t.Parse(t.Row.Cell(c), t.Columns[c].Name)
	if err != nil {
		return 0, t.Errorf("%v", err)
	}
	return x, nil
}

// Parse is Number for any cell of the file, in the column of that name. Its errors do not name the line.
func (t *Table) Parse(cell, name string) (float64, error) {
	if t.Mark == 0 && strings.ContainsAny(cell, ".,") {
		var v Votes
		ambiguous := v.Add(cell)
		if ambiguous && strings.Contains(cell, ",") {
			return 0, fmt.Errorf("the comma of %s in column %s may be a decimal mark or not; save the table with decimal points", words.Quote(cell), words.Quote(name))
		}
		t.Mark = cmp.Or(v.Mark(), '.')
	}
	if x, ok := ParseValue(cell, t.Mark); ok {
		return x, nil
	}
	if IsNumber(cell) {
		return 0, fmt.Errorf("%s in column %s does not have the decimal %s of the other numbers", words.Quote(cell), words.Quote(name), MarkNames[t.Mark])
	}
	return 0, fmt.Errorf("%s in column %s is not a number; mend it, or write NA if it is missing", words.Quote(cell), words.Quote(name))
}
