// Package table answers questions from a table of simulations: draws from the
// prior, each with its summaries. [Simulate] makes one. A [Fitter] gives the
// posterior of parameters, and a [Chooser] the probabilities of models.
//
// Either learns from the table once, and checks itself on rows that it holds out.
// A data set then costs one query. Results depend on the table and the seed, and
// never on the workers.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Column has a value for each row of the table. One that is not finite marks a
// simulation that failed, or a parameter that the row's model lacks.
type Column struct {
	Name   string
	Values []float64
}

// Method is the way in which a [Fitter] finds a posterior.
type Method string

const (
	// Auto learns a few summaries from many, and takes the way of using them that
	// scores best on held-out rows.
	Auto Method = "auto"
	// Rejection keeps the rows nearest to the data, with each summary scaled by
	// its median absolute deviation, as R's package abc does.
	Rejection Method = "rejection"
	// Linear also corrects their mean and spread by a weighted regression on the
	// summaries, as abc's loclinear does. A skewed, positive parameter is taken on logs.
	Linear Method = "linear"
)

// Settings adjust a [Fitter], a [Chooser] or [Simulate]. The zero value is ready to use.
type Settings struct {
	// Method is that of a Fitter. Default: Auto.
	Method Method
	// Keep is the share of the rows that a posterior rests on. Default: chosen
	// under Auto; otherwise a tenth, up to 1,000 rows.
	Keep float64
	// Seed fixes the rows that are simulated, or which are held out and what is learnt from the others.
	Seed uint64
	// Workers is the number of goroutines that learn. Default: runtime.GOMAXPROCS.
	Workers int

	// The fields below are for [Simulate].

	// FirstRow is the number of rows to pass over, to extend a table that has them. Default: 0.
	FirstRow int
	// Runner carries out the simulations, and stays open. Default: the model's simulator, on Workers goroutines.
	Runner sim.Runner
	// Journal is a file that gets each slow simulation within a second of its end. A later call with
	// the same file runs none of them again. Remove it once the table is stored. Default: none.
	Journal string
}

func (s Settings) pool() *pool.Pool { return pool.New(cmp.Or(s.Workers, runtime.GOMAXPROCS(0))) }

// The streams of a seed.
const (
	shuffleStream = iota
	firstFoldStream
)

// leastRows leaves something to learn from, and something to hold out.
const leastRows = 20

// cases are the usable rows of a table. They are in random order, so the first
// few are a sample, whatever order the table was in.
type cases struct {
	summaries []Column
	rows      []int32
}

// newCases leaves out the rows in which a summary, or one of the other columns, is not finite.
func newCases(length int, summaries, others []Column, seed uint64) (*cases, error) {
	if len(summaries) == 0 {
		return nil, errors.New("the table has no summaries")
	}
	if length > math.MaxInt32 {
		return nil, fmt.Errorf("the table has %d rows, and may have %d", length, math.MaxInt32)
	}
	unusable := make([]bool, length)
	for _, c := range slices.Concat(summaries, others) {
		if len(c.Values) != length {
			return nil, fmt.Errorf("column %q has %d values, and the table has %d rows", c.Name, len(c.Values), length)
		}
		if length > 0 && !slices.ContainsFunc(c.Values, flat.Finite) {
			return nil, fmt.Errorf("column %q has no values: all are missing", c.Name)
		}
		for i, x := range c.Values {
			if math.Abs(x) > largest && flat.Finite(x) {
				return nil, fmt.Errorf("column %q holds %g, and may hold up to %g: take its logarithm", c.Name, x, largest)
			}
			unusable[i] = unusable[i] || !flat.Finite(x)
		}
	}
	c := &cases{summaries: summaries}
	for i, skip := range unusable {
		if !skip {
			c.rows = append(c.rows, int32(i))
		}
	}
	if c.len() < leastRows {
		return nil, fmt.Errorf("%d of the table's %d rows have all their values, and it takes at least %d", c.len(), length, leastRows)
	}
	if !slices.ContainsFunc(summaries, c.varies) {
		return nil, errors.New("every summary is the same in all rows, so they say nothing")
	}
	rand.New(rng.New(seed, shuffleStream)).Shuffle(c.len(), func(i, j int) { c.rows[i], c.rows[j] = c.rows[j], c.rows[i] })
	return c, nil
}

// largest can be squared and summed.
const largest = 1e150

func (c *cases) len() int { return len(c.rows) }

func (c *cases) varies(column Column) bool {
	return slices.ContainsFunc(c.rows, func(row int32) bool { return column.Values[row] != column.Values[c.rows[0]] })
}

// gather returns a column's values at the first n cases, or at all if they are fewer.
func (c *cases) gather(column Column, n int) []float64 {
	values := make([]float64, min(n, c.len()))
	for i := range values {
		values[i] = column.Values[c.rows[i]]
	}
	return values
}

// summariesOf appends those of case i to dst[:0].
func (c *cases) summariesOf(dst []float64, i int) []float64 {
	dst = dst[:0]
	for _, column := range c.summaries {
		dst = append(dst, column.Values[c.rows[i]])
	}
	return dst
}

func (c *cases) checkObserved(observed []float64) error {
	if len(observed) != len(c.summaries) {
		return fmt.Errorf("the data have %d summaries, and the table has %d", len(observed), len(c.summaries))
	}
	if j := slices.IndexFunc(observed, func(x float64) bool { return !(math.Abs(x) <= largest) }); j >= 0 {
		return fmt.Errorf("summary %q of the data is %v: it must be finite, and at most %g", c.summaries[j].Name, observed[j], largest)
	}
	return nil
}
