package knapsack

import (
	"math/bits"
	"slices"
)

// pair joins a move from outside the core to the state that suits it best.
func (c *core) pair(m move) {
	if s, ok := c.list.bestWithin(c.capacity - m.weight); ok && s.value+m.value > c.best {
		c.best, c.bestMoves = s.value+m.value, append(c.list.movesOf(s), m)
	}
}

// pairSingles tries each piece outside the core. Where values follow weights,
// this fills the knapsack exactly long before the core would.
func (c *core) pairSingles() {
	for _, s := range c.outside.sides {
		for ; !s.isEmpty(); s.at += s.step {
			if m := s.single(); c.isUseful(m) {
				c.pair(m)
			}
		}
	}
	c.spend(len(c.pieces))
}

// pairSubsets meets in the middle (Horowitz and Sahni, 1974), which is exact if no move is left over.
func (c *core) pairSubsets() {
	second, rest := c.secondList()
	c.sweep(second, nil)
	if _, more := rest.next(c.isUseful); !more {
		c.upper = c.best
	}
}

// secondList returns the sets of the next moves, up to about half as many as there are states.
func (c *core) secondList() (second *stateList, rest frontier) {
	second, rest = newStateList(0, 0), c.outside
	size := len(c.list.states) / 4
	for len(second.states) <= size && len(second.moves) < 2*bits.Len(uint(size)) && !c.meter.Expired() {
		m, ok := rest.next(c.isUseful)
		if !ok {
			break
		}
		c.spend(len(second.states))
		second.extend(m, nil)
	}
	return second, rest
}

// sweep finds the best pair of states of the two lists, given some further moves.
func (c *core) sweep(second *stateList, further []move) {
	room, goal := c.capacity, c.best
	for _, m := range further {
		room, goal = room-m.weight, goal-m.value
	}
	first, at := c.list.states, len(c.list.states)-1
	var a, b *state
	for i := range second.states {
		s := &second.states[i]
		for at >= 0 && first[at].weight > room-s.weight {
			at--
		}
		if at < 0 {
			break
		}
		if gain := first[at].value + s.value - goal; gain > 0 {
			a, b, goal, c.best = &first[at], s, goal+gain, c.best+gain
		}
	}
	if a != nil {
		c.bestMoves = slices.Concat(c.list.movesOf(*a), second.movesOf(*b), further)
	}
	c.spend(1 + (len(first)+len(second.states))/4)
}

// enumerate finishes the search when the states fill their memory. It sweeps
// once for each set of the remaining moves that the bound allows, smaller sets first.
func (c *core) enumerate() {
	c.list.spare = nil
	second, rest := c.secondList()
	var moves, made []move
	for m, ok := rest.next(c.isUseful); ok; m, ok = rest.next(c.isUseful) {
		moves = append(moves, m)
	}
	var visit func(from, more int, total move) (reached bool)
	visit = func(from, more int, total move) (reached bool) {
		if more == 0 {
			c.sweep(second, made)
			return true
		}
		c.spend(1)
		for i := from; i+more <= len(moves) && !c.isDone(); i++ {
			// No move gains on the break piece's rate, so a useless set has only useless supersets.
			if sum := (move{weight: total.weight + moves[i].weight, value: total.value + moves[i].value}); c.isUseful(sum) {
				made = append(made, moves[i])
				reached = visit(i+1, more-1, sum) || reached
				made = made[:len(made)-1]
			}
		}
		return reached
	}
	for size := 0; !c.isDone(); size++ {
		if !visit(0, size, move{}) && !c.isDone() {
			c.upper = c.best
		}
	}
}
