package main

import (
	"fmt"
	"path/filepath"

	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/cmd/internal/tablefile"
)

type tableExportCommand struct {
	Dir string `arg:"" name:"run" help:"The folder of a run of the surrogate, AABC or ABSL. It need not be finished."`
	Out string `required:"" placeholder:"FILE" help:"The table, as CSV."`
}

func (tableExportCommand) Help() string {
	return `Each row has the parameters and the summaries of a simulation, with NA where it failed. FILE.json says what made them, so that fit --reuse can take the table.

Example:

  nearlike table export run --out simulations.csv`
}

func (t *tableExportCommand) Run(c *console) error {
	run, err := rundir.Read(t.Dir, nil)
	if err != nil {
		return badInput{err}
	}
	simulations, err := run.Simulations()
	if err != nil {
		return err
	}
	dir, err := filepath.Abs(t.Dir)
	if err != nil {
		return err
	}
	request := tablefile.Request{Model: run.Model, Simulator: run.Simulator, Seed: run.Record.Sampling.Seed}
	if err := tablefile.Export(c.ctx, t.Out, request, dir, simulations); err != nil {
		return refused(err)
	}
	c.note("The parameters of a run's simulations are crowded near its posterior, and are not draws from the prior.")
	_, err = fmt.Fprintf(c.stdout, "%s has the %d simulations of %s\n", t.Out, len(simulations.Streams), t.Dir)
	return err
}
