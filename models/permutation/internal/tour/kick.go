package tour

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// longestWalk is the most steps between two cuts of a kick.
const longestWalk = 60

// farKicks is the share of kicks that cut long edges anywhere, which reorders clusters.
const farKicks = 0.25

// kick makes a double bridge, which no chain can take back at once, and
// descends. It keeps the result if the ring grows by at most allowance, and
// returns the growth.
func (m *improver) kick(random *rand.Rand, allowance float64, expired func() bool) float64 {
	cuts, found := m.pickCuts(random)
	if !found {
		return 0
	}
	a, b, c, d := cuts[0], cuts[1], cuts[2], cuts[3]
	a2, b2, c2, d2 := m.next(a), m.next(b), m.next(c), m.next(d)
	growth := m.length(a, c2) + m.length(d, b2) + m.length(c, a2) + m.length(b, d2) -
		m.length(a, a2) - m.length(b, b2) - m.length(c, c2) - m.length(d, d2)
	m.journal = m.journal[:0]
	m.flip(a, a2, d)
	m.flip(a, d, c2)
	m.flip(d, c, b2)
	m.flip(c, b, a2)
	m.wake(a, a2, b, b2, c, c2, d, d2)
	if growth -= m.descend(expired); growth > allowance {
		m.undo(0)
		return 0
	}
	return growth
}

// pickCuts returns four cities in the ring's order, from a random walk among neighbours.
func (m *improver) pickCuts(random *rand.Rand) (cuts [4]int32, found bool) {
	city, stride := m.cities[random.IntN(len(m.cities))], 1+random.IntN(longestWalk)
	isFar := random.Float64() < farKicks
	for count, tries := 0, 0; count < len(cuts); tries++ {
		if isFar {
			city = m.startOfLongEdge(random)
		}
		if tries == 20 {
			return cuts, false
		}
		if !slices.Contains(cuts[:count], city) && !m.isPinned(city, m.next(city)) {
			cuts[count], count = city, count+1
		}
		city = m.walk(random, city, stride)
	}
	slices.SortFunc(cuts[:], func(a, b int32) int { return cmp.Compare(m.key(a), m.key(b)) })
	return cuts, true
}

// startOfLongEdge returns the city before the longest edge of a random stretch of the ring.
func (m *improver) startOfLongEdge(random *rand.Rand) (start int32) {
	city, longest := m.cities[random.IntN(len(m.cities))], math.Inf(-1)
	for range 1 + random.IntN(min(100, len(m.cities)/4)) {
		next := m.next(city)
		if length := m.length(city, next); length > longest {
			start, longest = city, length
		}
		city = next
	}
	return start
}

// walk also steps along the ring, which leads out of a cluster that its neighbours do not.
func (m *improver) walk(random *rand.Rand, city int32, steps int) int32 {
	var bits uint64
	for i := range steps {
		if bits >>= 8; i%8 == 0 {
			bits = random.Uint64()
		}
		near := m.near[city]
		if k := int(bits&255) * (len(near) + 1) >> 8; k < len(near) && m.has(near[k].Place) {
			city = near[k].Place
		} else {
			city = m.next(city)
		}
	}
	return city
}
