package tour

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

// improver is Lin and Kernighan's search with a sequential 3-opt move as its
// step. On asymmetric distances it keeps to the one such move that reverses
// nothing, the exchange of two adjacent paths.
//
// The ring runs against the direction of travel, so that the arcs that a move
// adds leave the city whose neighbours it looks through.
type improver struct {
	ring
	space     *space.Space
	near      [][]space.Neighbour
	tolerance float64 // a smaller gain may be rounding
	pinned    edge    // stays in the ring
	journal   []flip
	added     []edge  // by the current chain
	waiting   []int32 // cities at which a chain may gain
	isWaiting []bool
}

type edge struct{ a, b int32 }

func edgeOf(a, b int32) edge { return edge{min(a, b), max(a, b)} }

// flip reverses the path from first to last, which follows anchor.
type flip struct{ anchor, first, last int32 }

// move takes out the edges t1-t2, t3-t4 and t5-t6, and puts in t2-t3, t4-t5 and t6-t1.
type move struct {
	kind           moveKind
	t3, t4, t5, t6 int32
	gain           float64 // before t6-t1 is put in
}

type moveKind int8

const (
	noMove      moveKind = iota
	oneFlip              // 2-opt, which ends at t4
	nestedFlips          // 2-opt twice
	exchange             // of the paths t2..t5 and t6..t3
	twoFlips             // of the paths t2..t6 and t5..t3
)

// deepestChain is the most moves in a chain.
const deepestChain = 12

func newImprover(s *space.Space, near [][]space.Neighbour) *improver {
	return &improver{space: s, near: near, tolerance: 1e-14 * s.Largest, pinned: edge{-1, -1}, isWaiting: make([]bool, s.Size)}
}

// length returns that of the edge from a to its successor b in the ring.
func (m *improver) length(a, b int32) float64 { return m.space.At(b, a) }

func (m *improver) isPinned(a, b int32) bool { return edgeOf(a, b) == m.pinned }

func (m *improver) flip(anchor, first, last int32) {
	m.journal = append(m.journal, flip{anchor, first, last})
	m.reverse(first, last)
}

// undo takes back the flips after the first so many.
func (m *improver) undo(kept int) {
	for _, f := range slices.Backward(m.journal[kept:]) {
		if m.next(f.anchor) != f.last {
			m.mirrored = !m.mirrored
		}
		m.reverse(f.last, f.first)
	}
	m.journal = m.journal[:kept]
}

func (m *improver) wake(cities ...int32) {
	for _, city := range cities {
		if !m.isWaiting[city] {
			m.isWaiting[city], m.waiting = true, append(m.waiting, city)
		}
	}
}

// descend tries chains from the waiting cities until none gains, and returns the gain.
func (m *improver) descend(expired func() bool) (gain float64) {
	for i := 0; i < len(m.waiting); i++ {
		city := m.waiting[i]
		m.isWaiting[city] = false
		if i%256 == 255 && expired() {
			clear(m.isWaiting)
			break
		}
		found := m.chain(city)
		if found == 0 && m.space.Symmetric {
			m.mirrored = !m.mirrored
			found = m.chain(city)
		}
		gain += found
	}
	m.waiting = m.waiting[:0]
	return gain
}

// chain opens the ring after t1, and makes the most promising move until
// closing it gains. It returns the gain, or 0 with the ring as it was.
func (m *improver) chain(t1 int32) float64 {
	t2, kept := m.next(t1), len(m.journal)
	if m.isPinned(t1, t2) {
		return 0
	}
	m.added = m.added[:0]
	gain := m.length(t1, t2)
	for depth := 1; ; depth++ {
		best, closes := m.bestMove(t1, t2, gain)
		if best.kind == noMove || !closes && depth == deepestChain {
			m.undo(kept)
			return 0
		}
		m.apply(t1, t2, best)
		m.added = append(m.added, edgeOf(t2, best.t3), edgeOf(best.t4, best.t5))
		if t2, gain = best.t6, best.gain; closes {
			m.wake(t1, t2)
			for _, e := range m.added {
				m.wake(e.a, e.b)
			}
			return gain - m.length(t1, t2)
		}
	}
}

// bestMove returns the first move that gains when closed, or else the one with the most gain while open.
func (m *improver) bestMove(t1, t2 int32, gain float64) (best move, closes bool) {
	best.gain = math.Inf(-1)
	for _, n := range m.near[t2] {
		t3, open := n.Place, gain-n.Distance
		if open <= m.tolerance {
			break
		}
		if t3 == t1 || !m.has(t3) {
			continue
		}
		if t4 := m.previous(t3); m.space.Symmetric && t4 != t2 && !m.isPinned(t3, t4) {
			first := move{oneFlip, t3, t4, t4, t4, open + m.length(t3, t4)}
			if first.gain-m.length(t1, t4) > m.tolerance {
				return first, true
			}
			if m.afterFlip(t1, t2, first, &best) {
				return best, true
			}
		}
		if t4 := m.next(t3); t4 != t1 && !m.isPinned(t3, t4) {
			if m.afterSplit(t1, t2, move{t3: t3, t4: t4, gain: open + m.length(t3, t4)}, &best) {
				return best, true
			}
		}
	}
	return best, false
}

// afterFlip tries the third edges for a move whose first two are a 2-opt move.
func (m *improver) afterFlip(t1, t2 int32, first move, best *move) bool {
	from, to := m.key(t2), m.key(first.t4)
	for _, n := range m.near[first.t4] {
		t5, open := n.Place, first.gain-n.Distance
		if open <= m.tolerance {
			break
		}
		if t5 == t1 || t5 == first.t3 || !m.has(t5) {
			continue
		}
		t6 := m.beside(t5, between(from, m.key(t5), to) == m.mirrored)
		if t6 != first.t4 && m.consider(t1, move{nestedFlips, first.t3, first.t4, t5, t6, open}, best) {
			return true
		}
	}
	return false
}

// afterSplit tries the third edges for a move whose first two close t2..t3 to a cycle of its own.
func (m *improver) afterSplit(t1, t2 int32, first move, best *move) bool {
	from, to := m.key(t2), m.key(first.t3)
	for _, n := range m.near[first.t4] {
		t5, open := n.Place, first.gain-n.Distance
		if open <= m.tolerance {
			break
		}
		if t5 == first.t3 || !m.has(t5) || !between(from, m.key(t5), to) {
			continue
		}
		if m.consider(t1, move{exchange, first.t3, first.t4, t5, m.next(t5), open}, best) ||
			m.space.Symmetric && t5 != t2 && m.consider(t1, move{twoFlips, first.t3, first.t4, t5, m.previous(t5), open}, best) {
			return true
		}
	}
	return false
}

// consider takes t5-t6 out, keeps the move if it is the best, and reports whether it gains when closed.
func (m *improver) consider(t1 int32, candidate move, best *move) bool {
	if m.isPinned(candidate.t5, candidate.t6) {
		return false
	}
	candidate.gain += m.length(candidate.t5, candidate.t6)
	closes := candidate.gain-m.length(t1, candidate.t6) > m.tolerance
	if closes || candidate.gain > best.gain && m.canGoOn(candidate) {
		*best = candidate
	}
	return closes
}

func (m *improver) canGoOn(c move) bool {
	near := m.near[c.t6]
	return len(near) > 0 && c.gain > near[0].Distance && !slices.Contains(m.added, edgeOf(c.t5, c.t6))
}

func (m *improver) apply(t1, t2 int32, c move) {
	switch c.kind {
	case oneFlip:
		m.flip(t1, t2, c.t4)
	case nestedFlips:
		m.flip(t1, t2, c.t4)
		m.flip(t1, c.t4, c.t6)
	case exchange:
		m.flip(t1, t2, c.t5)
		m.flip(t2, c.t6, c.t3)
		m.flip(t1, c.t5, c.t6)
	case twoFlips:
		m.flip(t1, t2, c.t6)
		m.flip(t2, c.t5, c.t3)
	}
}
