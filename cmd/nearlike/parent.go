package main

import (
	"context"
	"os"
	"time"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/parent"
	"github.com/nearlike/nearlike/sim"
)

// executeForParent runs a command for the Python package, which simulates and shows the output.
func executeForParent(args []string) (status int) {
	outliveReaders()
	link := parent.Open(os.Stdin, os.Stdout, build())
	ctx, cancel := context.WithCancel(untilSignal())
	defer cancel()
	go func() {
		awaitDeparture(link)
		cancel()
		// This is time for a checkpoint. Files are replaced atomically, so exiting harms none.
		time.Sleep(time.Second)
		os.Exit(1)
	}()
	return execute(&console{parent.With(ctx, link), args, link.Stdout(), link.Stderr()})
}

// awaitDeparture returns when the parent has gone. The link alone may not show that, since
// processes that the parent has forked keep its pipes open.
func awaitDeparture(link *parent.Link) {
	first := os.Getppid()
	for os.Getppid() == first {
		select {
		case <-link.Closed():
			return
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// A closingRunner must be closed after use.
type closingRunner interface {
	sim.Runner
	Close() error
}

// startSimulator starts a spec's program, unless the parent takes its place.
func startSimulator(ctx context.Context, problem *job.Problem, workers int) (closingRunner, error) {
	link := parent.From(ctx)
	if link == nil {
		return problem.Spec.Start(workers)
	}
	var noise []float64
	if problem.Statement != nil {
		noise = problem.Statement.Noise
	}
	return link.Runner(problem.Model, noise), nil
}
