package search

import (
	"math"
	"math/bits"

	"github.com/lionet-opt/lionet/internal/philox"
)

const (
	// tabuSlots is the size of the hash table of pairs. Few are in use at a time.
	tabuSlots = 1 << 13
	// movesPerPoll take about a millisecond at most, in all but the largest graphs.
	movesPerPoll = 128
	movesPerSort = 4096
	// longestMove, in places on a machine, keeps a move in a block of thousands
	// from filling the table.
	longestMove = 100
	// longBlock is the length from which it pays to rule moves out before estimating them.
	longBlock = 6
	// A pair is tabu for leastTenure moves, plus the jobs per machine up to
	// crowdedShop, plus a random number below tenureSpread.
	leastTenure, crowdedShop, tenureSpread = 4, 10, 6
	// noiseBits of a candidate's rank break ties at random. Times have 54 bits.
	noiseBits = 8
)

// walker runs tabu search on a graph, in the neighbourhood N7 (Zhang, Li, Guan
// and Rao, 2007): an operation of a critical block moves to one of the block's
// ends, or one at an end moves inside. Two operations that have just changed
// places may not change back for some moves.
type walker struct {
	graph
	random philox.Stream
	tenure uint32 // without its random part
	salt   [nodes]uint16
	// tabuUntil is indexed by the exclusive or of two operations' salts.
	tabuUntil [tabuSlots]uint32
	clock     uint32

	best      int64
	bestOrder []node

	// The choice of the next move.
	noise            uint32
	chosen, fallback move
	rank             int64
	fallbackRank     uint32
}

func newWalker() *walker {
	w := new(walker)
	w.front.step, w.back.step = 1, -1
	return w
}

// walk makes at most limit moves from order, and returns how many it made. It
// leaves the best order that it met in bestOrder. It ends early at the target,
// when no move is left, or when stop says so.
func (w *walker) walk(limit int, target int64, stop func() bool) (moves int) {
	w.forget()
	for ; ; moves++ {
		w.noise = w.random.Uint32() | 1
		makespan, start := w.longestPath()
		if makespan < w.best {
			w.best, w.bestOrder = makespan, append(w.bestOrder[:0], w.order[:w.size]...)
		}
		if moves == limit || makespan <= target || (moves%movesPerPoll == 0 && stop()) || !w.choose(start) {
			return moves
		}
		w.forbidReturn(w.chosen)
		w.apply(w.chosen)
		if moves%movesPerSort == movesPerSort-1 {
			w.sortByStart()
		}
	}
}

func (w *walker) forget() {
	w.link()
	w.best, w.clock = math.MaxInt64, 0
	clear(w.tabuUntil[:])
	for op := range w.size {
		w.salt[op] = uint16(w.random.Uint32())
	}
}

// jitter returns noiseBits that change with every move.
func (w *walker) jitter(a, b node) int64 {
	return int64((uint32(w.salt[a]) + 2*uint32(w.salt[b])) * w.noise >> (32 - noiseBits))
}

// longestPath returns the makespan, and the first operation of a random critical path.
func (w *walker) longestPath() (makespan int64, start node) {
	longest := int64(-1)
	try := func(terminal, op node) {
		if rank := (w.front.reach[terminal]+w.back.reach[op])<<noiseBits | w.jitter(op, op); rank > longest {
			longest, start = rank, op
		}
	}
	for _, terminal := range w.machines {
		try(terminal, w.back.machine[terminal])
	}
	for _, terminal := range w.lateJobs {
		try(terminal, w.back.job[terminal])
	}
	return longest >> noiseBits, start
}

// choose follows a critical path from op, and picks the move with the least
// estimate that is not tabu, or else any. It reports whether there was one.
func (w *walker) choose(op node) bool {
	w.rank, w.fallbackRank, w.chosen, w.fallback = math.MaxInt64, 0, move{}, move{}
	front, back, size := &w.front, &w.back, node(w.size)
	for coins := w.noise; op < size; op = back.job[op] {
		// A coin decides where both the job and the machine are critical.
		coins = bits.RotateLeft32(coins, 1)
		first, length := op, 1
		for back.machine[op] < size && back.reach[back.machine[op]]+int64(coins&1) > back.reach[back.job[op]] {
			op, length = back.machine[op], length+1
		}
		// Nothing is gained at an end where the machine itself ends, or begins.
		ends := w.bindsAtTerminal(back, op)
		if first != op && !ends {
			w.considerEnd(op, first, length, front, back)
		}
		// A block of two has one move, which is the same from both ends.
		if first != op && (ends || back.machine[first] != op) && !w.bindsAtTerminal(front, first) {
			w.considerEnd(first, op, length, back, front)
		}
		if ends {
			break
		}
	}
	if w.chosen == (move{}) {
		w.chosen = w.fallback
	}
	return w.chosen != move{}
}

// bindsAtTerminal reports whether op's longest path from a side is straight from its machine's terminal.
func (w *walker) bindsAtTerminal(s *side, op node) bool {
	return s.machine[op] >= node(w.size) && s.reach[s.machine[op]] >= s.reach[s.job[op]]
}

// considerEnd weighs the moves that give a block a new operation at its far
// end. Each is estimated by the longest path through the operations that it
// displaces (Balas and Vazacopoulos, 1998). Those form a run that grows by one
// operation at a time, so running maxima give each estimate in constant time.
func (w *walker) considerEnd(end, otherEnd node, length int, near, far *side) {
	if length >= longBlock {
		otherEnd = w.farthestHope(end, otherEnd, near, far)
	}
	beyond := far.reach[far.machine[end]]
	endHead, endTime, endTail := near.reach[near.job[end]], w.duration[end], far.reach[far.job[end]]
	// Of the run after op, up to end: its work, and its longest paths from a job
	// to the machine, from the machine to a job, and from a job to a job.
	work, toMachine, toJob, across := endTime, endHead+endTime, endTime+endTail, endHead+endTime+endTail
	// Of the run from op, without end: op's reach, and its longest path from a job.
	reach, fromJob := beyond, int64(0)
	for op, places := end, 1; op != otherEnd && places <= longestMove; places++ {
		op = near.machine[op]
		before := near.reach[near.machine[op]]
		head, time, tail := near.reach[near.job[op]], w.duration[op], far.reach[far.job[op]]

		estimate := max(across, before+toJob, max(before+work, toMachine, head)+time+max(tail, beyond))
		if estimate <= w.rank>>noiseBits && w.acyclic(op, end, far) {
			w.consider(move{op, end, near, far}, estimate)
		}
		work, toJob = work+time, time+max(tail, toJob)
		toMachine, across = max(toMachine, head+work), max(across, head+toJob)

		reach = time + max(tail, reach)
		fromJob = max(fromJob, head+reach)
		estimate = max(fromJob, max(before, endHead)+endTime+max(endTail, reach))
		if estimate <= w.rank>>noiseBits && places > 1 && w.acyclic(end, op, near) {
			w.consider(move{end, op, far, near}, estimate)
		}
	}
}

// farthestHope passes along a block from op towards its end, and returns the first operation
// whose moves could be chosen. It bounds their estimates by the path along the machine.
func (w *walker) farthestHope(end, op node, near, far *side) node {
	limit, finish := w.rank>>noiseBits, near.reach[end]
	after := max(far.reach[far.machine[end]], far.reach[far.job[near.machine[end]]])
	// End cannot go before an operation that starts earlier than this.
	earliest := near.reach[near.job[end]] + finish + after - limit
	for start := near.reach[op] - w.duration[op]; op != end && start < earliest; op = far.machine[op] {
		if idle := start - near.reach[near.machine[op]]; finish-idle+far.reach[far.job[op]] <= limit {
			break // op could go after end
		}
		start = near.reach[op]
	}
	return op
}

// consider lets a tabu move pass if it promises a new best.
func (w *walker) consider(m move, estimate int64) {
	jitter := w.jitter(m.op, m.past)
	switch rank := estimate<<noiseBits | jitter; {
	case rank >= w.rank:
	case estimate < w.best || !w.isTabu(m):
		w.chosen, w.rank = m, rank
	case uint32(jitter) >= w.fallbackRank:
		w.fallback, w.fallbackRank = m, uint32(jitter)
	}
}

func (w *walker) slot(a, b node) *uint32 { return &w.tabuUntil[(w.salt[a]^w.salt[b])%tabuSlots] }

func (w *walker) isTabu(m move) bool {
	for other := m.past; other != m.op; other = m.near.machine[other] {
		if *w.slot(m.op, other) > w.clock {
			return true
		}
	}
	return false
}

func (w *walker) forbidReturn(m move) {
	w.clock++
	until := w.clock + w.tenure + (w.noise>>16)*tenureSpread>>16
	for other := m.past; other != m.op; other = m.near.machine[other] {
		*w.slot(m.op, other) = until
	}
}
