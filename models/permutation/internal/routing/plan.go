package routing

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

// plan is a set of punctual routes under change, and the customers that fit on none.
// An iteration costs time for the routes that it touches alone.
type plan struct {
	*Problem
	near   [][]space.Neighbour
	random *rand.Rand

	fleet, used    int
	members        []int32 // its customers, which may be a part of the problem's
	routes, kept   []route // kept is how they were before this iteration
	routeOf        []int32 // or unserved or foreign
	absent, waited []int32 // the unserved customers, now and before this iteration
	length         float64
	price          float64 // of a unit of overload; 0 forbids it
	overloaded     int     // routes
	touched        routeSet
	nearby         routeSet
	absences       []int // by customer: for how many iterations it was unserved
	untilBlink     int
	vacant         route
	indices        []int32 // 0, 1, 2 and so on
}

const (
	unserved = -1
	foreign  = -2 // the depot, or a customer of another plan
)

// routeSet lists routes once each.
type routeSet struct {
	list []int32
	has  []bool
}

func (s *routeSet) add(r int32) bool {
	for int(r) >= len(s.has) {
		s.has = append(s.has, false)
	}
	if s.has[r] {
		return false
	}
	s.has[r], s.list = true, append(s.list, r)
	return true
}

func (s *routeSet) clear() {
	for _, r := range s.list {
		s.has[r] = false
	}
	s.list = s.list[:0]
}

func newPlan(p *Problem, near [][]space.Neighbour, random *rand.Rand) *plan {
	return &plan{Problem: p, near: near, random: random, routeOf: make([]int32, p.Space.Size), absences: make([]int, p.Space.Size), vacant: p.newRoute(nil)}
}

// load starts from some routes. Those that break a rule or are beyond the fleet leave their customers unserved.
func (p *plan) load(routes [][]int, fleet int) {
	for i := range p.routeOf {
		p.routeOf[i] = foreign
	}
	p.fleet, p.members, p.routes, p.kept, p.absent = fleet, p.members[:0], p.routes[:0], p.kept[:0], p.absent[:0]
	for _, places := range routes {
		r, index := p.newRoute(places), int32(unserved)
		if len(p.routes) < fleet && p.isFeasible(&r) {
			index = int32(len(p.routes))
			p.routes, p.kept = append(p.routes, r), append(p.kept, route{slices.Clone(r.stops), r.load, r.length})
		}
		for _, s := range r.customers() {
			if p.members, p.routeOf[s.place] = append(p.members, s.place), index; index == unserved {
				p.absent = append(p.absent, s.place)
			}
		}
	}
	p.used, p.length = len(p.routes), p.totalLength()
}

func (p *plan) totalLength() (length float64) {
	for i := range p.routes {
		length += p.routes[i].length
	}
	return length
}

// iterate ruins and recreates, and reports whether it kept the result.
func (p *plan) iterate(temperature float64, expired func() bool) bool {
	p.touched.clear()
	p.waited = append(p.waited[:0], p.absent...)
	used := p.used
	p.ruin()
	p.recreate(expired)
	growth, excess, overloaded := 0.0, 0.0, p.overloaded
	for _, r := range p.touched.list {
		now, before := p.excess(p.routes[r].load), p.excess(p.kept[r].load)
		growth, excess = growth+p.routes[r].length-p.kept[r].length, excess+now-before
		if now > 0 && before == 0 {
			overloaded++
		} else if now == 0 && before > 0 {
			overloaded--
		}
	}
	accepted := p.accepts(growth+p.price*excess, temperature) &&
		!slices.ContainsFunc(p.touched.list, func(r int32) bool { return !p.onTime(&p.routes[r]) })
	if accepted {
		p.length, p.overloaded = p.length+growth, overloaded
		for _, r := range p.touched.list {
			p.kept[r].copyFrom(&p.routes[r])
		}
	} else {
		p.used = used
		p.restore()
	}
	for _, customer := range p.absent {
		p.absences[customer]++
	}
	return accepted
}

// accepts anneals once all are served. Until then it prefers to leave out few
// customers, or those that were easy to serve so far.
func (p *plan) accepts(growth, temperature float64) bool {
	if len(p.waited) == 0 {
		return len(p.absent) == 0 && growth <= temperature*p.random.ExpFloat64()
	}
	return len(p.absent) < len(p.waited) || p.hardness(p.absent) <= p.hardness(p.waited)
}

func (p *plan) hardness(customers []int32) (sum int) {
	for _, customer := range customers {
		sum += 1 + p.absences[customer]
	}
	return sum
}

func (p *plan) restore() {
	for _, r := range p.touched.list {
		p.routes[r].copyFrom(&p.kept[r])
		for _, s := range p.routes[r].customers() {
			p.routeOf[s.place] = r
		}
	}
	p.absent, p.waited = p.waited, p.absent
	for _, customer := range p.absent {
		p.routeOf[customer] = unserved
	}
}

// cost is +Inf while a customer is unserved or a route is overloaded.
func (p *plan) cost() float64 {
	if len(p.absent) > 0 || p.overloaded > 0 {
		return math.Inf(1)
	}
	return p.length
}
