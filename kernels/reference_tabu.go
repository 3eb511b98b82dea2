package kernels

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/philox"
)

// The Philox streams of walker w in generation g are these plus g*MaxWalkers + w.
const walkStreams, relinkStreams = 1 << 61, 3 << 60

// WalkerCapacity implements [Tabu].
func (Reference) WalkerCapacity(shop Shop) int {
	if !shop.FitsTabu() {
		return 0
	}
	return 4
}

// NewPopulations implements [Tabu].
func (Reference) NewPopulations(searches TabuSearches) (Populations, error) {
	if err := searches.Check(); err != nil {
		return nil, err
	}
	p := &referencePopulations{TabuProgress: TabuProgress{TabuSearches: searches}}
	for i, shop := range searches.Shops {
		p.pools = append(p.pools, &referencePool{tabuShop: tabuShop{shop, NewTabuLayout(shop), shop.Owners(), searches.Targets[i]}})
	}
	return p, nil
}

type referencePopulations struct {
	TabuProgress
	pools []*referencePool
}

type referencePool struct {
	tabuShop
	members      []tabuSchedule // the first has the least makespan
	meanDistance int            // within the first generation
}

func (*referencePopulations) Close() {}

func (p *referencePopulations) BestEndTimes() (endTimes [][]int64, _ error) {
	if p.GenerationIndex == 0 {
		return nil, ErrNoGeneration
	}
	for _, pool := range p.pools {
		endTimes = append(endTimes, slices.Clone(pool.members[0].end))
	}
	return endTimes, nil
}

func (p *referencePopulations) Evolve(ctx context.Context, g Generation) (summaries []GenerationSummary, _ error) {
	if err := cmp.Or(p.CheckGeneration(g), ctx.Err()); err != nil {
		return nil, err
	}
	seeded, err := runSeedRollouts(ctx, g)
	if err != nil {
		return nil, err
	}
	for i, shop := range g.Shops {
		pool, walkers := p.pools[shop], make([]*referenceWalker, g.Walkers)
		for w := range walkers {
			stream := uint64(p.GenerationIndex*MaxWalkers + w)
			var keys []int64
			if k := g.SelectOrder(i, w, p.GenerationIndex); k >= 0 {
				keys = invertOrder(g.Orders[i][k])
			} else if seeded != nil {
				keys = invertOrder(seeded[w][i])
			} else {
				keys = pool.relink(w, relinkStreams+stream)
			}
			if ctx.Err() != nil || (!g.Deadline.IsZero() && time.Until(g.Deadline) <= 0) {
				g.Moves = 0
			}
			walkers[w] = &referenceWalker{tabuShop: &pool.tabuShop, sequence: pool.sortRows(keys)}
			walkers[w].walk(walkStreams+stream, g.Moves)
		}
		summaries = append(summaries, pool.admitChildren(walkers, p.PoolSize, g.Spacing))
	}
	p.CompleteGeneration(g, summaries)
	return summaries, nil
}

// runSeedRollouts returns the starting order of each walker and listed shop, or nil without seeds.
// With n walkers for each entry of Seeds, the k-th of them takes every n-th rollout from k % Count.
func runSeedRollouts(ctx context.Context, g Generation) (orders [][][]int32, _ error) {
	if len(g.Seeds) == 0 {
		return nil, nil
	}
	for w := range g.Walkers {
		seeds, stride := g.Seeds[w%len(g.Seeds)], (g.Walkers+len(g.Seeds)-1)/len(g.Seeds)
		best, makespans := make([][]int32, len(g.Shops)), slices.Repeat([]int64{math.MaxInt64}, len(g.Shops))
		for rollout := w / len(g.Seeds) % seeds.Count; rollout < seeds.Count; rollout += stride {
			single := seeds
			if single.First, single.Count = seeds.First+rollout, 1; seeds.Deviations != nil {
				single.Deviations = seeds.Deviations[rollout:][:1]
			}
			outcomes, err := Reference{}.Rollout(ctx, single)
			if err != nil {
				return nil, err
			}
			for i, outcome := range outcomes {
				if outcome.Makespans[0] < makespans[i] {
					best[i], makespans[i] = outcome.Order, outcome.Makespans[0]
				}
			}
		}
		if w%len(g.Seeds) == 1 {
			for _, order := range best {
				ReflectOrder(order)
			}
		}
		orders = append(orders, best)
	}
	return orders, nil
}

func invertOrder(order []int32) []int64 {
	positions := make([]int64, len(order))
	for position, op := range order {
		positions[op] = int64(position)
	}
	return positions
}

// relink returns a key for each operation: a weighted sum of its midpoints in two members. Such
// keys never fall along a job, so sorting by them gives a feasible schedule between the two.
func (p *referencePool) relink(walker int, stream uint64) []int64 {
	const scale, minWeight, weightRange = 256, 77, 103 // weights from 0.3 to 0.7
	words, size := philox.Block(p.Key, stream, 0), len(p.members)
	first := walker % size
	second, weight := (first+1+int(words[0]%uint32(max(size-1, 1))))%size, int64(minWeight+words[1]%weightRange)
	keys := make([]int64, len(p.Machine))
	for op, duration := range p.Duration {
		keys[op] = 2*((scale-weight)*p.members[first].end[op]+weight*p.members[second].end[op]) - scale*duration
	}
	return keys
}

// sortRows returns the operation in each slot, with each row sorted by key and then by operation.
func (p *referencePool) sortRows(keys []int64) []int32 {
	sequence := make([]int32, p.FirstTerminal)
	for op, slot := range p.HomeSlot {
		sequence[slot] = int32(op)
	}
	for _, row := range p.Rows {
		slices.SortStableFunc(sequence[row.Begin:row.End], func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
	}
	return sequence
}

// admitChildren replaces the pool as [Generation] describes. Ties go to the earlier walker, and to
// a child before a member.
func (p *referencePool) admitChildren(walkers []*referenceWalker, poolSize, spacing int) (summary GenerationSummary) {
	moveLimit, candidates := math.MaxInt, make([]tabuSchedule, poolSize)
	for w, walker := range walkers {
		if walker.best.makespan <= p.target && walker.moves < moveLimit {
			moveLimit, p.members = walker.moves, []tabuSchedule{walker.best}
		}
		if w < poolSize || walker.best.makespan < candidates[w%poolSize].makespan {
			candidates[w%poolSize] = walker.best
		}
	}
	for _, walker := range walkers {
		summary.Moves += int64(min(walker.moves, moveLimit))
	}
	if moveLimit == math.MaxInt {
		if p.members == nil {
			for i, candidate := range candidates {
				p.meanDistance += measureDistance(candidate, candidates[(i+1)%poolSize])
			}
			p.meanDistance /= poolSize
		}
		p.members = selectSpaced(append(candidates, p.members...), poolSize, p.meanDistance*spacing/SpacingScale)
	}
	summary.Makespan = p.members[0].makespan
	return summary
}

func measureDistance(a, b tabuSchedule) (distance int) {
	for op, slot := range a.slot {
		distance += max(slot-b.slot[op], b.slot[op]-slot)
	}
	return distance
}

func selectSpaced(candidates []tabuSchedule, count, spacing int) (selected []tabuSchedule) {
	slices.SortStableFunc(candidates, func(a, b tabuSchedule) int { return cmp.Compare(a.makespan, b.makespan) })
	nearest := slices.Repeat([]int{spacing + 1}, len(candidates)) // larger distances count the same
	for range count {
		next := slices.Index(nearest, slices.Max(nearest))
		selected = append(selected, candidates[next])
		for i, candidate := range candidates {
			nearest[i] = min(nearest[i], measureDistance(candidates[next], candidate))
		}
		nearest[next] = -1
	}
	return selected
}
