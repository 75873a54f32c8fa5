package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/page"
)

// page is what a page shows of the run.
func (r *Run) page() page.Run {
	s, plots := r.summary(), r.stored.Plots
	sampler := catalog.Of(s.Sampler)
	shown := page.Run{
		Label: r.Label, Model: s.Model, Sampler: s.Sampler, Command: r.Command, Facts: r.facts(sampler), Warnings: s.Warnings,
		Parameters: s.Parameters, PriorQuantiles: plots.PriorQuantiles, About: r.About,
		Approximation: sampler.Approximation, SharesSimulations: sampler.Keeps(),
		SummaryNames: plots.SummaryNames, Observed: plots.Observed,
	}
	if s.Refined {
		shown.Sampler += ", refined"
		shown.Approximation = catalog.Refined
	}
	for _, c := range r.stored.Chains {
		shown.Draws = append(shown.Draws, c.Draws[:len(s.Parameters)])
	}
	for k, d := range s.Derived {
		derived := page.Quantity{Summary: d, Meaning: r.Meanings[d.Name]}
		for _, c := range r.stored.Chains {
			derived.Draws = append(derived.Draws, c.Draws[len(s.Parameters)+k]...)
		}
		shown.Derived = append(shown.Derived, derived)
	}
	for k, p := range s.Predictions {
		predicted := page.Quantity{Summary: p}
		for _, draws := range r.stored.Predictions {
			predicted.Draws = append(predicted.Draws, draws[k]...)
		}
		shown.Predictions = append(shown.Predictions, predicted)
	}
	shown.Independent = !sampler.Markov() || s.Refined
	for _, row := range plots.Predictive {
		shown.Predictive = append(shown.Predictive, row)
	}
	shown.Priors, shown.Meanings = inOrder(r.Priors, s.Parameters), inOrder(r.Meanings, s.Parameters)
	if slices.ContainsFunc(plots.SummaryNames, func(name string) bool { return r.Meanings[name] != "" }) {
		shown.SummaryMeanings = r.Meanings
	}
	if r.Data != nil {
		shown.Data, shown.Dates, shown.DataNotes = r.Data.Values, r.Data.Dates, r.Data.Notes
	}
	return shown
}

// inOrder has the text of each parameter, and is nil if none has any.
func inOrder(texts map[string]string, parameters []diag.Summary) (ordered []string) {
	for _, p := range parameters {
		ordered = append(ordered, texts[p.Name])
	}
	if strings.Join(ordered, "") == "" {
		return nil
	}
	return ordered
}

func (r *Run) facts(sampler catalog.Sampler) (facts []page.Fact) {
	add := func(name, format string, args ...any) {
		facts = append(facts, page.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
	}
	s := r.stored.Summary
	add("Chains × draws", "%d × %d", s.Chains, s.Draws)
	switch {
	case sampler.Markov():
		add("Burn-in", "%d of %d iterations", s.BurnIn, s.Iterations)
	case sampler.Scheme == catalog.Rounds:
		add("Burn-in", "%d simulations from the prior", s.BurnIn)
	default:
		add("Burn-in", "none")
	}
	add("Simulations", "%d (%d failed)", s.Simulations, s.FailedSimulations)
	if s.Reused > 0 {
		add("Reused simulations", "%d", s.Reused)
	}
	add("Time", "%.3g s", s.Seconds)
	add("Acceptance", "%.3g%%", 100*s.Acceptance)
	if s.HasTolerance() {
		add("Tolerance", "%.4g (%d simulations within it)", *s.Epsilon, *s.Hits)
	}
	if s.Surrogate != "" {
		add("Models of the summaries", "%s", s.Surrogate)
	}
	if s.Refined {
		add("Refined", "the means moved by these sds: %s", results.DescribeMoves(s.Unrefined))
	}
	add("Seed", "%d", s.Seed)
	add("Kernel", "%s", s.Kernel)
	for _, fact := range r.Facts {
		add(fact[0], "%s", fact[1])
	}
	return facts
}
