package sim

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/work"
)

// A Batch is a list of simulations. Simulation i runs at row i of Theta with
// the stream rng.New(Seed, Streams[i]), so it gives the same summaries wherever
// and whenever it runs.
type Batch struct {
	Seed uint64
	// Streams has one entry per simulation. A run counts them up from 0 and
	// uses none twice.
	Streams []uint64
	// Theta holds the parameters, row after row.
	Theta []float64
	// Summaries receives the results, row after row.
	Summaries []float64
	// Source identifies the simulator, in a batch that a run has kept. A run of
	// another [Model.Version] refuses to reuse it. Runners ignore it.
	Source string
}

// Row returns the parameters of simulation i and the slot for its summaries.
func (b *Batch) Row(i int) (theta, summaries []float64) {
	q, p := len(b.Theta)/len(b.Streams), len(b.Summaries)/len(b.Streams)
	return b.Theta[i*q : (i+1)*q : (i+1)*q], b.Summaries[i*p : (i+1)*p : (i+1)*p]
}

// Blame wraps err with what is needed to repeat simulation i. A [Runner] that returns
// such an error has the simulation tried once more, and then skipped if the model says so.
func (b *Batch) Blame(i int, err error) error {
	theta, _ := b.Row(i)
	return &work.Blamed{Theta: slices.Clone(theta), Seed: b.Seed, Stream: b.Streams[i], Cause: err}
}

// A Runner carries out batches: on this machine ([Local]), in other programs
// (package external) or on other machines (package remote).
//
// If [Model.Batch] is above 1, a runner cuts each batch into calls of that many
// simulations, from its start. A run's journal gets each call of the runners above as it
// ends, and those of any other runner when its Run returns.
type Runner interface {
	// Run fills b.Summaries. It returns how many simulations at the start of
	// the batch are complete, which is all of them unless there is an error.
	// It returns soon after ctx ends, and does not touch b afterwards. Calls
	// must not overlap.
	Run(ctx context.Context, b *Batch) (int, error)
	// Workers is the number of simulations that can run at once just now, at
	// least 1. It sizes batches and never changes a result.
	Workers() int
}

// A Failure is a simulation that crashed, timed out, or returned an error.
type Failure struct {
	// Theta, Seed and Stream are what it takes to repeat it, as in a [Batch].
	Theta        []float64
	Seed, Stream uint64
	// Cause says how it last failed.
	Cause string
	// Outcome is "retried" if it failed only once. Otherwise it is "skipped" if it counts as a
	// failed simulation, and "stopped" if the run ended there.
	Outcome string
}
