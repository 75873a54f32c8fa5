package learnt

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/learn/screen"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// A division parts the values of one summary into two kinds, where no one density could follow them all.
type division struct {
	summary int
	// alike reports whether a value is of the observed one's kind.
	alike func(value float64) bool
}

// divide looks for an atom in each summary, such as an exact zero among amounts, and for angles. The kinds of an
// angle are near the observed one and far from it, since a regression cannot follow the jump on the far side.
// It also returns the cuts of the summaries and of the parameters.
func divide(sample Simulations, workers *regress.Workers) (divisions []division, ofSummaries, ofParameters cuts) {
	const near = 1.0 / 3 // of a full turn
	p := len(sample.Observed)
	columns, parameters := sample.summaries(flat.Identity(p), workers), sample.parameters(workers)
	divisions, ofSummaries = make([]division, p), make(cuts, p)
	workers.Do(p, func(j int, _ *single.Arena) {
		observed := sample.Observed[j]
		if atom := screen.Atom(columns[j]); !math.IsNaN(atom) {
			divisions[j] = division{j, func(v float64) bool { return (v == atom) == (observed == atom) }}
			return
		}
		circle, found := screen.FindCircle(columns[j][:len(sample.Rows)], parameters)
		// An observed value that is off the circle must not be wrapped on to it, where it would look likely.
		if low, high := kernel.Range(columns[j]); found && high-low <= circle.Period {
			divisions[j] = division{j, func(v float64) bool { return math.Abs(circle.Turn(observed, v)) < near*circle.Period }}
			ofSummaries[j] = cut{circle, observed}
		}
	})
	divisions = slices.DeleteFunc(divisions, func(d division) bool { return d.alike == nil })
	return divisions, ofSummaries, cutParameters(ofSummaries, columns, parameters)
}

// patterns counts the combinations of kinds that the simulations have.
func patterns(sample Simulations, divisions []division) int {
	seen, pattern := map[string]bool{}, make([]byte, len(divisions))
	for _, row := range sample.Rows {
		clear(pattern)
		for k, d := range divisions {
			if d.alike(sample.Summaries.Row(row)[d.summary]) {
				pattern[k] = 1
			}
		}
		seen[string(pattern)] = true
	}
	return len(seen)
}

// sortByKind finds the rows that are of the observed kind, and marks them 1 in a column
// of their own. They have not failed, and in each division they are on the observed side.
//
// It also sets the cuts of sims.
//
// Where the divisions combine in many ways, as with patients who may each be censored, few rows would be left. Then
// none is used, and an atom is left to be an interval.
func sortByKind(sims *Simulations, workers *regress.Workers) (kinds []float64, alike []int) {
	const (
		enough       = 1000 // rows to find the divisions in
		mostPatterns = 16
		// In a series, they must all go together. Otherwise sorting would tie each value to all the others.
		mostInSeries = 2
	)
	all := sims.Rows
	alike = slices.DeleteFunc(slices.Clone(all), func(row int) bool { return flat.Failed(sims.Summaries.Row(row)) })
	sample := *sims
	sample.Rows = alike[:min(len(alike), enough)]
	var divisions []division
	if len(alike) >= 2*leastRows {
		divisions, sims.summaryCuts, sims.parameterCuts = divide(sample, workers)
	}
	if n := patterns(sample, divisions); n > mostPatterns || n > mostInSeries && sample.mayBeSeries(workers) {
		divisions = nil
	}
	for _, d := range divisions {
		unlike := func(row int) bool { return !d.alike(sims.Summaries.Row(row)[d.summary]) }
		if kept := slices.DeleteFunc(slices.Clone(alike), unlike); len(kept) >= 2*leastRows {
			alike = kept
		}
	}

	kinds = make([]float64, len(all)+1)
	next := 0
	for i, row := range all {
		if next < len(alike) && alike[next] == row {
			kinds[i] = 1
			next++
		}
	}
	kinds[len(all)] = 1 // the observed
	return kinds, alike
}
