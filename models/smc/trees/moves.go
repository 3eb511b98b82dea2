package trees

import (
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/kernels"
)

// move proposes to replace the branch at a node. logBack is log q(old | new)/q(new | old).
//
// Every kind of move is as likely as its reverse. One that a tree does not allow, such as a
// swap with one split, leaves it as it is, so the chance of a kind never depends on the tree.
type move struct {
	at      int
	branch  tree // nil if the tree stays; it lasts until the next move is drawn
	logBack float64
}

// mover draws moves. A rule is a uniform feature with a uniform cut, as under the prior.
type mover struct {
	random      *rand.Rand
	cuts        []int32
	logRule     []float64 // the probability of one rule on each feature
	leastSplits int
	scratch     tree
}

func newMover(cuts []int32, random *rand.Rand) *mover {
	m := &mover{random: random, cuts: cuts}
	for _, count := range cuts {
		m.logRule = append(m.logRule, -math.Log(float64(len(cuts))*float64(count)))
	}
	return m
}

func (m *mover) rule(feature int, size int32) kernels.TreeNode {
	return kernels.TreeNode{Feature: int32(feature), Cut: m.random.Int32N(m.cuts[feature]), Size: size}
}

func (m *mover) copyOf(branch ...kernels.TreeNode) tree {
	m.scratch = append(m.scratch[:0], branch...)
	return m.scratch
}

func (m *mover) anySplit(t tree) int {
	return t.nth(m.random.IntN(t.splits()), twigSize, math.MaxInt32)
}

// grow splits one of the leaves: q = p(rule)/leaves. Back, prune picks one of the new tree's twigs.
func (m *mover) grow(t tree) move {
	leaves, twigs := t.splits()+1, t.twigs()+1
	at, rule := t.nth(m.random.IntN(leaves), leafSize, leafSize), m.rule(m.random.IntN(len(m.cuts)), twigSize)
	if at > 0 && t[t.parent(at)].Size == twigSize {
		twigs--
	}
	return move{at, m.copyOf(rule, leaf, leaf), math.Log(float64(leaves)/float64(twigs)) - m.logRule[rule.Feature]}
}

// prune makes a leaf of a twig. The papers prune at any split, but no move leads back from the
// loss of a larger branch, so equation 2b would give that tree a weight of zero.
func (m *mover) prune(t tree) move {
	if t.splits() <= m.leastSplits {
		return move{}
	}
	twigs, leavesAfter := t.twigs(), t.splits()
	at := t.nth(m.random.IntN(twigs), twigSize, twigSize)
	return move{at, m.copyOf(leaf), math.Log(float64(twigs)/float64(leavesAfter)) + m.logRule[t[at].Feature]}
}

// change gives a split a new rule: q = p(rule)/splits.
func (m *mover) change(t tree) move {
	if t.splits() == 0 {
		return move{}
	}
	at := m.anySplit(t)
	branch := m.copyOf(t.branch(at)...)
	branch[0] = m.rule(m.random.IntN(len(m.cuts)), t[at].Size)
	return move{at, branch, m.logRule[t[at].Feature] - m.logRule[branch[0].Feature]}
}

// swap exchanges the rules of any two splits. It is its own reverse, as are the moves below.
func (m *mover) swap(t tree) move {
	if t.splits() < 2 {
		return move{}
	}
	a, b := m.anySplit(t), m.anySplit(t)
	for a == b {
		b = m.anySplit(t)
	}
	return m.exchange(t, t.above(a, b), a, b)
}

// swapWithParent is a swap that a deep tree may survive.
func (m *mover) swapWithParent(t tree) move {
	if t.splits() < 2 {
		return move{}
	}
	child := t.nth(1+m.random.IntN(t.splits()-1), twigSize, math.MaxInt32)
	return m.exchange(t, t.parent(child), t.parent(child), child)
}

func (m *mover) exchange(t tree, at, a, b int) move {
	branch := m.copyOf(t.branch(at)...)
	branch[a-at].Feature, branch[a-at].Cut = t[b].Feature, t[b].Cut
	branch[b-at].Feature, branch[b-at].Cut = t[a].Feature, t[a].Cut
	return move{at: at, branch: branch}
}

// shift moves a cut by up to an eighth of its range.
func (m *mover) shift(t tree) move {
	if t.splits() == 0 {
		return move{}
	}
	at := m.anySplit(t)
	branch, cuts := m.copyOf(t.branch(at)...), m.cuts[t[at].Feature]
	branch[0].Cut += (1 + m.random.Int32N(1+cuts/8)) * (2*m.random.Int32N(2) - 1)
	if branch[0].Cut < 0 || branch[0].Cut >= cuts {
		return move{}
	}
	return move{at: at, branch: branch}
}
