package remote

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"

	"github.com/nats-io/nats.go"

	"github.com/nearlike/nearlike/sim"
)

// Signs of life are JSON on subjects that every model and every wire version
// share, so that strangers can tell their users why they do not work together.
const (
	runsSubject    = "nearlike.runs"
	workersSubject = "nearlike.workers"
)

// An identity says who sends a sign of life.
type identity struct {
	Wire        int    `json:"wire"`
	ID          uint64 `json:"id"`
	Host        string `json:"host"`
	Model       string `json:"model"`
	Fingerprint string `json:"fingerprint"`
	Batch       int    `json:"batch,omitzero"`
}

// A runSign is a run's sign of life.
type runSign struct {
	identity
	// Floor is the lowest id of a task that the run may still want.
	Floor uint64 `json:"floor"`
}

// ended is the Floor of a run that is over.
const ended = math.MaxUint64

// A workerSign is a worker's sign of life.
type workerSign struct {
	identity
	// Slots is 0 when the worker leaves.
	Slots int `json:"slots"`
	// Holds lists the ids of the tasks that the worker has in hand, by run.
	Holds map[uint64][]uint64 `json:"holds,omitempty"`
}

func newIdentity(m sim.Model) identity {
	host, _ := os.Hostname()
	return identity{Wire: wireVersion, ID: rand.Uint64(), Host: host, Model: cmp.Or(m.Name, "unnamed"), Fingerprint: m.Fingerprint(), Batch: m.Batch}
}

// queue names the stream that the runs and workers of a model share.
func (id identity) queue() string {
	return fmt.Sprintf("nearlike-%d-%s-%d", id.Wire, id.Fingerprint, id.Batch)
}

func (id identity) model() string {
	return fmt.Sprintf("%q (fingerprint %.8s)", id.Model, id.Fingerprint)
}

// mismatch says why a worker cannot serve a run with another queue.
func mismatch(worker, run identity) string {
	if worker.Wire != run.Wire {
		return fmt.Sprintf("the worker speaks protocol %d and the run %d; use the same release of nearlike for both", worker.Wire, run.Wire)
	}
	if worker.Fingerprint == run.Fingerprint {
		return fmt.Sprintf("the worker has batch = %d and the run %d; both need the same", worker.Batch, run.Batch)
	}
	return fmt.Sprintf("the worker has model %s and the run has another model, %s; both need the same model, data and simulator",
		worker.model(), run.model())
}

// sendSign ignores failure, since another sign follows within a beat.
func sendSign[S runSign | workerSign](nc *nats.Conn, subject string, sign S) {
	if data, err := json.Marshal(sign); err == nil && nc.IsConnected() {
		nc.Publish(subject, data)
	}
}

func onSign[S runSign | workerSign](handle func(S)) nats.MsgHandler {
	return func(msg *nats.Msg) {
		var sign S
		if json.Unmarshal(msg.Data, &sign) == nil {
			handle(sign)
		}
	}
}
