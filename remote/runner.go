package remote

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/nearlike/nearlike/sim"
)

// A Runner is the [sim.Runner] that hands simulations to remote workers.
type Runner struct {
	link          *link
	roster        roster
	subscriptions []*nats.Subscription
	stopBeating   func()
	floor         atomic.Uint64 // see runSign

	mu      sync.Mutex
	inbox   []result
	arrived chan struct{} // the inbox or the number of slots has grown

	// The rest belongs to Run.
	ticker  *time.Ticker
	prefix  string
	nextID  uint64
	cost    time.Duration           // of one simulation; 0 until the first result
	records map[uint64]*trackRecord // of the workers whose last task failed
	proven  map[uint64]bool         // the workers that have finished a task
	waiting bool                    // the user has been told that there is no worker
}

// NewRunner opens the queue of model m on the server. It does not wait for a
// worker, and does not use m.New. The context covers only this call. Close the
// runner after use, and then the connection.
func NewRunner(ctx context.Context, nc *nats.Conn, m sim.Model, o Options) (*Runner, error) {
	l, err := newLink(ctx, nc, m, o)
	if err != nil {
		return nil, err
	}
	err = l.persist(ctx, func(ctx context.Context) error {
		_, err := l.openQueue(ctx)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot create the work queue on the NATS server: %w", err)
	}
	r := &Runner{
		link:    l,
		roster:  roster{members: map[uint64]*member{}, refused: map[string]bool{}},
		arrived: make(chan struct{}, 1),
		ticker:  time.NewTicker(l.beat),
		prefix:  l.taskPrefix(),
		records: map[uint64]*trackRecord{},
		proven:  map[uint64]bool{},
	}
	r.stopBeating = l.everyBeat(func() {
		if l.checkOnline() {
			r.roster.age()
			r.announce()
		}
	})
	for subject, handle := range map[string]nats.MsgHandler{
		resultSubject(l.self.ID): r.onResult,
		workersSubject:           onSign(r.onWorker),
		runsSubject:              onSign(r.onRun),
	} {
		subscription, err := nc.Subscribe(subject, handle)
		if err != nil {
			r.Close()
			return nil, err
		}
		r.subscriptions = append(r.subscriptions, subscription)
	}
	r.announce()
	return r, nil
}

// Workers implements [sim.Runner]. It counts the slots of the live workers.
func (r *Runner) Workers() int { return max(r.roster.liveSlots(), 1) }

// Close tells the workers that the run is over, and removes its work from the
// server. If that fails, the work expires by itself.
func (r *Runner) Close() error {
	if r.floor.Swap(ended) == ended {
		return nil
	}
	r.stopBeating()
	r.ticker.Stop()
	r.announce()
	defer func() {
		for _, subscription := range r.subscriptions {
			subscription.Unsubscribe()
		}
	}()
	if !r.link.nc.IsConnected() {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), requestBeats*defaultBeat)
	defer cancel()
	if err := r.link.leaveQueue(ctx, r.roster.hasOtherRun); err != nil {
		return fmt.Errorf("cannot remove the run's work from the NATS server: %w", cmp.Or(r.link.fault(), err))
	}
	return nil
}

func (r *Runner) announce() {
	sendSign(r.link.nc, runsSubject, runSign{r.link.self, r.floor.Load()})
}

func (r *Runner) onRun(sign runSign) {
	switch self := r.link.self; {
	case sign.ID == self.ID || sign.queue() != self.queue():
	case sign.Floor == ended:
		r.roster.remove(sign.ID)
	case r.roster.put(sign.ID, member{}):
		r.announce() // so that the newcomer leaves the queue standing
	}
}

func (r *Runner) onWorker(sign workerSign) {
	switch self := r.link.self; {
	case sign.Slots <= 0:
		r.roster.remove(sign.ID)
	case sign.queue() != self.queue():
		if r.roster.refuse(sign.queue()) {
			r.link.noticef("a worker on %q was refused: %s", sign.Host, mismatch(sign.identity, self))
		}
	case r.roster.put(sign.ID, member{slots: min(sign.Slots, mostSlots), host: sign.Host, holds: sign.Holds[self.ID]}):
		r.wake()
	}
}

// onResult files a result before confirming it. The worker then acknowledges
// the task, so a task that has left the queue is either in the inbox or lost.
func (r *Runner) onResult(msg *nats.Msg) {
	if res, ok := decodeResult(msg.Data, r.link.p); ok && res.id >= r.floor.Load() {
		r.mu.Lock()
		r.inbox = append(r.inbox, res)
		r.mu.Unlock()
		r.wake()
	}
	msg.Respond(nil) // if this is lost, the worker asks again
}

func (r *Runner) wake() {
	select {
	case r.arrived <- struct{}{}:
	default:
	}
}

func (r *Runner) takeResults() []result {
	r.mu.Lock()
	defer r.mu.Unlock()
	results := r.inbox
	r.inbox = nil
	return results
}
