package eda

// ruler measures the distances of section 8.2 from one order to others.
type ruler struct {
	order    []int
	position []int
	next     []int
	seen     []int // a Fenwick tree
}

func newRuler(size int) *ruler {
	return &ruler{position: make([]int, size), next: make([]int, size), seen: make([]int, size+1)}
}

func (r *ruler) from(order []int) {
	r.order = order
	previous := order[len(order)-1]
	for i, item := range order {
		r.position[item], r.next[previous], previous = i, item, item
	}
}

// distance counts the edges, the positions or the pairs in which an order differs.
func (r *ruler) distance(kind Kind, other []int) (count int) {
	switch kind {
	case Edge:
		previous := other[len(other)-1]
		for _, item := range other {
			if r.next[previous] != item && r.next[item] != previous {
				count++
			}
			previous = item
		}
	case Node:
		for i, item := range other {
			if r.order[i] != item {
				count++
			}
		}
	case Order:
		return r.inversions(other)
	}
	return count
}

func (r *ruler) inversions(other []int) (count int) {
	clear(r.seen)
	for earlier, item := range other {
		count += earlier
		for i := r.position[item]; i > 0; i &= i - 1 {
			count -= r.seen[i]
		}
		for i := r.position[item] + 1; i < len(r.seen); i += i & -i {
			r.seen[i]++
		}
	}
	return count
}
