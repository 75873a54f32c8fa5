package index

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

// A Search is the scratch space of one goroutine's queries, and holds the
// result of the last. The zero value is ready for use with any index. Do not
// copy a Search that has been used.
type Search struct {
	query    []float64
	hasTiny  bool // some coordinate of the query is tiny
	k        int
	n        int32
	seesMost bool // most points have IDs below n

	// The k nearest points seen so far are among the candidates. No point
	// beyond limit can be a neighbour, nor one at limit with an ID above lastID.
	candidates kernel.List
	limit      float64
	lastID     int32

	groups, leaves queue
	batch          kernel.List // the groups or leaves being visited
	scratch        kernel.List

	scanner simd.Scanner

	found   []Neighbor
	spare   []Neighbor // for SortByID
	buckets []uint64   // for SortByID
}

// start vets a query and readies s for it.
func (s *Search) start(ps *points, q []float64, k, n int) (err error) {
	if s == nil {
		return errors.New("index: the Search is nil")
	}
	s.found = s.found[:0]
	if s.hasTiny, err = ps.check(q); err != nil {
		return err
	}
	if k < 0 {
		return fmt.Errorf("index: k is %d, and must not be negative", k)
	}
	if n < 0 {
		return fmt.Errorf("index: n is %d, and must not be negative", n)
	}
	n = min(n, ps.count)
	s.query = append(s.query[:0], q...)
	s.k, s.n = min(k, n), int32(n)
	s.seesMost = n > ps.count/2
	s.candidates.Len = 0
	s.limit, s.lastID = math.Inf(1), s.n-1
	return nil
}

// mayHold reports whether a neighbour can be among points that are no nearer
// than sqDist and no older than oldest.
func (s *Search) mayHold(sqDist float64, oldest int32) bool {
	return oldest < s.n && (sqDist < s.limit || sqDist == s.limit && oldest <= s.lastID)
}

// scan adds the points of the chosen blocks that are within the limit to the candidates.
func (s *Search) scan(blocks []block, sketches []simd.Sketch, chosen []int32) {
	s.scanner.AppendPoints(&s.candidates, blocks, sketches, chosen, s.query, s.limit, s.n)
	if (s.candidates.Len-128)/4 > s.k {
		s.tighten(s.slack())
	}
}

// slack is how many candidates beyond k are cheaper to carry than to weed out.
func (s *Search) slack() int { return s.k/4 + 2 }

// cutoff finds the squared distance that holds k to k+slack of the entries.
func (s *Search) cutoff(l *kernel.List, k, slack int) (limit float64, count int) {
	return l.CutoffWithin(s.limit, k, slack, float64(min(len(s.query), 8))/2, &s.scratch)
}

// tighten lowers the limit until at most k+slack candidates are left.
func (s *Search) tighten(slack int) {
	c := &s.candidates
	if c.Len <= s.k+slack {
		return
	}
	limit, count := s.cutoff(c, s.k, slack)
	if limit < s.limit {
		s.limit, s.lastID = limit, s.n-1
	}
	c.Filter(c, -1, limit)
	if count > s.k+slack {
		s.breakTies()
	}
}

// breakTies drops the newest of the candidates at the limit, to leave k.
func (s *Search) breakTies() {
	c, tied := &s.candidates, &s.scratch
	tied.Filter(c, math.Nextafter(s.limit, -1), s.limit)
	for i, id := range tied.IDs[:tied.Len] {
		tied.Keys[i] = float64(id)
	}
	s.lastID = int32(kernel.Select(tied.Keys[:tied.Len], s.k-1-(c.Len-tied.Len)))
	kept := 0
	for i, id := range c.IDs[:c.Len] {
		if s.mayHold(c.Keys[i], id) {
			c.Keys[kept], c.IDs[kept] = c.Keys[i], id
			kept++
		}
	}
	c.Len = kept
}

// finish turns the candidates into the result.
func (s *Search) finish(ps *points) ([]Neighbor, error) {
	s.tighten(0)
	keys, ids := s.candidates.Keys[:s.k], s.candidates.IDs[:s.k]
	if math.IsInf(s.limit, 1) && slices.Contains(keys, s.limit) {
		return nil, errors.New("index: a neighbour's squared distance overflows; rescale the points")
	}
	if (s.hasTiny || ps.hasTiny) && slices.Max(keys) < smallestNormal && s.blurred(ps) {
		return nil, errors.New("index: the neighbours' squared distances underflow; rescale the points")
	}
	s.found = resize(s.found, s.k)
	simd.Pair(s.found, ids, keys)
	return s.found, nil
}

const smallestNormal = 0x1p-1022

// blurred reports whether more than k points are too near the query for their
// squared distances to rank them, and they are not all copies of it.
func (s *Search) blurred(ps *points) bool {
	near, distinct := &s.scratch, false
	near.Len = 0
	for i := range ps.blocks {
		b, seen := &ps.blocks[i], near.Len
		near.AppendPoints(&b.Tiles, &b.Tiles, s.query, smallestNormal, s.n)
		for _, id := range near.IDs[seen:near.Len] {
			fields := entry(&b.Tiles, slices.Index(b.IDs, id), ps.dim)
			for j, x := range s.query {
				distinct = distinct || fields[j*stride] != x
			}
		}
	}
	return distinct && near.Len > s.k
}
