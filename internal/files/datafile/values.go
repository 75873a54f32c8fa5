package datafile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/warning"
)

func isCount(x float64) bool { return x >= 0 && x == math.Trunc(x) }

// readValues fills in the records' values from column c, and drops the missing.
func (in reading) readValues(t *table, c int, records []record) ([]record, error) {
	name := quote(t.columns[c].name)
	isGap := func(r record) bool { return isMissing(r.row.cell(c)) }
	if first := slices.IndexFunc(records, isGap); first >= 0 {
		all, place := len(records), t.place(*records[first].row)
		if records = slices.DeleteFunc(records, isGap); len(records) == 0 {
			return nil, fmt.Errorf("every value in column %s is missing; choose another with --column", name)
		}
		in.series.Skipped = all - len(records)
		grave := in.series.Skipped > all/5
		in.remarkf(grave, warning.MissingValues, "Skipped %s in %d rows, the first at %s.", plural(in.series.Skipped, "missing value"), all, place)
	}
	mark, err := in.decimalMark(t, c, records)
	if err != nil {
		return nil, err
	}
	percent := strings.Contains(records[0].row.cell(c), "%")
	for i, r := range records {
		cell := r.row.cell(c)
		x, ok := parseNumber(cell, mark)
		problem := ""
		switch {
		case !ok && isNumber(cell):
			problem = fmt.Sprintf("is not a number with a decimal %s; a column must keep to one decimal mark, which --decimal can set", markNames[mark])
		case !ok:
			problem = "is not a number; mend it, or write NA if it is missing"
		case in.Counts && !isCount(x):
			problem = "is not a count (a whole number, 0 or more), which the model needs; choose another --column or another model"
		case percent != strings.Contains(cell, "%") && x != 0:
			problem = "is not in the unit of the first value; either all values have a per cent sign or none has"
		}
		if problem != "" {
			return nil, fmt.Errorf("%s: %s in column %s %s", t.place(*r.row), quote(cell), name, problem)
		}
		records[i].value = x
	}
	if percent {
		in.notef("Read percentages as written: 1.5%% is 1.5.")
	}
	return records, nil
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

// votes counts the cells that are numbers under only one decimal mark.
type votes struct{ point, comma int }

// add also reports whether cell is two different numbers under the two marks.
func (v *votes) add(cell string) (ambiguous bool) {
	if !strings.ContainsAny(cell, ".,") {
		return false
	}
	x, point := parseNumber(cell, '.')
	y, comma := parseNumber(cell, ',')
	if point && !comma {
		v.point++
	} else if comma && !point {
		v.comma++
	}
	return point && comma && x != y
}

// decimalMark decides between 1,234.5 and 1.234,5 for column c.
func (in reading) decimalMark(t *table, c int, records []record) (byte, error) {
	switch in.Decimal {
	case "point":
		return '.', nil
	case "comma":
		return ',', nil
	}
	var v votes
	var doubtful []record
	for _, r := range records {
		if v.add(r.row.cell(c)) {
			doubtful = append(doubtful, r)
		}
		if v.point+v.comma > 1000 {
			break
		}
	}
	if v == (votes{}) && len(doubtful) > 0 {
		for _, r := range t.sample() {
			for other, col := range t.columns {
				if col.kind == numberKind {
					v.add(r.cell(other))
				}
			}
		}
		if (v.point > 0) == (v.comma > 0) {
			return in.doubtfulMark(t, c, doubtful, len(records))
		}
	}
	if v.comma > v.point {
		in.notef("Read the numbers with a decimal comma.")
		return ',', nil
	}
	return '.', nil
}

// doubtfulMark handles a column in which every mark has three digits after it,
// in a file that gives no other sign.
func (in reading) doubtfulMark(t *table, c int, doubtful []record, all int) (byte, error) {
	cell := doubtful[0].row.cell(c)
	mark, other := byte('.'), byte(',')
	if strings.Contains(cell, ",") {
		mark, other = other, mark
	}
	asDecimal, _ := parseNumber(cell, mark)
	asThousands, _ := parseNumber(cell, other)
	mixed := slices.ContainsFunc(doubtful, func(r record) bool { return strings.IndexByte(r.row.cell(c), other) >= 0 })
	fractional := slices.ContainsFunc(doubtful, func(r record) bool {
		x, _ := parseNumber(r.row.cell(c), mark)
		return !isCount(x)
	})
	switch {
	case mixed:
	case mark == '.' && t.delimiter == ",":
		return mark, nil
	case in.Prices && len(doubtful) == all: // a factor of 1000 leaves the returns as they are
		return mark, nil
	case in.Counts && fractional:
		in.warnf(warning.SuspectValue, "Read %s as %v, since the model takes counts; --decimal overrides this.", quote(cell), asThousands)
		return other, nil
	}
	return 0, fmt.Errorf("%s: %s may be %v or %v, and no other number settles it; give --decimal %s for the first or --decimal %s for the second",
		t.place(*doubtful[0].row), quote(cell), asDecimal, asThousands, markNames[mark], markNames[other])
}

// finish turns the records into the series, and says what was read.
func (in reading) finish(t *table, records []record) error {
	s, noun, least := in.series, "value", 2
	if in.Prices {
		records, noun, least = in.keepPositive(t, records), "positive price", 3
	}
	if len(records) < least {
		return fmt.Errorf("column %s has %s, too few for a series, which runs down a column", quote(s.Column), plural(len(records), noun))
	}
	s.Values = make([]float64, 0, len(records))
	for _, r := range records {
		s.Values = append(s.Values, r.value)
		if !r.date.IsZero() {
			s.Dates = append(s.Dates, r.date)
		}
	}
	summary := fmt.Sprintf("Read %s from column %s", plural(len(records), strings.TrimPrefix(noun, "positive ")), quote(s.Column))
	if s.Dates != nil {
		s.FirstDate, s.LastDate = s.Dates[0].Format(time.DateOnly), s.Dates[len(s.Dates)-1].Format(time.DateOnly)
		summary += fmt.Sprintf(", %s to %s", s.FirstDate, s.LastDate)
	}
	s.Notes = slices.Insert(s.Notes, 0, summary+".")
	if floats.Min(s.Values) == floats.Max(s.Values) {
		in.warnf(warning.ConstantSeries, "Every value in column %s is %v.", quote(s.Column), s.Values[0])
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
	in.warnf(warning.NonPositivePrice, "Skipped %s (zero or negative), the first %v at %s.", plural(all-len(records), "non-positive price"), example.value, t.place(*example.row))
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
			s.Values[largest], s.Values[largest+1], t.place(*records[largest+1].row))
	}
	if len(returns) >= enoughToJudge && persistence(s.Values) < 0.3 {
		in.warnf(warning.NotPrices, "Each value is nearly unrelated to the one before, which is unlike prices; if these are not prices, leave out --prices.")
	}
	scale := cmp.Or(in.Scale, DefaultScale)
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
	named := adjustedNames.hasPartOf(s.Column) || closeNames.hasPartOf(s.Column) || priceNames.hasPartOf(s.Column)
	if !in.Counts && floats.Min(s.Values) > 0 && (named || len(s.Values) >= enoughToJudge && persistence(s.Values) > 0.8) {
		in.warnf(warning.LooksLikePrices, "Column %s looks like prices, and was taken as it stands; give --prices to fit its log returns.", quote(s.Column))
	}
	if i := slices.IndexFunc(s.Values, func(x float64) bool { return x == -999 || x == -9999 || x == -99.99 }); i >= 0 {
		in.warnf(warning.SuspectValue, "The value %v at %s may be a code for a missing value; if so, write NA in its place.", s.Values[i], t.place(*records[i].row))
	}
	integer := func(r record) bool { return !strings.ContainsAny(r.row.cell(0), ".e") }
	if first := records[0].row; len(t.columns) == 1 && first.line == 1 && first.cell(0) == "0" && !slices.ContainsFunc(records[1:], integer) {
		in.warnf(warning.SuspectValue, "The first line, 0, was taken as a value; remove it if it is the heading that pandas gives a series without a name.")
	}
	last := len(s.Values) - 1
	const enoughForTotal = 10
	if sum := floats.Sum(s.Values[:last]); last >= enoughForTotal && math.Abs(sum-s.Values[last]) < 1e-9*math.Abs(sum) {
		in.warnf(warning.SuspectValue, "The last value, at %s, is the sum of the others; remove it if it is a total.", t.place(*records[last].row))
	}
}
