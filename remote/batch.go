package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

const (
	// A task holds at least the work that repays a message, and at most enough
	// to make the message's cost vanish. A slow simulation travels alone.
	shortestTask = 500 * time.Microsecond
	longestTask  = 20 * time.Millisecond
	// The queue holds tasksPerSlot tasks for each slot, and some for newcomers.
	tasksPerSlot = 3
	spareTasks   = 8
)

// A span is the simulations of a batch that make up one task. They are one call if the simulator
// takes batches, and otherwise a call each.
type span struct {
	work.Call
	failedOn uint64 // the worker, if Again is set
	extra    bool   // it is a third try
	avoid    []uint64
	sent     time.Time
}

// A dispatch is a job on its way through the queue.
type dispatch struct {
	*Runner
	job    *work.Job
	open   map[uint64]span // the tasks without a result, by id
	next   int             // the first of the job's calls that has not been sent
	urgent []span          // what failures have left to be sent

	refusals int  // of repairs, in a row
	outage   bool // the user has been told of one
}

// Run implements [sim.Runner]. With no worker or no server it waits, and says
// so through [Options.Notify]. Of several failures it reports the lowest-numbered.
func (r *Runner) Run(ctx context.Context, b *sim.Batch) (int, error) {
	return work.Run(ctx, r, work.Batch(*b), r.link.size)
}

// RunJob is how a run, a table or a check learns of each simulation as it ends. Programs call Run.
func (r *Runner) RunJob(ctx context.Context, j *work.Job) error {
	n := len(j.Streams)
	if len(j.Theta) != n*r.link.q || len(j.Summaries) != n*r.link.p {
		panic("remote: the batch does not have the shape of the runner's model")
	}
	if r.floor.Load() == ended {
		return errors.New("the runner is closed")
	}
	d := dispatch{Runner: r, job: j, open: map[uint64]span{}}
	err := d.run(ctx)
	r.floor.Store(r.nextID)
	if err != nil || j.Halted() {
		r.announce() // workers drop what is left
	}
	return err
}

func (d *dispatch) run(ctx context.Context) error {
	started := time.Now()
	for d.unfinished() {
		if err := errors.Join(d.link.fault(), d.fillQueue(ctx)); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		select {
		case <-ctx.Done():
			d.collect()
			return ctx.Err()
		case <-d.arrived:
		case <-d.ticker.C:
			if d.link.nc.IsConnected() && time.Since(started) > d.link.beat/2 {
				d.reportWorkers()
				d.recallStranded()
				if err := d.repair(ctx); err != nil {
					return err
				}
			}
		}
		d.collect()
	}
	return nil
}

// unfinished reports whether the job wants a call that has no result.
func (d *dispatch) unfinished() bool {
	d.urgent = slices.DeleteFunc(d.urgent, func(s span) bool { return !d.job.Wants(s.Call) })
	if len(d.urgent) > 0 || d.hasUnsent() {
		return true
	}
	for _, s := range d.open {
		if d.job.Wants(s.Call) {
			return true
		}
	}
	return false
}

func (d *dispatch) hasUnsent() bool { return d.next < d.job.Calls() && d.job.Wants(d.job.Call(d.next)) }

// fillQueue sends tasks without waiting for the server's receipts: resendLost
// makes up for any that go astray.
func (d *dispatch) fillQueue(ctx context.Context) error {
	for _, s := range d.urgent {
		if err := d.send(s); err != nil {
			return err
		}
	}
	d.urgent = nil
	slots, calls := d.Workers(), 1
	if d.link.size <= 1 {
		calls = min(taskSize(d.job.Calls(), slots, d.cost), d.link.rowsPerMessage())
	}
	for ctx.Err() == nil && d.hasUnsent() && len(d.open) < tasksPerSlot*slots+spareTasks {
		if err := d.send(d.nextSpan(calls)); err != nil {
			return err
		}
	}
	return nil
}

// nextSpan joins up to the given number of calls, as far as they are adjacent.
func (d *dispatch) nextSpan(calls int) span {
	s := span{Call: d.job.Call(d.next)}
	d.next++
	for ; calls > 1 && d.hasUnsent() && d.job.Call(d.next).From == s.To; calls-- {
		s.To = d.job.Call(d.next).To
		d.next++
	}
	return s
}

func (d *dispatch) send(s span) error {
	id := d.nextID
	d.nextID++
	s.sent, s.avoid = time.Now(), d.workersToAvoid(s)
	d.open[id] = s
	if err := d.link.nc.Publish(d.subject(id), d.encode(id)); errors.Is(err, nats.ErrMaxPayload) {
		return err
	}
	return nil
}

// recallStranded sends anew the tasks that avoid every worker that is left.
func (d *dispatch) recallStranded() {
	for id, s := range d.open {
		if len(s.avoid) > 0 && d.roster.liveSlots() > 0 && !d.roster.hasWorkerBesides(s.avoid) {
			delete(d.open, id)
			d.urgent = append(d.urgent, s)
		}
	}
}

// taskSize is the number of simulations in each task of a batch of n.
func taskSize(n, slots int, cost time.Duration) int {
	if cost == 0 {
		return 1
	}
	rounds := 1 + (n-1)/(slots*max(int(longestTask/cost), 1))
	return max(1+(n-1)/(slots*rounds), int(shortestTask/cost))
}

func (d *dispatch) subject(id uint64) string { return d.prefix + strconv.FormatUint(id, 10) }

func (d *dispatch) encode(id uint64) []byte {
	s := d.open[id]
	return task{d.link.self.ID, id, sim.Batch(d.job.Slice(s.Call)), !d.job.SecondTry(s.Call), s.avoid}.encode()
}

// collect hands the results that have come to the job. The first result of a task counts.
func (d *dispatch) collect() {
	for _, res := range d.takeResults() {
		s, open := d.open[res.id]
		rows := len(res.summaries) / d.link.p
		if !open || rows > s.Len() || (rows < s.Len()) != (res.failure != "") {
			continue
		}
		delete(d.open, res.id)
		copy(d.job.Slice(s.Call).Summaries, res.summaries)
		d.rate(s, res)
		size := 1
		if d.link.size > 1 {
			size = s.Len()
		}
		c := work.Call{From: s.From, To: s.From + size, Again: s.Again}
		for ; c.To <= s.From+rows; c.From, c.To = c.To, c.To+size {
			d.job.Done(c)
		}
		if res.failure == "" {
			d.learnCost(res.elapsed / time.Duration(rows))
			continue
		}
		d.fail(s, c, res)
		if c.To < s.To { // the worker did not get to these
			d.urgent = append(d.urgent, span{Call: work.Call{From: c.To, To: s.To}})
		}
	}
}

// fail takes the call c, at which the task s has failed.
func (d *dispatch) fail(s span, c work.Call, res result) {
	if d.wastedTry(s, res) {
		s.extra = true
		if d.isDoubtful(res.worker) {
			s.failedOn = res.worker
		}
		d.urgent = append(d.urgent, s)
		return
	}
	cause := errors.New(res.failure)
	if res.fatal {
		cause = work.Fatal(cause)
	}
	for _, again := range d.job.Fail(c, cause) {
		d.urgent = append(d.urgent, span{Call: again, failedOn: res.worker})
	}
}

func (r *Runner) learnCost(cost time.Duration) {
	const memory = 4 // results
	if r.cost != 0 {
		cost = r.cost + (cost-r.cost)/memory
	}
	r.cost = max(cost, 1)
}

func (r *Runner) reportWorkers() {
	none := r.roster.liveSlots() == 0
	if none && !r.waiting {
		r.link.noticef("waiting for a worker with model %s", r.link.self.model())
	} else if !none && r.waiting {
		r.link.noticef("a worker has joined")
	}
	r.waiting = none
}

// repair waits out any outage, but not a server that keeps refusing.
func (d *dispatch) repair(ctx context.Context) error {
	stream, err := d.link.openQueue(ctx)
	if err == nil {
		err = d.link.request(ctx, func(ctx context.Context) error { return d.resendLost(ctx, stream) })
	}
	switch {
	case err == nil || ctx.Err() != nil:
		d.refusals, d.outage = 0, false
	case isOutage(err):
		if !d.outage && d.link.nc.IsConnected() {
			d.link.noticeOutage(err)
		}
		d.outage = true
	default:
		if d.refusals++; d.refusals == abandonBeats {
			return fmt.Errorf("the NATS server does not take the run's work: %w", err)
		}
	}
	return nil
}

// resendLost sends again the tasks that neither the server nor a worker has,
// as after a restart of the server. The server itself redelivers those of a
// worker that has died.
func (d *dispatch) resendLost(ctx context.Context, stream jetstream.Stream) error {
	overdue := time.Now().Add(-d.link.beat / 2)
	queued, err := d.link.queuedTasks(ctx, stream)
	if err != nil {
		return err
	}
	held := d.roster.held()
	d.collect()
	for _, id := range slices.Sorted(maps.Keys(d.open)) {
		if held[id] || queued[d.subject(id)] > 0 || d.open[id].sent.After(overdue) {
			continue
		}
		if _, err := d.link.js.Publish(ctx, d.subject(id), d.encode(id)); err != nil {
			return err
		}
	}
	return nil
}
