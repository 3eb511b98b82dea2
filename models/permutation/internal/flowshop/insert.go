package flowshop

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// inserter finds a job's best position in O(jobs·machines) time, by Taillard's
// heads and tails. It keeps those of its order, since taking a job out changes
// only the heads after it and the tails before it.
type inserter struct {
	*Problem
	ticks []int64
	order []int
	// Row i of heads has when the first i jobs leave each machine, and row i of
	// tails how long the last i jobs take from each machine on.
	heads, tails           []int64
	spareHeads, spareTails []int64 // of the order without one job
	goodHeads, goodTails   int     // the last rows that are up to date
}

func newInserter(p *Problem, ticks []int64) *inserter {
	table := func() []int64 { return make([]int64, (p.Jobs+1)*p.Machines) }
	return &inserter{Problem: p, ticks: ticks, heads: table(), tails: table(), spareHeads: table(), spareTails: table()}
}

func (in *inserter) row(table []int64, i int) []int64 { return table[i*in.Machines:][:in.Machines] }

// load sets the order, and returns its makespan.
func (in *inserter) load(order []int) int64 {
	in.order, in.goodHeads, in.goodTails = append(in.order[:0], order...), 0, 0
	in.update(len(order), 0)
	return in.row(in.heads, len(order))[in.Machines-1]
}

// update brings the heads and tails up to date as far as two rows.
func (in *inserter) update(heads, tails int) {
	for ; in.goodHeads < heads; in.goodHeads++ {
		advance(in.row(in.heads, in.goodHeads+1), in.row(in.heads, in.goodHeads), in.row(in.ticks, in.order[in.goodHeads]))
	}
	for ; in.goodTails < tails; in.goodTails++ {
		retreat(in.row(in.tails, in.goodTails+1), in.row(in.tails, in.goodTails), in.row(in.ticks, in.order[len(in.order)-1-in.goodTails]))
	}
}

func advance(next, head, times []int64) {
	next, head = next[:len(times)], head[:len(times)]
	var end int64
	for m, time := range times {
		end = max(end, head[m]) + time
		next[m] = end
	}
}

func retreat(next, tail, times []int64) {
	next, tail = next[:len(times)], tail[:len(times)]
	var rest int64
	for m := len(times) - 1; m >= 0; m-- {
		rest = max(rest, tail[m]) + times[m]
		next[m] = rest
	}
}

// spanBetween returns the makespan with a job between a head and a tail, or any value above limit if it is.
func spanBetween(head, times, tail []int64, limit int64) (span int64) {
	head, tail = head[:len(times)], tail[:len(times)]
	var end int64
	for m, time := range times {
		end = max(end, head[m]) + time
		if span = max(span, end+tail[m]); span > limit {
			break
		}
	}
	return span
}

// insert adds a job at its best position, of equals the first from start on, and returns the makespan.
func (in *inserter) insert(job, start int) int64 {
	n := len(in.order)
	in.update(n, n)
	best, least := 0, int64(math.MaxInt64)
	for k := range n + 1 {
		i := (start + k) % (n + 1)
		if span := spanBetween(in.row(in.heads, i), in.row(in.ticks, job), in.row(in.tails, n-i), least-1); span < least {
			best, least = i, span
		}
	}
	in.order, in.goodHeads, in.goodTails = slices.Insert(in.order, best, job), best, n-best
	return least
}

// reinsert moves a job to the best other position, if that is no worse than span, and returns the makespan.
func (in *inserter) reinsert(job int, span int64, start int) int64 {
	from, last := slices.Index(in.order, job), len(in.order)-1
	in.update(from, last-from)
	for i, head := from+1, in.row(in.heads, from); i <= last; i++ {
		advance(in.row(in.spareHeads, i), head, in.row(in.ticks, in.order[i]))
		head = in.row(in.spareHeads, i)
	}
	for i, tail := from-1, in.row(in.tails, last-from); i >= 0; i-- {
		retreat(in.row(in.spareTails, last-i), tail, in.row(in.ticks, in.order[i]))
		tail = in.row(in.spareTails, last-i)
	}
	to, limit, times := from, span, in.row(in.ticks, job)
	for k := range last + 1 {
		i, heads, tails := start+k, in.heads, in.spareTails
		if i > last {
			i -= last + 1
		}
		if i == from {
			continue
		} else if i > from {
			heads, tails = in.spareHeads, in.tails
		}
		if found := spanBetween(in.row(heads, i), times, in.row(tails, last-i), limit); found <= limit {
			to, span, limit = i, found, found-1
		}
	}
	if to != from {
		search.Move(in.order, from, to)
		in.goodHeads, in.goodTails = min(from, to), last-max(from, to)
	}
	return span
}
