package routing

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/sampling"
)

const (
	meanRemoved   = 10
	longestString = 10
	// blinkRate is the chance that an insertion overlooks a position.
	blinkRate = 0.01
	// openingRate is the chance that the first customer gets a vehicle of its
	// own, which may pay only once others have joined it.
	openingRate = 0.02
	// With more customers an insertion looks only at the routes of neighbours.
	mostForFullScan = 250
	nearbyCustomers = 30
)

// ruin removes a string of customers from each of a few routes that pass near one place.
func (p *plan) ruin() {
	longest := min(longestString, float64(len(p.members))/float64(max(1, p.used)))
	strings := int(1 + p.random.Float64()*(4*meanRemoved/(1+longest)-1))
	seed := p.members[p.random.IntN(len(p.members))]
	if len(p.absent) > 0 && p.random.IntN(2) == 0 {
		seed = p.absent[p.random.IntN(len(p.absent))]
	}
	p.removeString(seed, longest)
	for _, n := range p.near[seed] {
		if len(p.touched.list) >= strings {
			break
		}
		p.removeString(n.Place, longest)
	}
}

// removeString cuts around a customer, unless its route is cut already. Half of the strings spare a part within.
func (p *plan) removeString(customer int32, longest float64) {
	index := p.routeOf[customer]
	if index < 0 || !p.touched.add(index) {
		return
	}
	r := &p.routes[index]
	size := len(r.customers())
	count, spared := min(size, int(1+p.random.Float64()*min(float64(size), longest))), 0
	if count > 1 && count < size && p.random.IntN(2) == 0 {
		spared = 1 + p.random.IntN(size-count)
	}
	at := slices.IndexFunc(r.stops, func(s stop) bool { return s.place == customer })
	low, high := max(1, at-count-spared+1), min(at, size-count-spared+1)
	first := low + p.random.IntN(high-low+1)
	if spared > 0 {
		before := 1 + p.random.IntN(count-1)
		p.remove(r, first+before+spared, count-before)
		count = before
	}
	p.remove(r, first, count)
	if p.refresh(r); r.isEmpty() {
		p.used--
	}
}

func (p *plan) remove(r *route, first, count int) {
	for _, s := range r.stops[first : first+count] {
		p.absent, p.routeOf[s.place] = append(p.absent, s.place), unserved
	}
	r.stops = append(r.stops[:first], r.stops[first+count:]...)
	p.measureLeg(r, first-1)
}

// position is a place for a customer: after a stop of a route.
type position struct {
	route  int32
	after  int
	growth float64
}

// recreate inserts each absent customer where it adds least.
func (p *plan) recreate(expired func() bool) {
	p.sortAbsent()
	left := p.absent[:0]
	for i, customer := range p.absent {
		// A plan that had served all is rejected at its first failure.
		if len(left) > 0 && len(p.waited) == 0 || i%64 == 63 && expired() {
			left = append(left, p.absent[i:]...)
			break
		}
		best := p.bestPosition(customer, i == 0 && p.random.Float64() < openingRate)
		if math.IsInf(best.growth, 1) {
			left = append(left, customer)
			continue
		}
		if best.route == unserved {
			best.route = p.openRoute()
		}
		p.touched.add(best.route)
		p.insert(&p.routes[best.route], best.after, customer)
		p.routeOf[customer] = best.route
	}
	p.absent = left
}

func (p *plan) sortAbsent() {
	sampling.Shuffle(p.random, p.absent)
	rules := 11
	if p.Windows != nil {
		rules = 15
	}
	var key func(customer int32) float64
	switch rule := p.random.IntN(rules); {
	case rule < 4:
		return
	case rule < 8:
		key = func(c int32) float64 { return -p.Demand[c] }
	case rule < 10:
		key = func(c int32) float64 { return -p.Space.At(0, c) }
	case rule < 11:
		key = func(c int32) float64 { return p.Space.At(0, c) }
	case rule < 13:
		key = func(c int32) float64 { return p.Windows[c].Due - p.Windows[c].Ready }
	default:
		key = func(c int32) float64 { return p.Windows[c].Ready }
	}
	slices.SortFunc(p.absent, func(a, b int32) int { return cmp.Compare(key(a), key(b)) })
}

// bestPosition gives the route unserved for a new one, and infinite growth if the customer fits nowhere.
func (p *plan) bestPosition(customer int32, alone bool) position {
	best := position{growth: math.Inf(1)}
	if p.used < p.fleet {
		if p.scan(&p.vacant, unserved, customer, 0, &best); alone && !math.IsInf(best.growth, 1) {
			return best
		}
	}
	if len(p.members) > mostForFullScan {
		if p.scanRoutes(p.routesNear(customer), customer, &best); !math.IsInf(best.growth, 1) {
			return best
		}
	}
	for len(p.indices) < len(p.routes) {
		p.indices = append(p.indices, int32(len(p.indices)))
	}
	p.scanRoutes(p.indices[:len(p.routes)], customer, &best)
	return best
}

// scanRoutes tries the routes with room first, which spares it most of those that would pay for overload.
func (p *plan) scanRoutes(indices []int32, customer int32, best *position) {
	demand := p.Demand[customer]
	room := Lenient(p.Capacity) - demand
	for _, index := range indices {
		if r := &p.routes[index]; r.load <= room && !r.isEmpty() {
			p.scan(r, index, customer, 0, best)
		}
	}
	for i := 0; i < len(indices) && p.price > 0; i++ {
		if r := &p.routes[indices[i]]; r.load > room {
			if fee := p.price * (r.load - room - later(0, r.load-room-demand)); fee < best.growth {
				p.scan(r, indices[i], customer, fee, best)
			}
		}
	}
}

func (p *plan) routesNear(customer int32) []int32 {
	const recent = 8 // touched routes, which have room
	p.nearby.clear()
	for _, index := range p.touched.list[max(0, len(p.touched.list)-recent):] {
		p.nearby.add(index)
	}
	for _, n := range p.near[customer][:min(nearbyCustomers, len(p.near[customer]))] {
		if index := p.routeOf[n.Place]; index >= 0 {
			p.nearby.add(index)
		}
	}
	return p.nearby.list
}

// scan improves best by the positions of one route, each of which costs a fee too.
func (p *plan) scan(r *route, index, customer int32, fee float64, best *position) {
	var w Window
	if p.Windows != nil {
		w = p.Windows[customer]
		w.Due = Lenient(w.Due)
	}
	distances, onward := p.Space, p.Space.At(customer, 0)
	for i := range len(r.stops) - 1 {
		before, after := &r.stops[i], &r.stops[i+1]
		if before.leave > w.Due {
			break
		}
		inward := onward
		if !distances.Symmetric {
			inward = distances.At(before.place, customer)
		}
		onward = distances.At(customer, after.place)
		growth := fee + inward + onward - before.leg
		if growth >= best.growth {
			continue
		}
		if start := later(before.leave+inward, w.Ready); p.Windows != nil && (start > w.Due || start+w.Service+onward > Lenient(after.latest)) {
			continue
		}
		if index == unserved || !p.blinks() {
			*best = position{index, i, growth}
		}
	}
}

func (p *plan) blinks() bool {
	if p.untilBlink--; p.untilBlink >= 0 {
		return false
	}
	p.untilBlink = int(p.random.ExpFloat64() / blinkRate)
	return true
}

func (p *plan) openRoute() int32 {
	p.used++
	for _, index := range p.touched.list {
		if p.routes[index].isEmpty() {
			return index
		}
	}
	for index := len(p.routes) - 1; p.used <= len(p.routes); index-- {
		if p.routes[index].isEmpty() {
			return int32(index)
		}
	}
	p.routes, p.kept = append(p.routes, p.newRoute(nil)), append(p.kept, p.newRoute(nil))
	return int32(len(p.routes) - 1)
}
