package baskets

import (
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

// grown returns an order of the blocks that builds one section after another. A
// section starts with the best seller that is left, and takes the block with the
// largest share of its orders already visiting the section.
func (t *task) grown(orders *sample, meter *budget.Meter) []int32 {
	n := len(t.blocks)
	demand, shared := cautiousDemand(orders, n), make([]float32, n)
	order, left := make([]int32, 0, n), orders.byDemand()
	lastSection := make([]int16, len(orders.packed)) // that an order was seen to visit, from 1
	queue := newMaxTree(n)
	taken, filled := make([]bool, n), 0
	var touched []int32
	for number, s := range t.largestFirst() {
		for ; filled < t.sizes[s] && len(order) < n && !meter.Expired(); filled += t.blocks[order[len(order)-1]].size {
			b, share := queue.top()
			for ; share == 0 && taken[left[0]]; left = left[1:] {
			}
			if share == 0 {
				b = left[0]
			}
			order, taken[b] = append(order, b), true
			queue.set(b, 0)
			for _, at := range orders.containing[b] {
				if lastSection[at] == int16(number+1) {
					continue
				}
				lastSection[at] = int16(number + 1)
				blocks, weight := orders.order(at)
				for _, other := range blocks {
					if !taken[other] {
						if shared[other] == 0 {
							touched = append(touched, other)
						}
						shared[other] += weight
						queue.raise(other, shared[other]/demand[other])
					}
				}
			}
		}
		for _, b := range touched {
			shared[b] = 0
		}
		clear(queue)
		touched, filled = touched[:0], filled-t.sizes[s]
	}
	return append(order, slices.DeleteFunc(left, func(b int32) bool { return taken[b] })...)
}

// cautiousDemand returns the weight of the orders of each of n blocks, and some more.
func cautiousDemand(orders *sample, n int) []float32 {
	// A share counts as if of so many more orders, so that two chance meetings do not outweigh twenty in forty.
	const doubt = 10
	demand := make([]float32, n)
	var weights, lines float64
	orders.each(func(at int32) {
		blocks, weight := orders.order(at)
		for _, b := range blocks {
			demand[b] += weight
		}
		weights, lines = weights+float64(weight)*float64(len(blocks)), lines+float64(len(blocks))
	})
	for b := range demand {
		demand[b] += float32(doubt * weights / max(1, lines))
	}
	return demand
}

// maxTree finds the largest of values that change. Node i has the larger of
// nodes 2i and 2i+1, and the values are the second half.
type maxTree []float32

func newMaxTree(n int) maxTree { return make(maxTree, 2*n) }

func (t maxTree) raise(i int32, value float32) {
	for at := len(t)/2 + int(i); at > 0 && t[at] < value; at /= 2 {
		t[at] = value
	}
}

func (t maxTree) set(i int32, value float32) {
	at := len(t)/2 + int(i)
	for t[at] = value; at > 1; at /= 2 {
		t[at/2] = max(t[at], t[at^1])
	}
}

func (t maxTree) top() (i int32, value float32) {
	at := 1
	for at < len(t)/2 {
		at = 2*at + oneIf(t[2*at+1] > t[2*at])
	}
	return int32(at - len(t)/2), t[at]
}
