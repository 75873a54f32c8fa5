package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// unobservedNote names the summaries that a fit will do without. It is empty if there are none.
func unobservedNote(model sim.Model, sampler catalog.Sampler) string {
	const mostNamed = 40
	var names []string
	for j, value := range model.Observed {
		if math.IsNaN(value) {
			names = append(names, model.SummaryName(j))
		}
	}
	if names == nil {
		return ""
	}
	list := strings.Join(names, ", ")
	if len(names) > mostNamed {
		list = fmt.Sprintf("%s and %d more", strings.Join(names[:mostNamed], ", "), len(names)-mostNamed)
	}
	note := fmt.Sprintf("Not observed, and so left out of the fit: %s.", list)
	if sampler.Likelihood != catalog.Learnt {
		note += " Only the surrogate sampler and --refine give predictions."
	}
	return note
}
