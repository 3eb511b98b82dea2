package gantt

import (
	"cmp"
	"slices"
)

// FindCriticalPath returns, in order, a chain of bars that ends at the makespan and
// in which each starts just as the one before it, in its job or on its machine,
// ends. The bars are listed job by job.
func FindCriticalPath(bars []Bar, rowCount int) []int {
	order := make([]int, len(bars))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		if bars[a].Start != bars[b].Start {
			return cmp.Compare(bars[a].Start, bars[b].Start)
		}
		return cmp.Or(cmp.Compare(bars[a].End, bars[b].End), a-b)
	})
	// A bar's neighbours are those before it on its machine and in its job, and the
	// one after it on its machine: bars that take no time may have come in either order.
	neighbours, latest := slices.Repeat([][3]int{{-1, -1, -1}}, len(bars)), slices.Repeat([]int{-1}, rowCount)
	last := 0
	for _, i := range order {
		bar := bars[i]
		if before := latest[bar.Row]; before >= 0 {
			neighbours[i][0], neighbours[before][2] = before, i
		}
		if bar.Step > 0 {
			neighbours[i][1] = i - 1
		}
		if latest[bar.Row] = i; bar.End >= bars[last].End {
			last = i
		}
	}
	return findEarliestChain(bars, neighbours, last)
}

// findEarliestChain goes back from a bar through neighbours that end as it starts,
// and returns the chain that starts earliest.
func findEarliestChain(bars []Bar, neighbours [][3]int, last int) (chain []int) {
	following, first := map[int]int{last: -1}, last
	for stack := []int{last}; len(stack) > 0 && bars[first].Start > 0; {
		at := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; bars[at].Start < bars[first].Start {
			first = at
		}
		for _, other := range slices.Backward(neighbours[at][:]) {
			if _, seen := following[other]; other >= 0 && !seen && bars[other].End == bars[at].Start {
				following[other], stack = at, append(stack, other)
			}
		}
	}
	for at := first; at >= 0; at = following[at] {
		chain = append(chain, at)
	}
	return chain
}
