package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// JetStream's errors that the client has no name for.
const (
	clusterUnavailable jetstream.ErrorCode = 10008
	maxBytesRequired   jetstream.ErrorCode = 10113
	streamOffline      jetstream.ErrorCode = 10118
	consumerOffline    jetstream.ErrorCode = 10119
)

// apiCode is the code with which JetStream refused a request, or 0.
func apiCode(err error) jetstream.ErrorCode {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		return refusal.ErrorCode
	}
	return 0
}

// isOutage tells what passes, such as an election or a silent link, from a refusal.
func isOutage(err error) bool {
	code := apiCode(err)
	return code == clusterUnavailable || code == streamOffline || code == consumerOffline ||
		errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout)
}

var errClosed = errors.New("the connection to the NATS server is closed")

// fault is nil until the connection has closed for good, or the server has denied
// something that the link needs. A denial fails no call: the server reports it later.
func (l *link) fault() error {
	last := l.nc.LastError()
	switch {
	case l.nc.IsClosed():
		return errors.Join(errClosed, last)
	case last == l.errorBefore:
	case errors.Is(last, nats.ErrMaxSubscriptionsExceeded):
		return fmt.Errorf("the NATS server allows this user too few subscriptions: %w", last)
	case errors.Is(last, nats.ErrPermissionViolation):
		inbox := cmp.Or(l.nc.Opts.InboxPrefix, "_INBOX") + "."
		for _, ours := range []string{"nearlike.", "$JS.", inbox} {
			if strings.Contains(last.Error(), `"`+ours) {
				return fmt.Errorf("%w; the user must be allowed to publish and subscribe to nearlike.>, $JS.API.>, $JS.ACK.> and %s>", last, inbox)
			}
		}
	}
	return nil
}

// request gives f the time of one request, and puts a denial in place of the
// timeout that it causes.
func (l *link) request(ctx context.Context, f func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, requestBeats*l.beat)
	defer cancel()
	if err := f(ctx); err != nil {
		return cmp.Or(l.fault(), err)
	}
	return nil
}

// persist repeats what a link needs in order to start, through an outage as long
// as a cluster takes to give up a node.
func (l *link) persist(ctx context.Context, f func(context.Context) error) error {
	const attempts = 24
	for i := 1; ; i++ {
		err := f(ctx)
		if !isOutage(err) || i == attempts || !pause(ctx, l.beat) {
			return err
		}
		if i == 1 {
			l.noticeOutage(err)
		}
	}
}

func (l *link) noticeOutage(err error) {
	l.noticef("the NATS server's JetStream does not answer (%v); waiting for it to return", err)
}
