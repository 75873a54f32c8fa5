package index

import (
	"slices"

	"github.com/nearlike/nearlike/internal/sys/pool"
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
	rows []float64
	ids  []int32
	all  part
	// sample is scratch space, and groups lists the roots of those that are being formed.
	sample []float64
	groups []int32
}

// A part is the share of the workspace that one subtree needs, so that several can be built at once.
type part struct {
	at          int32   // the subtree's root
	order, held []int32 // positions in rows and ids
	keys, spare []float64
}

func (p part) slice(at int32, from, to int) part {
	return part{at, p.order[from:to], p.held[from:to], p.keys[from:to], p.spare[from:to]}
}

// replant builds the whole tree anew, of the given points. workers may be nil.
func (t *tree) replant(rows []float64, workers *pool.Pool) {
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
	own := w.rows
	w.rows, w.ids = rows, resize(w.ids, len(rows)/t.dim)
	for i := range w.ids {
		w.ids[i] = int32(i)
	}
	t.buildAll(0, workers)
	w.rows = own
	t.regroup(0, workers)
}

// rebuildGroups balances a subtree that is made of whole groups.
func (t *tree) rebuildGroups(at int32) {
	t.rebuild(at, none)
	t.regroup(at, nil)
}

// regroup ends a rebuild of whole groups.
func (t *tree) regroup(at int32, workers *pool.Pool) {
	t.formGroups(at, workers)
	if cap(t.work.ids) > keptWorkspace {
		t.work = workspace{}
	}
}

// rebuildInGroup balances a subtree of a group, or splits a full leaf.
func (t *tree) rebuildInGroup(at, groupRoot int32) {
	g := t.nodes[groupRoot].group
	t.rebuild(at, g)
	if int(t.groups[g].Count)+t.countLeaves(at, groupSize) <= groupSize {
		t.work.rows = t.enterLeaves(at, &t.groups[g], t.work.rows[:0])
		return
	}
	t.dissolveGroup(groupRoot)
	t.formGroups(groupRoot, nil)
}

// rebuild replaces a subtree by a balanced one whose leaves are in no group.
// g is the group that the subtree lies in, or none.
func (t *tree) rebuild(at, g int32) {
	w, size := &t.work, int(t.nodes[at].size)
	w.rows, w.ids = slices.Grow(w.rows[:0], size*t.dim), slices.Grow(w.ids[:0], size)
	t.dismantle(at, g)
	t.buildAll(at, nil)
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
func (t *tree) buildAll(at int32, workers *pool.Pool) {
	w, size := &t.work, len(t.work.ids)
	w.all = part{at, resize(w.all.order, size), resize(w.all.held, size), resize(w.all.keys, size), resize(w.all.spare, size)}
	for i := range w.all.order {
		w.all.order[i] = int32(i)
	}
	t.layOut(at, size, t.leavesFor(size))
	if workers == nil {
		t.fill(w.all, &w.sample)
		return
	}
	// The upper levels are split one at a time, until there are enough subtrees to share out.
	const upperLevels = 6
	parts := []part{w.all}
	for level := 0; level < upperLevels && !t.nodes[parts[0].at].isLeaf(); level++ {
		halves := make([]part, 2*len(parts))
		workers.Do(len(parts), func(_, i int) { halves[2*i], halves[2*i+1] = t.split(parts[i], new([]float64)) })
		parts = halves
	}
	workers.Do(len(parts), func(_, i int) { t.fill(parts[i], new([]float64)) })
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

// layOut makes the nodes and the empty leaves of a subtree that shares its points evenly. No
// subtree has fewer leaves than the first of its level.
func (t *tree) layOut(at int32, size, leaves int) {
	t.nodes[at].size = int32(size)
	if leaves == 1 {
		t.nodes[at].axis, t.nodes[at].children = none, [2]int32{t.newLeaf(), none}
		return
	}
	lower := int(int64(size) * int64(leaves/2) / int64(leaves))
	left, right := t.newNode(), t.newNode()
	t.nodes[at].axis, t.nodes[at].children = 0, [2]int32{left, right}
	t.layOut(left, lower, leaves/2)
	t.layOut(right, size-lower, leaves-leaves/2)
}

// fill chooses the cuts of a subtree that has been laid out, and puts its points in its leaves.
func (t *tree) fill(p part, sample *[]float64) {
	if !t.nodes[p.at].isLeaf() {
		low, high := t.split(p, sample)
		t.fill(low, sample)
		t.fill(high, sample)
		return
	}
	b := t.nodes[p.at].block()
	leaf := &t.blocks[b]
	for _, i := range p.order {
		add(leaf, t.row(i), t.work.ids[i])
	}
	if isSketched(t.dim) {
		t.sketches.byLeaf[b].Draw(leaf, t.dim)
	}
}

// split chooses one node's cut.
func (t *tree) split(p part, sample *[]float64) (low, high part) {
	n := &t.nodes[p.at]
	lower := int(t.nodes[n.children[0]].size)
	t.chooseDirection(p, sample)
	n.cut = t.divide(p, lower)
	return p.slice(n.children[0], 0, lower), p.slice(n.children[1], lower, len(p.order))
}

func (t *tree) row(i int32) []float64 { return t.work.rows[int(i)*t.dim:][:t.dim] }

func (t *tree) chooseDirection(p part, scratch *[]float64) {
	at, sample := p.at, t.work.rows
	if len(t.work.ids) > sampleSize {
		sample = (*scratch)[:0]
		for i, step := 0, max(len(p.order)/sampleSize, 1); i < len(p.order); i += step {
			sample = append(sample, t.row(p.order[i])...)
		}
		*scratch = sample
	}
	var normal []float64
	if t.normals != nil {
		normal = t.normals[int(at)*t.dim:][:t.dim]
	}
	t.nodes[at].axis = t.shape.direction(normal, sample)
}

// divide moves the n lowest points along a node's direction to the
// front of order, and returns the key at which the rest start.
func (t *tree) divide(p part, n int) (cut float64) {
	at, order, held, keys, spare := p.at, p.order, p.held, p.keys, p.spare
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
		order[lower], held[upper] = row, row
		lower, upper = lower+below, upper+1-below
	}
	copy(order[n:], held)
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
