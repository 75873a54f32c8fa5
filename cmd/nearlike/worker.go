package main

import (
	"fmt"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/remote"
	"github.com/nearlike/nearlike/sim"
)

type workerCommand struct {
	natsFlags
	Workers *int `group:"Other machines" placeholder:"W" help:"Simulations to run at once, at most 4096. Default: one per core."`
	job.Source
}

func (workerCommand) Help() string {
	return `A worker serves every run of its own model, until it is interrupted.

Examples:

  nearlike worker --nats nats://localhost:4222 --spec model.toml
  nearlike worker --nats nats://localhost:4222 --data prices.csv --prices`
}

func (w *workerCommand) Run(c *console) error {
	workers, err := job.Workers(w.Workers)
	if err != nil {
		return badInput{err}
	}
	outliveReaders()
	problem, err := load(c, w.Source)
	if err != nil {
		return err
	}
	connection, err := w.connect()
	if err != nil {
		return err
	}
	defer connection.Close()

	if problem.Spec != nil {
		problem.Spec.Notify = c.note
	}
	var slots []sim.Runner
	for range workers {
		if problem.Spec == nil {
			local := sim.NewLocal(problem.Model, 1)
			defer local.Close()
			slots = append(slots, local)
			continue
		}
		program, err := problem.Spec.Start(1)
		if err != nil {
			return badInput{err}
		}
		defer program.Close()
		slots = append(slots, program)
	}
	c.note(fmt.Sprintf("Serving %s, %d at a time.", problem.Model.Name, workers))
	return remote.Serve(c.ctx, connection, problem.Model, remote.Options{Notify: c.note}, slots...)
}
