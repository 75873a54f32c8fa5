package external

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nearlike/nearlike/internal/work"
)

const (
	maxWindow = 256
	// smallestPipe is the least that a pipe holds on any system. Unanswered
	// requests stay below it, so that writing never blocks.
	smallestPipe = 4096
	// lookahead is the work queued in a process: enough to hide a round trip,
	// too little to keep slow simulations from idle workers.
	lookahead = 5 * time.Millisecond
	// costMemory is the number of answers that the cost is averaged over.
	costMemory = 16
)

var (
	errExited    = errors.New("the program exited without answering")
	errExtraLine = errors.New("the program printed more than one line for a request")
)

// A worker feeds one process, and replaces it when it has been killed.
type worker struct {
	spec    *Spec
	peers   int      // the workers that share a job, with this one
	process *process // or nil
	clock   stopwatch

	pending  []request     // claimed and not answered, oldest first
	requests []byte        // the text of those that are still to be sent
	unread   []float64     // the summaries of the oldest that are still to come
	cost     time.Duration // of a simulation; 0 until the first answer

	patience time.Duration // before the flush check of firstAnswer; 0 until first needed
}

// A request is a call, and the bytes that it takes in the pipe.
type request struct {
	work.Call
	size int
}

func (w *worker) ensureProcess() (err error) {
	if w.process == nil {
		w.process, err = startProcess(w.spec.command, w.spec.dir, max(w.spec.model.Batch, maxWindow))
	}
	return err
}

func (w *worker) dropProcess() {
	w.process.kill()
	w.process = nil
}

func (w *worker) drive(ctx context.Context, j *job) {
	w.pending, w.requests = w.pending[:0], w.requests[:0]
	for {
		if len(w.pending) == 0 {
			c, ok := j.await(ctx)
			if !ok {
				return
			}
			w.add(j, c)
		}
		began := time.Now()
		owed := w.topUp(j)
		c, err := w.pending[0].Call, w.exchange(ctx, j, owed)
		w.requests = w.requests[:0]
		if err != nil {
			if !w.afterFailure(ctx, j, c, err) {
				return
			}
			continue
		}
		j.finish(c)
		w.pending = w.pending[1:]
		w.learnCost(time.Since(began))
	}
}

func (w *worker) learnCost(took time.Duration) {
	if w.cost == 0 {
		w.cost = took
	}
	w.cost = max(w.cost+(took-w.cost)/costMemory, 1)
}

// afterFailure kills the process in which the call c has failed, and reports whether to go on.
func (w *worker) afterFailure(ctx context.Context, j *job, c work.Call, err error) bool {
	if p := w.process; p != nil {
		w.dropProcess()
		err = p.stderr.addTo(fmt.Errorf("%w%s", err, w.advice()))
	}
	err = fmt.Errorf("SEED %d: %w", j.seed(c.From), err)
	switch {
	case errors.Is(err, errExtraLine):
		j.Void() // answers may have been matched to the wrong requests
		j.halt(c, err)
	case ctx.Err() != nil:
	case errors.Is(err, errUnflushed):
		j.halt(c, err)
	default:
		w.giveBack(j)
		w.pending = w.pending[:0]
		if next, again := j.fail(c, err); again {
			w.add(j, next)
		}
	}
	return ctx.Err() == nil
}

// giveBack leaves all but the oldest request to whichever worker is free.
func (w *worker) giveBack(j *job) {
	for _, r := range w.pending[1:] {
		j.giveBack(r.Call)
	}
	w.pending = w.pending[:1]
}

// advice is for a command that was written for once = true.
func (w *worker) advice() string {
	marks := template{words: w.spec.command}.placeholders()
	if slices.Contains(marks, seedMark) || slices.Contains(marks, folderMark) || slices.Contains(marks, "{"+w.spec.model.Names[0]+"}") {
		return "; names in braces are replaced in the command only under once = true"
	}
	return ""
}

// add writes the request for a call to w.requests.
func (w *worker) add(j *job, c work.Call) {
	before := len(w.requests)
	for i := c.From; i < c.To; i++ {
		theta, _ := j.Row(i)
		w.requests = appendRequest(w.requests, j.seed(i), theta)
	}
	if w.spec.model.Batch > 0 {
		w.requests = append(w.requests, '\n')
	}
	w.pending = append(w.pending, request{c, len(w.requests) - before})
}

// window is the number of requests to keep in the process.
func (w *worker) window(j *job) int {
	if w.process == nil || !w.process.answered || w.spec.model.Batch > 0 || w.spec.watch.uneven.Load() {
		return 1
	}
	fairShare := j.left() / w.peers
	return max(min(int(lookahead/w.cost), fairShare, maxWindow), 1)
}

// topUp claims more simulations once half the window is answered. It returns the number of
// answers that the process owed before.
func (w *worker) topUp(j *job) (owed int) {
	if len(w.requests) == 0 {
		owed = len(w.pending)
	}
	window := w.window(j)
	if owed > window/2 {
		return owed
	}
	room := smallestPipe - longestRequest(len(j.Theta)/len(j.Streams))
	for _, r := range w.pending {
		room -= r.size
	}
	for len(w.pending) < window && room >= 0 {
		c, ok := j.claim()
		if !ok {
			break
		}
		w.add(j, c)
		room -= w.pending[len(w.pending)-1].size
	}
	return owed
}

// exchange sends the new requests and reads the answer to the oldest.
func (w *worker) exchange(ctx context.Context, j *job, owed int) error {
	if err := w.send(owed); err != nil {
		return err
	}
	w.unread = j.Slice(w.pending[0].Call).Summaries
	limits := w.spec.limits
	if !w.process.answered {
		return w.firstAnswer(ctx)
	}
	var err error
	if len(w.pending) == 1 || w.peers == 1 || limits.timeout <= limits.stall {
		err = w.answer(ctx, limits.timeout)
	} else if err = w.read(ctx, limits.stall); err == errSilent {
		return w.answerAlone(ctx, j, limits.timeout-limits.stall)
	}
	if err != nil {
		return err
	}
	return w.checkSurplus(len(w.pending) - 1)
}

// answerAlone waits for a simulation that has turned out slow, and frees those that were queued
// behind it. They are still in the pipe, so the process cannot be used again.
func (w *worker) answerAlone(ctx context.Context, j *job, limit time.Duration) error {
	w.spec.watch.uneven.Store(true)
	w.giveBack(j)
	err := w.answer(ctx, limit)
	if err == nil {
		w.dropProcess()
	}
	return err
}

// send writes w.requests to a process that still owes the given number of answers.
func (w *worker) send(owed int) error {
	if len(w.requests) == 0 {
		return nil
	}
	if err := w.ensureProcess(); err != nil {
		return err
	}
	if w.process.answered {
		if err := w.checkSurplus(owed); err != nil {
			return err
		}
	}
	if w.spec.model.Batch > 0 {
		w.process.sendBatch(w.requests)
		return nil
	}
	return w.process.send(w.requests)
}

// checkSurplus fails if more lines have come than the process owes.
func (w *worker) checkSurplus(owed int) error {
	if lines := w.process.output.lines; len(lines) > owed {
		return extraLine(<-lines)
	}
	return nil
}

func extraLine(line string) error {
	return fmt.Errorf("%w, such as %.200q (messages belong on standard error)", errExtraLine, line)
}

// retire ends the process gently.
func (w *worker) retire() error {
	p := w.process
	if p == nil {
		return nil
	}
	defer w.dropProcess()
	if !p.answered {
		return nil
	}
	p.closeInput()
	// Text is a farewell; only numbers can have been mistaken for answers.
	summaries := make([]float64, len(w.spec.model.Observed))
	for deadline := time.Now().Add(w.spec.limits.exit); time.Now().Before(deadline); {
		line, err := w.await(context.Background(), time.Until(deadline))
		if err != nil {
			break
		}
		if parseAnswer(summaries, line) == nil {
			return p.stderr.addTo(extraLine(line))
		}
	}
	return nil
}
