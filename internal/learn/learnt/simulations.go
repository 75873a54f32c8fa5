package learnt

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/pooled"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/learn/screen"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// Simulations are the data that a likelihood is learnt from.
type Simulations struct {
	Theta, Summaries flat.Table
	Observed         []float64
	// Whole marks the parameters that the simulator sees rounded.
	Whole []bool
	// Rows are those to use, in random order.
	Rows []int
	// Closeness is larger, for each row of Theta, the nearer it is to the posterior.
	Closeness []float64

	// The cuts are nil until [sortByKind] has looked for angles.
	summaryCuts, parameterCuts cuts
}

func (s Simulations) head(n int) Simulations {
	s.Rows = s.Rows[:min(n, len(s.Rows))]
	return s
}

// gather copies some columns of a table at the rows in use, and leaves room for one more value in each.
func (s Simulations) gather(t flat.Table, which []int, workers *regress.Workers) [][]float64 {
	const piece = 1024
	columns := make([][]float64, len(which))
	for k := range columns {
		columns[k] = make([]float64, len(s.Rows), len(s.Rows)+1)
	}
	workers.Do((len(s.Rows)+piece-1)/piece, func(part int, _ *single.Arena) {
		for i := part * piece; i < min((part+1)*piece, len(s.Rows)); i++ {
			row := t.Row(s.Rows[i])
			for k, j := range which {
				columns[k][i] = row[j]
			}
		}
	})
	return columns
}

// parameters has a column for each, as the simulator saw it, but for the cut of an angle.
func (s Simulations) parameters(workers *regress.Workers) [][]float64 {
	columns := s.gather(s.Theta, flat.Identity(s.Theta.Width), workers)
	for j, x := range columns {
		if s.Whole[j] {
			round(x)
		}
		if s.parameterCuts != nil {
			s.parameterCuts[j].apply(x, 1)
		}
	}
	return columns
}

func round(x []float64) {
	for i, v := range x {
		x[i] = math.Floor(v + 0.5)
	}
}

// summaries has a column for each of the given ones: its values in the rows in use, and then the observed one.
func (s Simulations) summaries(which []int, workers *regress.Workers) [][]float64 {
	columns := s.gather(s.Summaries, which, workers)
	for k, j := range which {
		columns[k] = append(columns[k], s.Observed[j])
	}
	return columns
}

// varying lists the summaries that are not the same in all rows.
func (s Simulations) varying() (summaries []int) {
	for j, first := range s.Summaries.Row(s.Rows[0]) {
		if slices.ContainsFunc(s.Rows, func(row int) bool { return s.Summaries.Row(row)[j] != first }) {
			summaries = append(summaries, j)
		}
	}
	return summaries
}

// Up to fewSummaries are all kept, since one may tell of the parameters only beside another.
const fewSummaries = 32

// informative keeps those of the summaries that are worth a factor.
func (s Simulations) informative(summaries []int, workers *regress.Workers) []int {
	if len(summaries) > fewSummaries {
		sample := s.head(screen.Cases)
		summaries = pick(summaries, screen.Informative(sample.gather(s.Summaries, summaries, workers), sample.parameters(workers), workers))
	}
	return pick(summaries, screen.Original(s.head(300+2*len(summaries)).gather(s.Summaries, summaries, workers)))
}

func pick[T any](values []T, places []int) []T {
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// unwrapped is summaries, with each angle turned so that the observed one is 0, and the jump is as far from it as can be.
func (s Simulations) unwrapped(which []int, workers *regress.Workers) [][]float64 {
	columns := s.summaries(which, workers)
	for k, j := range which {
		if s.summaryCuts != nil {
			s.summaryCuts[j].apply(columns[k], 1)
		}
	}
	return columns
}

// mayBeSeries reports quickly whether the summaries could be raw data, of which a series might learn more than a factor for each.
func (s Simulations) mayBeSeries(workers *regress.Workers) bool {
	// Fewer than leastSummaries have little to share. Nor have a few more, if each has plenty of simulations.
	const leastSummaries, fewMore, plenty = 6, 12, 2000
	p := len(s.Observed)
	if p < leastSummaries || p < fewMore && len(s.Closeness) >= plenty {
		return false
	}
	// Summaries that are hardly more than the parameters each tell of another.
	if p < 2*s.Theta.Width {
		return false
	}
	return pooled.Plausible(s.head(pooled.OutlineCases).summaries(flat.Identity(p), workers))
}
