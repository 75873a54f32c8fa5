package external

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/nearlike/nearlike/internal/work"
)

// A launcher starts a process for each simulation, in an empty folder.
type launcher struct {
	spec    *Spec
	scratch *scratch
	sentry  *sentry
	clock   stopwatch
}

func (l *launcher) retire() error {
	l.sentry.dismiss()
	return nil
}

func (l *launcher) drive(ctx context.Context, j *job) {
	for ctx.Err() == nil {
		c, ok := j.claim()
		if !ok {
			return
		}
		for ok && ctx.Err() == nil {
			c, ok = l.try(ctx, j, c)
		}
	}
}

// try makes a call, and returns the one that is to follow if it has failed.
func (l *launcher) try(ctx context.Context, j *job, c work.Call) (next work.Call, again bool) {
	seed := j.seed(c.From)
	folder, err := l.scratch.newFolder(seed)
	if err != nil {
		return j.fail(c, work.Fatal(err))
	}
	defer removeAll(folder)
	theta, summaries := j.Row(c.From)
	command := l.spec.template.fill(l.spec.dir, seed, theta)
	err = l.simulate(ctx, summaries, command, folder)
	if err == nil {
		j.finish(c)
	}
	if err == nil || ctx.Err() != nil {
		return next, false
	}
	err = fmt.Errorf("SEED %d: %w\nthe command: %.1000q%s", seed, err, command, l.advice())
	if j.WouldHalt(c, err) {
		err = l.scratch.keep(folder, err)
	}
	return j.fail(c, err)
}

// advice is for a file that would be found from the spec's folder.
func (l *launcher) advice() string {
	for _, word := range l.spec.command[1:] {
		if info, err := os.Stat(filepath.Join(l.spec.dir, word)); err == nil && info.Mode().IsRegular() {
			return fmt.Sprintf("\nit runs in an empty folder; for the file beside the spec, write %q", folderMark+"/"+word)
		}
	}
	return ""
}

func (l *launcher) simulate(ctx context.Context, summaries []float64, command []string, folder string) error {
	var stdout lastLine
	var stderr tail
	cmd := newCommand(command, l.spec.dir)
	cmd.Dir = folder
	err := l.run(ctx, cmd, &stdout, &stderr)
	switch {
	case err != nil:
	case !cmd.ProcessState.Success():
		err = fmt.Errorf("the program failed (%v)", cmd.ProcessState)
	case stdout.tooLong:
		err = work.Fatal(errLongLine)
	case stdout.String() == "":
		err = errors.New("the program printed nothing: the last line of its standard output must hold the summaries")
	default:
		err = parseAnswer(summaries, stdout.String())
	}
	if err != nil {
		return stderr.addTo(err)
	}
	return nil
}

// run returns once the program and all that it started have ended. It reads the
// pipes itself, since exec's WaitDelay would cut them short after a suspension.
func (l *launcher) run(ctx context.Context, cmd *exec.Cmd, stdout, stderr io.Writer) error {
	var copying sync.WaitGroup
	defer copying.Wait()
	var ends []io.Closer
	for _, stream := range []struct {
		field *io.Writer
		to    io.Writer
	}{{&cmd.Stdout, stdout}, {&cmd.Stderr, stderr}} {
		r, w, err := os.Pipe()
		if err != nil {
			return err
		}
		defer r.Close()
		defer w.Close()
		*stream.field, ends = w, append(ends, w)
		copying.Go(func() { io.Copy(stream.to, r) })
	}
	kill, err := l.sentry.start(cmd)
	if err != nil {
		return startError(err, l.spec.command[0], l.spec.dir)
	}
	for _, end := range ends {
		end.Close()
	}
	exited, drained := make(chan string), make(chan string)
	go func() {
		cmd.Wait() // ProcessState tells the outcome
		close(exited)
		copying.Wait()
		close(drained)
	}()

	_, _, err = l.spec.await(ctx, &l.clock, exited, l.spec.limits.timeout)
	if err == nil {
		_, _, err = l.spec.await(ctx, &l.clock, drained, pipeGrace)
		if err == errSilent { // a child holds the pipe
			err = nil
		}
	} else if err == errSilent {
		err = l.spec.limits.timeoutError()
	}
	kill()
	cmd.Process.Kill() // in case it has left its group
	<-exited
	l.spec.await(context.Background(), &l.clock, drained, pipeGrace)
	return err
}

// A lastLine keeps the last line written to it that is not blank.
type lastLine struct {
	whole, partial []byte
	tooLong        bool // of the line in progress, or else of the last
}

func (l *lastLine) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		if len(l.partial) <= longestAnswer {
			l.partial = append(l.partial, piece...)
		}
		if len(bytes.TrimSpace(piece)) > 0 {
			l.tooLong = len(l.partial) > longestAnswer
		}
		if bytes.HasSuffix(piece, []byte("\n")) {
			if len(bytes.TrimSpace(l.partial)) > 0 {
				l.whole, l.partial = l.partial, l.whole
			}
			l.partial = l.partial[:0]
		}
	}
	return len(data), nil
}

func (l *lastLine) String() string {
	if unended := strings.TrimSpace(string(l.partial)); unended != "" {
		return unended
	}
	return strings.TrimSpace(string(l.whole))
}
