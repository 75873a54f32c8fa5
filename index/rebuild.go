package index

import (
	"slices"

	"github.com/nearlike/nearlike/kernel"
)

const (
	// sampleSize is the most points that the direction of a cut is chosen from.
	sampleSize = 64
	// keptWorkspace is the most points whose workspace outlives a rebuild.
	keptWorkspace = 1 << 15
)

// A workspace holds the points of a subtree while it is rebuilt.
type workspace struct {
	rows        []float64
	ids         []int32
	order, held []int32 // positions in rows and ids
	keys, spare []float64
	sample      []float64
}

// replant builds the whole tree anew, of the given points.
func (t *tree) replant(rows []float64) {
	w := &t.work
	if len(t.nodes) > 0 {
		w.rows, w.ids = w.rows[:0], w.ids[:0]
		t.dismantle(0, none)
	} else {
		if t.shape.oblique() {
			t.normals = []float64{}
		}
		t.newNode()
	}
	w.rows, w.ids = append(w.rows[:0], rows...), resize(w.ids, len(rows)/t.dim)
	for i := range w.ids {
		w.ids[i] = int32(i)
	}
	t.buildAll(0)
	t.regroup(0)
}

// rebuildGroups balances a subtree that is made of whole groups.
func (t *tree) rebuildGroups(at int32) {
	t.rebuild(at, none)
	t.regroup(at)
}

// regroup ends a rebuild of whole groups.
func (t *tree) regroup(at int32) {
	t.formGroups(at)
	if cap(t.work.ids) > keptWorkspace {
		t.work = workspace{}
	}
}

// rebuildInGroup balances a subtree of a group, or splits a full leaf.
func (t *tree) rebuildInGroup(at, groupRoot int32) {
	g := t.nodes[groupRoot].group
	t.rebuild(at, g)
	if int(t.groups[g].Count)+t.countLeaves(at, groupSize) <= groupSize {
		t.joinGroup(at, g)
		return
	}
	t.dissolveGroup(groupRoot)
	t.formGroups(groupRoot)
}

// rebuild replaces a subtree by a balanced one whose leaves are in no group.
// g is the group that the subtree lies in, or none.
func (t *tree) rebuild(at, g int32) {
	w, size := &t.work, int(t.nodes[at].size)
	w.rows, w.ids = slices.Grow(w.rows[:0], size*t.dim), slices.Grow(w.ids[:0], size)
	t.dismantle(at, g)
	t.buildAll(at)
}

// dismantle moves a subtree's points to the workspace, and frees all of it but
// its root.
func (t *tree) dismantle(at, g int32) {
	n := &t.nodes[at]
	if g == none && n.group != none {
		t.dissolveGroup(at)
	}
	if !n.isLeaf() {
		for _, child := range n.children {
			t.dismantle(child, g)
			t.freeNodes = append(t.freeNodes, child)
		}
		return
	}
	leaf := &t.blocks[n.block()]
	t.work.rows = appendRows(t.work.rows, leaf, t.dim)
	t.work.ids = append(t.work.ids, leaf.IDs[:leaf.Count]...)
	empty(leaf)
	t.freeLeaves = append(t.freeLeaves, n.block())
	if g != none {
		t.groups[g].IDs[n.slot()] = kernel.Vacant
		t.groups[g].Count--
	}
}

// buildAll makes a node the root of the points in the workspace.
func (t *tree) buildAll(at int32) {
	w, size := &t.work, len(t.work.ids)
	w.order, w.held = resize(w.order, size), resize(w.held, size)
	w.keys, w.spare = resize(w.keys, size), resize(w.spare, size)
	for i := range w.order {
		w.order[i] = int32(i)
	}
	t.build(at, w.order, t.leavesFor(size))
}

// leavesFor is the number of leaves to build of so many points.
func (t *tree) leavesFor(size int) int {
	if isSketched(t.dim) {
		return (size-1)/mostBuilt + 1
	}
	leaves := 1
	for (size-1)/leaves+1 >= int(t.leafSize) {
		leaves *= 2
	}
	return leaves
}

// build shares the points evenly among the given number of leaves.
func (t *tree) build(at int32, order []int32, leaves int) {
	t.nodes[at].size = int32(len(order))
	if leaves == 1 {
		b := t.newLeaf()
		leaf := &t.blocks[b]
		for _, i := range order {
			add(leaf, t.row(i), t.work.ids[i])
		}
		if isSketched(t.dim) {
			t.sketches.byLeaf[b].Draw(leaf, t.dim)
		}
		t.nodes[at].axis, t.nodes[at].children = none, [2]int32{b, none}
		return
	}
	t.chooseDirection(at, order)
	lower := int(int64(len(order)) * int64(leaves/2) / int64(leaves))
	t.nodes[at].cut = t.divide(at, order, lower)
	left, right := t.newNode(), t.newNode()
	t.nodes[at].children = [2]int32{left, right}
	t.build(left, order[:lower], leaves/2)
	t.build(right, order[lower:], leaves-leaves/2)
}

func (t *tree) row(i int32) []float64 { return t.work.rows[int(i)*t.dim:][:t.dim] }

func (t *tree) chooseDirection(at int32, order []int32) {
	w := &t.work
	sample := w.rows
	if len(w.ids) > sampleSize {
		w.sample = w.sample[:0]
		for i, step := 0, max(len(order)/sampleSize, 1); i < len(order); i += step {
			w.sample = append(w.sample, t.row(order[i])...)
		}
		sample = w.sample
	}
	var normal []float64
	if t.normals != nil {
		normal = t.normals[int(at)*t.dim:][:t.dim]
	}
	t.nodes[at].axis = t.shape.direction(normal, sample)
}

// divide moves the n lowest points along a node's direction to the
// front of order, and returns the key at which the rest start.
func (t *tree) divide(at int32, order []int32, n int) (cut float64) {
	w := &t.work
	keys, spare := w.keys[:len(order)], w.spare[:len(order)]
	for i, row := range order {
		keys[i] = t.key(at, t.row(row))
	}
	copy(spare, keys)
	cut = kernel.Select(spare, n)
	tiesBelow := n
	for _, key := range keys {
		tiesBelow -= oneIf(key < cut)
	}
	lower, upper := 0, 0
	for i, row := range order {
		below := oneIf(keys[i] < cut)
		if tiesBelow > 0 && keys[i] == cut {
			below = 1
			tiesBelow--
		}
		order[lower], w.held[upper] = row, row
		lower, upper = lower+below, upper+1-below
	}
	copy(order[n:], w.held)
	return cut
}

func (t *tree) newNode() int32 {
	at, ok := pop(&t.freeNodes)
	if !ok {
		at = int32(len(t.nodes))
		t.nodes = append(t.nodes, node{})
		if t.normals != nil {
			t.normals = resize(t.normals, len(t.nodes)*t.dim)
		}
	}
	t.nodes[at] = node{group: none}
	return at
}

func (t *tree) newLeaf() int32 {
	if b, ok := pop(&t.freeLeaves); ok {
		return b
	}
	t.addBlock(int(t.leafSize))
	if isSketched(t.dim) {
		t.sketches.add(t.dim)
	}
	return int32(len(t.blocks) - 1)
}

func pop(stack *[]int32) (top int32, ok bool) {
	last := len(*stack) - 1
	if last < 0 {
		return none, false
	}
	top, *stack = (*stack)[last], (*stack)[:last]
	return top, true
}

// resize returns x with length n, keeping what it held.
func resize[E any](x []E, n int) []E { return slices.Grow(x, max(n-len(x), 0))[:n] }
