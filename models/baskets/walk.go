package baskets

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

// walkBN is Algorithm 2 of the paper.
func (t *task) walkBN() ([]int32, *budget.Meter, error) {
	// Weighing whole completions takes samples·n²·(k + n/k)/2 steps, and is given up past some seconds.
	const mostWeighing = 2e9
	counts, err := t.countPairs()
	if err != nil {
		return nil, nil, err
	}
	n, k, samples := float64(len(t.blocks)), float64(len(t.sizes)), cmp.Or(t.Samples, 100)
	meter := budget.New(t.ctx, cmp.Or(t.Iterations, counts.defaultSteps()), t.Deadline)
	var start []int32
	switch {
	case t.initial != nil:
		start = t.arrange(t.initial, t.bySales)
	case float64(samples)*n*n*(k+n/k)/2 <= mostWeighing:
		start = t.weigh(counts, samples, meter)
	default:
		start = t.guess(counts)
	}
	// A bad swap takes about n² steps to be drawn again, so a larger epsilon spoils faster than the walk mends.
	return t.walk(counts, start, meter, cmp.Or(t.Epsilon, 1/(n*n))), meter, nil
}

// defaultSteps tries each swap about twice, if that takes no more than some seconds.
func (c *pairCounts) defaultSteps() int64 {
	const fewest, mostWork, workOfStep = 4000, 2_000_000_000, 100
	n, neighbours := int64(len(c.neighbours)), int64(0)
	for _, list := range c.neighbours {
		neighbours += int64(len(list))
	}
	return max(fewest, min(n*n, mostWork/(workOfStep+2*neighbours/n)))
}

// walk swaps at random, keeps a less probable layout with probability epsilon,
// and returns the most probable that it saw. A swap against a rule is a step too.
func (t *task) walk(counts *pairCounts, start []int32, meter *budget.Meter, epsilon float64) []int32 {
	p := t.place(start)
	var change, behind int64 // in joined requests: by this swap, and against the best
	moving := func(b, to int32) {
		from := p.sectionOf[b]
		for _, other := range counts.neighbours[b] {
			s := p.sectionOf[other.block]
			change += int64(oneIf(s == to)-oneIf(s == from)) * int64(other.count)
		}
	}
	var best []int32 // saved on leaving it
	for ; meter.Left() > 0 && (meter.Spent()%64 != 0 || !meter.Expired()); meter.Spend(1) {
		if change = 0; !p.swapAtRandom(t.random, moving) {
			continue
		}
		if change < 0 && t.random.Float64() >= epsilon {
			p.undo()
			continue
		}
		if change < 0 && behind == 0 {
			best = append(best[:0], p.sectionOf...)
			for _, d := range slices.Backward(p.journal) {
				best[d.block] = d.from
			}
		}
		behind = max(0, behind-change)
		p.commit()
	}
	if behind == 0 {
		return p.sectionOf
	}
	return best
}

// weigh places each block in turn by likelihood weighting: it completes the layout
// at random, many times, and follows one completion drawn by its likelihood.
func (t *task) weigh(counts *pairCounts, samples int, meter *budget.Meter) []int32 {
	model, matrix := t.likelihood(counts.total), counts.dense()
	// Blocks under rules go first, while they still find room.
	order := t.shuffled(t.random)
	slices.SortStableFunc(order, func(a, b int32) int { return oneIf(t.blocks[a].free()) - oneIf(t.blocks[b].free()) })
	followed := t.arrange(allNowhere(len(order)), order) // stands in if no completion keeps the rules
	p, joined := t.place(nil), counts.inside
	for i, b := range order {
		highest := math.Inf(-1)
		for range samples {
			if meter.Expired() {
				return followed
			}
			if more, whole := t.complete(p, order[i:], matrix); whole {
				if score := model.peak(float64(joined+more)) + t.gumbel(); score > highest {
					highest = score
					copy(followed, p.sectionOf)
				}
			}
			p.undo()
		}
		joined += tiesTo(p.members[followed[b]], matrix[b])
		p.put(b, followed[b])
	}
	return followed
}

// gumbel is noise such that the largest of noisy log-weights is a draw by weight.
func (t *task) gumbel() float64 { return -math.Log(t.random.ExpFloat64()) }

func tiesTo(members []int32, counts []int64) (sum int64) {
	for _, b := range members {
		sum += counts[b]
	}
	return sum
}

// complete moves blocks to random free places, and returns the requests that this joins.
func (t *task) complete(p *placement, blocks []int32, counts [][]int64) (joined int64, whole bool) {
	free := 0
	for _, room := range p.room {
		free += room
	}
	var open []int
	for _, b := range blocks {
		room, places := p.room, free
		if !t.blocks[b].free() {
			open, places = open[:0], 0
			for s := range room {
				open = append(open, room[s]*oneIf(p.admits(int32(s), b)))
				places += open[s]
			}
			if room = open; places == 0 {
				return 0, false
			}
		}
		s := int32(0)
		for place := t.random.IntN(places); place >= room[s]; s++ {
			place -= room[s]
		}
		joined += tiesTo(p.members[s], counts[b])
		p.move(b, s)
		free -= t.blocks[b].size
	}
	return joined, true
}

// guess is weigh for large problems. It draws each block's section given only the
// requests among the blocks so far, from which it also estimates p as it goes.
func (t *task) guess(counts *pairCounts) []int32 {
	model, p := t.likelihood(counts.total), t.place(nil)
	ties := make([]float64, len(t.sizes))
	joined, seen := 1.0, 1.0
	for _, b := range t.bySales {
		clear(ties)
		noise := min(max(joined/seen, float64(model.lowest)/noiseSteps), 1-0.5/noiseSteps)
		perTie := max(0, math.Log(noise/max(1, model.same))-math.Log((1-noise)/max(1, model.different)))
		for _, other := range counts.neighbours[b] {
			if s := p.sectionOf[other.block]; s != nowhere {
				ties[s] += float64(other.count)
				seen += float64(other.count)
			}
		}
		best, highest := int32(nowhere), math.Inf(-1)
		for s := range int32(len(t.sizes)) {
			if p.admits(s, b) {
				if score := perTie*ties[s] + math.Log(float64(p.room[s])/t.random.ExpFloat64()); score > highest {
					best, highest = s, score
				}
			}
		}
		if p.put(b, best); best != nowhere {
			joined += ties[best]
		}
	}
	return t.arrange(p.sectionOf, t.bySales)
}
