package external

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/nearlike/nearlike/internal/work"
)

const (
	longestAnswer = 16 << 20
	keptStderr    = 2000
	// pipeGrace is how long the program's children may keep its output open
	// once it has exited.
	pipeGrace = 500 * time.Millisecond
	// writeLimit is never reached by a program that reads what it answers,
	// since all unanswered requests fit in the pipe.
	writeLimit = 10 * time.Second
)

var errLongLine = fmt.Errorf("the program printed over %d MB without a newline", longestAnswer>>20)

// A process is one running copy of the program, with whatever it has started.
type process struct {
	cmd      *exec.Cmd
	group    *group
	input    *os.File
	output   lineSplitter
	stderr   tail
	exited   chan struct{}
	answered bool
	written  chan struct{} // see afterWriting
}

// startProcess takes the most lines that the process may owe at once.
func startProcess(command []string, dir string, mostOwed int) (*process, error) {
	stdin, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer stdin.Close()
	p := &process{cmd: newCommand(command, dir), input: input, exited: make(chan struct{})}
	p.output.lines = make(chan string, mostOwed+maxWindow)
	p.cmd.Dir, p.cmd.WaitDelay = dir, pipeGrace
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = stdin, &p.output, &p.stderr
	if p.group, err = startGroup(p.cmd); err != nil {
		input.Close()
		return nil, startError(err, command[0], dir)
	}
	go func() {
		p.cmd.Wait() // ProcessState tells the outcome
		close(p.output.lines)
		close(p.exited)
	}()
	return p, nil
}

// newCommand finds a program with a relative path from dir.
func newCommand(command []string, dir string) *exec.Cmd {
	program := command[0]
	if !filepath.IsAbs(program) && filepath.Base(program) != program {
		program = filepath.Join(dir, program)
	}
	return exec.Command(program, command[1:]...)
}

func startError(err error, program, dir string) error {
	return work.Fatal(fmt.Errorf("cannot start the command: %w%s", err, startAdvice(err, program, dir)))
}

func startAdvice(err error, program, dir string) string {
	if !errors.Is(err, exec.ErrNotFound) {
		return ""
	}
	if _, err := os.Stat(filepath.Join(dir, program)); err == nil {
		return fmt.Sprintf(" (for the file beside the spec, write %q)", "./"+program)
	}
	if strings.Contains(program, " ") {
		return ` (there is no shell: give each word its own entry, as in ["python3", "simulate.py"])`
	}
	return ""
}

func (p *process) send(requests []byte) error {
	// In two halves, so that a suspension of this process can use up only one.
	for range 2 {
		p.input.SetWriteDeadline(time.Now().Add(writeLimit / 2)) // where pipes have deadlines
		n, err := p.input.Write(requests)
		// A broken pipe shows later, and more clearly, as an exit or as silence.
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return nil
		}
		requests = requests[n:]
	}
	return work.Fatal(errors.New("the program does not read its standard input"))
}

// sendBatch returns at once. A batch may not fit in the pipe, and the program may take
// as long to read it as to answer it.
func (p *process) sendBatch(requests []byte) {
	requests = bytes.Clone(requests)
	p.afterWriting(func() { p.input.Write(requests) })
}

// closeInput lets the program read all that it has been sent.
func (p *process) closeInput() { p.afterWriting(func() { p.input.Close() }) }

// afterWriting does something to the input, once what was begun before is done. A kill ends the wait.
func (p *process) afterWriting(do func()) {
	before, done := p.written, make(chan struct{})
	p.written = done
	go func() {
		defer close(done)
		if before != nil {
			<-before
		}
		do()
	}()
}

// kill ends the process and all that it started, and waits for it.
func (p *process) kill() {
	p.group.kill()
	p.cmd.Process.Kill() // in case it has left the group
	p.input.Close()
	<-p.exited
}

// exitError describes an exit that left a request unanswered.
func (p *process) exitError() error {
	switch partial := p.output.partial; {
	case len(partial) > longestAnswer:
		return work.Fatal(errLongLine)
	case len(partial) > 0:
		return fmt.Errorf("%w (%v) after printing %.200q with no newline", errExited, p.cmd.ProcessState, partial)
	case p.answered && p.cmd.ProcessState.Success():
		return fmt.Errorf("%w (%v): it must keep answering until its input ends", errExited, p.cmd.ProcessState)
	}
	return fmt.Errorf("%w (%v)", errExited, p.cmd.ProcessState)
}

// A lineSplitter sends each complete line written to it down a channel.
type lineSplitter struct {
	lines   chan string
	partial []byte
}

func (s *lineSplitter) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		s.partial = append(s.partial, piece...)
		if len(s.partial) > longestAnswer {
			return 0, errors.New("line too long") // closes the pipe, which ends the program
		}
		if line, complete := bytes.CutSuffix(s.partial, []byte("\n")); complete {
			select {
			case s.lines <- string(line):
			default: // more lines than requests, which the worker reports
			}
			s.partial = s.partial[:0]
		}
	}
	return len(data), nil
}

// A tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, data...)
	if excess := len(t.text) - keptStderr; excess > 0 {
		t.text = append(t.text[:0], t.text[excess:]...)
	}
	return len(data), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.TrimSpace(strings.ToValidUTF8(string(t.text), ""))
}

// addTo adds the end of a program's standard error to err.
func (t *tail) addTo(err error) error {
	if text := t.String(); text != "" {
		return fmt.Errorf("%w\nthe end of its standard error:\n%s", err, text)
	}
	return err
}
