package knapsack

import (
	"cmp"
	"slices"

	"github.com/lionet-opt/lionet/internal/integer"
)

// relaxation covers the solutions with at most count pieces (sign 1) or at least
// count (sign -1). Adding shift·sign times that constraint to the capacity's gives a
// knapsack with shifted weights, whose optimum bounds theirs. See Martello, Pisinger
// and Toth, "Dynamic programming and strong bounds for the 0-1 knapsack problem" (1999).
type relaxation struct {
	count, sign, shift int64
	upper              int64
	isSolved           bool
}

// boundByCount splits the solutions by whether they have more pieces than the
// greedy one. The linear relaxation lies between the two cases, so both cut it off.
func (c *core) boundByCount() {
	if c.relaxed == nil {
		c.relaxed = c.splitByCount()
	}
	upper := c.best
	for _, r := range c.relaxed {
		if r.upper > c.best && !r.isSolved && !c.isDone() {
			c.solveRelaxation(r)
		}
		upper = max(upper, r.upper)
	}
	c.upper = max(c.best, min(c.upper, upper))
}

func (c *core) splitByCount() []*relaxation {
	values, weights := make([]int64, len(c.pieces)), make([]int64, len(c.pieces))
	for i, p := range c.pieces {
		values[i], weights[i] = p.value, p.weight
	}
	slices.Sort(values)
	slices.Sort(weights)
	cases := []*relaxation{{count: int64(c.breakAt), sign: 1, upper: min(c.upper, integer.Sum(values[len(values)-c.breakAt:]))}}
	if integer.Sum(weights[:c.breakAt+1]) <= c.capacity {
		cases = append(cases, &relaxation{count: int64(c.breakAt + 1), sign: -1, upper: c.upper})
	}
	for _, r := range cases {
		if r.upper > c.best {
			c.chooseShift(r, weights[len(weights)-1])
		}
	}
	return cases
}

// chooseShift bisects for the least linear bound, where the linear solution has count pieces.
func (c *core) chooseShift(r *relaxation, heaviest int64) {
	const reach = 1 << 10 // any shift is valid, and a far one is seldom the best
	low, high := int64(0), min(min(heaviest, MaxTotal/reach)*reach, MaxTotal/int64(len(c.pieces)))
	var s shifted
	for low <= high && !c.meter.Expired() {
		shift := (low + high) / 2
		s.set(c, r, shift)
		upper, whole := s.linearBound()
		if upper <= r.upper {
			r.upper, r.shift = upper, shift
		}
		if s.capacity >= 0 && (whole >= r.count) == (r.sign > 0) {
			low = shift + 1
		} else {
			high = shift - 1
		}
	}
}

// shifted is the knapsack of a relaxation. Its ids are positions in the core's.
type shifted struct {
	pieces    []piece
	capacity  int64
	free      []int // pieces whose shifted weight is not positive
	freeValue int64
}

func (s *shifted) set(c *core, r *relaxation, shift int64) {
	shift *= r.sign
	*s = shifted{pieces: s.pieces[:0], capacity: c.capacity + shift*r.count, free: s.free[:0]}
	for at, p := range c.pieces {
		if weight := p.weight + shift; weight > 0 {
			s.pieces = append(s.pieces, piece{p.value, weight, int32(at)})
		} else {
			s.free, s.freeValue, s.capacity = append(s.free, at), s.freeValue+p.value, s.capacity-weight
		}
	}
}

// linearBound returns Dantzig's bound and the number of whole pieces in it. It
// finds the break piece by partitioning, in expected linear time.
func (s *shifted) linearBound() (upper, whole int64) {
	if s.capacity < 0 {
		return 0, 0
	}
	upper, whole = s.freeValue, int64(len(s.free))
	for rest, room := s.pieces, s.capacity; len(rest) > 0; {
		better, equal := partition(rest)
		var total piece
		for _, p := range rest[:better] {
			total.weight, total.value = total.weight+p.weight, total.value+p.value
		}
		if total.weight > room {
			rest = rest[:better]
			continue
		}
		upper, whole, room = upper+total.value, whole+int64(better), room-total.weight
		for _, p := range rest[better:equal] {
			if p.weight > room {
				return upper + p.worth(room), whole
			}
			upper, whole, room = upper+p.value, whole+1, room-p.weight
		}
		rest = rest[equal:]
	}
	return upper, whole
}

// partition orders pieces as more, equally and less efficient than one of them,
// and returns where the first two groups end.
func partition(pieces []piece) (better, equal int) {
	pivot := pieces[uint64(len(pieces))*0x9e3779b97f4a7c15>>33%uint64(len(pieces))] // a hash, as the ends and the middle are often extremes
	for worse := len(pieces); equal < worse; {
		switch order := byEfficiency(pieces[equal], pivot); {
		case order < 0:
			pieces[better], pieces[equal] = pieces[equal], pieces[better]
			better, equal = better+1, equal+1
		case order > 0:
			worse--
			pieces[worse], pieces[equal] = pieces[equal], pieces[worse]
		default:
			equal++
		}
	}
	return better, equal
}

// solveRelaxation gives the shifted knapsack a share of the work. Its solution often fits the real one.
func (c *core) solveRelaxation(r *relaxation) {
	var s shifted
	s.set(c, r, r.shift)
	slices.SortFunc(s.pieces, func(a, b piece) int { return cmp.Or(byEfficiency(a, b), cmp.Compare(a.id, b.id)) })
	inner := newCore(s.pieces, s.capacity, limits{meter: c.meter, states: c.states / 4, work: c.spent / 2})
	known := c.best - s.freeValue
	inner.best = max(inner.best, known)
	inner.solve()
	r.upper, r.isSolved = min(r.upper, s.freeValue+inner.upper), inner.best == inner.upper
	if inner.best > known {
		for _, at := range inner.chosen() {
			s.free = append(s.free, int(s.pieces[at].id))
		}
		c.offer(s.free)
	}
}

// offer takes the pieces at some positions as the best solution, if they fit and are better.
func (c *core) offer(positions []int) {
	taken := make([]bool, len(c.pieces))
	var total piece
	for _, at := range positions {
		taken[at], total.weight, total.value = true, total.weight+c.pieces[at].weight, total.value+c.pieces[at].value
	}
	if total.weight > c.capacity || total.value <= c.best {
		return
	}
	c.best, c.bestMoves = total.value, nil
	for at := range c.pieces {
		if taken[at] != (at < c.breakAt) {
			c.bestMoves = append(c.bestMoves, move{first: int32(at), count: 1})
		}
	}
}
