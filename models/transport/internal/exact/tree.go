package exact

// tree is a basis of the network simplex method (Ahuja, Magnanti and Orlin,
// "Network Flows", 1993, chapter 11). The nodes are the rows, then the columns,
// then a root. A row's arc to its parent points up, and a column's points down.
//
// Only arcs that point up are ever empty, which rules out cycling (Cunningham, 1976).
type tree struct {
	rows, root int32
	parent     []int32
	size       []int32 // of the subtree
	// The nodes form a ring in depth-first order, in which a subtree runs from its top to last.
	next, previous, last []int32
	mass                 []int64   // on the arc to the parent
	cost                 []float64 // of that arc
	// An arc's reduced cost is its cost − potential[from] + potential[to].
	potential []float64
}

type arc struct {
	from, to int32
	cost     float64
}

// newTree sends all mass through the root.
func newTree(supply, demand []int64) *tree {
	nodes := len(supply) + len(demand) + 1
	list := func() []int32 { return make([]int32, nodes) }
	t := &tree{
		rows: int32(len(supply)), root: int32(nodes - 1), parent: list(), size: list(), next: list(), previous: list(), last: list(),
		mass: make([]int64, nodes), cost: make([]float64, nodes), potential: make([]float64, nodes),
	}
	copy(t.mass[copy(t.mass, supply):], demand)
	for u := range t.root {
		t.parent[u], t.size[u], t.last[u] = t.root, 1, u
		t.link(u, u+1)
	}
	t.parent[t.root], t.size[t.root], t.last[t.root] = -1, int32(nodes), t.root-1
	t.link(t.root, 0)
	return t
}

func (t *tree) link(u, v int32) { t.next[u], t.previous[v] = v, u }

// setPotentials computes them afresh, which also clears the rounding that pivots gather.
func (t *tree) setPotentials() {
	for u := t.next[t.root]; u != t.root; u = t.next[u] {
		if u < t.rows {
			t.potential[u] = t.potential[t.parent[u]] + t.cost[u]
		} else {
			t.potential[u] = t.potential[t.parent[u]] - t.cost[u]
		}
	}
}

// pivot brings in an arc with a negative reduced cost.
func (t *tree) pivot(entering arc, reduced float64) {
	join, leaving, onFromSide := t.findLeaving(entering)
	mass := t.mass[leaving]
	if mass > 0 {
		t.push(entering.from, join, -mass)
		t.push(entering.to, join, mass)
	}
	top, parent := entering.from, entering.to
	if !onFromSide {
		top, parent, reduced = parent, top, -reduced
	}
	t.detach(leaving, join)
	t.turnOver(top, leaving, mass, entering.cost)
	t.attach(top, parent, join)
	t.shift(top, reduced)
}

// findLeaving walks the cycle. Of the arcs that empty first, it takes the last from the join on.
func (t *tree) findLeaving(entering arc) (join, leaving int32, onFromSide bool) {
	const none = 1<<63 - 1
	u, v := entering.from, entering.to
	fromLeast, toLeast, fromNode, toNode := int64(none), int64(none), u, v
	for u != v {
		if t.size[u] < t.size[v] {
			if u < t.rows && t.mass[u] < fromLeast {
				fromLeast, fromNode = t.mass[u], u
			}
			u = t.parent[u]
		} else {
			if v >= t.rows && t.mass[v] <= toLeast {
				toLeast, toNode = t.mass[v], v
			}
			v = t.parent[v]
		}
	}
	if fromLeast < toLeast {
		return u, fromNode, true
	}
	return u, toNode, false
}

// push sends mass up from a node to the join.
func (t *tree) push(u, join int32, mass int64) {
	for ; u != join; u = t.parent[u] {
		if u < t.rows {
			t.mass[u] += mass
		} else {
			t.mass[u] -= mass
		}
	}
}

// detach takes a subtree out of the ring. Sizes from the join up stay, as it returns below the join.
func (t *tree) detach(top, join int32) {
	before, end := t.previous[top], t.last[top]
	t.link(before, t.next[end])
	for u := t.parent[top]; u != join; u = t.parent[u] {
		t.size[u] -= t.size[top]
	}
	for u := t.parent[top]; u >= 0 && t.last[u] == end; u = t.parent[u] {
		t.last[u] = before
	}
}

// turnOver makes top the top of the detached subtree of oldTop, and gives it an arc.
// Each node of the path between them becomes the last child of the one that was below it.
func (t *tree) turnOver(top, oldTop int32, mass int64, cost float64) {
	total := t.size[oldTop]
	end := t.last[top] // of the order so far
	child, childLast, before, after := top, end, t.previous[top], t.next[end]
	u, childSize := t.parent[top], t.size[top]
	t.mass[top], mass, t.cost[top], cost, t.size[top] = mass, t.mass[top], cost, t.cost[top], total
	for child != oldTop {
		// The nodes of u, without its child's, run from u to before, and from after to its last.
		ownLast, ownBefore, ownAfter, above := t.last[u], t.previous[u], after, t.parent[u]
		if ownLast != childLast {
			ownAfter = t.next[ownLast]
		}
		t.link(end, u)
		if end = before; ownLast != childLast {
			t.link(end, after)
			end = ownLast
		}
		t.mass[u], mass, t.cost[u], cost = mass, t.mass[u], cost, t.cost[u]
		t.parent[u], t.size[u], childSize = child, total-childSize, t.size[u]
		child, childLast, before, after, u = u, ownLast, ownBefore, ownAfter, above
	}
	for u := oldTop; u != top; u = t.parent[u] {
		t.last[u] = end
	}
	t.last[top] = end
}

// attach makes a detached subtree the first child of a node.
func (t *tree) attach(top, parent, join int32) {
	end := t.last[top]
	t.parent[top] = parent
	t.link(end, t.next[parent])
	t.link(parent, top)
	for u := parent; u != join; u = t.parent[u] {
		t.size[u] += t.size[top]
	}
	for u := parent; u >= 0 && t.last[u] == parent; u = t.parent[u] {
		t.last[u] = end
	}
}

// shift adds to the potentials of a subtree. It walks in from both ends, as each
// step must wait for the one before.
func (t *tree) shift(top int32, change float64) {
	potential, next, previous := t.potential, t.next, t.previous
	u, v := top, t.last[top]
	for range t.size[top] / 2 {
		potential[u] += change
		potential[v] += change
		u, v = next[u], previous[v]
	}
	if t.size[top]%2 == 1 {
		potential[u] += change
	}
}
