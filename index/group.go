package index

import (
	"slices"

	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
)

// formGroups divides a subtree whose leaves are in no group into the largest
// groups that fit. workers may be nil.
func (t *tree) formGroups(at int32, workers *pool.Pool) {
	w := &t.work
	w.groups = t.appendGroups(w.groups[:0], at)
	if workers == nil {
		for _, root := range w.groups {
			w.rows = t.boundGroup(root, w.rows)
		}
		return
	}
	scratch := make([][]float64, workers.Workers())
	workers.Do(len(w.groups), func(worker, i int) { scratch[worker] = t.boundGroup(w.groups[i], scratch[worker]) })
}

// appendGroups gives each group's root an empty group, and appends the roots.
func (t *tree) appendGroups(roots []int32, at int32) []int32 {
	if t.countLeaves(at, groupSize) > groupSize {
		for _, child := range t.nodes[at].children {
			roots = t.appendGroups(roots, child)
		}
		return roots
	}
	g := t.newGroup()
	t.nodes[at].group, t.top.IDs[g] = g, g
	return append(roots, at)
}

// boundGroup enters the leaves of an empty group, and finds its bound. It returns the scratch space.
func (t *tree) boundGroup(root int32, scratch []float64) []float64 {
	g := t.nodes[root].group
	rows := t.enterLeaves(root, &t.groups[g], scratch[:0])
	t.shape.fit(entry(&t.top, int(g), t.shape.fields()), rows)
	return rows
}

// countLeaves counts a subtree's leaves, but may stop once there are more than
// enough.
func (t *tree) countLeaves(at int32, enough int) int {
	n := &t.nodes[at]
	if n.isLeaf() {
		return 1
	}
	count := t.countLeaves(n.children[0], enough)
	if count <= enough {
		count += t.countLeaves(n.children[1], enough-count)
	}
	return count
}

// enterLeaves enters a subtree's leaves in a group's table, and appends their points to rows.
func (t *tree) enterLeaves(at int32, group *block, rows []float64) []float64 {
	n := &t.nodes[at]
	if !n.isLeaf() {
		rows = t.enterLeaves(n.children[0], group, rows)
		return t.enterLeaves(n.children[1], group, rows)
	}
	fields := t.shape.fields()
	slot := slices.Index(group.IDs, kernel.Vacant)
	if slot < 0 {
		slot = len(group.IDs)
		addTile(&group.Tiles, fields)
	}
	leaf, start := &t.blocks[n.block()], len(rows)
	rows = appendRows(rows, leaf, t.dim)
	t.shape.fit(entry(&group.Tiles, slot, fields), rows[start:])
	n.children[1] = int32(slot)
	group.IDs[slot] = n.block()
	group.Count++
	group.Oldest = min(group.Oldest, leaf.Oldest)
	return rows
}

func (t *tree) newGroup() int32 {
	if g, ok := pop(&t.freeGroups); ok {
		return g
	}
	g, fields := len(t.groups), t.shape.fields()
	t.groups = append(t.groups, block{Oldest: kernel.Vacant, Tiles: kernel.Tiles{
		Values: make([]float64, 0, groupSize*fields),
		IDs:    make([]int32, 0, groupSize),
	}})
	if g == len(t.top.IDs) {
		addTile(&t.top, fields)
	}
	return int32(g)
}

// dissolveGroup frees the group of which a node is the root.
func (t *tree) dissolveGroup(at int32) {
	g := t.nodes[at].group
	t.nodes[at].group = none
	empty(&t.groups[g])
	t.top.IDs[g] = kernel.Vacant
	t.freeGroups = append(t.freeGroups, g)
}
