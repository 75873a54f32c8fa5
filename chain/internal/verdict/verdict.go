// Package verdict looks for what is wrong with a finished run.
package verdict

import (
	"strings"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// A check returns a warning that says what to do next, or the zero one.
type check func(*driver.Result) warning.Warning

// checks are in the order in which their warnings are to be read.
var checks = []check{changed, unreachable, failures, crashesInPosterior, fewHits, stuck, longStay, disagreement, noisyHistory, tooWide}

// Warnings runs every check.
func Warnings(r *driver.Result) (warnings warning.List) {
	warnings.Add(noiseless(r))
	if warnings != nil {
		return warnings // every other check would only find its effects
	}
	for _, check := range checks {
		warnings.Add(check(r))
	}
	// One chain speaks for all, since the others' words would differ only in their figures.
	for _, o := range r.Outcomes {
		if len(o.Warnings) > 0 {
			return append(warnings, o.Warnings...)
		}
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

func failures(r *driver.Result) warning.Warning {
	failedShare := flat.Share(r.FailedSimulations, r.Simulations)
	if failedShare < 0.05 {
		return warning.Warning{}
	}
	return warning.New(warning.ManyFailures, "Many simulations failed: %.0f%% were skipped, or gave a summary that is NaN or infinite. The posterior treats a failure as unlike the data. If that is not what it means, mend the simulator or narrow the prior.",
		100*failedShare)
}

func fewHits(r *driver.Result) warning.Warning {
	if r.Sampler.Likelihood != catalog.Hits || r.Hits >= 50 || r.Unrefined != nil {
		return warning.Warning{}
	}
	return warning.New(warning.FewHits, "Few hits: the posterior rests on only %d simulations within the tolerance. Run longer, or use a larger tolerance.", r.Hits)
}
