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
	"sync/atomic"

	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Runner is the [sim.Runner] that simulates in copies of a spec's program.
type Runner struct {
	spec    Spec
	pool    *pool.Pool
	workers []driver
	scratch scratch // under once, and otherwise empty
	closed  bool
}

// A driver runs one simulation at a time.
type driver interface {
	// drive simulates until the job has nothing left to claim.
	drive(context.Context, *job) error
	retire() error
}

// A job is a batch on its way through the workers.
type job struct {
	*sim.Batch
	key  seedKey
	next atomic.Int64
	done []bool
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
		r.workers = append(r.workers, &launcher{spec: s, scratch: r.scratch, sentry: newSentry(string(r.scratch))})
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
		return 0, errors.New("the runner is closed")
	}
	n := len(b.Streams)
	if i := slices.IndexFunc(b.Streams, func(stream uint64) bool { return stream >= seedCount }); i >= 0 {
		return 0, b.Blame(i, fmt.Errorf("a run can give a program only %d different SEEDs", int64(seedCount)))
	}
	j := &job{Batch: b, key: newSeedKey(b.Seed), done: make([]bool, n)}
	jobCtx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var misaligned atomic.Bool
	r.pool.Do(min(n, len(r.workers)), func(_, i int) {
		if err := r.workers[i].drive(jobCtx, j); err != nil {
			if errors.Is(err, errExtraLine) {
				misaligned.Store(true)
			}
			fail(err)
		}
	})
	complete := slices.Index(j.done, false)
	if misaligned.Load() {
		complete = 0 // answers may have been matched to the wrong requests
	} else if complete < 0 {
		r.addNoise(b, n)
		return n, nil
	}
	r.addNoise(b, complete)
	err := cmp.Or(ctx.Err(), context.Cause(jobCtx))
	if r.scratch != "" {
		err = r.scratch.keep(err)
	}
	return complete, err
}

// addNoise perturbs the first n simulations, each with the stream that a
// simulator in Go would have been given.
func (r *Runner) addNoise(b *sim.Batch, n int) {
	if r.spec.noise == nil {
		return
	}
	var stream rng.Stream
	for i := range n {
		_, summaries := b.Row(i)
		stream.Reset(b.Seed, b.Streams[i])
		r.spec.noise.Add(summaries, &stream)
	}
}

// Close ends the input of every copy, gives them a moment to exit, and kills
// whatever is left. It returns an error if one has printed more lines than it
// was asked for, since earlier answers may then belong to other requests.
func (r *Runner) Close() error {
	if r.scratch != "" && !r.closed {
		removeAll(string(r.scratch))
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
