package setpartition

import (
	"cmp"
	"math"
	"slices"
)

const (
	// savedBytes bounds the bases kept for backtracking. Deeper nodes go on from whatever basis is at hand.
	savedBytes = 128 << 20
	// Strong branching tries so many pairs, with so many pivots for each child.
	trialPairs, trialPivots = 6, 20
)

// tree is a depth-first branch and bound on the linear relaxation.
type tree struct {
	*search
	lp     *simplex
	top    *prices // of the root
	prices prices  // of the node
	saved  []*basis
	nodes  int // that are left; it gives up at 0
	gaveUp bool
}

// branchAndBound first searches growing cores of the columns with the least
// reduced costs, briefly. They nearly always hold the optimum, which then rules out most other columns.
func (s *search) branchAndBound(lp *simplex, root *prices) {
	t := tree{search: s, lp: lp, top: root, prices: prices{reduced: make([]float64, len(s.costs))}}
	var start basis
	start.copyFrom(&lp.basis)
	for size, nodes := 5*s.rows, 100; !s.isOver(); size, nodes = 3*size, 2*nodes {
		isLast := size >= len(root.ranking) || root.reduced[root.ranking[size]] > root.slack(s.best)
		if t.nodes, t.gaveUp = nodes, false; isLast {
			size, t.nodes = min(size, len(root.ranking)), math.MaxInt
		}
		lp.copyFrom(&start)
		t.visit(slices.Clone(root.ranking[:size]), 0)
		switch {
		case s.isOver():
		case isLast && t.gaveUp:
			return
		case isLast:
			s.raise(s.best)
		case !t.gaveUp:
			s.raise(root.least(root.reduced[root.ranking[size]]))
		}
	}
}

// visit searches the partitions of some columns, which it reorders.
func (t *tree) visit(active []int32, depth int) {
	for {
		if t.nodes--; t.nodes < 0 || !t.enter() {
			t.gaveUp = true
			return
		}
		var isOpen bool
		if active, isOpen = t.bound(active); !isOpen {
			return
		}
		pairs := t.fractionalPairs()
		if len(pairs) == 0 { // rounding errors hide the proof
			t.gaveUp = !t.enumerate(slices.SortedFunc(slices.Values(active), t.prices.compare), &t.prices, math.Inf(1), math.MaxInt64) || t.gaveUp
			return
		}
		saved := t.save(depth)
		p := pairs[0]
		if saved != nil && t.found && len(pairs) > 1 {
			p = t.strongest(pairs, active, saved)
		}
		t.visit(t.child(active, p, p.togetherFirst), depth+1)
		if saved != nil {
			t.restore(saved)
		}
		active = t.child(active, p, !p.togetherFirst)
	}
}

// bound solves a node, and returns the columns that a better partition may use.
func (t *tree) bound(active []int32) (useful []int32, isOpen bool) {
	active = t.top.useful(active, t.best)
	status := t.lp.solve(active, t.cutoff(), math.MaxInt)
	if t.isOver() || status == infeasible && t.lp.isRefuted(active) {
		return nil, false
	}
	if columns, ok := t.lp.partition(); ok {
		t.offer(columns)
	}
	t.spend(2 * t.lp.pricingWork())
	t.prices.set(t.matrix, t.lp.y, active)
	return t.prices.useful(active, t.best), t.prices.slack(t.best) >= 0
}

// cutoff is an objective at which the prices will prove that a node has nothing better.
func (t *tree) cutoff() float64 {
	return float64(t.best) - 0.9 + 1e-9*math.Abs(float64(t.best))
}

func (t *tree) save(depth int) *basis {
	if (depth+1)*8*len(t.lp.inverse) > savedBytes {
		return nil
	}
	if depth == len(t.saved) {
		t.saved = append(t.saved, &basis{})
	}
	t.saved[depth].copyFrom(&t.lp.basis)
	return t.saved[depth]
}

func (t *tree) restore(saved *basis) {
	t.lp.copyFrom(saved)
	t.spend(len(saved.inverse) / 2)
}

// pair is a branching of Ryan and Foster (1981): two rows are in one column, or in two.
type pair struct {
	a, b          int32
	together      float64 // in the linear solution
	togetherFirst bool
}

func (t *tree) child(active []int32, p pair, together bool) []int32 {
	t.spend(4 * len(active))
	return moveToFront(active, func(j int32) bool {
		a, b := t.has(j, p.a), t.has(j, p.b)
		return together && a == b || !together && (!a || !b)
	})
}

// fractionalPairs returns a few pairs whose children both exclude the linear solution.
func (t *tree) fractionalPairs() (pairs []pair) {
	const margin = 1e-5
	type use struct {
		column int32
		x      float64
	}
	uses := make([][]use, t.rows)
	t.lp.eachUsed(func(j int32, x float64) {
		for _, r := range t.column(j) {
			uses[r] = append(uses[r], use{j, x})
		}
	})
	// Before the first partition, pairs that are nearly settled dive best.
	aim := 0.9
	if t.found {
		aim = 0.5
	}
	together := make([]float64, t.rows)
	for a, list := range uses {
		var total float64
		for _, u := range list {
			total += u.x
			t.lp.addColumn(together, u.column, u.x)
		}
		best := pair{together: math.Inf(1)}
		for _, u := range list {
			for _, b := range t.column(u.column) {
				if f := together[b]; f > margin && f < min(total, 1)-margin && math.Abs(f-aim) < math.Abs(best.together-aim) {
					best = pair{int32(a), b, f, true}
				}
				together[b] = 0
			}
		}
		if best.togetherFirst {
			pairs = append(pairs, best)
		}
	}
	t.spend(200 * t.rows)
	slices.SortStableFunc(pairs, func(p, q pair) int { return cmp.Compare(math.Abs(p.together-aim), math.Abs(q.together-aim)) })
	// Equal values mostly come from the same columns.
	pairs = slices.CompactFunc(pairs, func(p, q pair) bool { return p.a == q.b && p.b == q.a || p.together == q.together && p.together != 0.5 })
	return pairs[:min(len(pairs), trialPairs)]
}

// strongest returns the pair with the greatest product of the rises of its children's bounds.
func (t *tree) strongest(pairs []pair, active []int32, saved *basis) (best pair) {
	base, cutoff, bestScore := t.lp.objective, t.cutoff(), -1.0
	rise := func(p pair, together bool) float64 {
		defer t.restore(saved)
		if t.lp.solve(t.child(active, p, together), cutoff, trialPivots) == infeasible {
			return cutoff - base
		}
		return max(min(t.lp.objective, cutoff)-base, 1e-3)
	}
	best = pairs[0]
	for _, p := range pairs {
		together, apart := rise(p, true), rise(p, false)
		if p.togetherFirst = together <= apart; together*apart > bestScore {
			best, bestScore = p, together*apart
		}
		if max(together, apart) >= cutoff-base || t.isOver() {
			return p
		}
	}
	return best
}
