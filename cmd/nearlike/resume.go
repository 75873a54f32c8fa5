package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/catalog"
)

type resumeCommand struct {
	Dir        string `arg:"" help:"The folder of the run or the check."`
	Iterations *int   `group:"Run" placeholder:"N" help:"New total length of each chain, to extend the run."`
	Spec       string `group:"Run" placeholder:"FILE" help:"The run's spec, if it has moved."`
	changeFlag
	runFlags
}

func (resumeCommand) Help() string {
	return `The run ends with the draws that it would have had without the break. Extending a run of the surrogate, AABC or ABSL replaces its draws, since they are made from all its simulations.

Examples:

  nearlike resume run
  nearlike resume run --iterations 300000
  nearlike resume run --simulator-changed

` + runLimits
}

func (r *resumeCommand) Run(c *console) error {
	var counts job.Counts
	iterations := counts.Value("iterations", r.Iterations)
	if counts.Err != nil {
		return badInput{counts.Err}
	}
	check, err := rundir.ReadCheck(r.Dir)
	if err != nil {
		return badInput{err}
	}
	if check != nil {
		return r.resumeCheck(c, check)
	}
	dir, err := rundir.Open(r.Dir)
	if err != nil {
		return badInput{err}
	}
	defer dir.Close()
	if sampling := dir.Record.Sampling; iterations > 0 && sampling.Row().Scheme == catalog.Particles {
		c.note(sampling.Sampler + " runs until it reaches its tolerance, so --iterations can do nothing. For more draws, start a run with more --particles.")
		iterations = 0
	}
	problem, err := dir.Problem(r.Spec)
	if err != nil {
		return badInput{err}
	}
	s, err := r.prepare(c, problem, dir.Record)
	if err != nil {
		return err
	}
	planned := dir.Record.Sampling
	if length := max(iterations, dir.Record.ExtendedTo); length > 0 {
		planned.Iterations, planned.MaxSimulations = &length, nil
	}
	size := planned.Size(problem, s.settings.Workers)
	if err := cmp.Or(size.CheckMemory(), rundir.Check(r.Dir, problem.Model, size)); err != nil {
		return badInput{err}
	}
	before := dir.Record
	s.settings.SimulatorChanged, err = dir.AcceptSimulator(problem, r.vouches(c, problem))
	if err != nil {
		return badInput{fmt.Errorf("cannot resume %s: %w", r.Dir, err)}
	}
	s.record.ExtendedTo = max(iterations, s.record.ExtendedTo)
	if err := s.start(r.natsFlags); err != nil {
		return errors.Join(err, dir.Restore(before))
	}
	defer s.stop()
	s.keepIn(dir)
	if _, err := os.Stat(dir.Checkpoint()); errors.Is(err, fs.ErrNotExist) {
		if err := s.firstCheckpoint(); err != nil {
			return err
		}
		iterations = max(iterations, dir.Record.ExtendedTo)
	}

	s.settings.Iterations, s.settings.MaxSimulations = iterations, 0
	res, err := chain.Resume(c.ctx, problem.Model, s.settings)
	if res == nil {
		err = errors.Join(err, dir.Restore(before))
	}
	if res != nil {
		err = errors.Join(err, dir.Resumed(problem, build()))
	}
	if res != nil && (iterations > 0 || dir.Record.ExtendedTo > 0) {
		err = errors.Join(err, dir.Extend(res.Iterations))
	}
	return s.finish(res, err)
}

// resumeCheck repeats the command that began a check.
func (r *resumeCommand) resumeCheck(c *console, record *rundir.CheckRecord) error {
	if r.Iterations != nil || r.natsFlags != (natsFlags{}) {
		return badInput{fmt.Errorf("%s holds a check, which takes neither --iterations nor --nats: for more data sets, repeat its command with more --replicates", r.Dir)}
	}
	k := checkCommand{
		Source: record.Source, Sampling: record.Sampling, Replicates: record.Replicates,
		Out: r.Dir, Workers: r.Workers, JSON: r.JSON, changeFlag: r.changeFlag,
	}
	k.Spec = cmp.Or(r.Spec, k.Spec)
	began := *c
	began.args = record.Command
	return k.Run(&began)
}

// firstCheckpoint writes the state before the first simulation. The seed
// decides the draws, so starting again loses time and nothing else.
func (s *activeRun) firstCheckpoint() error {
	s.note("The run has no checkpoint, so it starts again from the beginning.")
	if err := s.reuse(len(s.dir.Record.Changes) > 0); err != nil {
		return err
	}
	stopped, stop := context.WithCancel(s.ctx)
	stop()
	if _, err := chain.Run(stopped, s.problem.Model, s.sampler, s.settings); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
