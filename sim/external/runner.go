package external

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// A Runner is the [sim.Runner] that simulates in copies of a spec's program.
type Runner struct {
	spec    Spec
	pool    *pool.Pool
	workers []driver
	scratch *scratch // under once, and otherwise nil
	closed  bool
}

// A driver makes one call at a time.
type driver interface {
	// drive simulates until the job has nothing left to claim, or ctx ends.
	drive(context.Context, *job)
	retire() error
}

// Start launches one copy of the program per worker, or GOMAXPROCS copies if
// workers is below 1. Under once, it only checks that the program is there.
// Close the runner after use.
func (s *Spec) Start(workers int) (*Runner, error) {
	if workers < 1 {
		workers = runtime.GOMAXPROCS(0)
	}
	r := &Runner{spec: *s, pool: pool.New(workers)}
	start := r.startProcesses
	if s.template != nil {
		start = r.startLaunchers
	}
	if err := start(workers); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Runner) startProcesses(workers int) error {
	for range workers {
		w := &worker{spec: &r.spec, peers: workers}
		r.workers = append(r.workers, w)
		if err := w.ensureProcess(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) startLaunchers(workers int) (err error) {
	s := &r.spec
	program := newCommand([]string{strings.ReplaceAll(s.command[0], folderMark, s.dir)}, s.dir).Path
	if _, err := exec.LookPath(program); err != nil {
		return startError(err, s.command[0], s.dir)
	}
	if r.scratch, err = newScratch(); err != nil {
		return err
	}
	for range workers {
		r.workers = append(r.workers, &launcher{spec: s, scratch: r.scratch, sentry: newSentry(r.scratch.root)})
	}
	if !s.watch.started.Swap(true) {
		for _, mark := range s.template.unused() {
			if mark != seedMark {
				s.notifyf("the command has no %s, so the simulations cannot depend on that parameter", mark)
			} else if s.noise == nil {
				s.notifyf("the command has no %s, so the run's draws cannot be repeated", mark)
			}
		}
	}
	return nil
}

// Workers implements [sim.Runner].
func (r *Runner) Workers() int { return len(r.workers) }

// Run implements [sim.Runner]. After an error, or when ctx ends, it kills the
// copies that are busy. A later call starts new ones.
func (r *Runner) Run(ctx context.Context, b *sim.Batch) (int, error) {
	if r.closed {
		return 0, errClosed
	}
	return work.Run(ctx, r, work.Batch(*b), r.spec.model.Batch)
}

var errClosed = errors.New("the runner is closed")

// RunJob is how a run, a table or a check learns of each simulation as it ends. Programs call Run.
func (r *Runner) RunJob(ctx context.Context, w *work.Job) error {
	if r.closed {
		return errClosed
	}
	if i := slices.IndexFunc(w.Streams, func(stream uint64) bool { return stream >= seedCount }); i >= 0 {
		w.Halt(work.Call{From: i, To: i + 1}, fmt.Errorf("a run can give a program only %d different SEEDs", int64(seedCount)))
		return nil
	}
	jobCtx, stop := context.WithCancel(ctx)
	defer stop()
	j := &job{Job: w, key: newSeedKey(w.Seed), noise: r.spec.noise, stop: stop}
	r.pool.Do(min(len(w.Streams), len(r.workers)), func(_, i int) { r.workers[i].drive(jobCtx, j) })
	return ctx.Err()
}

// Close ends the input of every copy, gives them a moment to exit, and kills
// whatever is left. It returns an error if one has printed more lines than it
// was asked for, since earlier answers may then belong to other requests.
func (r *Runner) Close() error {
	if r.scratch != nil && !r.closed {
		removeAll(r.scratch.root)
	}
	r.closed = true
	errs := make([]error, len(r.workers))
	var stopping sync.WaitGroup
	for i, w := range r.workers {
		stopping.Go(func() { errs[i] = w.retire() })
	}
	stopping.Wait()
	r.pool.Close()
	return cmp.Or(errs...)
}
