package page

import (
	"fmt"
	"html/template"
	"io"
	"math"
	"path/filepath"

	"github.com/nearlike/nearlike/diag"
)

// MostDataSets are shown on a page about a table.
const MostDataSets = 24

// A Study is a question put to a table of simulations.
type Study struct {
	Table, Method, Command     string
	Summaries, Notes, Warnings []string
	Facts                      []Fact
}

// A TableFit is one data set's posterior, as in table.Posterior.
type TableFit struct {
	Label      string
	Parameters []diag.Summary
	Draws      [][]float64
	Weights    []float64
}

// A TableChoice is one data set's probabilities of the models.
type TableChoice struct {
	Label         string
	Probabilities []float64
}

// A Classifier is how well a table tells its models apart, as in table.Chooser.
type Classifier struct {
	Models    []string
	ErrorRate float64
	Confusion [][]int
	// Stated and Actual are probabilities given to held-out rows, and how often they came true.
	Stated, Actual []float64
}

// tablePage is what table.html is filled with. It has either Fits or Choices.
type tablePage struct {
	Study
	Style template.CSS
	Title string
	Full  bool // there may be more data sets than are shown

	Fits       []fitView
	Validation []validationView

	Models    []key
	Choices   []choiceView
	ErrorRate string
	Confusion []factRow

	Checks []figure // of either on held-out rows
}

type fitView struct {
	Label     string
	Rows      []parameterView
	Densities []figure
}

type validationView struct {
	Name, Coverage, Error string
}

type choiceView struct {
	Label  string
	Shares []share
}

type share struct {
	key
	Text    string
	Percent float64
}

func newTablePage(study Study, title string, dataSets int) *tablePage {
	return &tablePage{Study: study, Style: template.CSS(pageStyle), Title: title + " from " + filepath.Base(study.Table), Full: dataSets == MostDataSets}
}

// WriteTableFits writes the page of "nearlike table fit".
func WriteTableFits(w io.Writer, study Study, fits []TableFit, validation []Ranks) error {
	pg := newTablePage(study, "Posteriors", len(fits))
	for _, fit := range fits {
		view, run := fitView{Label: fit.Label}, Run{Parameters: fit.Parameters, Draws: [][][]float64{resampled(fit)}}
		for _, v := range validation {
			run.PriorQuantiles = append(run.PriorQuantiles, Quantiles(v.Truth, 100))
		}
		scales, shown := scalesOf([]Run{run})
		for p, s := range scales {
			view.Rows = append(view.Rows, parameterView{Name: fit.Parameters[p].Name, Rows: tableRows(shown, p, s)})
			if len(fits)*p < maxChecks {
				svg, _ := densityChart(shown, p, s, thumbnail)
				view.Densities = append(view.Densities, figure{Title: s.name, SVG: svg})
			}
		}
		pg.Fits = append(pg.Fits, view)
	}
	for _, v := range validation {
		pg.Validation = append(pg.Validation, validationView{v.Name, fmt.Sprintf("%.1f%%", 100*v.Coverage90), significant(v.Error, 3)})
		pg.Checks = append(pg.Checks, accuracyFigure(v), rankFigure(v))
	}
	return execute(w, "table.html", pg)
}

// resampled turns weighted draws into as many with equal weights.
func resampled(post TableFit) [][]float64 {
	n := len(post.Weights)
	draws, total, taken := make([][]float64, len(post.Draws)), 0.0, 0
	for i, weight := range post.Weights {
		for total += weight; (float64(taken)+0.5)/float64(n) < total; taken++ {
			for p := range draws {
				draws[p] = append(draws[p], post.Draws[p][i])
			}
		}
	}
	return draws
}

// WriteTableChoices writes the page of "nearlike table choose".
func WriteTableChoices(w io.Writer, study Study, choices []TableChoice, chooser Classifier) error {
	pg := newTablePage(study, "Choice of model", len(choices))
	pg.ErrorRate = fmt.Sprintf("%.1f%%", 100*chooser.ErrorRate)
	for m, model := range chooser.Models {
		row := factRow{Name: model}
		for _, count := range chooser.Confusion[m] {
			row.Values = append(row.Values, whole(float64(count)))
		}
		pg.Models, pg.Confusion = append(pg.Models, newKey(model, m)), append(pg.Confusion, row)
	}
	for _, choice := range choices {
		view := choiceView{Label: choice.Label}
		for m, p := range choice.Probabilities {
			view.Shares = append(view.Shares, share{pg.Models[m], fmt.Sprintf("%.3f", p), math.Round(1000*p) / 10})
		}
		pg.Choices = append(pg.Choices, view)
	}
	curve := points(chooser.Stated, chooser.Actual)
	marks := shape{stroke: colorOf(0), width: 6}
	for _, p := range curve {
		marks.lines = append(marks.lines, []point{p})
	}
	unit := span{0, 1}.padded(0.03)
	up, diagonal := upward(unit), shape{lines: [][]point{{{0, 0}, {1, 1}}}, stroke: grey, width: 1.2, dashed: true}
	pg.Checks = []figure{{Title: "Share true", Remark: "against probability", SVG: chart(square, across(unit, square.beside(up), valueLabel), up, diagonal, line(curve, colorOf(0), 1.4), marks)}}
	return execute(w, "table.html", pg)
}
