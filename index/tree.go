package index

import (
	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

const (
	groupSize = 32 // a group splits when it passes this many leaves

	// minRebuild is the number of full leaves below which a lopsided subtree is left alone.
	minRebuild = 4

	none = -1
)

// leafSize is the number of points at which a leaf splits. Long points cost so much to scan
// that the tighter bounds of small leaves pay.
func leafSize(dim int) int32 {
	if dim >= 24 {
		return simd.MostPoints / 4
	}
	return simd.MostPoints
}

// A tree is what the kd-tree and the ball tree share.
//
// Inserts follow a binary tree of cuts down to a leaf, and rebuild any subtree
// that has become lopsided. Queries never read the cuts. They see two levels: a
// table of the bounds of groups, which are subtrees of at most groupSize
// leaves, and in each group a table of the bounds of its leaves. So bounds are
// tested a vector at a time, and a query is exact wherever a point was put.
type tree struct {
	points   // the leaves are its blocks
	shape    shape
	leafSize int32
	sketches sketches // empty unless isSketched

	nodes   []node    // the root is the first
	normals []float64 // if the shape is oblique, dim values to a node
	groups  []block   // each holds the bounds of its leaves
	top     kernel.Tiles

	freeNodes, freeLeaves, freeGroups []int32

	point []float64 // a copy of the point being inserted, so that it does not escape
	work  workspace
}

// A node is a cut with two children, or a leaf.
type node struct {
	cut      float64
	children [2]int32 // for a leaf: its block, and its slot in its group
	axis     int32    // none for a leaf
	size     int32    // the number of points below
	group    int32    // the group that this is the root of, or none
}

func (n *node) isLeaf() bool { return n.axis == none }
func (n *node) block() int32 { return n.children[0] }
func (n *node) slot() int    { return int(n.children[1]) }

// A shape is a way of cutting and bounding points. Points come as rows, one
// after another, and field j of a bound is at j*stride.
type shape interface {
	// fields is the number of values in a bound.
	fields() int
	// fit sets bound to hold the rows.
	fit(bound, rows []float64)
	// widen makes bound hold p too.
	widen(bound, p []float64)
	// appendNear appends to dst the bounds within the limit of s, each with a
	// squared distance that is not above that of any point inside.
	appendNear(dst *kernel.List, bounds, next *kernel.Tiles, s *Search)
	// direction chooses how to cut the rows. An oblique shape writes the normal
	// of the cut; the other is given none, and returns an axis.
	direction(normal, rows []float64) (axis int32)
	oblique() bool
}

// Insert adds a copy of p and returns its ID. IDs count from 0.
func (t *tree) Insert(p []float64) (id int, err error) {
	next, err := t.admit(p)
	if err != nil {
		return 0, err
	}
	t.point = append(t.point[:0], p...)
	if next == 0 {
		t.replant(t.point, nil)
	} else {
		t.insert(t.point, next)
	}
	return int(next), nil
}

func (t *tree) insert(p []float64, id int32) {
	at, parent, groupRoot, lopsided := int32(0), int32(none), int32(none), int32(none)
	n := &t.nodes[0]
	aboveGroup := false // whether the lopsided node has whole groups below it
	for {
		n.size++
		if n.group != none {
			groupRoot = at
		}
		if n.isLeaf() {
			break
		}
		key := t.key(at, p)
		side := oneIf(key > n.cut)
		if key == n.cut { // copies of a point spread evenly
			side = oneIf(t.nodes[n.children[1]].size < t.nodes[n.children[0]].size)
		}
		child := &t.nodes[n.children[side]]
		if child.size > n.size-n.size>>2 && n.size >= minRebuild*t.leafSize && lopsided == none {
			lopsided, aboveGroup = at, groupRoot == none
		}
		parent, at, n = at, n.children[side], child
	}

	g := t.nodes[groupRoot].group
	group, leaf := &t.groups[g], &t.blocks[n.block()]
	add(leaf, p, id)
	if isSketched(t.dim) {
		t.sketches.byLeaf[n.block()].Add(leaf, p)
	}
	fields := t.shape.fields()
	t.shape.widen(entry(&group.Tiles, n.slot(), fields), p)
	t.shape.widen(entry(&t.top, int(g), fields), p)
	switch {
	case aboveGroup:
		t.rebuildGroups(lopsided)
	case lopsided != none:
		t.rebuildInGroup(lopsided, groupRoot)
	case leaf.Count == t.leafSize && isSketched(t.dim) && at != groupRoot && t.nodes[parent].size < mostShared:
		t.rebuildInGroup(parent, groupRoot)
	case leaf.Count == t.leafSize:
		t.rebuildInGroup(at, groupRoot)
	}
}

// key is the position of p along the direction of a node's cut.
func (t *tree) key(at int32, p []float64) float64 {
	if t.normals == nil {
		return p[t.nodes[at].axis]
	}
	return dot(t.normals[int(at)*len(p):], p)
}

// Nearest returns the min(k, Len) points nearest to q, in any order. The result
// belongs to s, and lasts until its next query.
func (t *tree) Nearest(s *Search, q []float64, k int) ([]Neighbor, error) {
	return t.NearestAmong(s, q, k, t.count)
}

// NearestAmong is Nearest over the points with IDs below n.
func (t *tree) NearestAmong(s *Search, q []float64, k, n int) ([]Neighbor, error) {
	if err := s.start(&t.points, q, k, n); err != nil || s.k == 0 {
		return nil, err
	}
	s.groups.clear()
	s.leaves.clear()
	t.shape.appendNear(&s.groups.List, &t.top, &t.top, s)

	// Leaves are visited in ever larger batches, nearest first. The first is
	// meant to hold enough points to set a limit, and each lowers it for the next.
	const meanGroup = groupSize * 2 / 3
	meanLeaf := float64(t.leafSize * 2 / 3)
	// A neighbourhood reaches into more leaves and groups as the dimensions grow. The factors were found by timing.
	reach := min(max(t.dim, 2), 4)
	wanted := int(0.6*float64(reach)*float64(s.k)*float64(t.count)/float64(s.n)/meanLeaf) + 2
	for rimWasLeft := false; ; wanted *= 4 {
		wanted = min(wanted, len(t.blocks))
		t.openGroups(s, 2*wanted/meanGroup+reach)
		bound, slack := s.boundOfNearest(&s.leaves, wanted), s.slack()
		isLast := s.groups.left() == 0 && bound > s.limit
		if isLast && !rimWasLeft && s.leaves.Len >= fewestForRim {
			bound, slack, rimWasLeft = rimStart*s.limit, 0, true
		}
		t.scanLeaves(s, wanted, bound)
		if s.groups.left()+s.leaves.left() == 0 {
			return s.finish(&t.points)
		}
		s.tighten(slack)
		s.groups.prune(s.limit)
		s.leaves.prune(s.limit)
	}
}

// What would be the last batch leaves out the leaves at its rim, if it has many. The rest nearly
// always hold the answer, and the exact limit that they give rules out most of the rim.
const (
	rimStart     = 0.8 // as a share of the limit, which is a squared distance
	fewestForRim = 13
)

// openGroups adds the leaves of about the m nearest groups to those to visit.
func (t *tree) openGroups(s *Search, m int) {
	_, ids := s.takeNearest(&s.groups, m, s.boundOfNearest(&s.groups, m), t.groups)
	for i, g := range ids {
		next := &t.groups[ids[min(i+1, len(ids)-1)]]
		t.shape.appendNear(&s.leaves.List, &t.groups[g].Tiles, &next.Tiles, s)
	}
}

// scanLeaves visits the leaves within a bound, which are about m at most.
func (t *tree) scanLeaves(s *Search, m int, bound float64) {
	keys, ids := s.takeNearest(&s.leaves, m, bound, t.blocks)
	for limit := s.limit; len(ids) > 0; {
		if s.limit != limit || s.lastID < s.n-1 {
			keys, ids = s.stillWanted(keys, ids, t.blocks)
			limit = s.limit
		}
		n := min(len(ids), simd.MostBlocks)
		s.scan(t.blocks, t.sketches.byLeaf, ids[:n])
		keys, ids = keys[n:], ids[n:]
	}
}

// stillWanted drops the blocks that can hold no neighbour.
func (s *Search) stillWanted(keys []float64, ids []int32, blocks []block) ([]float64, []int32) {
	kept := 0
	for i, key := range keys {
		keys[kept], ids[kept] = key, ids[i]
		kept += oneIf(s.mayHold(key, blocks[ids[i]].Oldest))
	}
	return keys[:kept], ids[:kept]
}

func dot(a, b []float64) float64 {
	a = a[:len(b)]
	sum := 0.0
	for j, x := range b {
		sum += a[j] * x
	}
	return sum
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
