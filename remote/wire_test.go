package remote

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/sim"
)

func TestMessagesKeepEveryBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, width := rapid.IntRange(1, 9).Draw(t, "n"), rapid.IntRange(1, 5).Draw(t, "width")
		anyFloat := rapid.OneOf(rapid.Map(rapid.Uint64(), math.Float64frombits), rapid.Just(math.NaN()))
		values := rapid.SliceOfN(anyFloat, n*width, n*width).Draw(t, "values")
		words := rapid.SliceOfN(rapid.Uint64(), n+3, n+3).Draw(t, "words")

		sent := task{words[0], words[1], sim.Batch{Seed: words[2], Streams: words[3:], Theta: values}, n%2 == 0, words[:n%3]}
		got, ok := decodeTask(sent.encode(), width)
		if !ok || got.last != sent.last || !slices.Equal(got.avoid, sent.avoid) || !slices.Equal(append([]uint64{got.run, got.id, got.Seed}, got.Streams...), words) || !slices.EqualFunc(got.Theta, values, sameBits) {
			t.Fatalf("task %v came back as %v", sent, got)
		}
		answer := result{words[0], words[2], time.Duration(words[1]), values, rapid.String().Draw(t, "failure"), n%2 == 1}
		res, ok := decodeResult(answer.encode(width, 1<<20), width)
		if !ok || res.id != answer.id || res.worker != answer.worker || res.fatal != answer.fatal || res.elapsed != answer.elapsed || res.failure != answer.failure || !slices.EqualFunc(res.summaries, values, sameBits) {
			t.Fatalf("result %v came back as %v", answer, res)
		}
	})
}

func TestDamagedMessagesAreRefused(t *testing.T) {
	taskData := task{Batch: sim.Batch{Streams: []uint64{1}, Theta: []float64{1, 2}}}.encode()
	resultData := result{summaries: []float64{1, 2}}.encode(2, 1000)
	damage := func(data []byte) (variants [][]byte) {
		for cut := range data {
			variants = append(variants, data[:cut])
		}
		return append(variants, append([]byte{wireVersion + 1}, data[1:]...))
	}
	for _, data := range damage(taskData) {
		if _, ok := decodeTask(data, 2); ok {
			t.Errorf("task %x was accepted", data)
		}
	}
	for _, data := range damage(resultData) {
		if _, ok := decodeResult(data, 2); ok {
			t.Errorf("result %x was accepted", data)
		}
	}
}

func TestTaskSize(t *testing.T) {
	for _, c := range []struct {
		n, slots int
		cost     time.Duration
		want     int
	}{
		{1024, 64, 0, 1},
		{1024, 64, 50 * time.Millisecond, 1},
		{4096, 8, 20 * time.Microsecond, 512},
		{4096, 2, time.Millisecond, 20},
		{50, 8, time.Microsecond, 500},
		{50, 8, time.Millisecond, 7},
	} {
		if got := taskSize(c.n, c.slots, c.cost); got != c.want {
			t.Errorf("%+v: %d", c, got)
		}
	}
}
