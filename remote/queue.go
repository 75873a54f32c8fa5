package remote

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// A model's queue is a JetStream work queue with one consumer, from which all
// its workers pull. It lives in the server's memory: a run knows what it still
// waits for, and sends again whatever a restart has lost.
const (
	consumerName = "workers"
	// mostSlots bounds the pulls that may wait on a queue.
	mostSlots = 1 << 20
)

func resultSubject(run uint64) string { return fmt.Sprintf("nearlike.result.%x", run) }

// taskPrefix is the subject of a task of this run, without the task's id.
func (l *link) taskPrefix() string {
	return fmt.Sprintf("nearlike.task.%s.%x.", l.self.queue(), l.self.ID)
}

// openQueue returns the queue. In a cluster it lives on one node, and is made
// anew if that node is lost: the runs send their tasks again, as after a restart.
func (l *link) openQueue(ctx context.Context) (stream jetstream.Stream, err error) {
	ensure := func(ctx context.Context) error {
		stream, err = l.ensureQueue(ctx)
		return err
	}
	if err = l.request(ctx, ensure); !isOutage(err) || l.nc.ConnectedClusterName() == "" || l.pingJetStream(ctx) != nil {
		return stream, err
	}
	// The queue's node would be the one to confirm this, so do not wait for long.
	deletion, cancel := context.WithTimeout(ctx, l.beat)
	defer cancel()
	l.js.DeleteStream(deletion, l.self.queue())
	err = l.request(ctx, ensure)
	return stream, err
}

// createStream sets a size only for an account that demands one, since the server
// then reserves it: the largest that it grants. The oldest tasks would give way,
// and be sent again.
func (l *link) createStream(ctx context.Context) (jetstream.Stream, error) {
	config := jetstream.StreamConfig{
		Name:      l.self.queue(),
		Subjects:  []string{"nearlike.task." + l.self.queue() + ".>"},
		Retention: jetstream.WorkQueuePolicy,
		Storage:   jetstream.MemoryStorage,
		MaxAge:    expiryBeats * l.beat,
	}
	stream, err := l.js.CreateStream(ctx, config)
	if apiCode(err) != maxBytesRequired {
		return stream, err
	}
	for config.MaxBytes = 128 * largestMessage; config.MaxBytes > largestMessage && apiCode(err) != 0; config.MaxBytes /= 4 {
		stream, err = l.js.CreateStream(ctx, config)
	}
	return stream, err
}

// ensureQueue creates whatever part of the queue is missing.
func (l *link) ensureQueue(ctx context.Context) (jetstream.Stream, error) {
	stream, err := l.js.Stream(ctx, l.self.queue())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = l.createStream(ctx)
	}
	if err != nil {
		return nil, err
	}
	_, err = stream.Consumer(ctx, consumerName)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		_, err = stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
			Durable:       consumerName,
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       ackBeats * l.beat,
			MaxAckPending: -1,
			MaxWaiting:    mostSlots,
		})
	}
	return stream, err
}

// queuedTasks returns the subjects of this run's tasks that the server holds.
func (l *link) queuedTasks(ctx context.Context, stream jetstream.Stream) (map[string]uint64, error) {
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(l.taskPrefix()+"*"))
	if err != nil {
		return nil, err
	}
	return info.State.Subjects, nil
}

// leaveQueue removes this run's tasks, and the queue too unless it is shared.
func (l *link) leaveQueue(ctx context.Context, shared func() bool) error {
	stream, err := l.js.Stream(ctx, l.self.queue())
	if err == nil && shared() {
		err = stream.Purge(ctx, jetstream.WithPurgeSubject(l.taskPrefix()+"*"))
	} else if err == nil {
		err = l.js.DeleteStream(ctx, l.self.queue())
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	return err
}
