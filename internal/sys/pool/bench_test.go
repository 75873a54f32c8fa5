package pool

import (
	"fmt"
	"testing"
)

// BenchmarkDo shows what waking and joining a helper costs. As in a sampler,
// the caller works alone between calls, for long enough that the helper sleeps.
func BenchmarkDo(b *testing.B) {
	var sinks [2][16]uint64
	task := func(worker, i int) {
		x := uint64(i)
		for range 1000 {
			x = x*x + 1
		}
		sinks[worker][0] = x
	}
	for _, n := range []int{4, 50, 200, 1000} {
		for workers := 1; workers <= len(sinks); workers++ {
			b.Run(fmt.Sprintf("items=%d/workers=%d", n, workers), func(b *testing.B) {
				p := New(workers)
				defer p.Close()
				for b.Loop() {
					p.Do(n, task)
					for i := range 50 {
						task(0, i)
					}
				}
			})
		}
	}
}
