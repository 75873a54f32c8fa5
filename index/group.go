package index

import (
	"slices"

	"github.com/nearlike/nearlike/kernel"
)

// formGroups divides a subtree whose leaves are in no group into the largest
// groups that fit.
func (t *tree) formGroups(at int32) {
	if t.countLeaves(at, groupSize) > groupSize {
		for _, child := range t.nodes[at].children {
			t.formGroups(child)
		}
		return
	}
	g, fields := t.newGroup(), t.shape.fields()
	t.nodes[at].group = g
	t.joinGroup(at, g)
	t.top.IDs[g] = g
	t.shape.fit(entry(&t.top, int(g), fields), t.work.rows)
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

// joinGroup enters a subtree's leaves in a group's table, and leaves their
// points in the workspace's rows.
func (t *tree) joinGroup(at, g int32) {
	t.work.rows = t.work.rows[:0]
	t.enterLeaves(at, &t.groups[g])
}

func (t *tree) enterLeaves(at int32, group *block) {
	n := &t.nodes[at]
	if !n.isLeaf() {
		t.enterLeaves(n.children[0], group)
		t.enterLeaves(n.children[1], group)
		return
	}
	fields := t.shape.fields()
	slot := slices.Index(group.IDs, kernel.Vacant)
	if slot < 0 {
		slot = len(group.IDs)
		addTile(&group.Tiles, fields)
	}
	leaf, start := &t.blocks[n.block()], len(t.work.rows)
	t.work.rows = appendRows(t.work.rows, leaf, t.dim)
	t.shape.fit(entry(&group.Tiles, slot, fields), t.work.rows[start:])
	n.children[1] = int32(slot)
	group.IDs[slot] = n.block()
	group.Count++
	group.Oldest = min(group.Oldest, leaf.Oldest)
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
