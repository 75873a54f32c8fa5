package sim

import (
	"context"
	"time"

	"github.com/nearlike/nearlike/internal/work"
)

// RunJob is how a run, a table or a check learns of each simulation as it ends. Programs call Run.
func (l *Local) RunJob(ctx context.Context, j *work.Job) error {
	j.InProcess()
	l.job, l.cancelled = j, ctx.Done()
	l.nextCall.Store(0)
	l.pool.Do(min(len(l.workers), j.Calls()), l.jobTask)
	l.job = nil
	return ctx.Err()
}

// serve makes calls until none is left. It claims slow ones singly, so that none waits behind
// another, and fast ones by the hundred, so that workers do not fight over the counter.
func (l *Local) serve(w *localWorker) {
	const longestClaim, claimsPerWorker = 256, 8
	calls, size := l.job.Calls(), 1
	for began := time.Since(l.epoch); ; {
		end := int(l.nextCall.Add(int64(size)))
		for k := end - size; k < min(end, calls); k++ {
			if !l.call(w, l.job.Call(k)) {
				return
			}
		}
		if end >= calls {
			return
		}
		now := time.Since(l.epoch)
		if took := now - began; took < worthSharing {
			size = min(2*size, longestClaim)
		} else if took > 4*worthSharing {
			size = max(size/4, 1)
		}
		// The last claims are small, so that the workers end together.
		size = min(size, 1+(calls-end)/(claimsPerWorker*len(l.workers)))
		began = now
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
