package work

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A JobRunner is a runner that reports each call as it ends.
type JobRunner interface {
	// RunJob makes the job's calls that it still wants, and tells it of each through Done or
	// Fail. It returns an error only if ctx ends or the runner itself breaks.
	RunJob(ctx context.Context, j *Job) error
}

// A Job is a batch on its way through a runner. Its methods may be called from any goroutine.
type Job struct {
	Batch
	supervisor *Supervisor // nil if the first failure stops the job

	// calls lists what is to be run. It is unused if everyRow is set: then each row is a call.
	calls    []Call
	everyRow bool
	// ends has, at the first row of each call that is settled, the row after its last, and otherwise 0.
	ends []atomic.Int32
	stop atomic.Int64 // the lowest row at which the job was halted, or the number of rows

	inProcess atomic.Bool // it outlasts a reset, since the runner stays the same

	mu      sync.Mutex
	err     error        // why it was halted
	skipped map[int]bool // rows that count as failed
	settled int          // leading rows that are known to be settled
	void    bool
}

// Run is the Run of a [JobRunner] that has no supervisor. It cuts the batch into calls of the
// given size, and stops at the first failure.
func Run(ctx context.Context, r JobRunner, b Batch, size int) (complete int, err error) {
	j := new(Job)
	j.reset(b)
	j.cut(0, size, j.add)
	return j.outcome(r.RunJob(ctx, j))
}

func (j *Job) reset(b Batch) {
	n := len(b.Streams)
	j.Batch, j.calls, j.everyRow = b, j.calls[:0], false
	j.ends = flat.Resize(j.ends, n)
	clear(j.ends)
	j.stop.Store(int64(n))
	clear(j.skipped)
	j.err, j.settled, j.void = nil, 0, false
}

// cut divides the rows from first on into calls.
func (j *Job) cut(first, size int, each func(Call)) {
	n, size := len(j.Streams), max(size, 1)
	for from := first; from < n; from += size {
		each(Call{From: from, To: min(from+size, n)})
	}
}

func (j *Job) add(c Call) { j.calls = append(j.calls, c) }

// Calls is the number of calls to make, if none fails.
func (j *Job) Calls() int {
	if j.everyRow {
		return len(j.Streams)
	}
	return len(j.calls)
}

// Call returns call k. The calls are in the order of their rows, with gaps where the journal had the answers.
func (j *Job) Call(k int) Call {
	if j.everyRow {
		return Call{From: k, To: k + 1}
	}
	return j.calls[k]
}

// Wants is false for a call beyond the failure that has halted the job.
func (j *Job) Wants(c Call) bool { return int64(c.From) < j.stop.Load() }

// Halted reports whether a failure has ended the job.
func (j *Job) Halted() bool { return j.stop.Load() < int64(len(j.Streams)) }

// Done says that the call's summaries are in the batch, and will not change.
func (j *Job) Done(c Call) { j.ends[c.From].Store(int32(c.To)) }

// InProcess says that the simulator is Go code in this process. Call it before any work.
func (j *Job) InProcess() { j.inProcess.Store(true) }

// SecondTry reports whether a failure of the call would be followed by another try of it.
func (j *Job) SecondTry(c Call) bool {
	// An error from Go code has always ended a run at once, and programs use it to that end.
	return j.supervisor != nil && !c.Again && (!j.inProcess.Load() || j.supervisor.model.SkipFailures)
}

// WouldHalt reports whether Fail would end the job.
func (j *Job) WouldHalt(c Call, cause error) bool {
	if j.supervisor == nil {
		return true
	}
	return !j.SecondTry(c) && (IsFatal(cause) || c.Len() == 1 && !j.supervisor.model.SkipFailures)
}

// Fail says that the call has failed, and returns the calls to make in its place.
func (j *Job) Fail(c Call, cause error) []Call {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.supervisor == nil {
		j.halt(c.From, j.blame(c.From, cause))
		return nil
	}
	return j.supervisor.decide(j, c, cause)
}

// Halt ends the job with a failure that a second try would not mend.
func (j *Job) Halt(c Call, cause error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.halt(c.From, j.blame(c.From, Fatal(cause)))
}

// Void says that no answer of this job can be trusted, since they may have gone to the wrong rows.
func (j *Job) Void() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.void = true
}

func (j *Job) blame(i int, cause error) error {
	theta, _ := j.Row(i)
	return &Blamed{slices.Clone(theta), j.Seed, j.Streams[i], cause}
}

// halt keeps the error of the lowest row.
func (j *Job) halt(row int, err error) {
	if int64(row) < j.stop.Load() {
		j.stop.Store(int64(row))
		j.err = err
	}
}

// complete counts the leading rows that are settled.
func (j *Job) complete() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.advance()
	if j.void {
		return 0
	}
	return min(j.settled, int(j.stop.Load()))
}

// advance moves past the calls that have settled, in the order of the rows.
func (j *Job) advance() {
	for int64(j.settled) < j.stop.Load() {
		from, to := j.settled, int(j.ends[j.settled].Load())
		if to == 0 {
			return
		}
		j.settled = to
		if j.supervisor != nil {
			j.supervisor.count(j, Call{From: from, To: to})
		}
	}
}

// outcome is what a runner's Run returns, given the error of its RunJob.
func (j *Job) outcome(err error) (int, error) {
	n := j.complete()
	if n == len(j.Streams) {
		return n, nil
	}
	return n, cmp.Or(j.err, err, errUnfinished)
}
