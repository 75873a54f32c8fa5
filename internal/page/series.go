package page

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A numbered series is summaries whose names differ only in a rising number, such as day1 to day14.
type numbered struct {
	stem    string
	places  []int // among the summaries
	numbers []float64
}

var numberedName = regexp.MustCompile(`^(.*?)(\d{1,9})(\D*)$`)

// seriesOf finds those of a run. Summaries with no names of their own are none, since s1, s2 and so on may be anything.
func seriesOf(r *Run) []numbered {
	const shortest, most = 5, 12
	var all []numbered
	for j, name := range r.SummaryNames {
		parts := numberedName.FindStringSubmatch(name)
		if parts == nil {
			continue
		}
		number, _ := strconv.ParseFloat(parts[2], 64)
		stem := parts[1] + "#" + parts[3]
		k := slices.IndexFunc(all, func(s numbered) bool { return s.stem == stem })
		if k < 0 {
			k, all = len(all), append(all, numbered{stem: stem})
		}
		all[k].places, all[k].numbers = append(all[k].places, j), append(all[k].numbers, number)
	}
	all = slices.DeleteFunc(all, func(s numbered) bool { return len(s.places) < shortest || !slices.IsSorted(s.numbers) })
	return all[:min(len(all), most)]
}

// A seriesView is the chart of one series under one run.
type seriesView struct {
	Run          key
	Title        string
	Wide, Narrow template.HTML
	Predicted    bool
	// Remark names the observed values that lie far out among the simulated ones.
	Remark string

	names []string
}

// seriesViews gives each run charts of its own, since bands that overlap cannot be read.
func seriesViews(runs []Run, keys []key) (views []seriesView) {
	for i := range runs {
		r := &runs[i]
		for _, s := range seriesOf(r) {
			names := make([]string, len(s.places))
			for k, j := range s.places {
				names[k] = r.SummaryNames[j]
			}
			spreads := r.spreads(s)
			if len(spreads) == 0 {
				continue
			}
			views = append(views, seriesView{
				Run: keys[i], Title: names[0] + " to " + names[len(names)-1], names: names, Remark: r.outliers(s),
				Wide: seriesChart(r, s, spreads, colorOf(i), tallBanner), Narrow: seriesChart(r, s, spreads, colorOf(i), panel),
				Predicted: slices.ContainsFunc(spreads, func(s spread) bool { return s.predicted }),
			})
		}
	}
	return views
}

var tallBanner = size{banner.width, 300}

// A spread is what a run expects of one summary of a series.
type spread struct {
	x            float64
	median       float64
	inner, outer span // hold 50% and 95%
	// predicted is set if the summary was not observed, so that this is given the data.
	predicted bool
}

// spreads leaves out the summaries of which the run says nothing.
func (r *Run) spreads(s numbered) (spreads []spread) {
	for k, j := range s.places {
		values, predicted := r.simulated(j), math.IsNaN(r.Observed[j])
		if predicted && r.Predictions != nil {
			values = r.Predictions[floats.Count(math.IsNaN, r.Observed[:j])].defined()
		}
		if len(values) == 0 {
			continue
		}
		sorted := flat.Sorted(values)
		at := func(p float64) float64 { return diag.Quantile(sorted, p) }
		spreads = append(spreads, spread{s.numbers[k], at(0.5), span{at(0.25), at(0.75)}, span{at(0.025), at(0.975)}, predicted})
	}
	return spreads
}

// outliers is a remark on the summaries that their own charts would have marked, or empty.
func (r *Run) outliers(s numbered) string {
	const mostNamed = 3
	var names []string
	for _, j := range s.places {
		if isRare(r.simulated(j), r.Observed[j]) {
			names = append(names, r.SummaryNames[j])
		}
	}
	switch {
	case names == nil:
		return ""
	case len(names) > mostNamed:
		return fmt.Sprintf("%d of %d values are far out", len(names), len(s.places))
	}
	return "far out: " + strings.Join(names, ", ")
}

// seriesChart draws the data over the bands. Each stretch of predictions has a grey ground and a darker band.
func seriesChart(r *Run, s numbered, spreads []spread, c color.NRGBA, room size) template.HTML {
	values := spreads[0].outer
	for _, at := range spreads {
		values = values.join(at.outer)
	}
	data := shape{stroke: ink, width: 7}
	if len(s.places) > int(room.width/12) {
		data.width = 3
	}
	for k, j := range s.places {
		if y := r.Observed[j]; !math.IsNaN(y) {
			data.lines, values = append(data.lines, []point{{s.numbers[k], y}}), values.join(span{y, y})
		}
	}
	values = values.padded(0.04)

	var grounds, bands []shape
	for _, stretch := range stretches(spreads) {
		opacity := 0.13
		if stretch[0].predicted {
			opacity = 0.26
			from, to := stretch[0].x, stretch[len(stretch)-1].x
			grounds = append(grounds, shape{lines: [][]point{{{from, values.low}, {to, values.low}, {to, values.high}, {from, values.high}}}, fill: faded(grey, 0.1)})
		}
		var medians []point
		for _, at := range stretch {
			medians = append(medians, point{at.x, at.median})
		}
		bands = append(bands,
			ribbon(stretch, func(s spread) span { return s.outer }, faded(c, opacity)),
			ribbon(stretch, func(s spread) span { return s.inner }, faded(c, opacity)),
			line(medians, c, 1.6))
	}
	y := upward(values)
	return chart(room, across(spanOf(s.numbers).padded(0.02), room.beside(y), placeLabel), y, slices.Concat(grounds, bands, []shape{data})...)
}

// placeLabel is for whole numbers only, and leaves a year as it is.
func placeLabel(x, _, _ float64) string {
	if x != math.Trunc(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', 0, 64)
}

// stretches cuts the spreads where predictions begin or end. Both sides reach to the middle of the gap, and meet there.
func stretches(spreads []spread) [][]spread {
	all := [][]spread{{spreads[0]}}
	for k, at := range spreads[1:] {
		last := &all[len(all)-1]
		before := spreads[k]
		if at.predicted == before.predicted {
			*last = append(*last, at)
			continue
		}
		middle := func(a, b span) span { return span{a.low/2 + b.low/2, a.high/2 + b.high/2} }
		end := spread{before.x/2 + at.x/2, before.median/2 + at.median/2, middle(before.inner, at.inner), middle(before.outer, at.outer), before.predicted}
		start := end
		start.predicted = at.predicted
		*last = append(*last, end)
		all = append(all, []spread{start, at})
	}
	return all
}

func ribbon(spreads []spread, of func(spread) span, c color.NRGBA) shape {
	var top, bottom []point
	for _, at := range spreads {
		top, bottom = append(top, point{at.x, of(at).high}), append(bottom, point{at.x, of(at).low})
	}
	slices.Reverse(bottom)
	return shape{lines: [][]point{append(top, bottom...)}, fill: c}
}

// namesIn lists the summaries that some chart shows.
func namesIn(views []seriesView) (names []string) {
	for _, v := range views {
		names = append(names, v.names...)
	}
	return names
}
