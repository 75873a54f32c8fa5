package external

import (
	"context"
	"sync"

	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim/internal/noise"
)

// A job is the queue from which the workers claim a batch's calls.
type job struct {
	*work.Job
	key   seedKey
	noise noise.SD           // or nil
	stop  context.CancelFunc // kills the copies that are busy

	mu       sync.Mutex
	next     int           // the first call that has never been claimed
	returned []work.Call   // these are claimed first
	claimed  int           // calls that workers have in hand
	changed  chan struct{} // closes when there may be a call to claim, or none will come; nil if nobody waits
}

// seed is the SEED of row i.
func (j *job) seed(i int) uint32 { return j.key.seed(j.Streams[i]) }

// left counts the calls that have never been claimed.
func (j *job) left() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.Calls() - j.next
}

// claim returns a call, if one is free.
func (j *job) claim() (c work.Call, ok bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.take()
}

func (j *job) take() (c work.Call, ok bool) {
	switch {
	case len(j.returned) > 0:
		c, j.returned = j.returned[0], j.returned[1:]
	case j.next < j.Calls():
		c = j.Call(j.next)
		j.next++
	default:
		return c, false
	}
	j.claimed++
	return c, true
}

// await is claim for a worker with nothing to do. It waits while others may still give calls back.
func (j *job) await(ctx context.Context) (c work.Call, ok bool) {
	for ctx.Err() == nil {
		j.mu.Lock()
		c, ok = j.take()
		if ok || j.claimed == 0 {
			j.mu.Unlock()
			return c, ok
		}
		if j.changed == nil {
			j.changed = make(chan struct{})
		}
		changed := j.changed
		j.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	return c, false
}

// release lets go of a number of claims, and frees the given calls for any worker.
func (j *job) release(claims int, calls ...work.Call) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.claimed -= claims
	j.returned = append(j.returned, calls...)
	if j.changed != nil && (j.claimed == 0 || len(calls) > 0) {
		close(j.changed)
		j.changed = nil
	}
}

func (j *job) giveBack(c work.Call) { j.release(1, c) }

// finish takes a call that has its answer. Each simulation's noise comes from the
// stream that a simulator in Go would have been given.
func (j *job) finish(c work.Call) {
	var stream rng.Stream
	for i := c.From; i < c.To && j.noise != nil; i++ {
		_, summaries := j.Row(i)
		stream.Reset(j.Seed, j.Streams[i])
		j.noise.Add(summaries, &stream)
	}
	j.Done(c)
	j.release(1)
}

// fail takes a call that has failed. If others take its place, the first is for the caller,
// whose next process is a fresh one.
func (j *job) fail(c work.Call, cause error) (next work.Call, again bool) {
	calls := j.Fail(c, cause)
	if j.Halted() {
		j.stop()
	}
	if len(calls) == 0 {
		j.release(1)
		return next, false
	}
	j.release(0, calls[1:]...)
	return calls[0], true
}

func (j *job) halt(c work.Call, cause error) {
	j.Halt(c, cause)
	j.stop()
}
