package page

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strconv"
)

// runPage is what page.html is filled with.
type runPage struct {
	Style                template.CSS
	Title                string
	Overlay              bool
	Runs                 []runView
	Chains               []key // the colours of a lone run's chains, if it has several
	Warned               bool
	Methods              []string // what each sampler approximates
	SharesSimulations    bool
	Models               []modelView
	HasIntegers          bool
	HasPrior             bool
	Parameters           []parameterView
	Traced               bool // some run is a Markov chain; if none is, Densities are all the parameters' charts
	Densities            []figure
	Derived, Predictions quantityGroup
	Series               []seriesView
	Pairs                []figure
	Data                 []dataView
	Checks               []figure
	Facts                []factRow
}

// Estimates are the parts of the table at the top.
func (pg *runPage) Estimates() []quantityGroup {
	return []quantityGroup{{Heading: "Parameter", Rows: pg.Parameters}, pg.Derived, pg.Predictions}
}

// key is an entry of a legend.
type key struct {
	Label string
	Color template.CSS
}

func newKey(label string, i int) key {
	c := colorOf(i)
	return key{label, template.CSS(fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))}
}

type runView struct {
	key
	Sampler, Length, Command string
	Warnings                 []string
}

type parameterView struct {
	Name, Shown, Meaning            string // Shown is what the charts are of
	Integers                        bool
	Rows                            []tableRow // one per run
	Trace, Density, Autocorrelation template.HTML
}

type tableRow struct {
	key
	Mean, SD, Lower, Median, Upper, ESS, MCSE, RHat string
	LowESS, HighRHat                                bool
}

type figure struct {
	Title, Remark string
	Flagged       bool
	SVG           template.HTML
}

type dataView struct {
	Runs         []key // those that fitted this series
	Notes        []string
	Wide, Narrow template.HTML
}

// A modelView states a model. Runs that state it alike share one.
type modelView struct {
	Runs       []key
	About      []string
	Parameters []definition
	Summaries  []definition
	// Which of the tables' columns have anything to show.
	HasPriors, HasMeanings, HasSummaryMeanings bool
}

// A definition is a parameter with its prior, or a summary with its observed value.
type definition struct{ Name, Value, Meaning string }

type factRow struct {
	Name   string
	Values []string // one per run
}

// The table marks values beyond these, as Vehtari et al. (2021) advise.
const (
	leastESS = 400
	mostRHat = 1.01
)

func newPage(runs []Run) *runPage {
	pg := &runPage{Style: template.CSS(pageStyle), Title: "Posterior of " + cmp.Or(runs[0].Model, "the model"), Overlay: len(runs) > 1}
	var keys []key
	for i, label := range labelsOf(runs) {
		r := &runs[i]
		keys = append(keys, newKey(label, i))
		pg.Traced = pg.Traced || !r.Independent
		length := counted(r.drawCount(), "draw") + " in " + counted(len(r.Draws), "chain")
		pg.Runs = append(pg.Runs, runView{keys[i], r.Sampler, length, r.Command, r.Warnings})
		pg.Warned = pg.Warned || len(r.Warnings) > 0
		pg.addFacts(i, len(runs), r.Facts)
		pg.addModel(r, pg.Runs[i].key)
		pg.SharesSimulations = pg.SharesSimulations || r.SharesSimulations
		if r.Approximation != "" && !slices.Contains(pg.Methods, r.Approximation) {
			pg.Methods = append(pg.Methods, r.Approximation)
		}
	}
	if chains := len(runs[0].Draws); pg.Traced && !pg.Overlay && chains > 1 {
		for c := range min(chains, maxChainsDrawn) {
			pg.Chains = append(pg.Chains, newKey(fmt.Sprint("chain ", c+1), c))
		}
	}
	scales, shown := scalesOf(runs)
	for p, s := range scales {
		pg.addParameter(shown, p, s)
	}
	pg.Pairs = pairFigures(shown, scales)
	pg.addData(runs)
	pg.Series = seriesViews(runs, keys)
	inSeries := namesIn(pg.Series)
	pg.Derived = newQuantityGroup("Derived", runs, keys, func(r *Run) []Quantity { return r.Derived }, nil)
	pg.Predictions = newQuantityGroup("Predicted", runs, keys, func(r *Run) []Quantity { return r.Predictions }, inSeries)
	pg.Checks = predictiveFigures(runs, inSeries)
	return pg
}

func entry(list []string, i int) string {
	if i < len(list) {
		return list[i]
	}
	return ""
}

func (pg *runPage) addModel(r *Run, run key) {
	m := modelView{About: r.About, HasPriors: r.Priors != nil, HasMeanings: r.Meanings != nil, HasSummaryMeanings: r.SummaryMeanings != nil}
	for p, name := range r.names() {
		m.Parameters = append(m.Parameters, definition{name, entry(r.Priors, p), entry(r.Meanings, p)})
	}
	for j, observed := range r.Observed[:min(len(r.Observed), maxChecks)] {
		name, value := r.summaryName(j), tidy(strconv.FormatFloat(observed, 'g', 6, 64))
		if math.IsNaN(observed) {
			value = "not observed"
		}
		m.Summaries = append(m.Summaries, definition{name, value, r.SummaryMeanings[name]})
	}
	i := slices.IndexFunc(pg.Models, func(other modelView) bool {
		return slices.Equal(m.About, other.About) && slices.Equal(m.Parameters, other.Parameters) && slices.Equal(m.Summaries, other.Summaries)
	})
	if i < 0 {
		i, pg.Models = len(pg.Models), append(pg.Models, m)
	}
	pg.Models[i].Runs = append(pg.Models[i].Runs, run)
}

func (pg *runPage) addFacts(run, runs int, facts []Fact) {
	for _, f := range facts {
		i := slices.IndexFunc(pg.Facts, func(row factRow) bool { return row.Name == f.Name })
		if i < 0 {
			i = len(pg.Facts)
			pg.Facts = append(pg.Facts, factRow{f.Name, slices.Repeat([]string{undefined}, runs)})
		}
		pg.Facts[i].Values[run] = f.Value
	}
}

func (pg *runPage) addParameter(runs []Run, p int, s scale) {
	density, hasPrior := densityChart(runs, p, s, panel)
	pg.HasPrior, pg.HasIntegers = pg.HasPrior || hasPrior, pg.HasIntegers || s.integers
	view := parameterView{
		Name: runs[0].Parameters[p].Name, Shown: s.name, Meaning: entry(runs[0].Meanings, p), Integers: s.integers,
	}
	if pg.Traced {
		view.Trace, view.Density, view.Autocorrelation = traceChart(runs, p, s), density, autocorrelationChart(runs, p)
	} else {
		pg.Densities = append(pg.Densities, figure{Title: view.Shown, Remark: view.Meaning, SVG: density})
	}
	view.Rows = tableRows(runs, p, s)
	for i := range view.Rows {
		view.Rows[i].key = pg.Runs[i].key
	}
	pg.Parameters = append(pg.Parameters, view)
}

func tableRows(runs []Run, p int, s scale) (rows []tableRow) {
	// One precision for all the runs lines their digits up.
	sd, size, integers, logged := 0.0, 0.0, s.integers, s.name != runs[0].Parameters[p].Name
	for _, r := range runs {
		if s := r.Parameters[p]; s.SD > 0 && (sd == 0 || s.SD < sd) {
			sd, size = s.SD, max(-s.Lower, s.Upper, s.SD)
		}
	}
	for _, r := range runs {
		s := r.Parameters[p]
		value := func(x float64) string { return toResolution(x, sd/100, size) }
		quantile := func(x float64) string {
			switch {
			case integers && math.Abs(x-math.Round(x)) < 0.05: // a quantile may lie between two draws
				return toResolution(x, 1, size)
			case logged:
				return significant(x, 3)
			}
			return value(x)
		}
		rows = append(rows, tableRow{
			Mean: value(s.Mean), SD: significant(s.SD, 3), Lower: quantile(s.Lower), Median: quantile(s.Median), Upper: quantile(s.Upper),
			ESS: whole(s.ESS), MCSE: significant(s.MCSE, 2), RHat: toResolution(s.RHat, 1e-3, 1),
			LowESS: s.ESS < leastESS, HighRHat: s.RHat > mostRHat,
		})
	}
	return rows
}

// addData shows each series once, however many runs fitted it.
func (pg *runPage) addData(runs []Run) {
	var shown [][]float64
	for i, r := range runs {
		if len(r.Data) == 0 {
			continue
		}
		j := slices.IndexFunc(shown, func(data []float64) bool { return slices.Equal(data, r.Data) })
		if j < 0 {
			j, shown = len(shown), append(shown, r.Data)
			pg.Data = append(pg.Data, dataView{Notes: r.DataNotes, Wide: dataChart(&r, banner), Narrow: dataChart(&r, panel)})
		}
		pg.Data[j].Runs = append(pg.Data[j].Runs, pg.Runs[i].key)
	}
}
