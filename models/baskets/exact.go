package baskets

import (
	"fmt"
	"maps"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

const maxExactBlocks = 64

// tree searches the layouts depth first, placing blocks in a fixed order.
type tree struct {
	*placement
	meter  *budget.Meter
	order  []int32
	counts [][]int64
	// ties[s][b] is the requests that block b would join in section s.
	ties [][]int64
	// promising, if set, cuts off branches. leaf gets the requests that a layout
	// joins, and the number of layouts that differ from it only by sections' names.
	promising func(depth int, joined int64) bool
	leaf      func(joined int64, layouts float64)
}

func (t *task) newTree(counts *pairCounts, meter *budget.Meter) *tree {
	r := &tree{placement: t.place(nil), meter: meter, counts: counts.dense()}
	for range t.sizes {
		r.ties = append(r.ties, make([]int64, len(t.blocks)))
	}
	// Each next block has the strongest tie to an earlier one, so that bounds bite early.
	left, tie := slices.Clone(t.bySales), make([]int64, len(t.blocks))
	for len(left) > 0 {
		next := slices.MaxFunc(left, func(a, b int32) int { return oneIf(tie[a] > tie[b]) - oneIf(tie[a] < tie[b]) })
		r.order, left = append(r.order, next), slices.DeleteFunc(left, func(b int32) bool { return b == next })
		for b, count := range r.counts[next] {
			tie[b] = max(tie[b], count)
		}
	}
	return r
}

// descend returns false if the budget ended.
func (r *tree) descend(depth int, joined int64, layouts float64) bool {
	if depth == len(r.order) {
		r.leaf(joined, layouts)
		return true
	}
	if r.promising != nil && !r.promising(depth, joined) {
		return true
	}
	if r.meter.Spend(1); r.meter.Left() == 0 || r.meter.Spent()%256 == 0 && r.meter.Expired() {
		return false
	}
	b := r.order[depth]
	for s := range int32(len(r.sizes)) {
		if !r.admits(s, b) {
			continue
		}
		twins := r.twins(s)
		if twins == 0 {
			continue
		}
		gained := r.ties[s][b]
		r.put(b, s)
		r.tie(b, s, 1)
		whole := r.descend(depth+1, joined+gained, layouts*float64(twins))
		r.tie(b, s, -1)
		r.put(b, nowhere)
		if !whole {
			return false
		}
	}
	return true
}

func (r *tree) tie(b, section int32, sign int64) {
	for other, count := range r.counts[b] {
		r.ties[section][other] += sign * count
	}
}

// twins returns how many sections a section stands for: the first of some empty,
// interchangeable ones stands for them all, and the others for none.
func (r *tree) twins(s int32) int {
	if len(r.members[s]) > 0 {
		return 1
	}
	twins := 0
	for other := range r.sizes {
		if len(r.members[other]) == 0 && r.sizes[other] == r.sizes[s] && r.kinds[other] == r.kinds[s] {
			if other < int(s) {
				return 0
			}
			twins++
		}
	}
	return twins
}

// exact finds the layout that joins most requests, by branch and bound.
func (t *task) exact() ([]int32, *budget.Meter, error) {
	if len(t.blocks) > maxExactBlocks {
		return nil, nil, fmt.Errorf("the method %s takes up to %d products, and there are %d; use %s", Exact, maxExactBlocks, len(t.blocks), Walk)
	}
	counts, err := t.countPairs()
	if err != nil {
		return nil, nil, err
	}
	best := t.walk(counts, t.guess(counts), budget.New(t.ctx, int64(len(t.blocks)*len(t.blocks)), t.Deadline), 0)
	most := counts.joined(best)
	r := t.newTree(counts, budget.New(t.ctx, t.Iterations, t.Deadline))
	strongest := r.strongestTies()
	// A block that is still to place joins its ties in some section, and at most
	// half of its strongest ties to as many later blocks as fit beside it.
	r.promising = func(depth int, joined int64) bool {
		twice := 2 * joined
		for i, b := range r.order[depth:] {
			sums, gain := strongest[depth][i], int64(0)
			for s, room := range r.room {
				if beside := room - r.blocks[b].size; beside >= 0 {
					gain = max(gain, 2*r.ties[s][b]+sums[min(beside, len(sums)-1)])
				}
			}
			twice += gain
		}
		return twice/2 > most
	}
	r.leaf = func(joined int64, _ float64) {
		if joined > most {
			best, most = slices.Clone(r.sectionOf), joined
		}
	}
	r.descend(0, counts.inside, 1)
	return best, r.meter, nil
}

// strongestTies returns, at [depth][i][m], the sum of the m largest counts between
// the block order[depth+i] and the blocks from that depth on.
func (r *tree) strongestTies() [][][]int64 {
	strongest := make([][][]int64, len(r.order))
	for depth := range r.order {
		for _, b := range r.order[depth:] {
			sums := make([]int64, 1, len(r.order)-depth+1)
			for _, other := range r.order[depth:] {
				sums = append(sums, r.counts[b][other])
			}
			slices.Sort(sums[1:])
			slices.Reverse(sums[1:])
			for m := 1; m < len(sums); m++ {
				sums[m] += sums[m-1]
			}
			strongest[depth] = append(strongest[depth], sums)
		}
	}
	return strongest
}

// layoutClass is the layouts that join equally many requests.
type layoutClass struct {
	joined  int64
	layouts float64
}

// census counts all layouts by the requests that they join, or returns nil if they are too many.
func (t *task) census(counts *pairCounts) (classes []layoutClass) {
	const mostNodes = 200_000
	if len(t.blocks) > maxExactBlocks {
		return nil
	}
	layoutsJoining := map[int64]float64{}
	r := t.newTree(counts, budget.New(t.ctx, mostNodes, t.Deadline))
	r.leaf = func(joined int64, layouts float64) { layoutsJoining[joined] += layouts }
	if !r.descend(0, counts.inside, 1) {
		return nil
	}
	for _, joined := range slices.Sorted(maps.Keys(layoutsJoining)) {
		classes = append(classes, layoutClass{joined, layoutsJoining[joined]})
	}
	return classes
}
