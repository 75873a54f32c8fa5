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

// A span is the simulations of a batch that make up one task.
type span struct {
	start, end int
	sent       time.Time
}

// A dispatch is a batch on its way through the queue.
type dispatch struct {
	*Runner
	batch   *sim.Batch
	open    map[uint64]span // the tasks without a result, by id
	next    int             // the first simulation not yet sent
	stop    int             // the first simulation known to have failed, or their number
	failure error

	refusals int  // of repairs, in a row
	outage   bool // the user has been told of one
}

// Run implements [sim.Runner]. With no worker or no server it waits, and says
// so through [Options.Notify]. Of several failures it reports the lowest-numbered.
func (r *Runner) Run(ctx context.Context, b *sim.Batch) (int, error) {
	n := len(b.Streams)
	if len(b.Theta) != n*r.link.q || len(b.Summaries) != n*r.link.p {
		panic("remote: the batch does not have the shape of the runner's model")
	}
	if r.floor.Load() == ended {
		return 0, errors.New("the runner is closed")
	}
	d := dispatch{Runner: r, batch: b, open: map[uint64]span{}, stop: n}
	err := d.run(ctx)
	r.floor.Store(r.nextID)
	if err != nil {
		r.announce() // workers drop what is left
	}
	return d.complete(), err
}

func (d *dispatch) run(ctx context.Context) error {
	started := time.Now()
	for d.next < d.stop || d.waitsBelow(d.stop) {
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
				if err := d.repair(ctx); err != nil {
					return err
				}
			}
		}
		d.collect()
	}
	return d.failure
}

func (d *dispatch) waitsBelow(limit int) bool {
	for _, s := range d.open {
		if s.start < limit {
			return true
		}
	}
	return false
}

// complete counts the simulations at the start of the batch that have results.
func (d *dispatch) complete() int {
	first := min(d.next, d.stop)
	for _, s := range d.open {
		first = min(first, s.start)
	}
	return first
}

// fillQueue sends tasks without waiting for the server's receipts: resendLost
// makes up for any that go astray.
func (d *dispatch) fillQueue(ctx context.Context) error {
	slots, most := d.Workers(), d.link.rowsPerMessage()
	size := min(taskSize(len(d.batch.Streams), slots, d.cost), max(most, 1))
	for ctx.Err() == nil && d.next < d.stop && len(d.open) < tasksPerSlot*slots+spareTasks {
		id, s := d.nextID, span{d.next, min(d.next+size, d.stop), time.Now()}
		d.open[id], d.next, d.nextID = s, s.end, id+1
		if err := d.link.nc.Publish(d.subject(id), d.encode(id)); errors.Is(err, nats.ErrMaxPayload) {
			return err
		}
	}
	return nil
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
	b, s, q := d.batch, d.open[id], d.link.q
	part := sim.Batch{Seed: b.Seed, Streams: b.Streams[s.start:s.end], Theta: b.Theta[s.start*q : s.end*q]}
	return task{d.link.self.ID, id, part}.encode()
}

// collect copies the results that have come into the batch. The first result
// of a task counts.
func (d *dispatch) collect() {
	p := d.link.p
	for _, res := range d.takeResults() {
		s, open := d.open[res.id]
		rows := len(res.summaries) / p
		if !open || rows > s.end-s.start || (rows < s.end-s.start) != (res.failure != "") {
			continue
		}
		delete(d.open, res.id)
		copy(d.batch.Summaries[s.start*p:], res.summaries)
		if res.failure == "" {
			d.learnCost(res.elapsed / time.Duration(rows))
		} else if s.start+rows < d.stop {
			d.stop, d.failure = s.start+rows, errors.New(res.failure)
		}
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
