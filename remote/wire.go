package remote

import (
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/nearlike/nearlike/sim"
)

// wireVersion changes with any change to the messages. It is part of a queue's
// name, so tasks reach only workers that can read them.
const wireVersion = 2

// Tasks and results are little-endian 64-bit words, so that every float, NaN
// included, arrives as it left:
//
//	task:   version, run, id, seed, whether this is the last try, the number of workers to avoid,
//	        then their ids, then the streams, then θ
//	result: version, id, worker, nanoseconds, whether a failure is fatal, rows,
//	        then the summaries, then the cause of any failure
const (
	word        = 8
	headerWords = 6
	// mostAvoided is the most workers that a task can name.
	mostAvoided = 32
	// largestMessage keeps a message from holding up heartbeats on a slow link.
	largestMessage = 256 << 10
	// errorRoom is the least room that a result has for an error. It also holds a task's workers to avoid.
	errorRoom = 512
)

// A task is part of a batch. A run counts its tasks' ids up from 0.
type task struct {
	run, id uint64
	sim.Batch
	last  bool     // a failure will not be followed by another try
	avoid []uint64 // the workers that must leave it to others
}

// A result answers a task. If there is a failure, the summaries are those of the
// simulations before it.
type result struct {
	id, worker uint64
	elapsed    time.Duration
	summaries  []float64
	failure    string
	fatal      bool // see work.Fatal
}

// rowsThatFit is the most simulations that a task and its result can hold.
func (l *link) rowsThatFit() int {
	return (int(l.nc.MaxPayload()) - word*headerWords - errorRoom) / l.rowSize()
}

// rowsPerMessage is the most simulations that are put together to save messages.
func (l *link) rowsPerMessage() int { return min(l.rowsThatFit(), 1+largestMessage/l.rowSize()) }

func (l *link) rowSize() int { return word * max(1+l.q, l.p) }

func (t task) encode() []byte {
	data := make([]byte, 0, word*(headerWords+len(t.avoid)+len(t.Streams)+len(t.Theta)))
	data = appendWords(data, wireVersion, t.run, t.id, t.Seed, flagWord(t.last), uint64(len(t.avoid)))
	data = appendWords(data, t.avoid...)
	data = appendWords(data, t.Streams...)
	return appendFloats(data, t.Theta)
}

// decodeTask reads a task with q values in a row of θ. Its Summaries are nil.
func decodeTask(data []byte, q int) (t task, ok bool) {
	if len(data) < word*headerWords || wordAt(data, 0) != wireVersion || wordAt(data, 5) > mostAvoided {
		return t, false
	}
	avoided := int(wordAt(data, 5))
	row, body := word*(1+q), len(data)-word*(headerWords+avoided)
	if body < row || body%row != 0 {
		return t, false
	}
	t.run, t.id, t.Seed, t.last = wordAt(data, 1), wordAt(data, 2), wordAt(data, 3), wordAt(data, 4) != 0
	t.avoid = wordsAt(data, headerWords, avoided)
	t.Streams = wordsAt(data, headerWords+avoided, body/row)
	t.Theta = floatsAt(data, headerWords+avoided+len(t.Streams), q*len(t.Streams))
	return t, true
}

// encode cuts the failure's text short if the message would pass limit bytes.
func (r result) encode(p, limit int) []byte {
	data := make([]byte, 0, word*(headerWords+len(r.summaries)))
	data = appendWords(data, wireVersion, r.id, r.worker, uint64(r.elapsed), flagWord(r.fatal), uint64(len(r.summaries)/p))
	data = appendFloats(data, r.summaries)
	return append(data, r.failure[:min(len(r.failure), max(limit-len(data), errorRoom))]...)
}

// decodeResult reads a result with p summaries a row.
func decodeResult(data []byte, p int) (r result, ok bool) {
	body := len(data) - word*headerWords
	if body < 0 || wordAt(data, 0) != wireVersion || wordAt(data, 5) > uint64(body/(word*p)) {
		return r, false
	}
	r.id, r.worker, r.elapsed, r.fatal = wordAt(data, 1), wordAt(data, 2), time.Duration(wordAt(data, 3)), wordAt(data, 4) != 0
	r.summaries = floatsAt(data, headerWords, p*int(wordAt(data, 5)))
	r.failure = strings.ToValidUTF8(string(data[word*(headerWords+len(r.summaries)):]), "?")
	return r, true
}

func flagWord(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

func appendWords(data []byte, words ...uint64) []byte {
	for _, w := range words {
		data = binary.LittleEndian.AppendUint64(data, w)
	}
	return data
}

func appendFloats(data []byte, values []float64) []byte {
	for _, x := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return data
}

func wordAt(data []byte, i int) uint64 { return binary.LittleEndian.Uint64(data[word*i:]) }

func wordsAt(data []byte, first, count int) []uint64 {
	words := make([]uint64, count)
	for i := range words {
		words[i] = wordAt(data, first+i)
	}
	return words
}

func floatsAt(data []byte, first, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = math.Float64frombits(wordAt(data, first+i))
	}
	return values
}
