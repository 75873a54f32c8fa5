package table

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// scanAndRegress is the plain way to one posterior of the linear method: sort all
// the rows by distance, and solve the two regressions with gonum.
func scanAndRegress(theta []float64, summaries []Column, scales, observed []float64, keep int) (kept, corrected, weights []float64) {
	distances, order := make([]float64, len(theta)), make([]int, len(theta))
	for j, s := range summaries {
		for i, x := range s.Values {
			distances[i] += (x - observed[j]) * (x - observed[j]) / (scales[j] * scales[j])
		}
	}
	floats.Argsort(distances, order)
	plain, weighted := mat.NewDense(keep, 1+len(summaries), nil), mat.NewDense(keep, 1+len(summaries), nil)
	for i, row := range order[:keep] {
		kept, weights = append(kept, theta[row]), append(weights, 1-distances[i]/distances[keep-1])
		plain.Set(i, 0, 1)
		for j, s := range summaries {
			plain.Set(i, 1+j, s.Values[row]-observed[j])
		}
		floats.ScaleTo(weighted.RawRowView(i), math.Sqrt(weights[i]), plain.RawRowView(i))
	}
	regress := func(y []float64) (atData float64, fitted []float64) {
		var slopes, values mat.VecDense
		scaled := mat.NewVecDense(keep, nil)
		for i := range y {
			scaled.SetVec(i, y[i]*math.Sqrt(weights[i]))
		}
		must(0, slopes.SolveVec(weighted, scaled))
		values.MulVec(plain, &slopes)
		return slopes.AtVec(0), values.RawVector().Data
	}
	mean, fitted := regress(kept)
	sizes := make([]float64, keep)
	for i := range sizes {
		sizes[i] = 2 * math.Log(math.Abs(kept[i]-fitted[i]))
	}
	size, fittedSizes := regress(sizes)
	for i := range kept {
		corrected = append(corrected, mean+(kept[i]-fitted[i])*math.Exp((size-fittedSizes[i])/2))
	}
	return kept, corrected, weights
}

func medianDeviations(summaries []Column) (scales []float64) {
	middle := func(x []float64) float64 {
		slices.Sort(x)
		return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
	}
	for _, s := range summaries {
		x := slices.Clone(s.Values)
		centre := middle(x)
		for i := range x {
			x[i] = math.Abs(x[i] - centre)
		}
		scales = append(scales, middle(x))
	}
	return scales
}

func smallTable(rows int) (parameters, summaries []Column) {
	p := problems()["190 of 200 summaries are noise"]
	p.parameters, p.each, p.noise = 1, 2, 2
	return p.table(rows, rng.New(1, 1))
}

var smallData = []float64{0.5, 0.9, 0, 1e6}

func TestRejectionAndLinearAgreeWithAFullScan(t *testing.T) {
	parameters, summaries := smallTable(1501)
	kept, corrected, weights := scanAndRegress(parameters[0].Values, summaries, medianDeviations(summaries), smallData, 106)
	post := must(must(NewFitter(t.Context(), parameters, summaries, Settings{Method: Rejection, Keep: 0.07})).Fit(smallData))
	if !slices.Equal(slices.Sorted(slices.Values(post.Draws[0])), slices.Sorted(slices.Values(kept))) {
		t.Errorf("rejection keeps %d other rows", len(post.Weights))
	}
	got := must(must(NewFitter(t.Context(), parameters, summaries, Settings{Method: Linear, Keep: 0.07})).Fit(smallData)).Parameters[0]
	mean, sd := stat.PopMeanStdDev(corrected, weights)
	stat.SortWeighted(corrected, weights)
	if math.Abs(got.Mean-mean) > 1e-6 || math.Abs(got.SD-sd) > 1e-6 || math.Abs(got.Upper-stat.Quantile(0.975, stat.Empirical, corrected, weights)) > 1e-6 {
		t.Errorf("linear gives %+v, want %v ± %v", got, mean, sd)
	}
}

func TestResultsDoNotDependOnWorkersOrOnRowsThatFailed(t *testing.T) {
	parameters, summaries := smallTable(400)
	want := must(NewFitter(t.Context(), parameters, summaries, Settings{Workers: 1}))
	parameters, summaries = appendRow(parameters, "", []float64{99}), appendRow(summaries, "", []float64{0.5, math.NaN(), 0, 1})
	parameters, summaries = appendRow(parameters, "", []float64{math.Inf(1)}), appendRow(summaries, "", smallData)
	got := must(NewFitter(t.Context(), parameters, summaries, Settings{Workers: 3}))
	if got.Rows != 400 || !reflect.DeepEqual(got.Validation, want.Validation) || !reflect.DeepEqual(must(got.Fit(smallData)).Draws, must(want.Fit(smallData)).Draws) {
		t.Errorf("%d rows and %s, want %s", got.Rows, got.Method, want.Method)
	}
}

// A model that fails half the time is half as good at explaining data like the other's.
func TestRowsThatFailedCountAgainstTheirModel(t *testing.T) {
	r, models, summaries := rng.New(*seed, 1), []string(nil), []Column(nil)
	for i := range 4000 {
		s := r.Normal()
		if i%4 == 0 {
			s = math.NaN()
		}
		models, summaries = append(models, []string{"frail", "sound"}[i%2]), appendRow(summaries, "s", []float64{s})
	}
	if p := must(must(NewChooser(t.Context(), models, summaries, Settings{})).Choose([]float64{0})).Probabilities; math.Abs(p[0]-1.0/3) > 0.06 {
		t.Errorf("the probabilities are %v", p)
	}
}

func TestWarnings(t *testing.T) {
	parameters, summaries := problems()["sharp"].table(2000, rng.New(1, 1))
	summaries = summaries[:2]
	for i, x := range summaries[0].Values {
		summaries[1].Values[i] += 20 * x // so that the rows lie in a narrow band
	}
	f := must(NewFitter(t.Context(), parameters, summaries, Settings{Method: Rejection}))
	for _, c := range []struct {
		observed []float64
		code     string
	}{{[]float64{10.5, 200}, "outside-table"}, {[]float64{2, 150}, "outside-table"}, {[]float64{5, 105}, "too-wide"}} {
		if got := must(f.Fit(c.observed)); len(got.WarningCodes) == 0 || got.WarningCodes[0] != c.code {
			t.Errorf("the warnings %q do not begin with %s", got.Warnings, c.code)
		}
	}
	if !slices.Contains(f.WarningCodes, "miscalibrated") {
		t.Errorf("warnings %q miss the coverage of %v", f.Warnings, f.Validation[0].Coverage90)
	}
	for _, columns := range [][]Column{parameters, summaries} {
		for j, c := range columns {
			columns[j].Values = slices.Repeat(c.Values[:200], 2)
		}
	}
	if got := must(NewFitter(t.Context(), parameters, summaries, Settings{Method: Linear})).WarningCodes; !slices.Contains(got, "repeated-rows") || !slices.Contains(got, "few-rows") {
		t.Errorf("warnings %q", got)
	}
}

// The parameter is an angle, and the data lie just past 0, so the modes are at the two ends of its range.
func TestNoDrawsBetweenSeparateModes(t *testing.T) {
	const noise, angle = 0.2, 0.1
	r := rng.New(*seed, 2)
	var parameters, summaries []Column
	for range 6000 {
		phi := 2 * math.Pi * r.Uniform()
		parameters = appendRow(parameters, "phi", []float64{phi})
		summaries = appendRow(summaries, "s", []float64{math.Cos(phi) + noise*r.Normal(), math.Sin(phi) + noise*r.Normal()})
	}
	for _, method := range []Method{Auto, Linear} {
		post := must(must(NewFitter(t.Context(), parameters, summaries, Settings{Method: method, Seed: *seed})).Fit([]float64{math.Cos(angle), math.Sin(angle)}))
		var below, between, above float64
		for i, phi := range post.Draws[0] {
			switch {
			case phi < math.Pi/2:
				below += post.Weights[i]
			case phi < 3*math.Pi/2:
				between += post.Weights[i]
			default:
				above += post.Weights[i]
			}
		}
		// The exact weight between is 0 to ten digits. That above is 0.31, and the tolerance evens it towards 0.5.
		se := 0.5 / math.Sqrt(post.Parameters[0].ESS)
		if between > 2*se || above < 0.31-4*se || above > 0.5+4*se {
			t.Errorf("%s, from %d rows: weights %.3f, %.3f and %.3f", method, len(post.Weights), below, between, above)
		}
	}
}

// The posterior's mean and sd are nearly the same for all data, so they cannot pick the rows.
func TestManyModesAreKeptApart(t *testing.T) {
	const noise, observed = 0.1, 0.5
	r := rng.New(*seed, 6)
	var parameters, summaries []Column
	for range 4000 {
		theta := 6 * math.Pi * r.Uniform()
		parameters, summaries = appendRow(parameters, "theta", []float64{theta}), appendRow(summaries, "s", []float64{math.Sin(theta) + noise*r.Normal()})
	}
	post := must(must(NewFitter(t.Context(), parameters, summaries, Settings{Seed: *seed})).Fit([]float64{observed}))
	astray := 0.0
	for i, theta := range post.Draws[0] {
		if math.Abs(math.Sin(theta)-observed) > 4.5*noise {
			astray += post.Weights[i]
		}
	}
	if astray > 1/math.Sqrt(post.Parameters[0].ESS) { // two standard errors of any share, where the exact one is under 0.001
		t.Errorf("a weight of %.3f lies between the modes, of %d rows", astray, len(post.Weights))
	}
}

// Between the values of a grid, the nearest rows leave gaps that are no valleys.
func TestDrawsMayLieBetweenTheValuesOfAGrid(t *testing.T) {
	r := rng.New(*seed, 3)
	var parameters, summaries []Column
	for i := range 2000 {
		theta := float64(i%20) / 2
		parameters, summaries = appendRow(parameters, "theta", []float64{theta}), appendRow(summaries, "s", []float64{theta + 0.01*r.Normal()})
	}
	p := must(must(NewFitter(t.Context(), parameters, summaries, Settings{Method: Linear})).Fit([]float64{4.25})).Parameters[0]
	if math.Abs(p.Median-4.25) > 0.05 || p.SD > 0.1 {
		t.Errorf("%+v", p)
	}
}

func TestASimulatorWithoutNoiseIsFound(t *testing.T) {
	for _, c := range []struct {
		noise         float64
		digits, named int
	}{{0, 17, 2}, {0, 5, 2}, {0, 5, 1}, {0.003, 17, 2}, {0.003, 5, 1}, {0.3, 2, 2}} {
		r := rng.New(*seed, 4)
		rounded := func(x float64) float64 {
			return must(strconv.ParseFloat(strconv.FormatFloat(x, 'g', c.digits, 64), 64))
		}
		var parameters, summaries []Column
		for range 3000 {
			size, rate := 1+9*r.Uniform(), 0.1+r.Uniform()
			parameters = appendRow(parameters, "theta", []float64{rounded(size), rounded(rate)})
			summaries = appendRow(summaries, "y", []float64{rounded(size*math.Exp(-rate) + c.noise*r.Normal()), rounded(size*math.Exp(-2*rate) + c.noise*r.Normal())})
		}
		f := must(NewFitter(t.Context(), parameters[:c.named], summaries, Settings{Method: Rejection, Keep: 0.01, Seed: *seed}))
		if slices.Contains(f.WarningCodes, "no-noise") != (c.noise == 0) {
			t.Errorf("%+v: warnings %q", c, f.Warnings)
		}
	}
}

func TestTiesAreToldFromRepeats(t *testing.T) {
	r := rng.New(*seed, 5)
	var summaries []Column
	for range 4000 { // the total and the log factorials of five counts
		rate, total, logs := 2*r.Exponential(), 0.0, 0.0
		for range 5 {
			count := distuv.Poisson{Lambda: rate, Src: r}.Rand()
			logFactorial, _ := math.Lgamma(count + 1)
			total, logs = total+count, logs+logFactorial
		}
		summaries = appendRow(summaries, "s", []float64{total, math.Round(1e4*logs) / 1e4})
	}
	for copies := 1; copies <= 3; copies++ {
		var joined []Column
		for _, s := range summaries {
			joined = append(joined, Column{s.Name, slices.Repeat(s.Values, copies)})
		}
		if warnings := must(newCases(4000*copies, joined, nil, 1)).repeatWarning(joined, nil); (warnings != nil) != (copies > 1) {
			t.Errorf("%d copies: warnings %q", copies, warnings)
		}
	}
}

func TestRefusals(t *testing.T) {
	theta, s := smallTable(100)
	fit := func(parameters, summaries []Column, settings Settings) error {
		_, err := NewFitter(t.Context(), parameters, summaries, settings)
		return err
	}
	choose := func(models ...string) error {
		_, err := NewChooser(t.Context(), models, s, Settings{})
		return err
	}
	filled := func(x float64) []Column { return []Column{{"x", slices.Repeat([]float64{x}, 100)}} }
	f := must(NewFitter(t.Context(), theta, s, Settings{Method: Rejection}))
	_, short := f.Fit(smallData[:3])
	_, missing := f.Fit([]float64{0, math.NaN(), 0, 0})
	for want, err := range map[string]error{
		"no parameters": fit(nil, s, Settings{}), "no summaries": fit(theta, nil, Settings{}), "must be auto": fit(theta, s, Settings{Method: "ridge"}),
		"share to keep is NaN": fit(theta, s, Settings{Keep: math.NaN()}), "keeps one": fit(theta, s, Settings{Keep: 0.001}),
		"4 summaries cannot be fitted to 5 rows": fit(theta, s, Settings{Method: Linear, Keep: 0.05}), `"s1" has 100 values`: fit([]Column{{"x", nil}}, s, Settings{}),
		"all are missing": fit(filled(math.NaN()), s, Settings{}), "say nothing": fit(theta, filled(1), Settings{}), "logarithm": fit(theta, filled(1e200), Settings{}),
		"1 different models": choose(slices.Repeat([]string{"a"}, 100)...), `"b" has 1 rows`: choose(append(slices.Repeat([]string{"a"}, 99), "b")...),
		"have 3 summaries": short, `"s2" of the data is NaN`: missing,
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := NewFitter(stopped, theta, s, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func TestAnyTableGivesFiniteDrawsOrAnError(t *testing.T) {
	kinds := []func(r *rng.Stream, shared float64) float64{
		func(r *rng.Stream, _ float64) float64 { return r.Normal() },
		func(_ *rng.Stream, shared float64) float64 { return shared },
		func(_ *rng.Stream, shared float64) float64 { return math.Exp(60 * shared) },
		func(_ *rng.Stream, shared float64) float64 { return 1e-200 * shared },
		func(_ *rng.Stream, shared float64) float64 { return 1e15 + shared },
		func(_ *rng.Stream, shared float64) float64 { return math.Floor(max(shared, 0)) },
		func(r *rng.Stream, _ float64) float64 { return math.Floor(1.03 * r.Uniform()) },
		func(r *rng.Stream, _ float64) float64 { return math.Pow(r.Normal()/r.Normal(), 21) },
		func(*rng.Stream, float64) float64 { return 3 },
	}
	rapid.Check(t, func(t *rapid.T) {
		chosen := rapid.SliceOfN(rapid.IntRange(0, len(kinds)-1), 2, 4).Draw(t, "kinds")
		settings := Settings{Method: rapid.SampledFrom([]Method{Linear, Rejection, Auto}).Draw(t, "method"), Keep: rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(t, "keep"), Workers: 1}
		r, columns, row := rng.New(rapid.Uint64().Draw(t, "seed"), 0), []Column(nil), make([]float64, len(chosen))
		for i := range rapid.IntRange(21, 50).Draw(t, "rows") {
			if i > 0 {
				columns = appendRow(columns, "c", row)
			}
			shared := r.Normal()
			for j, kind := range chosen {
				row[j] = kinds[kind](r, shared)
			}
		}
		f, err := NewFitter(context.Background(), columns[:1], columns[1:], settings)
		if err != nil {
			if !strings.Contains(err.Error(), "say nothing") && !strings.Contains(err.Error(), "cannot be fitted") && !strings.Contains(err.Error(), "logarithm") {
				t.Fatal(err)
			}
			return
		}
		post, err := f.Fit(row[1:])
		if err != nil {
			t.Fatal(err)
		}
		p, v := post.Parameters[0], f.Validation[0]
		if !flat.Finite(p.Mean+p.SD+p.Lower+p.Upper+p.MCSE+v.Coverage90+v.Error) || floats.Min(post.Draws[0]) < floats.Min(columns[0].Values) || floats.Max(post.Draws[0]) > floats.Max(columns[0].Values) {
			t.Fatalf("%+v with error %v by %s", p, v.Error, f.Method)
		}
	})
}

// BenchmarkFurtherDataSet has a million rows of 20 summaries.
func BenchmarkFurtherDataSet(b *testing.B) {
	p, r := problems()["190 of 200 summaries are noise"], rng.New(1, 1)
	p.parameters, p.each, p.noise = 4, 5, 0
	parameters, summaries := p.table(1_000_000, r)
	b.Run("full scan", func(b *testing.B) {
		scales := medianDeviations(summaries)
		for b.Loop() {
			_, observed := p.row(r)
			scanAndRegress(parameters[0].Values, summaries, scales, observed, 1000)
		}
	})
	b.Run("auto", func(b *testing.B) {
		f := must(NewFitter(b.Context(), parameters, summaries, Settings{}))
		for b.Loop() {
			_, observed := p.row(r)
			must(f.Fit(observed))
		}
	})
}
