package trees

import (
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// tree lists its nodes as the kernel takes them: a split, its left branch, its right branch.
type tree []kernels.TreeNode

var (
	leaf    = kernels.TreeNode{Feature: kernels.LeafNode, Size: 1}
	skipped = kernels.TreeNode{Feature: kernels.SkippedNode, Size: 1}
)

// The sizes of a leaf, and of a twig: a split with two leaves.
const leafSize, twigSize = 1, 3

func (t tree) splits() int { return len(t) / 2 }

func (t tree) right(at int) int { return at + 1 + int(t[at+1].Size) }

func (t tree) branch(at int) tree { return t[at:][:t[at].Size] }

// towards returns the child of a split under which a node lies.
func (t tree) towards(at, node int) int {
	if right := t.right(at); node >= right {
		return right
	}
	return at + 1
}

func (t tree) parent(node int) (at int) {
	for t.towards(at, node) != node {
		at = t.towards(at, node)
	}
	return at
}

// above returns the lowest split whose branch holds two different nodes.
func (t tree) above(a, b int) (at int) {
	for at != min(a, b) && t.towards(at, a) == t.towards(at, b) {
		at = t.towards(at, a)
	}
	return at
}

func (t tree) twigs() (count int) {
	for _, n := range t {
		if n.Size == twigSize {
			count++
		}
	}
	return count
}

// nth returns the node that is the nth, from 0, with a size from least to most.
func (t tree) nth(n int, least, most int32) int {
	for at := 0; ; at++ {
		if t[at].Size >= least && t[at].Size <= most {
			if n--; n < 0 {
				return at
			}
		}
	}
}

// with returns a copy that has another branch at a node.
func (t tree) with(node int, branch tree) tree {
	changed := slices.Concat(t[:node], branch, t[node+int(t[node].Size):])
	for at := 0; at != node; at = t.towards(at, node) {
		changed[at].Size += branch[0].Size - t[node].Size
	}
	return changed
}

// appendPath appends a tree that scores only a branch in the place of a node, and returns where that branch starts.
func (t tree) appendPath(to tree, node int, branch tree) (_ tree, start int) {
	var descend func(at int)
	descend = func(at int) {
		own := len(to)
		switch {
		case at == node:
			to, start = append(to, branch...), own
			return
		case node < t.right(at):
			to = append(to, t[at])
			descend(at + 1)
			to = append(to, skipped)
		default:
			to = append(to, t[at], skipped)
			descend(t.right(at))
		}
		to[own].Size = int32(len(to) - own)
	}
	descend(0)
	return to, start
}

// resize sets the size of every node, after some leaves have been replaced.
func (t tree) resize() {
	for at := len(t) - 1; at >= 0; at-- {
		if t[at].Feature >= 0 {
			t[at].Size = 1 + t[at+1].Size + t[t.right(at)].Size
		}
	}
}

// depths returns that of each node, in the room of an earlier result.
func (t tree) depths(room []int) []int {
	depths := resized(room, len(t))
	depths[0] = 0
	for at, n := range t {
		if n.Feature >= 0 {
			depths[at+1], depths[t.right(at)] = depths[at]+1, depths[at]+1
		}
	}
	return depths
}
