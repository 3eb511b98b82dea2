package kernels

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
)

// The constants of a walk. cuda/tabu_walker.cuh has the same.
const (
	maxMoveDistance = 31
	historyLength   = 32
	tenureSpread    = 6
	moveCodeBits    = 18
	// tabuEstimate ranks a tabu move after all others.
	tabuEstimate = math.MaxInt32
)

// tabuShop is a shop with what every walk of it needs.
type tabuShop struct {
	Shop
	TabuLayout
	owners []int32
	target int64
}

// tabuSchedule has, per operation, its end time and its slot.
type tabuSchedule struct {
	end      []int64
	slot     []int
	makespan int64
}

// tabuMove takes the operation in slot low to slot high if later is set, and otherwise that in
// high to low. The operations between them shift by one slot.
type tabuMove struct {
	low, high int
	later     bool
}

// tabuRecord is an earlier move. An operation is a bit: its home slot modulo 64.
type tabuRecord struct {
	row           int
	moved, passed uint64
	expiry        int
}

// referenceWalker runs tabu search in the neighbourhood N7 (Zhang, Li, Guan and Rao, 2007), on the
// blocks of all critical paths at once.
type referenceWalker struct {
	*tabuShop
	sequence []int32 // the operation in each slot of a row
	// head is the end time of each operation, and tail the longest path from its start.
	head, tail     []int64
	makespan       int64
	history        [historyLength]tabuRecord
	moves          int
	aspirationFrom int // the first move at which a tabu move may pass by promising a new best
	best           tabuSchedule
}

// walk makes moveLimit moves, or fewer if it reaches the target or has no move.
func (w *referenceWalker) walk(stream uint64, moveLimit int) {
	random := philox.NewStream(w.Key, stream)
	w.head, w.tail = make([]int64, len(w.Machine)), make([]int64, len(w.Machine))
	w.best.makespan = math.MaxInt64
	for w.updatePaths(); ; w.moves++ {
		if w.makespan < w.best.makespan {
			w.saveBest()
		}
		if w.best.makespan <= w.target || w.moves == moveLimit {
			return
		}
		noise := random.Uint32() | 1
		move, record, found := w.chooseMove(noise)
		if !found {
			return
		}
		record.expiry = w.moves + 1 + w.Tenure + int((noise>>16)*tenureSpread>>16)
		w.history[w.moves%historyLength] = record
		// Only a swap of neighbours among operations without a duration can close a cycle.
		if move.apply(w.sequence[move.low : move.high+1]); !w.updatePaths() {
			move.later, w.aspirationFrom = !move.later, record.expiry
			move.apply(w.sequence[move.low : move.high+1])
			w.updatePaths()
		}
	}
}

func (w *referenceWalker) saveBest() {
	w.best = tabuSchedule{slices.Clone(w.head), make([]int, len(w.head)), w.makespan}
	for _, row := range w.Rows {
		for slot := row.Begin; slot < row.End; slot++ {
			w.best.slot[w.sequence[slot]] = slot
		}
	}
}

// apply rotates the operations of the move's slots.
func (m tabuMove) apply(segment []int32) {
	if last := len(segment) - 1; m.later {
		moved := segment[0]
		copy(segment, segment[1:])
		segment[last] = moved
	} else {
		moved := segment[last]
		copy(segment[1:], segment)
		segment[0] = moved
	}
}

// updatePaths computes head, tail and makespan, and reports whether the graph is acyclic.
func (w *referenceWalker) updatePaths() bool {
	order := make([]int, 0, len(w.Machine)) // of slots, topological
	next, placed := slices.Clone(w.JobStart), make([]int, len(w.Rows))
	for before := -1; len(order) > before; {
		before = len(order)
		for i, row := range w.Rows {
			for slot := row.Begin + placed[i]; slot < row.End && next[w.owners[w.sequence[slot]]] == w.sequence[slot]; slot++ {
				op := w.sequence[slot]
				w.head[op] = max(w.getMachineHead(row, slot), w.getJobHead(op)) + w.Duration[op]
				order = append(order, i<<12|slot)
				next[w.owners[op]]++
				placed[i]++
			}
		}
	}
	for _, entry := range slices.Backward(order) {
		row, slot := w.Rows[entry>>12], entry%MaxTabuSlots
		op := w.sequence[slot]
		w.tail[op] = max(w.getMachineTail(row, slot), w.getJobTail(op)) + w.Duration[op]
	}
	w.makespan = slices.Max(w.head)
	return len(order) == len(w.Machine)
}

// getMachineHead returns the time at which the machine is free for a slot.
func (w *referenceWalker) getMachineHead(row TabuRow, slot int) int64 {
	if slot == row.Begin {
		return w.MachineRelease[row.Machine]
	}
	return w.head[w.sequence[slot-1]]
}

func (w *referenceWalker) getMachineTail(row TabuRow, slot int) int64 {
	if slot == row.End-1 {
		return 0
	}
	return w.tail[w.sequence[slot+1]]
}

func (w *referenceWalker) isFirst(op int32) bool { return op == w.JobStart[w.owners[op]] }

func (w *referenceWalker) isLast(op int32) bool { return op+1 == w.JobStart[w.owners[op]+1] }

func (w *referenceWalker) getJobHead(op int32) int64 {
	if w.isFirst(op) {
		return w.JobRelease[w.owners[op]]
	}
	return w.head[op-1]
}

func (w *referenceWalker) getJobTail(op int32) int64 {
	if w.isLast(op) {
		return 0
	}
	return w.tail[op+1]
}

// chooseMove returns the move with the least estimate that is not tabu. Otherwise it draws among the
// tabu moves and the swaps of any critical arc, so that it finds none only in an optimal schedule.
func (w *referenceWalker) chooseMove(noise uint32) (chosen tabuMove, record tabuRecord, found bool) {
	chosenKey := uint64(math.MaxUint64)
	consider := func(row int, move tabuMove, estimate int64) {
		code := uint32(move.low<<6 | (move.high-move.low)<<1)
		if move.later {
			code++
		}
		if key := uint64(estimate)<<32 | uint64(code*noise>>moveCodeBits<<moveCodeBits|code); key < chosenKey {
			chosen, record, chosenKey, found = move, w.describeMove(row, move), key, true
		}
	}
	for i, row := range w.Rows {
		for _, move := range w.listMoves(row) {
			if !w.isAdmissible(move) {
				continue
			}
			estimate := w.estimateMakespan(row, move)
			if (estimate >= w.best.makespan || w.moves < w.aspirationFrom) && w.isTabu(w.describeMove(i, move)) {
				estimate = tabuEstimate
			}
			consider(i, move, estimate)
		}
		for slot := row.Begin; slot+1 < row.End; slot++ {
			if swap := (tabuMove{slot, slot + 1, true}); w.isCriticalArc(slot) && w.isAdmissible(swap) {
				consider(i, swap, tabuEstimate)
			}
		}
	}
	return chosen, record, found
}

func (w *referenceWalker) isCriticalArc(slot int) bool {
	return w.head[w.sequence[slot]]+w.tail[w.sequence[slot+1]] == w.makespan
}

// listMoves returns the moves that give a critical block of a row another first or last operation.
// Nothing is gained at an end where the critical path starts or ends with the machine itself.
func (w *referenceWalker) listMoves(row TabuRow) (moves []tabuMove) {
	add := func(low, high int) {
		if high-low <= maxMoveDistance {
			moves = append(moves, tabuMove{low, high, true})
			if high-low > 1 {
				moves = append(moves, tabuMove{low, high, false})
			}
		}
	}
	var last int
	for first := row.Begin; first < row.End; first = last + 1 {
		for last = first; last+1 < row.End && w.isCriticalArc(last); {
			last++
		}
		for slot := first; slot < last; slot++ {
			if w.head[w.sequence[last]]+w.getMachineTail(row, last) != w.makespan {
				add(slot, last)
			}
			if w.tail[w.sequence[first]]+w.getMachineHead(row, first) != w.makespan {
				add(first, slot+1)
			}
		}
	}
	return moves
}

// isAdmissible rejects a move that might close a cycle, which needs a path between the moved
// operation's neighbour in its job and the farthest operation that it passes (Dauzère-Pérès and
// Paulli, 1997). It admits every swap of neighbours that the jobs allow.
func (w *referenceWalker) isAdmissible(m tabuMove) bool {
	low, high := w.sequence[m.low], w.sequence[m.high]
	switch {
	case !w.isLast(low) && low+1 == high:
		return false
	case m.high-m.low == 1:
		return true
	case m.later && w.isLast(low):
		return w.tail[high] > 0
	case m.later:
		return w.tail[low+1]-w.Duration[low+1] < w.tail[high]
	case w.isFirst(high):
		return w.getJobHead(high) < w.head[low]
	}
	return w.head[high-1]-w.Duration[high-1] < w.head[low]
}

// estimateMakespan returns the longest path through the moved operations if the heads and tails of
// their neighbours do not change (Balas and Vazacopoulos, 1998).
func (w *referenceWalker) estimateMakespan(row TabuRow, m tabuMove) (estimate int64) {
	var buffer [maxMoveDistance + 1]int32
	segment := append(buffer[:0], w.sequence[m.low:m.high+1]...)
	m.apply(segment)
	end := w.getMachineHead(row, m.low)
	for _, op := range segment {
		end = max(end, w.getJobHead(op)) + w.Duration[op]
		estimate = max(estimate, end+w.getJobTail(op))
	}
	return max(estimate, end+w.getMachineTail(row, m.high))
}

func (w *referenceWalker) describeMove(row int, m tabuMove) tabuRecord {
	record := tabuRecord{row: row}
	for slot := m.low; slot <= m.high; slot++ {
		bit := uint64(1) << (w.HomeSlot[w.sequence[slot]] % 64)
		if (m.later && slot == m.low) || (!m.later && slot == m.high) {
			record.moved = bit
		} else {
			record.passed |= bit
		}
	}
	return record
}

// isTabu reports whether a move exchanges two operations that a recent move exchanged.
func (w *referenceWalker) isTabu(move tabuRecord) bool {
	for i := range w.history {
		if old := &w.history[i]; old.expiry > w.moves && old.row == move.row &&
			((old.moved == move.moved && old.passed&move.passed != 0) || (old.moved&move.passed != 0 && old.passed&move.moved != 0)) {
			return true
		}
	}
	return false
}
