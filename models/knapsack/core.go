package knapsack

import (
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

const (
	// firstAid is the work after which a problem counts as hard.
	firstAid = 4000
	// beamWidth is the number of states that the heuristic pass keeps.
	beamWidth = 1 << 13
)

// limits are those of one dynamic program. One with a limit on work or width
// only assists another.
type limits struct {
	meter  *budget.Meter
	states int
	work   int64
	width  int
}

// core is the dynamic program. Its states are changes to the greedy solution,
// which takes the pieces before the break piece, the first that does not fit.
type core struct {
	limits
	pieces   []piece
	capacity int64
	breakAt  int
	greedy   state
	outside  frontier
	list     *stateList
	spent    int64

	best, upper int64  // the optimum, if above best, is at most upper
	bestMoves   []move // reach best, unless best was given
	hasBeamed   bool
	relaxed     []*relaxation
}

func newCore(pieces []piece, capacity int64, l limits) *core {
	c := &core{limits: l, pieces: pieces, capacity: capacity}
	for ; c.breakAt < len(pieces) && c.greedy.weight+pieces[c.breakAt].weight <= capacity; c.breakAt++ {
		c.greedy.weight += pieces[c.breakAt].weight
		c.greedy.value += pieces[c.breakAt].value
	}
	c.best, c.upper = c.greedy.value, c.greedy.value
	if c.breakAt < len(pieces) {
		c.upper += pieces[c.breakAt].worth(capacity - c.greedy.weight)
	}
	c.outside.sides = [2]side{{pieces, c.breakAt, 1, 1}, {pieces, c.breakAt - 1, -1, 1}}
	c.list = newStateList(c.greedy.weight, c.greedy.value)
	c.fillGreedily()
	return c
}

func (c *core) fillGreedily() {
	room := c.capacity - c.greedy.weight
	for at := c.breakAt; at < len(c.pieces); at++ {
		if p := c.pieces[at]; p.weight <= room {
			room, c.best = room-p.weight, c.best+p.value
			c.bestMoves = append(c.bestMoves, move{p.weight, p.value, int32(at), 1})
		}
	}
}

func (c *core) isAssistant() bool { return c.work > 0 || c.width > 0 }

func (c *core) spend(work int) {
	c.spent += int64(work)
	c.meter.Spend(int64(work))
}

func (c *core) isDone() bool {
	return c.best >= c.upper || c.work > 0 && c.spent >= c.work || c.meter.Done()
}

func (c *core) solve() {
	for aidAt := firstAid + int64(len(c.pieces)); !c.isDone(); {
		if len(c.list.states) > c.states || len(c.list.links) > 4*c.states+blockMoves {
			c.tighten()
			if !c.isAssistant() {
				c.enumerate()
			}
			break
		}
		c.step()
		if c.spent >= aidAt && c.width == 0 && !c.isDone() {
			c.aid()
			aidAt = 2 * c.spent
		}
	}
	c.tighten()
}

// step takes one more move into the core.
func (c *core) step() {
	m, ok := c.outside.next(c.isUseful)
	if ok {
		c.spend(len(c.list.states))
		c.list.extend(m, &filter{c.outside.slopes(), c.capacity, c.best + 1})
		c.pair(move{})
	}
	if !ok || len(c.list.states) == 0 {
		c.upper = c.best
	} else if c.width > 0 && len(c.list.states) > 2*c.width {
		c.thin()
	}
}

// isUseful is the bound of Dembo and Hammer: it prices the room after a move at the break piece's rate.
func (c *core) isUseful(m move) bool {
	s := slopes{c.pieces[c.breakAt], c.pieces[c.breakAt]}
	return s.reaches(c.capacity-c.greedy.weight-m.weight, c.best+1-c.greedy.value-m.value)
}

// tighten lowers the upper bound to the greatest of the states'.
func (c *core) tighten() {
	s, upper := c.outside.slopes(), c.best
	for _, state := range c.list.states {
		if room := c.capacity - state.weight; s.reaches(room, upper+1-state.value) {
			upper = state.value + s.most(room)
		}
	}
	c.upper = max(c.best, min(c.upper, upper))
}

// aid looks for better solutions and bounds, with work in proportion to that so far.
func (c *core) aid() {
	c.pairSingles()
	if !c.isDone() {
		c.pairSubsets()
	}
	if c.isAssistant() {
		return
	}
	if !c.isDone() && c.spent > 20*int64(len(c.pieces)) {
		c.boundByCount()
	}
	if !c.isDone() && !c.hasBeamed && len(c.list.states) > 16*beamWidth {
		c.beam()
	}
}

// beam runs ahead with only the most promising states, for a solution that prunes the rest.
func (c *core) beam() {
	c.hasBeamed = true
	scout := newCore(c.pieces, c.capacity, limits{meter: c.meter, states: c.states, work: 4000 * beamWidth, width: beamWidth})
	scout.best, scout.bestMoves, scout.upper = c.best, c.bestMoves, c.upper
	scout.solve()
	c.best, c.bestMoves = scout.best, scout.bestMoves
}

// thin keeps about width states, those with the greatest bounds.
func (c *core) thin() {
	const samples = 128
	s, states := c.outside.slopes(), c.list.states
	bound := func(t state) int64 { return t.value + s.most(c.capacity-t.weight) }
	var bounds [samples]int64
	for i := range bounds {
		bounds[i] = bound(states[i*len(states)/samples])
	}
	slices.Sort(bounds[:])
	cut := bounds[samples-1-samples*c.width/len(states)]
	c.list.states = slices.DeleteFunc(states, func(t state) bool { return !s.reaches(c.capacity-t.weight, cut+1-t.value) })
}

// chosen returns the positions of the pieces in the best solution.
func (c *core) chosen() (positions []int) {
	moved := make([]bool, len(c.pieces))
	for _, m := range c.bestMoves {
		for at := m.first; at < m.first+m.count; at++ {
			moved[at] = true
		}
	}
	for at := range c.pieces {
		if moved[at] != (at < c.breakAt) {
			positions = append(positions, at)
		}
	}
	return positions
}
