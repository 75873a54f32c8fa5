package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/kernel"
)

// printTable aligns rows of cells, numbers to the right.
func printTable(w io.Writer, rows [][]string) error {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range rows {
		fmt.Fprintln(table, strings.Join(cells, "\t")+"\t")
	}
	table.Flush() // into memory
	// A row of empty cells keeps the columns above and below it aligned, and would be all spaces.
	for line := range strings.Lines(aligned.String()) {
		if _, err := fmt.Fprintln(w, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

// toScale prints x to about a hundredth of scale, in any units.
func toScale(x, scale float64) string {
	if !(scale > 0) || math.IsInf(scale, 0) {
		scale = math.Abs(x) / 10
	}
	place := int(math.Floor(math.Log10(scale))) - 2
	switch {
	case math.IsNaN(x):
		return "-"
	case x == 0:
		return "0"
	case place < -8 || math.Abs(x) >= 1e9:
		return strconv.FormatFloat(x, 'e', min(16, max(1, int(math.Floor(math.Log10(math.Abs(x))))-place)), 64)
	}
	return strconv.FormatFloat(x, 'f', max(0, -place), 64)
}

// estimates are the mean, the sd and the quantiles.
func estimates(p diag.Summary) []string {
	at := func(x float64) string {
		if p.Lower > 0 && p.Upper > 1000*p.Lower { // the sd would round the low quantiles to 0
			return toScale(x, min(p.SD, x))
		}
		return toScale(x, p.SD)
	}
	return []string{at(p.Mean), at(p.SD), at(p.Lower), at(p.Median), at(p.Upper)}
}

// appendEstimates adds a row for each, after one for the heading if there is one.
func appendEstimates(rows [][]string, heading string, all []diag.Summary) [][]string {
	if heading != "" && len(all) > 0 {
		blank := make([]string, len(rows[0]))
		rows = append(rows, blank, slices.Concat([]string{heading}, rows[0][1:]))
	}
	for _, p := range all {
		rows = append(rows, slices.Concat([]string{p.Name}, estimates(p), []string{toScale(p.ESS, 100), toScale(p.MCSE, 10*p.MCSE), toScale(p.RHat, 0.5)}))
	}
	return rows
}

func printResult(w io.Writer, problem *job.Problem, s *chain.Result) error {
	size := fmt.Sprintf("%d summaries", len(problem.Model.Observed))
	if problem.Series != nil {
		size = fmt.Sprintf("n = %d", len(problem.Series.Values))
	} else if trials := problem.Model.Trials(); trials != nil {
		size = words.Plural(len(trials.Outcomes), "trial")
	} else if len(problem.Model.Observed) == 1 {
		size = "1 summary"
	}
	method, refined := s.Sampler, s.Unrefined != nil
	if refined {
		method += ", refined"
	}
	fmt.Fprintf(w, "%s by %s: %s, %d × %d draws, seed %d, kernel %s\n\n", problem.Model.Name, method, size, len(s.Chains), s.Chains[0].Len(), s.Seed, kernel.Name())
	rows := [][]string{{"parameter", "mean", "sd", "2.5%", "50%", "97.5%", "ess", "mcse", "rhat"}}
	rows = appendEstimates(rows, "", s.Parameters)
	rows = appendEstimates(rows, "derived", s.Derived)
	rows = appendEstimates(rows, "predicted", s.Predictions)
	if err := printTable(w, rows); err != nil {
		return err
	}
	facts := fmt.Sprintf("\n%d simulations (%d failed) in %.3g s", s.Simulations, s.FailedSimulations, s.Timing.Total.Seconds())
	if catalog.Of(s.Sampler).Scheme != catalog.Rounds && !refined {
		facts += fmt.Sprintf(", acceptance %.3g%%", 100*s.Acceptance)
	}
	if s.Matrix != nil && !refined {
		facts += fmt.Sprintf(", ε = %.4g with %d hits", s.Epsilon, s.Hits)
	}
	if s.Reused > 0 {
		facts += fmt.Sprintf(", beside %d reused", s.Reused)
	}
	if s.Surrogate != "" {
		facts += "\nmodels of the summaries: " + s.Surrogate
	}
	if refined {
		facts += "\nrefining moved the means, in sds: " + results.DescribeMoves(results.Moves(s.Unrefined, s.Parameters))
	}
	_, err := fmt.Fprintln(w, facts)
	return err
}
