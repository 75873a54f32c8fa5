package work

import (
	"errors"
	"fmt"
)

// fields are those of sim.Batch, which the basement may not import.
type fields = struct {
	Seed      uint64
	Streams   []uint64
	Theta     []float64
	Summaries []float64
	Source    string
}

// A Batch is a sim.Batch, and converts to and from one.
type Batch fields

// Inherited marks the stream of a simulation that a run has kept and did not make itself.
const Inherited = 1 << 63

// A Call is the simulations of a batch, from From up to To, that the simulator gets at once.
type Call struct {
	From, To int
	// Again is set if the call has failed once. It then needs a fresh process, or another worker.
	Again bool
}

// Len is the number of simulations.
func (c Call) Len() int { return c.To - c.From }

// Slice returns a call's part of the batch, which shares its memory.
func (b *Batch) Slice(c Call) Batch {
	q, p := len(b.Theta)/len(b.Streams), len(b.Summaries)/len(b.Streams)
	return Batch{
		Seed:      b.Seed,
		Streams:   b.Streams[c.From:c.To:c.To],
		Theta:     b.Theta[c.From*q : c.To*q : c.To*q],
		Summaries: b.Summaries[c.From*p : c.To*p : c.To*p],
	}
}

// Row returns the parameters of simulation i and the slot for its summaries.
func (b *Batch) Row(i int) (theta, summaries []float64) {
	row := b.Slice(Call{From: i, To: i + 1})
	return row.Theta, row.Summaries
}

// A Blamed is the error of one simulation, as sim.Batch.Blame makes it.
type Blamed struct {
	Theta        []float64
	Seed, Stream uint64
	Cause        error
}

func (e *Blamed) Error() string {
	return fmt.Sprintf("simulation at θ = %v (seed %d, stream %d): %v", e.Theta, e.Seed, e.Stream, e.Cause)
}

func (e *Blamed) Unwrap() error { return e.Cause }

// Fatal marks the cause of a failure that is no crash or timeout, such as an answer that cannot be
// read or a program that cannot be started. It says nothing about θ, so it is never skipped.
func Fatal(cause error) error { return fatal{cause} }

type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

// IsFatal reports whether [Fatal] has marked err.
func IsFatal(err error) bool {
	_, marked := errors.AsType[fatal](err)
	return marked
}
