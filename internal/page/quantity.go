package page

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/diag"
)

// A Quantity has a value at each draw, and is no parameter: it is derived, or a prediction.
type Quantity struct {
	Summary diag.Summary
	Meaning string
	Draws   []float64 // of all chains; NaN where it is undefined
}

// defined returns the draws that have a value.
func (q Quantity) defined() []float64 { return slices.DeleteFunc(slices.Clone(q.Draws), math.IsNaN) }

// A quantityGroup is a part of the table of estimates, and the charts that go with it.
type quantityGroup struct {
	Heading   string
	Rows      []parameterView
	Densities []figure
}

// newQuantityGroup lets runs share a quantity of the same name. It draws no density of those in skipped.
func newQuantityGroup(heading string, runs []Run, keys []key, of func(*Run) []Quantity, skipped []string) quantityGroup {
	group := quantityGroup{Heading: heading}
	var names []string
	for i := range runs {
		for _, q := range of(&runs[i]) {
			if !slices.Contains(names, q.Summary.Name) {
				names = append(names, q.Summary.Name)
			}
		}
	}
	for _, name := range names {
		// The tables and charts of parameters serve, given runs whose only parameter it is.
		view, drawable := parameterView{Name: name}, true
		var alone []Run
		var owners []key
		for i := range runs {
			all := of(&runs[i])
			k := slices.IndexFunc(all, func(q Quantity) bool { return q.Summary.Name == name })
			if k < 0 {
				drawable = false // the others would take its colour
				continue
			}
			draws := all[k].defined()
			drawable = drawable && len(draws) > 0
			view.Meaning, owners = all[k].Meaning, append(owners, keys[i])
			alone = append(alone, Run{Parameters: []diag.Summary{all[k].Summary}, Draws: [][][]float64{{draws}}})
		}
		on := scale{name: name}
		if drawable {
			scales, shown := scalesOf(alone)
			on, alone = scales[0], shown
		}
		view.Rows = tableRows(alone, 0, on)
		for i := range view.Rows {
			view.Rows[i].key = owners[i]
		}
		group.Rows = append(group.Rows, view)
		if drawable && !slices.Contains(skipped, name) && len(group.Densities) < maxChecks {
			density, _ := densityChart(alone, 0, on, panel)
			group.Densities = append(group.Densities, figure{Title: on.name, Remark: view.Meaning, SVG: density})
		}
	}
	return group
}
