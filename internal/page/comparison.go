package page

import (
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/nearlike/nearlike/diag"
)

// A Comparison is the result of "nearlike compare".
type Comparison struct {
	Models   []Evidence
	Warnings []string
	// Runs has one for each model, or is nil.
	Runs []Run
}

// Evidence is a model's marginal likelihood. Its Log is -Inf if the model cannot give the data.
type Evidence struct {
	Name                    string
	Log, Error, Probability float64
}

// comparisonPage is what comparison.html is filled with.
type comparisonPage struct {
	Style    template.CSS
	Title    string
	Overlay  bool // as in a runPage, for the parts that they share
	Rows     []evidenceRow
	Warnings []string
	Series   []seriesView
	Checks   []figure
	Fits     []modelFit
}

type evidenceRow struct {
	key
	Log, Error, Behind, Probability string
	Bar                             template.CSS // its width
}

// A modelFit is one model's posterior, in brief.
type modelFit struct {
	key
	Rows     []fitRow
	Warnings []string
}

type fitRow struct{ Name, Definition, Median, Interval string }

// Write writes its page, or nothing if a run is not valid.
func (c Comparison) Write(w io.Writer) error {
	pg := &comparisonPage{Style: template.CSS(pageStyle), Overlay: true, Warnings: c.Warnings}
	var names []string
	var keys []key
	best := math.Inf(-1)
	for i, m := range c.Models {
		names, keys, best = append(names, m.Name), append(keys, newKey(m.Name, i)), max(best, m.Log)
	}
	pg.Title = "Comparison of " + strings.Join(names, ", ")
	for i, m := range c.Models {
		row := evidenceRow{keys[i], undefined, undefined, undefined, significant(m.Probability, 3), template.CSS(fmt.Sprintf("%.1f%%", 100*m.Probability))}
		if !math.IsInf(m.Log, 0) {
			const resolution = 0.01
			row.Log, row.Error, row.Behind = toResolution(m.Log, resolution, 1), toResolution(m.Error, resolution, 1), toResolution(m.Log-best, resolution, 1)
		}
		pg.Rows = append(pg.Rows, row)
	}
	for i := range c.Runs {
		if err := c.Runs[i].check(); err != nil {
			return fmt.Errorf("%q: %w", names[i], err)
		}
		pg.Fits = append(pg.Fits, newModelFit(&c.Runs[i], keys[i]))
	}
	pg.Series = seriesViews(c.Runs, keys)
	pg.Checks = predictiveFigures(c.Runs, namesIn(pg.Series))
	return execute(w, "comparison.html", pg)
}

func newModelFit(r *Run, model key) modelFit {
	view := modelFit{key: model, Warnings: r.Warnings}
	add := func(s diag.Summary, definition string) {
		view.Rows = append(view.Rows, fitRow{s.Name, definition, significant(s.Median, 3), significant(s.Lower, 3) + " to " + significant(s.Upper, 3)})
	}
	for p, s := range r.Parameters {
		add(s, entry(r.Priors, p))
	}
	for _, q := range r.Derived {
		add(q.Summary, q.Meaning)
	}
	return view
}
