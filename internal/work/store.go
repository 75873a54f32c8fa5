package work

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/internal/files/journal"
)

// A key names a simulation.
type key struct{ seed, stream uint64 }

func (k key) compare(other key) int {
	return cmp.Or(cmp.Compare(k.seed, other.seed), cmp.Compare(k.stream, other.stream))
}

// A splitKey names a call by its first simulation and its length.
type splitKey struct {
	key
	rows int
}

// An answer is a simulation of an earlier process. The summaries of one that was skipped are nil.
type answer struct{ theta, summaries []float64 }

// A store holds the failures, and what the journal has that is still to be replayed.
type store struct {
	file *journal.File // nil if there is no journal

	// These are filled when the journal is opened, and only shrink.
	answers map[key]answer
	splits  map[splitKey][]float64 // each call's θ

	mu       sync.Mutex
	failures map[key]Failure
	buffer   []byte
}

func newStore() *store {
	return &store{answers: map[key]answer{}, splits: map[splitKey][]float64{}, failures: map[key]Failure{}}
}

// read changes no file, unless the simulator has changed.
func (st *store) read(m Model, o Options) (err error) {
	if o.Journal == "" {
		return nil
	}
	label := journal.Label{Kind: "simulations", Version: recordVersion, Problem: fmt.Sprintf("%q %d", m.Names, m.Summaries), Simulator: m.Version}
	var records [][]byte
	st.file, records, err = journal.Open(o.Journal, label, o.SimulatorChanged)
	if err != nil {
		return err
	}
	for _, data := range records {
		r, ok := decodeRecord(data)
		if !ok {
			return fmt.Errorf("the journal %s is damaged: remove it, and its simulations are run again", o.Journal)
		}
		st.load(r)
	}
	maps.DeleteFunc(st.answers, func(k key, _ answer) bool { return o.used(k) })
	maps.DeleteFunc(st.splits, func(k splitKey, _ []float64) bool { return o.used(k.key) })
	return nil
}

// reviewSkips decides which of the skips that the owner has not stored are to be replayed.
func (st *store) reviewSkips(m Model, o Options) {
	for k, f := range st.failures {
		switch {
		case f.Outcome != Skipped || o.used(k):
		case m.SkipFailures && !st.file.Relabelled():
			st.answers[k] = answer{theta: f.Theta}
		default:
			st.unskip(k) // it may succeed now, or must stop the run
		}
	}
}

func (st *store) load(r record) {
	first := key{r.Seed, r.Streams[0]}
	switch r.kind {
	case finishedKind:
		for i, stream := range r.Streams {
			theta, summaries := r.Row(i)
			st.answers[key{r.Seed, stream}] = answer{theta, summaries}
		}
	case splitKind:
		st.splits[splitKey{first, len(r.Streams)}] = r.Theta
		delete(st.failures, first)
	default:
		st.failures[first] = Failure{r.Theta, r.Seed, r.Streams[0], r.cause, outcomes[r.kind]}
	}
}

// sameTheta allows for the last digits of another CPU.
func sameTheta(x, y []float64) bool {
	return slices.EqualFunc(x, y, func(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*math.Abs(a) })
}

// take hands over the answer for row i, if the journal has one.
func (st *store) take(b *Batch, i int) (_ answer, found bool) {
	k := key{b.Seed, b.Streams[i]}
	a, found := st.answers[k]
	delete(st.answers, k)
	theta, _ := b.Row(i)
	return a, found && sameTheta(a.theta, theta)
}

// takeSplit reports whether the call has been found to fail as a whole.
func (st *store) takeSplit(call Batch) bool {
	k := splitKey{key{call.Seed, call.Streams[0]}, len(call.Streams)}
	theta, found := st.splits[k]
	delete(st.splits, k)
	return found && sameTheta(theta, call.Theta)
}

func (st *store) eachAnswer(use func(key, answer)) {
	for _, k := range slices.SortedFunc(maps.Keys(st.answers), key.compare) {
		use(k, st.answers[k])
	}
}

func (st *store) replaying() bool { return len(st.answers)+len(st.splits) > 0 }

// write needs the lock.
func (st *store) write(r record) {
	if st.file != nil {
		st.buffer = r.appendTo(st.buffer[:0])
		st.file.Add(st.buffer)
	}
}

func (st *store) addFinished(call Batch) {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.write(record{kind: finishedKind, Batch: call})
}

// addSplit also clears the call's first simulation, which is as likely to be innocent as any other.
func (st *store) addSplit(call Batch) {
	st.mu.Lock()
	defer st.mu.Unlock()
	call.Summaries = nil
	st.write(record{kind: splitKind, Batch: call})
	delete(st.failures, key{call.Seed, call.Streams[0]})
}

func (st *store) addFailure(f Failure) {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.failures[key{f.Seed, f.Stream}] = f
	st.write(record{kinds[f.Outcome], Batch{Seed: f.Seed, Streams: []uint64{f.Stream}, Theta: f.Theta}, f.Cause})
}

func (st *store) failure(k key) Failure {
	st.mu.Lock()
	defer st.mu.Unlock()
	return st.failures[k]
}

// unskip leaves a skipped simulation to be run again.
func (st *store) unskip(k key) {
	f := st.failure(k)
	f.Outcome = Stopped
	st.addFailure(f)
}

func (st *store) err() error {
	if st.file == nil {
		return nil
	}
	return st.file.Err()
}

// drop removes from the journal the calls that are all unwanted. The failures stay for good.
func (st *store) drop(unwanted func(key) bool) error {
	if st.file == nil {
		return nil
	}
	return st.file.Filter(func(data []byte) bool {
		r, _ := decodeRecord(data)
		switch r.kind {
		case finishedKind, splitKind:
			return slices.ContainsFunc(r.Streams, func(stream uint64) bool { return !unwanted(key{r.Seed, stream}) })
		case retriedKind: // unless a split has cleared it, or a later record has replaced it
			return st.failures[key{r.Seed, r.Streams[0]}].Outcome == Retried
		}
		return true
	})
}
