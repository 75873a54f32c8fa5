package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/ranks"
	"github.com/nearlike/nearlike/internal/warning"
)

const (
	// falseAlarms is the chance that right posteriors are found at fault.
	falseAlarms = 0.01
	// enoughFits is the fewest that can pass. With 20, posteriors half as wide as they should
	// be are still missed about every other time.
	enoughFits = 20
	// mostFailed is the share of fits that may give no draws.
	mostFailed = 0.1
)

// judge takes trials of which some have draws.
func judge(names []string, trials []Trial) *Result {
	result := &Result{Trials: trials}
	var firstWarning string
	var byQuantity [][]float64 // the ranks of each parameter, and then of each axis
	for _, t := range trials {
		if t.Err != nil {
			result.Failed++
			continue
		}
		if len(t.Warnings) > 0 {
			result.Warned++
			firstWarning = cmp.Or(firstWarning, t.Warnings[0])
		}
		for j, rank := range slices.Concat(t.Ranks, t.axes) {
			if j == len(byQuantity) {
				byQuantity = append(byQuantity, nil)
			}
			byQuantity[j] = append(byQuantity[j], rank)
		}
	}
	fitted := len(trials) - result.Failed

	var faults []string
	for j, all := range byQuantity {
		p := Parameter{slices.Concat(names, axisNames)[j], ranks.Coverage90(all), ranks.Fault(all, falseAlarms/float64(len(byQuantity)))}
		if j < len(names) {
			result.Parameters = append(result.Parameters, p)
		}
		if p.Fault != "" {
			faults = append(faults, fmt.Sprintf("those of %s are %s, and their 90%% intervals cover %.0f%%", p.Name, p.Fault, 100*p.Coverage90))
		}
	}
	if flat.Share(result.Failed, len(trials)) > mostFailed {
		faults = append(faults, "too many fits gave none")
	}

	var warnings warning.List
	switch {
	case faults != nil:
		result.Verdict = "Failed: the posteriors are not to be trusted: " + strings.Join(faults, "; ") + "."
		warnings.Addf(warning.Miscalibrated, "%s Try a longer run, another sampler, or its default settings.", result.Verdict)
	case fitted < enoughFits:
		result.Verdict = fmt.Sprintf("Undecided: %d fits are too few to show even a gross fault.", fitted)
		warnings.Addf(warning.TooFewReplicates, "%s Use at least %d replicates, and 100 if you can.", result.Verdict, enoughFits)
	default:
		result.Passed = true
		standardError := math.Sqrt(0.9 * 0.1 / float64(fitted))
		result.Verdict = fmt.Sprintf("Passed: the posteriors hold the true values as often as they should. With %d data sets, a coverage is known to about ±%.0f points.",
			fitted, 100*2*standardError)
	}
	if result.Failed > 0 {
		warnings.Addf(warning.FailedFits, "%d of the %d fits gave no draws, and were left out. The first: %v", result.Failed, len(trials), firstFailure(trials))
	}
	if result.Warned > fitted/2 {
		warnings.Addf(warning.FitsWarned, "%d of the %d fits gave warnings. The first: %s", result.Warned, fitted, firstWarning)
	}
	result.Warnings, result.WarningCodes = warnings.Split()
	return result
}

func firstFailure(trials []Trial) error {
	for _, t := range trials {
		if t.Err != nil {
			return t.Err
		}
	}
	return nil
}
