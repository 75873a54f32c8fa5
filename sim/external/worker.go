package external

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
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

	pending  []int // the simulations claimed and not answered, oldest first
	requests []byte
	cost     time.Duration // of a simulation; 0 until the first answer

	patience time.Duration // before the flush check of firstAnswer; 0 until first needed
}

func (w *worker) ensureProcess() (err error) {
	if w.process == nil {
		w.process, err = startProcess(w.spec.command, w.spec.dir)
	}
	return err
}

func (w *worker) dropProcess() {
	w.process.kill()
	w.process = nil
}

func (w *worker) drive(ctx context.Context, j *job) error {
	w.pending = w.pending[:0]
	for last := time.Now(); ; {
		if len(w.pending) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if w.claim(j); len(w.pending) == 0 {
			return nil
		}
		i := w.pending[0]
		if err := w.exchange(ctx, j); err != nil {
			if p := w.process; p != nil {
				w.dropProcess()
				err = p.stderr.addTo(fmt.Errorf("%w%s", err, w.advice()))
			}
			return j.Blame(i, fmt.Errorf("SEED %d: %w", j.key.seed(j.Streams[i]), err))
		}
		j.done[i], w.pending = true, w.pending[1:]

		now := time.Now()
		if w.cost == 0 {
			w.cost = now.Sub(last)
		}
		w.cost, last = max(w.cost+(now.Sub(last)-w.cost)/costMemory, 1), now
	}
}

// advice is for a command that was written for once = true.
func (w *worker) advice() string {
	marks := template{words: w.spec.command}.placeholders()
	if slices.Contains(marks, seedMark) || slices.Contains(marks, folderMark) || slices.Contains(marks, "{"+w.spec.model.Names[0]+"}") {
		return "; names in braces are replaced in the command only under once = true"
	}
	return ""
}

// claim tops up the pending simulations once half are answered, and leaves the
// requests for the new ones in w.requests.
func (w *worker) claim(j *job) {
	w.requests = w.requests[:0]
	n, window := len(j.Streams), 1
	if w.process != nil && w.process.answered {
		fairShare := (n - int(j.next.Load())) / w.peers
		fits := smallestPipe / longestRequest(len(j.Theta)/n)
		window = max(min(int(lookahead/w.cost), fairShare, fits, maxWindow), 1)
	}
	if len(w.pending) > window/2 {
		return
	}
	count := window - len(w.pending)
	end := int(j.next.Add(int64(count)))
	for i := end - count; i < min(end, n); i++ {
		theta, _ := j.Row(i)
		w.requests = appendRequest(w.requests, j.key.seed(j.Streams[i]), theta)
		w.pending = append(w.pending, i)
	}
}

// exchange sends the new requests and reads the answer to the oldest.
func (w *worker) exchange(ctx context.Context, j *job) error {
	if err := w.send(len(w.pending) - bytes.Count(w.requests, []byte("\n"))); err != nil {
		return err
	}
	_, summaries := j.Row(w.pending[0])
	if !w.process.answered {
		return w.firstAnswer(ctx, summaries)
	}
	line, err := w.answer(ctx, w.spec.limits.timeout)
	if err != nil {
		return err
	}
	if err := parseAnswer(summaries, line); err != nil {
		return err
	}
	return w.checkSurplus(len(w.pending) - 1)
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
	p.input.Close()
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
