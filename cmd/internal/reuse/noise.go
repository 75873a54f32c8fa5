package reuse

import (
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/drift"
	"github.com/nearlike/nearlike/rng"
)

// supplyNoise adds a spec's noise to a source that plainly lacks it. A table that the user
// made by running the program does, since the noise is added by nearlike.
func (r Request) supplyNoise(s *source, path string) {
	statement, model := r.Problem.Statement, r.Problem.Model
	if statement == nil || !slices.ContainsFunc(statement.Noise, func(sd float64) bool { return sd > 0 }) {
		return
	}
	noise := func(j int) float64 { return statement.Noise[j%len(statement.Noise)] }
	sample := drift.Simulations{Q: len(model.Inputs()), P: len(model.Observed)}
	for i := range s.Streams {
		sample.Add(s.Row(i))
	}
	// The bound errs upwards, and on its fewest rows is seldom under two thirds of the truth.
	const plainlyLess = 0.4
	lacking := false
	for j, bound := range drift.NoiseBound(sample) {
		lacking = lacking || bound < plainlyLess*noise(j)
	}
	if !lacking {
		r.Note(fmt.Sprintf("The spec's noise is taken to be in %s already. If that holds the program's bare output, it lacks the noise: add it to the file.", path))
		return
	}
	var stream rng.Stream
	for i := range s.Streams {
		_, summaries := s.Row(i)
		stream.Reset(uint64(s.content(i)), uint64(i)) // so that a row gets the same noise whenever it is reused
		for j := range summaries {
			summaries[j] += noise(j) * stream.Normal()
		}
	}
	r.Note(fmt.Sprintf("%s lacks the spec's noise, so that has been added to its summaries.", path))
}
