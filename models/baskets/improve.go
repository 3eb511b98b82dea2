package baskets

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

const (
	trustFolds = 4
	// A search by default reads about so many products of orders, within the limits on its sweeps.
	defaultWork              = 100_000_000
	fewestSweeps, mostSweeps = 36, 500
	// If a sweep reads no more than smallWork, there is time for all folds and for several starts.
	smallWork, fewestSmallSweeps = 2_000_000, 96
	// Few orders are joined by made-up copies, until a sweep reads so many products.
	smoothedWork             = 1_400_000
	fewestCopies, mostCopies = 3, 12
)

// trusts are the shares among which cross-validation chooses.
var trusts = []float64{0.05, 0.12, 0.25, 0.5, 1}

// improver is the default method.
//
// A cost of 2ᵛ rests on a few large orders, and a search that lowers it outright
// learns them by heart. So the search counts visits, weighted by the size of the
// order, and blends them with the visits by chance, which know only demand. How
// far to trust the orders over chance is found on orders that are held back. Few
// orders are first smoothed by a mixture of themes. Orders that show no affinity
// between products get the least trust, and no smoothing.
type improver struct {
	*task
	descent *descent
	meter   *budget.Meter
	history *history
	sweeps  int
	copies  int         // of each order, made up by the mixture
	small   bool        // sweeps are cheap
	pairs   *pairCounts // of a small problem, or nil
}

func (t *task) improve() ([]int32, *budget.Meter) {
	literal := t.Literal || t.repetitive()
	m := t.newImprover(!literal)
	return m.run(literal), m.meter
}

// newImprover shares out the work by the problem's size.
func (t *task) newImprover(smooth bool) *improver {
	m := &improver{task: t, history: t.history(trustFolds)}
	work := 4 * len(t.blocks) * len(t.sizes)
	for b := range m.history.len() {
		work += len(m.history.basket(b)) * len(m.history.basket(b))
	}
	if copies := min(smoothedWork/work, mostCopies); smooth && copies >= fewestCopies {
		m.copies, work = copies, work*(1+copies)
	}
	m.sweeps = min(max(defaultWork/work, fewestSweeps), mostSweeps)
	if m.small = work <= smallWork; m.small {
		m.sweeps = max(m.sweeps, fewestSmallSweeps)
		m.pairs, _ = t.countPairs() // the search can do without them
	}
	if t.Iterations > 0 {
		m.sweeps = int(min(t.Iterations, math.MaxInt32))
	}
	m.meter = budget.New(t.ctx, int64(m.sweeps), t.Deadline)
	m.descent = newDescent(t.floor, m.meter, t.random)
	return m
}

func (m *improver) run(literal bool) []int32 {
	trust := 1.0
	var starts [][]int32
	if m.initial != nil {
		starts = append(starts, m.arrange(m.initial, m.bySales))
	}
	switch {
	case literal:
	case m.pairs != nil && m.pairs.showNoAffinity(m.orders):
		trust, m.copies = trusts[0], 0
	default:
		var tried []int32
		trust, tried = m.chooseTrust()
		starts = append(starts, tried)
	}
	g := m.learn(everyFold).trusting(trust)
	if m.small || literal {
		starts = append(starts, m.starts(g.orders)...)
	}
	if !literal || m.Objective == Visits {
		return m.search(starts, g, 1)
	}
	starts = append(starts, m.search(starts, g, 0.4))
	g = literalGoal(m.history.sample(0, everyFold).index())
	return m.search(starts, g, 1)
}

func everyFold(int) bool { return true }

// repetitive reports whether most of what is ordered comes in baskets that were
// seen before. Future orders are then much like past ones (Good and Turing).
func (t *task) repetitive() bool {
	repeated := 0
	for b, count := range t.orders.counts {
		if size := len(t.orders.basket(b)); count > 1 {
			repeated += size * (size - 1) * int(count)
		} else {
			repeated -= size * (size - 1)
		}
	}
	return repeated > 0
}

// goalOn weighs large orders more if they cost more.
func (m *improver) goalOn(h *history, folds func(int) bool) goal {
	power := 1.0
	if m.Objective == Visits {
		power = 0
	}
	return m.newGoal(h.sample(power, folds), m.Objective)
}

// learn returns the goal of a search that sees some folds.
func (m *improver) learn(folds func(int) bool) goal {
	h := m.history
	if m.copies > 0 {
		h, folds = h.smoothed(folds, m.copies, m.random, m.meter), everyFold
	}
	g := m.goalOn(h, folds)
	g.orders.index()
	return g
}

// starts returns sections in order of demand, grown sections and, if that is cheap, the Bayesian model's.
func (m *improver) starts(orders *sample) [][]int32 {
	starts := [][]int32{m.inOrder(orders.byDemand()), m.inOrder(m.grown(orders, m.meter))}
	if m.pairs != nil {
		starts = append(starts, m.walk(m.pairs, m.guess(m.pairs), budget.New(m.ctx, int64(20*len(m.blocks)), m.Deadline), 0))
	}
	return starts
}

// chooseTrust returns the trust whose layouts do best on the folds that they have
// not seen, and one of those layouts. A large problem holds back only one fold.
func (m *improver) chooseTrust() (trust float64, layout []int32) {
	const share = 0.7 // of the budget, at most
	folds, k := 1, len(m.sizes)
	if m.small {
		folds = trustFolds
	}
	sweeps := min(max(1, m.sweeps/(2*folds*(len(trusts)+1))), 8)
	costs, layouts := make([]float64, len(trusts)), make([][]int32, len(trusts))
	for fold := 0; fold < folds && (fold == 0 || m.meter.Fraction() < share); fold++ {
		g, held := m.learn(func(f int) bool { return f != fold }), m.goalOn(m.history, func(f int) bool { return f == fold })
		grown := m.descent.settle(m.inOrder(m.grown(g.orders, m.meter)), g, sweeps)
		layout := m.inOrder(g.orders.byDemand())
		for i, trust := range trusts {
			if g = g.trusting(trust); g.cost(grown, k) < g.cost(layout, k) {
				layout = grown
			}
			if m.meter.Fraction() < share {
				layout = m.descent.settle(layout, g, sweeps)
			}
			costs[i], layouts[i] = costs[i]+held.cost(layout, k), layout
		}
	}
	best := slices.Index(costs, slices.Min(costs))
	return trusts[best], layouts[best]
}

// search descends from each start. It then shakes the best layout and descends
// again, until a share of the budget is used. Of equal layouts the first is kept.
func (m *improver) search(starts [][]int32, g goal, share float64) (best []int32) {
	lowest := math.Inf(1)
	left := func() int { return int(share*float64(m.sweeps)) - int(m.meter.Spent()) }
	try := func(start []int32, sweeps int) {
		if sweeps > 0 {
			start = m.descent.settle(start, g, sweeps)
		}
		if cost := g.cost(start, len(m.sizes)); best == nil || cost < lowest*(1-1e-9) {
			best, lowest = start, cost
		}
	}
	for i, start := range starts {
		try(start, left()/(len(starts)-i+1))
	}
	going := func() bool { return left() > 0 && m.meter.Fraction() < share && !m.meter.Done() }
	if going() {
		try(best, left())
	}
	for going() && (m.small || m.Iterations > 0) {
		try(m.shaken(best), left())
	}
	return best
}

// shaken returns a layout after some random swaps.
func (m *improver) shaken(sectionOf []int32) []int32 {
	p := m.place(sectionOf)
	for range 2 + m.random.IntN(2+len(m.blocks)/4) {
		p.swapAtRandom(m.random, func(_, _ int32) {})
		p.commit()
	}
	return p.sectionOf
}
