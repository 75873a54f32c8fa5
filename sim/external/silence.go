package external

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// limits say how long a silent program is waited for.
type limits struct {
	timeout    time.Duration // for one line of an answer
	startup    time.Duration // added to the timeout of a process's first answer
	notice     time.Duration // until the first notice; each later one takes six times longer
	flushCheck time.Duration // see firstAnswer; 0 for never
	prompt     time.Duration // an answer this soon after the input closes was held back
	settle     time.Duration // for a second line after the first answer
	exit       time.Duration // for a process to exit when its input ends
	stall      time.Duration // until the requests behind a slow one go to other workers
}

func defaultLimits() limits {
	return limits{
		timeout:    time.Hour,
		startup:    5 * time.Second,
		notice:     10 * time.Second,
		flushCheck: 3 * time.Second,
		prompt:     time.Second,
		settle:     20 * time.Millisecond,
		exit:       2 * time.Second,
		stall:      time.Second,
	}
}

// A watch is what all copies of a spec's program have shown so far.
type watch struct {
	started   atomic.Bool  // a runner has been started
	flushes   atomic.Bool  // one has answered while its input was open
	checking  atomic.Bool  // one has taken on the flush check
	uneven    atomic.Bool  // one has stalled among fast simulations, so no more are queued
	slowest   atomic.Int64 // the longest that a first answer has taken
	notices   atomic.Int32
	notifying sync.Mutex
}

var (
	errSilent    = errors.New("the program gave no answer")
	errUnflushed = errors.New("the program answers only once its input is closed: " +
		"it must read one line at a time, and flush its output after each answer")
)

// await returns the next line, or errSilent when the limit has passed.
func (w *worker) await(ctx context.Context, limit time.Duration) (string, error) {
	p := w.process
	if len(p.output.lines) > 0 {
		return <-p.output.lines, nil
	}
	line, open, err := w.spec.await(ctx, &w.clock, p.output.lines, limit)
	if err == nil && !open {
		err = p.exitError()
	}
	return line, err
}

// await receives from lines, with notices of a long silence and errSilent at the limit.
func (s *Spec) await(ctx context.Context, clock *stopwatch, lines <-chan string, limit time.Duration) (line string, open bool, err error) {
	defer clock.reset()
	for clock.waited < limit {
		notices, due := s.nextNotice()
		until := limit
		if due > clock.waited {
			until = min(limit, due)
		}
		select {
		case line, open = <-lines:
			return line, open, nil
		case <-ctx.Done():
			return "", false, ctx.Err()
		case <-clock.tick(limit, until):
		}
		if clock.count(); clock.waited == due && s.watch.notices.CompareAndSwap(notices, notices+1) {
			s.notifyf("a simulation has given no answer for over %v; it fails if it takes %v (the spec's timeout key changes that)", due, s.limits.timeout)
		}
	}
	return "", false, errSilent
}

// nextNotice returns how many notices there have been, and the silence that
// earns the next.
func (s *Spec) nextNotice() (int32, time.Duration) {
	notices, due := s.watch.notices.Load(), s.limits.notice
	for range notices {
		due *= 6
	}
	return notices, due
}

func (s *Spec) notifyf(format string, args ...any) {
	if s.Notify == nil {
		return
	}
	s.watch.notifying.Lock()
	defer s.watch.notifying.Unlock()
	s.Notify(fmt.Sprintf(format, args...))
}

func (l limits) timeoutError() error {
	return fmt.Errorf("timeout: %w within %v", errSilent, l.timeout)
}

// read fills in what is left of the oldest call, unless the program is silent for the limit.
func (w *worker) read(ctx context.Context, limit time.Duration) error {
	p := len(w.spec.model.Observed)
	for len(w.unread) > 0 {
		line, err := w.await(ctx, limit)
		if err != nil {
			return err
		}
		if err := parseAnswer(w.unread[:p], line); err != nil {
			return err
		}
		w.unread = w.unread[p:]
	}
	return nil
}

// answer is read for a limit whose passing is a failure, with the likely cause.
func (w *worker) answer(ctx context.Context, limit time.Duration) error {
	err := w.read(ctx, limit)
	if err != errSilent {
		return err
	}
	limits := w.spec.limits
	timeout := limits.timeoutError()
	if w.spec.watch.flushes.Load() {
		return timeout
	}
	w.process.closeInput()
	if _, err = w.await(ctx, limits.prompt); err == nil {
		return fmt.Errorf("%w; %w", timeout, errUnflushed)
	}
	if errors.Is(err, errExited) {
		return fmt.Errorf("%w; once its input was closed, %w", timeout, err)
	}
	return fmt.Errorf("%w: it hangs, needs a longer timeout, or does not flush its output", timeout)
}

// firstAnswer reads the first answer of a process, which has had one request.
//
// A program that does not flush looks like a slow one until its input closes:
// then it answers at once, while a slow one carries on. So if no copy has
// answered in flushCheck, the input is closed, at the price of a restart. A prompt
// answer may be chance, and counts only if a new process, given the same request
// and three times as long, does the same.
func (w *worker) firstAnswer(ctx context.Context) error {
	watch, limits, summaries := w.spec.watch, w.spec.limits, w.unread
	if w.patience == 0 {
		// The check costs a restart, so at first it is left to one worker.
		if w.patience = limits.flushCheck; watch.checking.Swap(true) {
			w.patience *= 100
		}
	}
	for suspect := false; ; {
		start := time.Now()
		closedAt, err := w.awaitOrClose(ctx)
		if closedAt.IsZero() {
			if err != nil {
				return err
			}
			watch.flushes.Store(true)
			watch.slowest.Store(max(watch.slowest.Load(), int64(time.Since(start))))
			return w.acceptFirst(ctx)
		}
		prompt := time.Since(closedAt) < limits.prompt
		w.patience = 3 * time.Since(start)
		switch {
		case errors.Is(err, errExited):
			w.patience = limits.timeout + limits.startup // it may have given up because its input closed
			if len(w.process.output.partial) > 0 {
				return err
			}
		case err != nil:
			return err
		case prompt && suspect:
			return errUnflushed
		case prompt && !watch.flushes.Load():
			suspect = true
		default:
			w.dropProcess()
			return nil
		}
		w.dropProcess()
		w.unread = summaries
		if err := w.send(0); err != nil {
			return err
		}
	}
}

// startup is the time that a new process gets beyond the timeout. Once others have shown how
// long they take, a second try of a simulation that hangs need not wait for all of it.
func (s *Spec) startup() time.Duration {
	const margin, least = 4, time.Second // for a machine that has become busy
	slowest := time.Duration(s.watch.slowest.Load())
	if slowest == 0 {
		return s.limits.startup
	}
	return min(s.limits.startup, least+margin*slowest)
}

// awaitOrClose waits for a first answer. If the flush check falls due on the way, it
// closes the input, and says when.
func (w *worker) awaitOrClose(ctx context.Context) (closedAt time.Time, err error) {
	limit := w.spec.limits.timeout + w.spec.startup()
	if w.patience > 0 && w.patience < limit {
		if err := w.read(ctx, w.patience); err != errSilent {
			return closedAt, err
		}
		limit -= w.patience
		if !w.spec.watch.flushes.Load() {
			closedAt = time.Now()
			w.process.closeInput()
		}
	}
	return closedAt, w.answer(ctx, limit)
}

// acceptFirst takes a first answer only if no further line follows it, for a
// stray line would shift every later answer by one.
func (w *worker) acceptFirst(ctx context.Context) error {
	if extra, err := w.await(ctx, w.spec.limits.settle); err == nil {
		return extraLine(extra)
	}
	w.process.answered = true
	return nil
}
