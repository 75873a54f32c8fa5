package learnt

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// sortByKind finds the rows that are of the observed kind, and marks them 1 in a column
// of their own. They have not failed, and each summary is at its atom just if the
// observed one is. An atom is a value that a continuous summary takes often, such as
// the autocorrelation given to a constant series, and no density can follow it.
func sortByKind(sims Simulations, workers *regress.Workers) (kinds []float64, alike []int) {
	const enough = 1000 // rows to find an atom in
	all := sims.Rows
	sims.Rows = slices.DeleteFunc(slices.Clone(all), func(row int) bool { return flat.Failed(sims.Summaries.Row(row)) })
	alike = sims.Rows

	columns := sims.head(enough).summaries(flat.Identity(len(sims.Observed)), workers)
	atoms := make([]float64, len(columns))
	workers.Do(len(columns), func(j int, _ *single.Arena) { atoms[j] = findAtom(columns[j]) })
	for j, atom := range atoms {
		if math.IsNaN(atom) {
			continue
		}
		unlike := func(row int) bool { return (sims.Summaries.Row(row)[j] == atom) != (sims.Observed[j] == atom) }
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

// findAtom returns NaN for a summary that has none.
func findAtom(values []float64) float64 {
	const leastShare, leastCount, continuousShare = 0.01, 5, 0.6
	sorted := flat.Sorted(values)
	atom, most, singles := math.NaN(), 0, 0
	for from, to := 0, 0; from < len(sorted); from = to {
		for to < len(sorted) && sorted[to] == sorted[from] {
			to++
		}
		if to-from == 1 {
			singles++
		} else if to-from > most {
			atom, most = sorted[from], to-from
		}
	}
	frequent := most >= max(leastCount, int(leastShare*float64(len(sorted))))
	continuous := singles >= leastRows && float64(singles) >= continuousShare*float64(len(sorted)-most)
	if !frequent || !continuous {
		return math.NaN()
	}
	return atom
}
