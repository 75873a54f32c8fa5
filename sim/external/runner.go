package external

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nearlike/nearlike/internal/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Runner is the [sim.Runner] that simulates in copies of a spec's program.
type Runner struct {
	spec    Spec
	pool    *pool.Pool
	workers []*worker
	closed  bool
}

// A job is a batch on its way through the workers.
type job struct {
	*sim.Batch
	key  seedKey
	next atomic.Int64
	done []bool
}

// Start launches one copy of the program per worker, or GOMAXPROCS copies if
// workers is below 1. Close the runner after use.
func (s *Spec) Start(workers int) (*Runner, error) {
	if workers < 1 {
		workers = runtime.GOMAXPROCS(0)
	}
	r := &Runner{spec: *s, pool: pool.New(workers)}
	for range workers {
		w := &worker{spec: &r.spec, peers: workers, timer: time.NewTimer(0)}
		r.workers = append(r.workers, w)
		if err := w.ensureProcess(); err != nil {
			return nil, errors.Join(err, r.Close())
		}
	}
	return r, nil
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
	return complete, cmp.Or(ctx.Err(), context.Cause(jobCtx))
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
