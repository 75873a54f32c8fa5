// Package remote runs a model's simulations on other machines, through a NATS
// server with JetStream. Each worker machine calls [Serve], and the machine that
// samples gives its run the [Runner] from [NewRunner]. Both get their connection
// from [Connect], and start in any order.
//
// Workers join and leave at will, and the server may restart. Work that is lost
// is done again from the same random streams, so the draws are those of a local
// run. Only parameters, seeds and summaries cross the network. A worker simulates
// the model that it was started with, and gets work only from runs whose model
// has the same [sim.Model.Fingerprint] and [sim.Model.Batch].
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/nearlike/nearlike/sim"
)

// Runs and workers each send a sign of life once a beat. Every other time is a
// number of beats.
const (
	defaultBeat = time.Second
	// requestBeats is how long the server or a run has to answer a request.
	requestBeats = 5
	// ackBeats of silence pass a worker's tasks to others.
	ackBeats = 10
	// abandonBeats of silence from a run make workers drop its tasks.
	abandonBeats = 30
	// benchBeats is how long a run gives no work to a worker that fails where others succeed.
	benchBeats = 60
	// expiryBeats is how long the server keeps a task. A live run sends it again.
	expiryBeats = 600
)

// Options adjust a run or a worker. The zero value is ready to use.
type Options struct {
	// Notify is told in plain words of what would otherwise look like a hang,
	// such as the wait for a worker or the refusal of one with another model.
	// Calls do not overlap, and should return quickly.
	Notify func(notice string)

	beat time.Duration // shortened by tests
}

// Connect is [nats.Connect] for long runs: once connected, it reconnects for
// ever, also if the link goes silent for 15 s. It prints nothing,
// and its errors never repeat the URL, which may hold a
// password. Give credentials and TLS settings as the client's usual options.
func Connect(serverURL string, options ...nats.Option) (*nats.Conn, error) {
	defaults := []nats.Option{
		nats.Name("nearlike"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(defaultBeat / 2),
		// The client's own pings take minutes to notice a link that has gone silent.
		nats.PingInterval(requestBeats * defaultBeat),
		nats.MaxPingsOutstanding(2),
		// The default prints. Errors that matter are read by link.fault.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if !wellFormed(serverURL) {
		return nil, errors.New("the NATS URL is not of the form nats://HOST:PORT or nats://USER:PASSWORD@HOST:PORT " +
			"(percent-encode any punctuation in the password)")
	}
	nc, err := nats.Connect(serverURL, append(defaults, options...)...)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the NATS server: %w", err)
	}
	return nc, nil
}

// wellFormed reports whether a list of URLs parses with no part of a password
// mistaken for a host or a path, which the client's errors would show.
func wellFormed(list string) bool {
	addresses := strings.Split(list, ",")
	for _, address := range addresses {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			if len(addresses) > 1 && strings.Contains(address, "@") {
				return false // the comma may belong to a password
			}
			address = "nats://" + address
		}
		u, err := url.Parse(address)
		if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return false
		}
	}
	return true
}

// A link is what a run and a worker have in common: a connection, a name on it,
// and the queue of their model.
type link struct {
	nc   *nats.Conn
	js   jetstream.JetStream
	self identity
	q, p int // the numbers of parameters and of summaries
	size int // Model.Batch
	beat time.Duration

	errorBefore error // the connection's last, when the link was made

	notifying sync.Mutex
	notify    func(string)
	offline   bool // as of the last beat
}

func newLink(ctx context.Context, nc *nats.Conn, m sim.Model, o Options) (*link, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	js, err := jetstream.New(nc)
	if err != nil {
		return nil, err
	}
	l := &link{nc: nc, js: js, self: newIdentity(m), q: len(m.Inputs()), p: len(m.Observed), size: m.Batch, beat: cmp.Or(o.beat, defaultBeat), notify: o.Notify}
	l.errorBefore = nc.LastError()
	if l.rowsThatFit() < 1 {
		return nil, fmt.Errorf("one simulation of %d parameters and %d summaries does not fit the NATS server's max_payload of %d bytes",
			l.q, l.p, nc.MaxPayload())
	}
	if l.rowsThatFit() < m.Batch {
		return nil, fmt.Errorf("a batch of %d simulations does not fit the NATS server's max_payload of %d bytes: raise that, or lower the batch to %d",
			m.Batch, nc.MaxPayload(), l.rowsThatFit())
	}
	err = l.persist(ctx, l.pingJetStream)
	if errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return nil, errors.New("the NATS server has no JetStream for this account: start it as nats-server --jetstream")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use JetStream on the NATS server: %w", err)
	}
	return l, nil
}

func (l *link) pingJetStream(ctx context.Context) error {
	return l.request(ctx, func(ctx context.Context) error {
		_, err := l.js.AccountInfo(ctx)
		return err
	})
}

func (l *link) noticef(format string, args ...any) {
	if l.notify != nil {
		l.notifying.Lock()
		defer l.notifying.Unlock()
		l.notify(fmt.Sprintf(format, args...))
	}
}

// checkOnline reports the state of the connection, with a notice of each change.
func (l *link) checkOnline() bool {
	offline := !l.nc.IsConnected()
	if offline && !l.offline && !l.nc.IsClosed() {
		l.noticef("the connection to the NATS server is lost; waiting for it to return")
	} else if !offline && l.offline {
		l.noticef("the connection to the NATS server is back")
	}
	l.offline = offline
	return !offline
}

// everyBeat calls f once a beat until stop is called.
func (l *link) everyBeat(f func()) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var beating sync.WaitGroup
	beating.Go(func() {
		for pause(ctx, l.beat) {
			f()
		}
	})
	return func() {
		cancel()
		beating.Wait()
	}
}

// pause sleeps, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
