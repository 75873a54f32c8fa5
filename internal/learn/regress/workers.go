package regress

import (
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// Workers are a pool, and an arena for each of its goroutines.
type Workers struct {
	pool   *pool.Pool
	arenas []*single.Arena
}

// NewWorkers equips a pool. A nil pool is the calling goroutine alone.
func NewWorkers(p *pool.Pool) *Workers {
	w := &Workers{pool: p, arenas: []*single.Arena{new(single.Arena)}}
	for p != nil && len(w.arenas) < p.Workers() {
		w.arenas = append(w.arenas, new(single.Arena))
	}
	return w
}

// Do calls task once for each i below n. What a call takes from its arena is released after it.
func (w *Workers) Do(n int, task func(i int, a *single.Arena)) {
	w.pool.Do(n, func(worker, i int) {
		a := w.arenas[worker]
		defer a.Release(a.Mark())
		task(i, a)
	})
}

// Arena is that of the calling goroutine, for work between calls of Do.
func (w *Workers) Arena() *single.Arena { return w.arenas[0] }
