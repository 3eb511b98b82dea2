package routing

import (
	"cmp"
	"slices"

	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

type saving struct {
	from, to int32
	value    float64
}

// savings is Clarke and Wright's construction among neighbours: each customer
// starts alone, and routes are joined end to end where that saves most.
func (p *Problem) savings(near [][]space.Neighbour, expired func() bool) [][]int {
	routes, loads, routeOf := make([][]int, p.Space.Size), slices.Clone(p.Demand), make([]int32, p.Space.Size)
	for place := 1; place < p.Space.Size; place++ {
		routes[place], routeOf[place] = []int{place}, int32(place)
	}
	for i, s := range p.rankSavings(near, expired) {
		if i%64 == 0 && expired() {
			break
		}
		a, b := routeOf[s.from], routeOf[s.to]
		if a == b || loads[a]+loads[b] > Lenient(p.Capacity) {
			continue
		}
		if joined := p.join(routes[a], routes[b], int(s.from), int(s.to)); joined != nil {
			for _, place := range routes[b] {
				routeOf[place] = a
			}
			routes[a], routes[b], loads[a] = joined, nil, loads[a]+loads[b]
		}
	}
	routes = slices.DeleteFunc(routes, func(places []int) bool { return places == nil })
	// If the fleet is too small, the shortest are the ones to go.
	slices.SortStableFunc(routes, func(a, b []int) int { return len(b) - len(a) })
	return routes
}

func (p *Problem) isReversible() bool { return p.Space.Symmetric && p.Windows == nil }

func (p *Problem) rankSavings(near [][]space.Neighbour, expired func() bool) (list []saving) {
	const mostPairs = 1_000_000 // which are sorted in a fifth of a second
	for from := int32(1); int(from) < len(near); from++ {
		home := p.Space.At(from, 0)
		for _, n := range near[from][:min(len(near[from]), mostPairs/len(near))] {
			if value := home + p.Space.At(0, n.Place) - n.Distance; n.Place != 0 && value >= 0 {
				list = append(list, saving{from, n.Place, value})
			}
		}
	}
	if expired() {
		return nil
	}
	slices.SortFunc(list, func(a, b saving) int { return cmp.Compare(b.value, a.value) })
	return list
}

// join returns one route with the trip from one place to another, or nil if that cannot be.
func (p *Problem) join(first, second []int, from, to int) []int {
	if p.isReversible() && first[0] == from {
		slices.Reverse(first)
	}
	if p.isReversible() && second[len(second)-1] == to {
		slices.Reverse(second)
	}
	if first[len(first)-1] != from || second[0] != to {
		return nil
	}
	joined := slices.Concat(first, second)
	if p.Windows != nil {
		if r := p.newRoute(joined); !p.onTime(&r) {
			return nil
		}
	}
	return joined
}
