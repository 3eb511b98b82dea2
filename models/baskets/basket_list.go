package baskets

import (
	"cmp"
	"slices"
)

// basketList holds baskets of numbered items, each with a count.
type basketList struct {
	items, ends, counts []int32
}

func (l *basketList) len() int { return len(l.ends) }

func (l *basketList) basket(b int) []int32 {
	if b == 0 {
		return l.items[:l.ends[0]]
	}
	return l.items[l.ends[b-1]:l.ends[b]]
}

func (l *basketList) add(basket []int32, count int32) {
	l.items = append(l.items, basket...)
	l.ends, l.counts = append(l.ends, int32(len(l.items))), append(l.counts, count)
}

// closeSet makes a sorted basket, without repeats, of the items from an index on.
func (l *basketList) closeSet(from int, count int32) {
	slices.Sort(l.items[from:])
	if l.items = l.items[:from+len(slices.Compact(l.items[from:]))]; len(l.items) > from {
		l.add(nil, count)
	}
}

// appendMapped adds the baskets of other, with each item i as ids[i].
func (l *basketList) appendMapped(other *basketList, ids []int32) {
	l.items = slices.Grow(l.items, len(other.items))
	for b, count := range other.counts {
		from := len(l.items)
		for _, item := range other.basket(b) {
			l.items = append(l.items, ids[item])
		}
		l.closeSet(from, count)
	}
}

// canonical renames the items, sorts the baskets and merges equal ones, so that
// results do not depend on the order or the batches in which orders came.
func (l *basketList) canonical(ids []int32) *basketList {
	var mapped basketList
	mapped.appendMapped(l, ids)
	type entry struct {
		lead   uint64 // the first two items, which settle most comparisons
		basket int
	}
	entries := make([]entry, mapped.len())
	for b := range entries {
		items := mapped.basket(b)
		entries[b] = entry{uint64(items[0])<<32 | uint64(items[min(1, len(items)-1)]), b}
	}
	slices.SortFunc(entries, func(x, y entry) int {
		if x.lead != y.lead {
			return cmp.Compare(x.lead, y.lead)
		}
		return slices.Compare(mapped.basket(x.basket), mapped.basket(y.basket))
	})
	merged := &basketList{items: make([]int32, 0, len(mapped.items))}
	for _, e := range entries {
		if last := merged.len() - 1; last >= 0 && slices.Equal(merged.basket(last), mapped.basket(e.basket)) {
			merged.counts[last] += mapped.counts[e.basket]
		} else {
			merged.add(mapped.basket(e.basket), mapped.counts[e.basket])
		}
	}
	return merged
}

// containing lists, for each of n items, the baskets that have it.
func (l *basketList) containing(n int) [][]int32 {
	lengths := make([]int, n)
	for _, item := range l.items {
		lengths[item]++
	}
	lists := carve(lengths, make([]int32, len(l.items)))
	for b := range l.len() {
		for _, item := range l.basket(b) {
			lists[item] = append(lists[item], int32(b))
		}
	}
	return lists
}

// carve cuts memory into empty lists with the given capacities.
func carve(capacities []int, memory []int32) [][]int32 {
	lists := make([][]int32, len(capacities))
	for i, capacity := range capacities {
		lists[i], memory = memory[:0:capacity], memory[capacity:]
	}
	return lists
}

// sales returns how many orders have each of n items.
func (l *basketList) sales(n int) []float64 {
	sales := make([]float64, n)
	for b, count := range l.counts {
		for _, item := range l.basket(b) {
			sales[item] += float64(count)
		}
	}
	return sales
}
