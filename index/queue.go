package index

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
)

// A queue lists the parts of a tree that a query has yet to visit, by their squared distances.
// Those that are taken stay in the list until it is next pruned, which saves a pass over it.
type queue struct {
	kernel.List
	taken     int
	takenUpTo float64 // or −1 if none is
}

func (q *queue) clear() { q.Len, q.taken, q.takenUpTo = 0, 0, -1 }

func (q *queue) left() int { return q.Len - q.taken }

// prune drops the entries that are taken, and those beyond the limit.
func (q *queue) prune(limit float64) {
	if q.Len > 0 {
		q.Filter(&q.List, q.takenUpTo, limit)
	}
	q.taken, q.takenUpTo = 0, -1
}

// take sets batch to the entries within a bound. The queue must be pruned before it is used again.
func (q *queue) take(batch *kernel.List, bound float64) {
	if math.IsInf(bound, 1) {
		*batch, q.List = q.List, *batch
		q.clear()
		return
	}
	batch.Filter(&q.List, -1, bound)
	q.taken, q.takenUpTo = batch.Len, bound
}

// boundOfNearest returns a squared distance that holds about m entries of a queue, or +Inf for all.
func (s *Search) boundOfNearest(q *queue, m int) float64 {
	if q.Len <= m {
		return math.Inf(1)
	}
	bound, _ := s.cutoff(&q.List, m, m/2+1)
	return bound
}

// takeNearest removes the entries within a bound from a queue of blocks, and returns those that
// may hold a neighbour. But for ties, they are about m at most.
func (s *Search) takeNearest(from *queue, m int, bound float64, blocks []block) (keys []float64, ids []int32) {
	if from.Len == 0 {
		return nil, nil
	}
	from.take(&s.batch, bound)
	keys, ids = s.batch.Keys[:s.batch.Len], s.batch.IDs[:s.batch.Len]
	// Reading the blocks' ages pays only if it is likely to rule some out.
	if s.seesMost && s.lastID == s.n-1 && len(keys) <= 2*m {
		return keys, ids
	}
	from.prune(s.limit)
	kept := 0
	for i, key := range keys {
		switch id := ids[i]; {
		case !s.mayHold(key, blocks[id].Oldest):
		case kept > 2*m: // a crowd of ties, which a tighter limit may yet rule out
			from.Append(key, id)
		default:
			keys[kept], ids[kept] = key, id
			kept++
		}
	}
	return keys[:kept], ids[:kept]
}
