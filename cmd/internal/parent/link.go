// Package parent lets the process that started the command be its simulator. The Python
// package works so: the user's function stays where it was defined, and nothing is pickled.
//
// The two exchange frames over the command's standard input and output. A frame is a byte
// for its kind, the length of its body in 32 bits, and the body. Numbers are little-endian.
// The protocol is private to the two, which are released together.
package parent

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"math"
	"sync"
)

// Flag, as the first argument, asks the command to speak in frames.
const Flag = "--for-parent"

// protocol changes with any frame. The Python package has the same number.
const protocol = "1"

// The kinds of frame that the command sends.
const (
	helloFrame    = 'H' // the protocol, a space, and the command's version
	outputFrame   = 'O' // text for standard output
	noteFrame     = 'N' // text for standard error
	progressFrame = 'P' // the share done, as a float64, and then a description
	wholeFrame    = 'W' // a byte for each parameter: 1 if it is a whole number
	requestFrame  = 'R' // see appendRequest
)

// The kinds of frame that answer a request.
const (
	answerFrame  = 'A' // the summaries of one or more leading simulations, as float64
	failureFrame = 'F' // in words, why the request's first call failed
)

type frame struct {
	kind byte
	body []byte
}

// A Link is the connection to the parent.
type Link struct {
	sending sync.Mutex
	out     *bufio.Writer

	answers chan frame
	closed  chan struct{}

	asking    sync.Mutex // held from a request to its answer
	abandoned int        // requests whose answers are still to come, and no longer wanted
}

// Open greets the parent, and starts to listen to it.
func Open(in io.Reader, out io.Writer, version string) *Link {
	l := &Link{out: bufio.NewWriterSize(out, 1<<16), answers: make(chan frame, 1), closed: make(chan struct{})}
	l.send(helloFrame, []byte(protocol+" "+version))
	go l.listen(bufio.NewReaderSize(in, 1<<16))
	return l
}

// Closed is closed when the parent has ended the command's input, or has died.
func (l *Link) Closed() <-chan struct{} { return l.closed }

func (l *Link) listen(in io.Reader) {
	defer close(l.closed)
	var header [5]byte
	for {
		if _, err := io.ReadFull(in, header[:]); err != nil {
			return
		}
		body := make([]byte, binary.LittleEndian.Uint32(header[1:]))
		if _, err := io.ReadFull(in, body); err != nil {
			return
		}
		l.answers <- frame{header[0], body}
	}
}

// send reports no error: it fails only if the parent has gone, which Closed shows.
func (l *Link) send(kind byte, body []byte) {
	l.sending.Lock()
	defer l.sending.Unlock()
	l.out.Write(binary.LittleEndian.AppendUint32([]byte{kind}, uint32(len(body))))
	l.out.Write(body)
	l.out.Flush()
}

// ask sends a request and waits for its answer. If the link closes, it waits on for ctx,
// which the command then cancels, so that the run ends as one that was interrupted.
func (l *Link) ask(ctx context.Context, request []byte) (frame, error) {
	l.asking.Lock()
	defer l.asking.Unlock()
	if err := ctx.Err(); err != nil {
		return frame{}, err
	}
	l.send(requestFrame, request)
	for {
		select {
		case answer := <-l.answers:
			if l.abandoned == 0 {
				return answer, nil
			}
			l.abandoned--
		case <-ctx.Done():
			l.abandoned++
			return frame{}, ctx.Err()
		}
	}
}

// A Stream stands in for standard output or standard error.
type Stream struct {
	link *Link
	kind byte
}

// Stdout and Stderr carry the command's text to the parent.
func (l *Link) Stdout() Stream { return Stream{l, outputFrame} }
func (l *Link) Stderr() Stream { return Stream{l, noteFrame} }

func (s Stream) Write(text []byte) (int, error) {
	s.link.send(s.kind, text)
	return len(text), nil
}

// Progress leaves it to the parent to draw a bar.
func (s Stream) Progress(fraction float64, text string) {
	body := binary.LittleEndian.AppendUint64(nil, math.Float64bits(fraction))
	s.link.send(progressFrame, append(body, text...))
}

type contextKey struct{}

// With marks ctx as that of a command whose parent is its simulator.
func With(ctx context.Context, l *Link) context.Context {
	return context.WithValue(ctx, contextKey{}, l)
}

// From returns the link that [With] has put in ctx, or nil.
func From(ctx context.Context) *Link {
	l, _ := ctx.Value(contextKey{}).(*Link)
	return l
}
