package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
)

// worthSharing is the least work that repays waking another thread.
const worthSharing = 100 * time.Microsecond

// Local is the [Runner] that simulates on goroutines of this process.
type Local struct {
	pool    *pool.Pool
	workers []localWorker
	task    func(worker, i int)

	newSimulator func() Simulator
	building     sync.Mutex // so that Model.New need not be safe for concurrent use

	epoch time.Time     // time.Since reads one clock, time.Now two
	cost  time.Duration // of one simulation of the last timed batch

	batch     *Batch
	q, p      int // the lengths of a row of Theta and of Summaries
	first     int // the simulation that is the pool's item 0
	cancelled <-chan struct{}
	stop      atomic.Int64 // the lowest simulation known to be incomplete

	callSize int // Model.Batch
	job      *work.Job
	jobTask  func(worker, _ int)
	claiming sync.Mutex
	nextCall int // the first that no worker has claimed
}

type localWorker struct {
	_         [128]byte // keeps workers off each other's cache lines
	stream    rng.Stream
	simulator Simulator
	calls     int // in the current call of the pool
	failedAt  int
	failure   error
	claim     claim
	_         [128]byte
}

// An anticipator is a Simulator that is faster if it is told what may come next: the rest
// of the batch, from the simulation that it is about to run. That changes no result.
type anticipator interface {
	anticipate(thetas []float64, seed uint64, streams []uint64)
}

// NewLocal returns a runner with the given number of workers, or with
// GOMAXPROCS of them if that is below 1. Each worker calls m.New when it first
// has work. Close the runner after use.
func NewLocal(m Model, workers int) *Local {
	if workers < 1 {
		workers = runtime.GOMAXPROCS(0)
	}
	l := &Local{
		pool:         pool.New(workers),
		workers:      make([]localWorker, workers),
		newSimulator: m.New,
		epoch:        time.Now(),
		cost:         worthSharing,
		callSize:     m.Batch,
	}
	l.jobTask = func(worker, _ int) { l.serve(&l.workers[worker]) }
	l.task = func(worker, i int) {
		w := &l.workers[worker]
		w.calls++
		l.step(w, l.first+i)
	}
	return l
}

// Workers implements [Runner].
func (l *Local) Workers() int { return len(l.workers) }

// Close ends the runner's goroutines.
func (l *Local) Close() { l.pool.Close() }

// Run implements [Runner]. When ctx ends, simulations that have begun are
// finished first. Of several failures it reports the lowest-numbered. A summary
// that the simulator does not write is NaN.
func (l *Local) Run(ctx context.Context, b *Batch) (int, error) {
	n := len(b.Streams)
	if n == 0 {
		return 0, nil
	}
	if l.callSize > 1 {
		return work.Run(ctx, l, work.Batch(*b), l.callSize)
	}
	if n == 1 {
		return l.runOne(ctx, b)
	}
	l.batch, l.cancelled = b, ctx.Done()
	l.q, l.p = len(b.Theta)/n, len(b.Summaries)/n
	l.stop.Store(int64(n))
	if l.first = l.runAlone(n); l.first < n {
		l.runShared(n - l.first)
	}
	l.batch = nil

	complete := int(l.stop.Load())
	if complete == n {
		return n, nil
	}
	err := ctx.Err()
	for i := range l.workers {
		w := &l.workers[i]
		if w.failure != nil && w.failedAt == complete {
			err = b.Blame(complete, w.failure)
		}
		w.failure = nil
	}
	return complete, err
}

func (l *Local) runOne(ctx context.Context, b *Batch) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if err := l.simulate(&l.workers[0], b.Summaries, b.Theta, b.Seed, b.Streams[0]); err != nil {
		return 0, b.Blame(0, err)
	}
	return 1, nil
}

// runAlone simulates on the caller for as long as the rest of the batch looks
// too cheap to share, and returns how far it got. It looks at the clock now and
// then, since the cost may depend on θ.
func (l *Local) runAlone(n int) int {
	start, i := time.Since(l.epoch), 0
	for i < n && l.cost < worthSharing/time.Duration(n-i) {
		for end := min(8*i+1, n); i < end; i++ {
			l.step(&l.workers[0], i)
		}
		l.cost = (time.Since(l.epoch) - start) / time.Duration(i)
	}
	return i
}

func (l *Local) runShared(n int) {
	start := time.Since(l.epoch)
	l.pool.Do(n, l.task)
	busiest := 1
	for i := range l.workers {
		busiest = max(busiest, l.workers[i].calls)
		l.workers[i].calls = 0
	}
	l.cost = (time.Since(l.epoch) - start) / time.Duration(busiest)
}

// step runs simulation i of the batch, unless an earlier one is incomplete.
func (l *Local) step(w *localWorker, i int) {
	if int64(i) > l.stop.Load() {
		return
	}
	select {
	case <-l.cancelled:
		l.stopAt(i)
		return
	default:
	}
	b, q, p := l.batch, l.q, l.p
	if ahead, ok := w.simulator.(anticipator); ok {
		ahead.anticipate(b.Theta[i*q:], b.Seed, b.Streams[i:])
	}
	err := l.simulate(w, b.Summaries[i*p:(i+1)*p:(i+1)*p], b.Theta[i*q:(i+1)*q:(i+1)*q], b.Seed, b.Streams[i])
	if err != nil {
		w.failedAt, w.failure = i, err
		l.stopAt(i)
	}
}

func (l *Local) stopAt(i int) {
	for {
		stop := l.stop.Load()
		if stop <= int64(i) || l.stop.CompareAndSwap(stop, int64(i)) {
			return
		}
	}
}

func (l *Local) simulate(w *localWorker, dst, theta []float64, seed, stream uint64) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError(cause)
		}
	}()
	if w.simulator == nil {
		if w.simulator = l.build(); w.simulator == nil {
			return errors.New("the model has no simulator: its New is nil or returns nil")
		}
	}
	for j := range dst {
		dst[j] = math.NaN()
	}
	w.stream.Reset(seed, stream)
	return w.simulator.Simulate(dst, theta, &w.stream)
}

func (l *Local) build() Simulator {
	if l.newSimulator == nil {
		return nil
	}
	l.building.Lock()
	defer l.building.Unlock()
	return l.newSimulator()
}

// panicError describes a panic and where it began. The deferred function that
// recovered it must be the caller.
func panicError(cause any) error {
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	frame, more := frames.Next()
	for more && (strings.HasPrefix(frame.Function, "runtime.") || strings.HasPrefix(frame.Function, "internal/runtime/")) {
		frame, more = frames.Next()
	}
	return fmt.Errorf("the simulator panicked at %s:%d: %v", frame.File, frame.Line, cause)
}
