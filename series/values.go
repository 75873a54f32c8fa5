package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/warning"
)

func isCount(x float64) bool { return x >= 0 && x == math.Trunc(x) }

// readValues fills in the records' values from column c, and drops the missing.
func (in reading) readValues(t *table, c int, records []record) ([]record, error) {
	name := words.Quote(t.Columns[c].Name)
	isGap := func(r record) bool { return cells.IsMissing(r.row.Cell(c)) }
	if first := slices.IndexFunc(records, isGap); first >= 0 {
		all, place := len(records), t.Place(*records[first].row)
		if records = slices.DeleteFunc(records, isGap); len(records) == 0 {
			return nil, fmt.Errorf("every value in column %s is missing; choose another with --column", name)
		}
		in.series.Skipped = all - len(records)
		grave := in.series.Skipped > all/5
		in.remarkf(grave, warning.MissingValues, "Skipped %s in %d rows, the first at %s.", words.Plural(in.series.Skipped, "missing value"), all, place)
	}
	mark, err := in.decimalMark(t, c, records)
	if err != nil {
		return nil, err
	}
	percent := strings.Contains(records[0].row.Cell(c), "%")
	for i, r := range records {
		cell := r.row.Cell(c)
		x, ok := cells.ParseNumber(cell, mark)
		problem := ""
		switch {
		case !ok && cells.IsNumber(cell):
			problem = fmt.Sprintf("is not a number with a decimal %s; a column must keep to one decimal mark, which --decimal can set", cells.MarkNames[mark])
		case !ok:
			problem = "is not a number; mend it, or write NA if it is missing"
		case in.Counts && !isCount(x):
			problem = "is not a count (a whole number, 0 or more), which the model needs; choose another --column or another model"
		case percent != strings.Contains(cell, "%") && x != 0:
			problem = "is not in the unit of the first value; either all values have a per cent sign or none has"
		}
		if problem != "" {
			return nil, fmt.Errorf("%s: %s in column %s %s", t.Place(*r.row), words.Quote(cell), name, problem)
		}
		records[i].value = x
	}
	if percent {
		in.notef("Read percentages as written: 1.5%% is 1.5.")
	}
	return records, nil
}

var decimalMarks = map[string]byte{"point": '.', "comma": ','}

// decimalMark decides between 1,234.5 and 1.234,5 for column c.
func (in reading) decimalMark(t *table, c int, records []record) (byte, error) {
	if in.Decimal != "" {
		return decimalMarks[in.Decimal], nil
	}
	var v cells.Votes
	var doubtful []record
	for _, r := range records {
		if v.Add(r.row.Cell(c)) {
			doubtful = append(doubtful, r)
		}
		if v.Point+v.Comma > 1000 {
			break
		}
	}
	if v.Mark() == 0 && len(doubtful) > 0 {
		v = t.Votes()
		if (v.Point > 0) == (v.Comma > 0) {
			return in.doubtfulMark(t, c, doubtful, len(records))
		}
	}
	if v.Comma > v.Point {
		in.notef("Read the numbers with a decimal comma.")
		return ',', nil
	}
	return '.', nil
}

// doubtfulMark handles a column in which every mark has three digits after it,
// in a file that gives no other sign.
func (in reading) doubtfulMark(t *table, c int, doubtful []record, all int) (byte, error) {
	cell := doubtful[0].row.Cell(c)
	mark, other := byte('.'), byte(',')
	if strings.Contains(cell, ",") {
		mark, other = other, mark
	}
	asDecimal, _ := cells.ParseNumber(cell, mark)
	asThousands, _ := cells.ParseNumber(cell, other)
	mixed := slices.ContainsFunc(doubtful, func(r record) bool { return strings.IndexByte(r.row.Cell(c), other) >= 0 })
	fractional := slices.ContainsFunc(doubtful, func(r record) bool {
		x, _ := cells.ParseNumber(r.row.Cell(c), mark)
		return !isCount(x)
	})
	switch {
	case mixed:
	case mark == '.' && t.Delimiter == ",":
		return mark, nil
	case in.Prices && len(doubtful) == all: // a factor of 1000 leaves the returns as they are
		return mark, nil
	case in.Counts && fractional:
		in.warnf(warning.SuspectValue, "Read %s as %v, since the model takes counts; --decimal overrides this.", words.Quote(cell), asThousands)
		return other, nil
	}
	return 0, fmt.Errorf("%s: %s may be %v or %v, and no other number settles it; give --decimal %s for the first or --decimal %s for the second",
		t.Place(*doubtful[0].row), words.Quote(cell), asDecimal, asThousands, cells.MarkNames[mark], cells.MarkNames[other])
}

// finish turns the records into the series, and says what was read.
func (in reading) finish(t *table, records []record) error {
	s, noun, least := in.series, "value", 2
	if in.Prices {
		records, noun, least = in.keepPositive(t, records), "positive price", 3
	}
	if len(records) < least {
		return fmt.Errorf("column %s has %s, too few for a series, which runs down a column", words.Quote(s.Column), words.Plural(len(records), noun))
	}
	s.Values = make([]float64, 0, len(records))
	for _, r := range records {
		s.Values = append(s.Values, r.value)
		if r.Moment != nil {
			s.Dates = append(s.Dates, r.Written)
		}
	}
	summary := fmt.Sprintf("Read %s from column %s", words.Plural(len(records), strings.TrimPrefix(noun, "positive ")), words.Quote(s.Column))
	if s.Dates != nil {
		s.FirstDate, s.LastDate = s.Dates[0].Format(time.DateOnly), s.Dates[len(s.Dates)-1].Format(time.DateOnly)
		summary += fmt.Sprintf(", %s to %s", s.FirstDate, s.LastDate)
	}
	s.Notes = slices.Insert(s.Notes, 0, summary+".")
	if floats.Min(s.Values) == floats.Max(s.Values) {
		in.warnf(warning.ConstantSeries, "Every value in column %s is %v.", words.Quote(s.Column), s.Values[0])
	}
	if in.Prices {
		return in.takeReturns(t, records)
	}
	in.checkPlainValues(t, records)
	return nil
}

func (in reading) keepPositive(t *table, records []record) []record {
	unusable := func(r record) bool { return r.value <= 0 }
	first := slices.IndexFunc(records, unusable)
	if first < 0 {
		return records
	}
	all, example, negative := len(records), records[first], 0
	for _, r := range records {
		if r.value < 0 {
			negative++
		}
	}
	records = slices.DeleteFunc(records, unusable)
	in.series.Skipped += all - len(records)
	in.warnf(warning.NonPositivePrice, "Skipped %s (zero or negative), the first %v at %s.", words.Plural(all-len(records), "non-positive price"), example.value, t.Place(*example.row))
	if negative > all/5 {
		in.warnf(warning.NotPrices, "%d of the %d values are negative, so they look like returns, not prices; if so, leave out --prices.", negative, all)
	}
	return records
}

func (in reading) takeReturns(t *table, records []record) error {
	s := in.series
	returns := make([]float64, len(records)-1)
	largest := 0
	for i := range returns {
		returns[i] = math.Log(s.Values[i+1]) - math.Log(s.Values[i])
		if math.Abs(returns[i]) > math.Abs(returns[largest]) {
			largest = i
		}
	}
	// A two-for-one split, give or take a day's move.
	const suspectRatio = 1.8
	if math.Abs(returns[largest]) > math.Log(suspectRatio) {
		in.warnf(warning.SuspectValue, "The price jumps from %v to %v at %s; check for a split, a typing mistake or a file cut short.",
			s.Values[largest], s.Values[largest+1], t.Place(*records[largest+1].row))
	}
	if len(returns) >= enoughToJudge && persistence(s.Values) < 0.3 {
		in.warnf(warning.NotPrices, "Each value is nearly unrelated to the one before, which is unlike prices; if these are not prices, leave out --prices.")
	}
	scale := cmp.Or(in.Scale, defaultScale)
	floats.AddConst(-stat.Mean(returns, nil), returns)
	floats.Scale(scale, returns)
	if math.IsInf(floats.Norm(returns, math.Inf(1)), 0) {
		return fmt.Errorf("--scale %v makes the returns overflow", scale)
	}
	s.Values = returns
	if s.Dates != nil {
		s.Dates = s.Dates[1:]
	}
	in.notef("The series is their %d log returns, centred and multiplied by %v.", len(returns), scale)
	return nil
}

// enoughToJudge is the length from which persistence tells prices from returns.
const enoughToJudge = 30

// persistence is the correlation of neighbouring values.
func persistence(x []float64) float64 { return stat.Correlation(x[1:], x[:len(x)-1], nil) }

func (in reading) checkPlainValues(t *table, records []record) {
	s := in.series
	named := hasPart(adjustedNames, s.Column) || hasPart(closeNames, s.Column) || hasPart(priceNames, s.Column)
	if !in.Counts && floats.Min(s.Values) > 0 && (named || len(s.Values) >= enoughToJudge && persistence(s.Values) > 0.8) {
		in.warnf(warning.LooksLikePrices, "Column %s looks like prices, and was taken as it stands; give --prices to fit its log returns.", words.Quote(s.Column))
	}
	if i := slices.IndexFunc(s.Values, func(x float64) bool { return x == -999 || x == -9999 || x == -99.99 }); i >= 0 {
		in.warnf(warning.SuspectValue, "The value %v at %s may be a code for a missing value; if so, write NA in its place.", s.Values[i], t.Place(*records[i].row))
	}
	integer := func(r record) bool { return !strings.ContainsAny(r.row.Cell(0), ".e") }
	if first := records[0].row; len(t.Columns) == 1 && first.Line == 1 && first.Cell(0) == "0" && !slices.ContainsFunc(records[1:], integer) {
		in.warnf(warning.SuspectValue, "The first line, 0, was taken as a value; remove it if it is the heading that pandas gives a series without a name.")
	}
	last := len(s.Values) - 1
	const enoughForTotal = 10
	if sum := floats.Sum(s.Values[:last]); last >= enoughForTotal && math.Abs(sum-s.Values[last]) < 1e-9*math.Abs(sum) {
		in.warnf(warning.SuspectValue, "The last value, at %s, is the sum of the others; remove it if it is a total.", t.Place(*records[last].row))
	}
}
