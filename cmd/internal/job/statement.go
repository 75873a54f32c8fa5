package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/specfile"
)

// A Statement is what a spec says of its model, kept so that a report can be made without it.
type Statement struct {
	Command     []string  `json:"command"`
	Priors      []string  `json:"priors"`
	Constraints []string  `json:"constraints"`
	Noise       []float64 `json:"noise"`
	Batch       int       `json:"batch,omitzero"`
	// Observed and SummaryNames are set if they come from a file, which may change or go.
	Observed     results.Values `json:"observed,omitempty"`
	SummaryNames []string       `json:"summary_names,omitempty"`
	// Trials are those of the spec's file, which may change or go.
	Trials *specfile.Trials `json:"trials,omitempty"`
	// Formulas are those of the derived quantities, by name.
	Formulas map[string]string `json:"derived,omitempty"`
	// Text is the spec itself, and Simulator as in [Problem.Simulator]. With them its simulations can be reused.
	Text      string `json:"text"`
	Simulator string `json:"simulator"`
}

func newStatement(file specfile.File, text []byte, problem *Problem) *Statement {
	s := &Statement{Command: file.Command, Constraints: file.Constraints, Formulas: file.Formulas, Text: string(text), Simulator: problem.Simulator()}
	if file.ObservedFile != "" {
		s.Observed, s.SummaryNames = problem.Model.Observed, problem.Model.SummaryNames
	}
	if t := problem.Model.Trials(); t != nil {
		s.Trials = &specfile.Trials{OutcomeNames: problem.Model.SummaryNames, Outcomes: t.Outcomes, Covariates: t.Covariates, Lines: t.Lines}
	}
	s.Noise, _ = file.NoiseSD() // the spec has been checked
	s.Batch, _ = file.BatchSize()
	for _, p := range file.Parameters {
		text := strings.Join(strings.Fields(p.Prior), " ")
		switch {
		case p.Lower != nil && p.Upper != nil:
			text += fmt.Sprintf(", cut to between %.15g and %.15g", *p.Lower, *p.Upper)
		case p.Lower != nil:
			text += fmt.Sprintf(", cut to %.15g or more", *p.Lower)
		case p.Upper != nil:
			text += fmt.Sprintf(", cut to %.15g or less", *p.Upper)
		}
		s.Priors = append(s.Priors, text)
	}
	return s
}

// SameSimulator reports whether the problem's would give the same simulations as the statement's.
func (s *Statement) SameSimulator(p *Problem) bool {
	return s.Simulator == p.Simulator() && s.Batch == p.Model.Batch
}

// SameConstraints ignores their order and spacing.
func (s *Statement) SameConstraints(other *Statement) bool {
	plain := func(constraints []string) (all []string) {
		for _, c := range constraints {
			all = append(all, strings.Join(strings.Fields(c), ""))
		}
		return slices.Sorted(slices.Values(all))
	}
	return slices.Equal(plain(s.Constraints), plain(other.Constraints))
}
