package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// A worker serves the runs of one model.
type worker struct {
	link    *link
	slots   int
	ledger  ledger
	sending sync.WaitGroup // results on their way
}

// Serve is a worker: it simulates for all runs of model m, present and future,
// until ctx ends. It then hands back its unfinished work and returns nil. An error
// of the simulator goes to the run that met it, and does not end the worker. A subject that
// the server denies ends the worker.
//
// Each of the slots takes one task at a time, so that a long simulation never
// holds up the others: give one single-worker runner per core, such as
// sim.NewLocal(m, 1). With none given, Serve makes GOMAXPROCS of those.
func Serve(ctx context.Context, nc *nats.Conn, m sim.Model, o Options, slots ...sim.Runner) error {
	if len(slots) == 0 {
		if m.New == nil {
			return errors.New("the model has no simulator: set its New, or give Serve runners")
		}
		for range runtime.GOMAXPROCS(0) {
			local := sim.NewLocal(m, 1)
			defer local.Close()
			slots = append(slots, local)
		}
	}
	l, err := newLink(ctx, nc, m, o)
	if err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return err
	}
	w := &worker{link: l, slots: len(slots), ledger: newLedger()}
	subscription, err := nc.Subscribe(runsSubject, onSign(w.onRun))
	if err != nil {
		return err
	}
	l.noticef("ready for runs of model %s", l.self.model())
	w.announce()

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var fault error
	stopBeating := l.everyBeat(func() {
		if fault = cmp.Or(fault, l.fault()); fault != nil {
			cancel()
		} else if l.checkOnline() {
			w.ledger.beat()
			w.announce()
		}
	})
	var serving sync.WaitGroup
	for _, slot := range slots {
		serving.Go(func() { w.serveSlot(ctx, slot) })
	}
	serving.Wait()
	w.sending.Wait()
	stopBeating()
	subscription.Unsubscribe()
	sendSign(nc, workersSubject, workerSign{identity: l.self})
	if nc.IsConnected() {
		nc.FlushTimeout(l.beat)
	}
	return cmp.Or(fault, l.fault())
}

func (w *worker) announce() {
	sendSign(w.link.nc, workersSubject, workerSign{w.link.self, w.slots, w.ledger.holds()})
}

func (w *worker) onRun(sign runSign) {
	self := w.link.self
	if !w.ledger.hear(sign.ID, sign.Floor) || sign.Floor == ended {
		return
	}
	w.announce()
	if sign.queue() == self.queue() {
		w.link.noticef("serving a run on %q", sign.Host)
	} else {
		w.link.noticef("refused by a run on %q: %s", sign.Host, mismatch(self, sign.identity))
	}
}

// serveSlot pulls one task at a time. Runs create and delete the queue, and
// servers restart, so any error only means that it is worth looking again later.
func (w *worker) serveSlot(ctx context.Context, slot sim.Runner) {
	for ctx.Err() == nil {
		newRun := w.ledger.nextRun()
		w.pullTasks(ctx, slot)
		select {
		case <-ctx.Done():
		case <-newRun:
		case <-time.After(w.link.beat):
		}
	}
}

func (w *worker) pullTasks(ctx context.Context, slot sim.Runner) {
	lookup, cancel := context.WithTimeout(ctx, requestBeats*w.link.beat)
	defer cancel()
	consumer, err := w.link.js.Consumer(lookup, w.link.self.queue(), consumerName)
	if err != nil {
		return
	}
	for ctx.Err() == nil {
		// A restart of the server forgets pulls, so they are kept short.
		pull, cancel := context.WithTimeout(ctx, 2*w.link.beat)
		msg, err := consumer.Next(jetstream.FetchContext(pull))
		cancel()
		if err == nil {
			w.simulate(ctx, slot, msg)
		} else if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
			return
		}
	}
}

// simulate runs a task, and leaves its result to be sent while the slot goes on.
func (w *worker) simulate(ctx context.Context, slot sim.Runner, msg jetstream.Msg) {
	l := w.link
	t, ok := decodeTask(msg.Data(), l.q)
	if !ok {
		l.noticef("dropped a message that is not a task")
		msg.Term()
		return
	}
	taskCtx, release := w.ledger.hold(ctx, t, msg)
	if taskCtx.Err() == nil && slices.Contains(t.avoid, l.self.ID) {
		release()
		msg.Nak()
		pause(ctx, l.beat/10) // so that another worker is first in line
		return
	}
	t.Summaries = make([]float64, l.p*len(t.Streams))
	start := time.Now()
	n, err := slot.Run(taskCtx, &t.Batch)
	res := result{id: t.id, worker: l.self.ID, elapsed: time.Since(start), summaries: t.Summaries[:n*l.p]}
	complete := n == len(t.Streams)
	w.sending.Go(func() {
		defer release()
		// A scheduler that ends this worker may signal its simulators first. The
		// pause keeps their death from being a simulation's last try.
		if !complete && t.last {
			pause(taskCtx, l.beat)
		}
		if !complete && taskCtx.Err() == nil {
			res.failure, res.fatal = w.describe(err)
			l.noticef("a simulation has failed: %v", err)
		}
		switch answered := complete || res.failure != ""; {
		case answered && w.deliver(taskCtx, t.run, res):
			msg.Ack()
		case ctx.Err() != nil:
			msg.Nak() // another worker takes it at once
		default:
			msg.Term() // its run no longer wants it
		}
	})
}

// describe leaves out θ, which the run adds. An error that blames no simulation is the slot's own.
func (w *worker) describe(err error) (cause string, fatal bool) {
	blamed, ok := errors.AsType[*work.Blamed](err)
	if ok {
		err = blamed.Cause
	}
	return fmt.Sprintf("the worker on %q: %v", w.link.self.Host, err), !ok || work.IsFatal(err)
}

// deliver sends a result until the run confirms it. It tries at least once.
func (w *worker) deliver(ctx context.Context, run uint64, res result) bool {
	l := w.link
	data := res.encode(l.p, int(l.nc.MaxPayload()))
	for {
		if l.nc.IsConnected() {
			if _, err := l.nc.Request(resultSubject(run), data, requestBeats*l.beat); err == nil {
				return true
			}
		}
		if !pause(ctx, l.beat/2) {
			return false
		}
	}
}
