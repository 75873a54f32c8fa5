package work

import (
	"encoding/binary"
	"math"
)

// recordVersion rises with any change to the records. Every earlier one must still be read.
const recordVersion = 1

// A kind is the first word of a record.
type kind uint64

const (
	finishedKind kind = iota + 1 // a call and its summaries
	splitKind                    // a call of several simulations that was cut into parts
	retriedKind                  // these three are one simulation, and the cause of its failure
	skippedKind
	stoppedKind
)

var (
	outcomes = map[kind]string{retriedKind: Retried, skippedKind: Skipped, stoppedKind: Stopped}
	kinds    = map[string]kind{Retried: retriedKind, Skipped: skippedKind, Stopped: stoppedKind}
)

// A record is an entry of the journal. It is stored as little-endian 64-bit words: the kind, the
// seed, the lengths of Streams, Theta and Summaries, and their items. The text of the cause follows.
type record struct {
	kind kind
	Batch
	cause string
}

const (
	word        = 8
	headerWords = 5
)

func (r record) appendTo(data []byte) []byte {
	header := [headerWords]uint64{uint64(r.kind), r.Seed, uint64(len(r.Streams)), uint64(len(r.Theta)), uint64(len(r.Summaries))}
	for _, words := range [][]uint64{header[:], r.Streams} {
		for _, w := range words {
			data = binary.LittleEndian.AppendUint64(data, w)
		}
	}
	for _, values := range [][]float64{r.Theta, r.Summaries} {
		for _, x := range values {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
	}
	return append(data, r.cause...)
}

// decodeRecord reports false for data that appendTo did not write.
func decodeRecord(data []byte) (r record, ok bool) {
	next := func() uint64 {
		w := binary.LittleEndian.Uint64(data)
		data = data[word:]
		return w
	}
	floats := func(n uint64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = math.Float64frombits(next())
		}
		return values
	}
	if len(data) < headerWords*word {
		return r, false
	}
	r.kind, r.Seed = kind(next()), next()
	streams, thetas, summaries := next(), next(), next()
	room := uint64(len(data) / word)
	if streams == 0 || max(streams, thetas, summaries) > room || streams+thetas+summaries > room {
		return r, false
	}
	for range streams {
		r.Streams = append(r.Streams, next())
	}
	r.Theta = floats(thetas)
	r.Summaries = floats(summaries)
	r.cause = string(data)
	return r, true
}
