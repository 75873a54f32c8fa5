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
	timeout    time.Duration // for one simulation
	startup    time.Duration // added to the timeout of a process's first answer
	notice     time.Duration // until the first notice; each later one takes six times longer
	flushCheck time.Duration // see firstAnswer; 0 for never
	prompt     time.Duration // an answer this soon after the input closes was held back
	settle     time.Duration // for a second line after the first answer
	exit       time.Duration // for a process to exit when its input ends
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
	}
}

// A watch is what all copies of a spec's program have shown so far.
type watch struct {
	started   atomic.Bool // a runner has been started
	flushes   atomic.Bool // one has answered while its input was open
	checking  atomic.Bool // one has taken on the flush check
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
			s.notifyf("a simulation has given no answer for over %v; the run fails if it takes %v (the spec's timeout key changes that)", due, s.limits.timeout)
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

// answer is await for a limit whose passing is fatal, with the likely cause.
func (w *worker) answer(ctx context.Context, limit time.Duration) (string, error) {
	line, err := w.await(ctx, limit)
	if err != errSilent {
		return line, err
	}
	limits := w.spec.limits
	timeout := limits.timeoutError()
	if w.process.answered {
		return "", timeout
	}
	w.process.input.Close()
	if _, err = w.await(ctx, limits.prompt); err == nil {
		return "", fmt.Errorf("%w; %w", timeout, errUnflushed)
	}
	if errors.Is(err, errExited) {
		return "", fmt.Errorf("%w; once its input was closed, %w", timeout, err)
	}
	return "", fmt.Errorf("%w: it hangs, needs a longer timeout, or does not flush its output", timeout)
}

// firstAnswer reads the first answer of a process, which has had one request.
//
// A program that does not flush looks like a slow one until its input closes:
// then it answers at once, while a slow one carries on. So if no copy has
// answered in flushCheck, the input is closed, at the price of a restart. A prompt
// answer may be chance, and counts only if a new process, given the same request
// and three times as long, does the same.
func (w *worker) firstAnswer(ctx context.Context, summaries []float64) error {
	watch, limits := w.spec.watch, w.spec.limits
	if w.patience == 0 {
		// The check costs a restart, so at first it is left to one worker.
		if w.patience = limits.flushCheck; watch.checking.Swap(true) {
			w.patience *= 100
		}
	}
	for suspect := false; ; {
		start := time.Now()
		line, closed, err := w.awaitOrClose(ctx)
		if !closed {
			if err != nil {
				return err
			}
			watch.flushes.Store(true)
			return w.acceptFirst(ctx, summaries, line)
		}
		elapsed := time.Since(start)
		prompt := elapsed < w.patience+limits.prompt
		w.patience = 3 * elapsed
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
			if err = parseAnswer(summaries, line); err == nil {
				w.dropProcess()
			}
			return err
		}
		w.dropProcess()
		if err := w.send(0); err != nil {
			return err
		}
	}
}

// awaitOrClose waits for a first answer, and closes the input on the way if the
// flush check falls due.
func (w *worker) awaitOrClose(ctx context.Context) (line string, closed bool, err error) {
	limit := w.spec.limits.timeout + w.spec.limits.startup
	if w.patience > 0 && w.patience < limit {
		if line, err = w.await(ctx, w.patience); err != errSilent {
			return line, false, err
		}
		limit -= w.patience
		if closed = !w.spec.watch.flushes.Load(); closed {
			w.process.input.Close()
		}
	}
	line, err = w.answer(ctx, limit)
	return line, closed, err
}

// acceptFirst takes a first answer only if no second line follows it, for a
// stray line would shift every later answer by one.
func (w *worker) acceptFirst(ctx context.Context, summaries []float64, line string) error {
	if err := parseAnswer(summaries, line); err != nil {
		return err
	}
	if extra, err := w.await(ctx, w.spec.limits.settle); err == nil {
		return extraLine(extra)
	}
	w.process.answered = true
	return nil
}
