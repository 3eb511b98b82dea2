package knapsack

import "math/bits"

// blockMoves is the number of moves that a state remembers itself.
const blockMoves = 32

// link says which moves of one block were made, and where the block before is.
type link struct {
	made   uint32
	parent int32
}

// state is the total of a set of moves.
type state struct {
	weight, value int64
	link
}

// stateList holds the undominated sets of some moves: weights and values both rise.
type stateList struct {
	states, spare []state
	moves         []move
	links         []link // a parent comes before its children
	liveLinks     int    // after the last collection
}

func newStateList(weight, value int64) *stateList {
	return &stateList{states: []state{{weight, value, link{parent: -1}}}}
}

// filter keeps the states that may reach a value of goal. A nil filter keeps all.
type filter struct {
	slopes
	capacity, goal int64
}

// extend merges the states with their copies that make a move.
func (l *stateList) extend(m move, f *filter) {
	if len(l.moves) > 0 && len(l.moves)%blockMoves == 0 {
		l.closeBlock()
	}
	bit := uint32(1) << (len(l.moves) % blockMoves)
	l.moves = append(l.moves, m)
	old := l.states
	if cap(l.spare) < 2*len(old) {
		l.spare = make([]state, 0, 5*len(old)/2)
	}
	merged, top := l.spare[:0], -4*MaxTotal
	for kept, moved := 0, 0; kept < len(old) || moved < len(old); {
		var s state
		if moved == len(old) || kept < len(old) && old[kept].weight <= old[moved].weight+m.weight {
			s = old[kept]
			kept++
		} else {
			s = old[moved]
			s.weight, s.value, s.made = s.weight+m.weight, s.value+m.value, s.made|bit
			moved++
		}
		if s.value <= top {
			continue
		}
		if top = s.value; f != nil && !f.reaches(f.capacity-s.weight, f.goal-s.value) {
			continue
		}
		if last := len(merged) - 1; last >= 0 && merged[last].weight == s.weight {
			merged = merged[:last]
		}
		merged = append(merged, s)
	}
	l.states, l.spare = merged, old
}

// closeBlock moves what the states remember into links.
func (l *stateList) closeBlock() {
	if len(l.links) > 2*l.liveLinks+len(l.states) {
		l.collect()
	}
	for i := range l.states {
		l.links = append(l.links, l.states[i].link)
		l.states[i].link = link{parent: int32(len(l.links) - 1)}
	}
}

// collect drops the links that no state leads to.
func (l *stateList) collect() {
	place := make([]int32, len(l.links)+1) // of link i at i+1; at first, 1 marks it as live
	for _, s := range l.states {
		place[s.parent+1] = 1
	}
	for i := len(l.links) - 1; i >= 0; i-- {
		place[l.links[i].parent+1] |= place[i+1]
	}
	place[0] = -1
	live := l.links[:0]
	for i, k := range l.links {
		if place[i+1] != 0 {
			place[i+1] = int32(len(live))
			live = append(live, link{k.made, place[k.parent+1]})
		}
	}
	for i := range l.states {
		l.states[i].parent = place[l.states[i].parent+1]
	}
	l.links, l.liveLinks = live, len(live)
}

// movesOf returns the moves that a state made.
func (l *stateList) movesOf(s state) (moves []move) {
	k := s.link
	for block := (len(l.moves) - 1) / blockMoves; ; block-- {
		for made := k.made; made != 0; made &= made - 1 {
			moves = append(moves, l.moves[block*blockMoves+bits.TrailingZeros32(made)])
		}
		if k.parent < 0 {
			return moves
		}
		k = l.links[k.parent]
	}
}

// bestWithin returns the most valuable state of at most some weight.
func (l *stateList) bestWithin(weight int64) (best state, ok bool) {
	low, high := 0, len(l.states)
	for low < high {
		if middle := (low + high) / 2; l.states[middle].weight <= weight {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == 0 {
		return state{}, false
	}
	return l.states[low-1], true
}
