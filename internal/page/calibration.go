package page

import (
	"fmt"
	"html/template"
	"io"
	"math"
)

// Ranks is how one parameter was found in data sets whose true values are known.
type Ranks struct {
	Name, Fault         string
	Coverage90, Error   float64   // only a table has an Error
	Truth, Means, Ranks []float64 // by data set
}

// A Calibration is the result of "nearlike check".
type Calibration struct {
	Title, Verdict, Command string
	Passed                  bool
	Parameters              []Ranks
	Warnings                []string
	Facts                   []Fact
}

// calibrationPage is what calibration.html is filled with.
type calibrationPage struct {
	Result   Calibration
	Style    template.CSS
	Title    string
	Coverage []string
	Checks   []figure
}

// Write writes its page.
func (c Calibration) Write(w io.Writer) error {
	pg := &calibrationPage{Result: c, Style: template.CSS(pageStyle), Title: "Check of " + c.Title}
	for _, p := range c.Parameters {
		pg.Coverage, pg.Checks = append(pg.Coverage, fmt.Sprintf("%.1f%%", 100*p.Coverage90)), append(pg.Checks, accuracyFigure(p), rankFigure(p))
	}
	return execute(w, "calibration.html", pg)
}

func accuracyFigure(v Ranks) figure {
	s := bulkOf(v.Truth, 0.03).padded(0.05)
	up := upward(s)
	diagonal := shape{lines: [][]point{{{s.low, s.low}, {s.high, s.high}}}, stroke: grey, width: 1.2, dashed: true}
	return figure{Title: v.Name, Remark: "mean against truth", SVG: chart(square, across(s, square.beside(up), valueLabel), up, dots(points(v.Truth, v.Means), s, s, 500, 0), diagonal)}
}

func rankFigure(v Ranks) figure {
	const bins = 10
	unit := span{0, 1}
	steps, highest := histogram(v.Ranks, unit, bins)
	noise := 2.6 * math.Sqrt((1.0/bins)*(1-1.0/bins)/float64(len(v.Ranks)))
	chance := shape{lines: [][]point{{{0, 1.0/bins - noise}, {1, 1.0/bins - noise}, {1, 1.0/bins + noise}, {0, 1.0/bins + noise}}}, fill: faded(grey, 0.3)}
	return figure{Title: v.Name, Remark: "rank of truth", SVG: chart(square, across(unit.padded(0.03), square.inner(), valueLabel), axis{span: span{0, 1.1 * max(highest, 1.5/bins)}},
		chance, area(steps, faded(colorOf(0), 0.2)), line(steps, colorOf(0), 1.4))}
}
