package construct

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

// maxStored bounds the choices along a path, to 256 MB.
const maxStored = 1 << 25

// tree is one search from the root. Each solution that it records is better
// than its last, but need not beat those of earlier rounds.
type tree struct {
	*search
	round         *budget.Meter
	guide         *regression // nil for the greedy order
	needsSolution bool        // it overruns its round until it has one

	order    Order
	bar      float64 // the cost to beat
	path     []int
	levels   [][]int // the choices at each depth
	stored   int
	ranks    []rank
	features []float64

	halted, restarting, skipped bool
	err                         error
}

type rank struct {
	cost, distance float64
	choice         int
}

func (s *search) newTree(parts int, guide *regression) *tree {
	return &tree{search: s, round: s.share(parts), guide: guide, bar: math.Inf(1)}
}

// walk reports whether it saw the whole tree.
func (t *tree) walk(order Order) (exhausted bool, err error) {
	t.order = order
	for allowance := 0; ; allowance++ {
		t.skipped = false
		t.visit(nil, allowance)
		if t.halted || !t.skipped || order != LimitedDiscrepancy {
			return !t.halted && !t.skipped, t.err
		}
	}
}

func (t *tree) visit(open []int, allowance int) {
	if t.round.Done() && (!t.needsSolution || t.result.Found || t.meter.Done()) {
		t.halted = true
		return
	}
	t.round.Spend(1)
	t.meter.Spend(1)
	choices := t.expand(open, allowance)
	switch {
	case t.halted:
	case len(choices) == 0:
		t.leaf()
	case t.order == LimitedDiscrepancy:
		t.skipped = t.skipped || len(choices) > allowance+1
		for i := min(allowance, len(choices)-1); i >= 0 && !t.halted; i-- {
			t.descend(choices, i, allowance-i)
		}
	default:
		for i := 0; i < len(choices) && !t.halted && !t.restarting; i++ {
			t.descend(choices, i, 0)
			t.restarting = t.restarting && len(t.path) > 0
		}
	}
}

func (t *tree) descend(choices []int, i, allowance int) {
	t.problem.Push(choices[i])
	t.path = append(t.path, choices[i])
	t.visit(choices[i+1:], allowance)
	t.path = t.path[:len(t.path)-1]
	t.problem.Pop()
}

func (t *tree) leaf() {
	objective, isSolution := t.problem.Objective()
	if !isSolution || !(t.cost(objective) < t.bar) {
		return
	}
	t.bar = t.cost(objective)
	t.record(t.path, objective)
	if t.order == Restarting && len(t.path) > 1 {
		t.restarting, t.skipped = true, true
	}
}

// expand returns the choices of the current node, the most promising first.
func (t *tree) expand(open []int, allowance int) []int {
	depth := len(t.path)
	if depth == len(t.levels) {
		t.levels = append(t.levels, nil)
	}
	choices := t.problem.Choices(t.levels[depth][:0], open, t.cost(t.bar))
	t.stored += cap(choices) - cap(t.levels[depth])
	t.levels[depth] = choices
	if t.stored > maxStored {
		t.halted, t.err = true, fmt.Errorf("the instance is too large for constructive search: a path of %d steps has more than %d choices", depth, maxStored)
	} else if t.guide != nil && len(choices) > 1 {
		t.rank(choices, allowance)
	}
	return choices
}

// rank is the paper's Figure 4. With one neighbour most predictions tie; the
// path that is nearer to its example then goes first.
func (t *tree) rank(choices []int, allowance int) {
	t.ranks = t.ranks[:0]
	for i, choice := range choices {
		if i%4096 == 4095 && t.round.Expired() {
			return
		}
		t.problem.Push(choice)
		t.features = t.problem.Features(t.features[:0])
		t.problem.Pop()
		cost, distance := t.guide.predict(t.features)
		t.ranks = append(t.ranks, rank{cost, distance, choice})
	}
	const few = 16
	if t.order == LimitedDiscrepancy && allowance < few {
		sortFront(t.ranks, allowance+1) // it takes no later choice, and its children rank them anew
	} else {
		slices.SortFunc(t.ranks, rank.compare)
	}
	for i, r := range t.ranks {
		choices[i] = r.choice
	}
}

func (r rank) compare(other rank) int {
	switch {
	case r.cost < other.cost:
		return -1
	case r.cost > other.cost:
		return 1
	}
	return cmp.Or(cmp.Compare(r.distance, other.distance), cmp.Compare(r.choice, other.choice))
}

// sortFront puts the count best ranks first, in order.
func sortFront(ranks []rank, count int) {
	for i := 1; i < len(ranks); i++ {
		for at, before := i, min(i, count)-1; before >= 0 && ranks[at].compare(ranks[before]) < 0; at, before = before, before-1 {
			ranks[at], ranks[before] = ranks[before], ranks[at]
		}
	}
}
