// Package verdict looks for what is wrong with a finished run.
package verdict

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Warnings runs every check. Each returns a warning that says what to do next, or "".
func Warnings(r *driver.Result) (warnings []string) {
	if warning := noiseless(r); warning != "" {
		return []string{warning} // every other check would only find its effects
	}
	for _, check := range []func(*driver.Result) string{
		unreachable, failures, fewHits, stuck, longStay, disagreement, noisyHistory, distorted, overconfident, thinTails, tooWide,
	} {
		if warning := check(r); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	// One chain speaks for all, since the others' words would differ only in their figures.
	if i := slices.IndexFunc(r.Outcomes, func(o driver.Outcome) bool { return len(o.Warnings) > 0 }); i >= 0 {
		warnings = append(warnings, r.Outcomes[i].Warnings...)
	}
	return warnings
}

// parameters names those for which bad holds.
func parameters(r *driver.Result, bad func(j int, s diag.Summary) bool) string {
	var names []string
	for j, s := range r.Coordinates {
		if bad(j, s) {
			names = append(names, s.Name)
		}
	}
	return strings.Join(names, ", ")
}

func failures(r *driver.Result) string {
	failedShare := flat.Share(r.FailedSimulations, r.Simulations)
	if failedShare < 0.05 {
		return ""
	}
	return fmt.Sprintf("Many simulations failed: %.0f%% gave a summary that is NaN or infinite. The posterior treats a failure as unlike the data. If that is not what it means, mend the simulator or narrow the prior.",
		100*failedShare)
}

func fewHits(r *driver.Result) string {
	if !r.Traits.Hits || r.Hits >= 50 {
		return ""
	}
	return fmt.Sprintf("Few hits: the posterior rests on only %d simulations within the tolerance. Run longer, or use a larger tolerance.", r.Hits)
}
