package tour

import "math"

// ring is a cycle of cities in which a path is reversed in O(√n) time.
//
// The cities lie in an array that is cut into blocks, and the cycle is a list
// of the blocks, each with a direction. A reversal splits two blocks and turns
// those between. When the blocks have become many, the array is laid out anew.
type ring struct {
	cities, spare []int32
	homes         []home // by city
	blocks        []block
	order         []int32 // the blocks along the cycle
	mirrored      bool    // the cycle runs against order
	mostBlocks    int
}

type home struct{ index, block int32 } // block is -1 for a city that is not in the ring

type block struct{ first, last, step, rank int32 }

// load makes the ring a cycle through some of so many cities.
func (r *ring) load(cycle []int32, cities int) {
	if r.homes == nil {
		r.homes = make([]home, cities)
	}
	for i := range r.homes {
		r.homes[i].block = -1
	}
	r.cities, r.mirrored = append(r.cities[:0], cycle...), false
	r.cut()
}

func (r *ring) cut() {
	n := int32(len(r.cities))
	width := 8 + 2*int32(math.Sqrt(float64(n)))
	r.blocks, r.order = r.blocks[:0], r.order[:0]
	for first := int32(0); first < n; first += width {
		id, last := int32(len(r.blocks)), min(first+width, n)-1
		r.blocks, r.order = append(r.blocks, block{first, last, 1, id}), append(r.order, id)
		for i := first; i <= last; i++ {
			r.homes[r.cities[i]] = home{i, id}
		}
	}
	r.mostBlocks = 16 + 3*len(r.blocks)
}

// appendStored appends the cities along order.
func (r *ring) appendStored(cycle []int32) []int32 {
	for _, id := range r.order {
		b := r.blocks[id]
		for i := b.first; i != b.last+b.step; i += b.step {
			cycle = append(cycle, r.cities[i])
		}
	}
	return cycle
}

// appendFrom appends the whole cycle, from a city on.
func (r *ring) appendFrom(cycle []int32, city int32) []int32 {
	for range r.cities {
		cycle, city = append(cycle, city), r.next(city)
	}
	return cycle
}

func (r *ring) has(city int32) bool { return r.homes[city].block >= 0 }

func (r *ring) next(city int32) int32 { return r.beside(city, r.mirrored) }

func (r *ring) previous(city int32) int32 { return r.beside(city, !r.mirrored) }

// beside returns the city after one along order, or the one before.
func (r *ring) beside(city int32, before bool) int32 {
	h := r.homes[city]
	b := &r.blocks[h.block]
	switch {
	case before && h.index != b.first:
		return r.cities[h.index-b.step]
	case before:
		return r.cities[r.blocks[r.order[r.wrap(b.rank-1)]].last]
	case h.index != b.last:
		return r.cities[h.index+b.step]
	}
	return r.cities[r.blocks[r.order[r.wrap(b.rank+1)]].first]
}

func (r *ring) wrap(rank int32) int32 {
	if n := int32(len(r.order)); rank >= n {
		return rank - n
	} else if rank < 0 {
		return rank + n
	}
	return rank
}

// key rises along the cycle, but for one drop.
func (r *ring) key(city int32) int64 {
	h := r.homes[city]
	b := &r.blocks[h.block]
	key := int64(b.rank)<<32 + int64(h.index*b.step)
	if r.mirrored {
		return -key
	}
	return key
}

// between reports whether the key b is on the way from a to c, ends included.
func between(a, b, c int64) bool { return uint64(b-a) <= uint64(c-a) }

// reverse turns the path from one city to another, which must leave out a city.
func (r *ring) reverse(from, to int32) {
	if r.mirrored {
		from, to = to, from
	}
	if r.reverseInBlock(from, to) {
		return
	}
	if r.reverseInBlock(r.beside(to, false), r.beside(from, true)) {
		r.mirrored = !r.mirrored // turning the rest gives the same cycle, backwards
		return
	}
	if len(r.blocks) > r.mostBlocks {
		r.cities, r.spare = r.appendStored(r.spare[:0]), r.cities
		r.cut()
	}
	r.splitBefore(from)
	r.splitBefore(r.beside(to, false))
	low, high := r.blocks[r.homes[from].block].rank, r.blocks[r.homes[to].block].rank
	count := r.wrap(high-low) + 1
	if rest := int32(len(r.order)) - count; rest < count {
		low, high, count, r.mirrored = r.wrap(high+1), r.wrap(low-1), rest, !r.mirrored
	}
	for ; count > 0; low, high, count = r.wrap(low+1), r.wrap(high-1), count-2 {
		r.order[low], r.order[high] = r.order[high], r.order[low]
		if r.turn(low); count > 1 {
			r.turn(high)
		}
	}
}

func (r *ring) turn(rank int32) {
	b := &r.blocks[r.order[rank]]
	b.first, b.last, b.step, b.rank = b.last, b.first, -b.step, rank
}

func (r *ring) reverseInBlock(from, to int32) bool {
	a, b := r.homes[from], r.homes[to]
	if a.block != b.block || (b.index-a.index)*r.blocks[a.block].step < 0 {
		return false
	}
	for i, j := min(a.index, b.index), max(a.index, b.index); i < j; i, j = i+1, j-1 {
		u, v := r.cities[i], r.cities[j]
		r.cities[i], r.cities[j], r.homes[u].index, r.homes[v].index = v, u, j, i
	}
	return true
}

// splitBefore makes a city the first of a block. The shorter part gets the new number.
func (r *ring) splitBefore(city int32) {
	h := r.homes[city]
	old := &r.blocks[h.block]
	if h.index == old.first {
		return
	}
	part := *old
	if (h.index-old.first)*old.step <= (old.last-h.index)*old.step {
		part.last, old.first = h.index-old.step, h.index
	} else {
		part.first, old.last, part.rank = h.index, h.index-old.step, old.rank+1
	}
	id := int32(len(r.blocks))
	for _, moved := range r.cities[min(part.first, part.last) : max(part.first, part.last)+1] {
		r.homes[moved].block = id
	}
	r.blocks, r.order = append(r.blocks, part), append(r.order, 0)
	copy(r.order[part.rank+1:], r.order[part.rank:])
	r.order[part.rank] = id
	for _, later := range r.order[part.rank+1:] {
		r.blocks[later].rank++
	}
}
