package sim

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/nearlike/nearlike/internal/work"
)

// RunJob is how a run, a table or a check learns of each simulation as it ends. Programs call Run.
func (l *Local) RunJob(ctx context.Context, j *work.Job) error {
	j.InProcess()
	l.job, l.cancelled = j, ctx.Done()
	l.nextCall = 0
	for i := range l.workers {
		l.workers[i].claim.set(0, 0)
	}
	l.pool.Do(min(len(l.workers), j.Calls()), l.jobTask)
	l.job = nil
	return ctx.Err()
}

// A claim is a range of calls that a worker has set aside. Others may still take from it.
type claim struct {
	state atomic.Uint64 // the next call in the upper half, and the end in the lower
}

func (c *claim) set(first, end int) { c.state.Store(uint64(first)<<32 | uint64(end)) }

func (c *claim) take() (k int, ok bool) {
	after := c.state.Add(1 << 32)
	k = int(after>>32) - 1
	return k, k < int(uint32(after))
}

// serve makes calls until none is left. It claims slow ones singly, so that they begin in order, and
// fast ones by the hundred, so that workers do not fight over the lock. At the end it takes from the
// others' claims, so that no call waits behind one that has turned out slow.
func (l *Local) serve(w *localWorker) {
	const longestClaim = 256
	size, began := 1, time.Since(l.epoch)
	for l.renew(&w.claim, size) {
		if !l.drain(w, &w.claim) {
			return
		}
		now := time.Since(l.epoch)
		if took := now - began; took < worthSharing {
			size = min(2*size, longestClaim)
		} else if took > 4*worthSharing {
			size = max(size/4, 1)
		}
		began = now
	}
	for i := range l.workers {
		if !l.drain(w, &l.workers[i].claim) {
			return
		}
	}
}

// renew reports false once every call is in some claim.
func (l *Local) renew(c *claim, size int) bool {
	l.claiming.Lock()
	defer l.claiming.Unlock()
	first := l.nextCall
	l.nextCall = min(first+size, l.job.Calls())
	c.set(first, l.nextCall)
	return first < l.nextCall
}

// drain makes the calls of a claim, and reports whether the job goes on.
func (l *Local) drain(w *localWorker, c *claim) bool {
	for {
		k, ok := c.take()
		if !ok {
			return true
		}
		if !l.call(w, l.job.Call(k)) {
			return false
		}
	}
}

// call sees a call to its end, and reports whether the job goes on.
func (l *Local) call(w *localWorker, c work.Call) bool {
	j := l.job
	select {
	case <-l.cancelled:
		return false
	default:
	}
	if !j.Wants(c) {
		return false
	}
	rows := j.Slice(c)
	if ahead, ok := w.simulator.(anticipator); ok {
		ahead.anticipate(j.Theta[c.From*len(rows.Theta)/c.Len():], j.Seed, j.Streams[c.From:])
	}
	err := l.simulate(w, rows.Summaries, rows.Theta, j.Seed, rows.Streams[0])
	if err == nil {
		j.Done(c)
		return true
	}
	w.simulator = nil // the failure may have left its scratch space in any state
	for _, again := range j.Fail(c, err) {
		if !l.call(w, again) {
			return false
		}
	}
	return true
}
