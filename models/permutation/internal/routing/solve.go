package routing

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

const (
	// The temperatures, as shares of the typical trip between two customers.
	hot, cold = 1.5, 0.05
	// firstCycle is the iterations of the first cooling, for each customer.
	firstCycle = 300.0
	// leastRegion is the fewest customers that are worth a lane of their own.
	leastRegion = 300
	// feasibleShare of the plans should have no overloaded route.
	feasibleShare = 0.3
	// fullHeatAt is the iterations for each customer that a cooling from hot needs.
	fullHeatAt = 5000.0
)

// Solve returns a feasible order, or nil if it finds none. An iteration is one ruin and its repair.
func Solve(run *search.Run, p *Problem) []int {
	query := space.Query{Nearest: 100, Threads: run.Threads, Expired: run.Expired}
	if !p.Space.Tabulated() {
		query.Nearest = 40
	}
	whole := newPlan(p, p.Space.Neighbours(query), run.Random(-1))
	if run.Initial != nil {
		whole.load(p.Routes(run.Initial), p.Vehicles)
	} else {
		whole.load(p.savings(whole.near, run.Expired), p.Vehicles)
	}
	if p.Customers() >= 2*leastRegion {
		return improveRegions(run, whole)
	}
	return race(run, whole)
}

// typicalTrip is the mean distance from a customer to its third neighbour, or
// the median trip between customers in the plan if that is longer, as time windows make it.
func (p *plan) typicalTrip() float64 {
	var spacing float64
	for _, list := range p.near[1:] {
		if len(list) > 0 {
			spacing += list[min(2, len(list)-1)].Distance / float64(p.Customers())
		}
	}
	legs := []float64{0}
	for i := range p.routes {
		for k := 1; k < len(p.routes[i].stops)-2; k++ {
			legs = append(legs, p.routes[i].stops[k].leg)
		}
	}
	slices.Sort(legs)
	return max(spacing, legs[len(legs)/2])
}

// lane anneals a whole plan.
type lane struct {
	*plan
	run       *search.Run
	cooling   search.Cooling
	best      []route
	stale     routeSet // the routes that differ from best
	lowest    float64
	unitPrice float64 // a typical trip for a typical demand
}

func race(run *search.Run, start *plan) []int {
	typical, routes := start.typicalTrip(), placesOf(start.routes)
	for _, customer := range start.absent {
		routes = append(routes, []int{int(customer)})
	}
	return search.Race(run, 1000, func(random *rand.Rand) *lane {
		l := &lane{plan: newPlan(start.Problem, start.near, random), run: run, lowest: math.Inf(1)}
		l.cooling = search.Cooling{Hot: hot * typical, Cold: cold * typical, Cycle: firstCycle * float64(start.Customers())}
		l.unitPrice = typical * float64(start.Customers()) / floats.Sum(start.Demand)
		l.load(routes, start.Vehicles)
		for r := range l.routes {
			l.stale.add(int32(r))
		}
		l.keepIfBest()
		return l
	}, nil)
}

func (l *lane) Step(used float64) {
	if l.iterate(l.cooling.Next(used), l.run.Expired) {
		for _, r := range l.touched.list {
			l.stale.add(r)
		}
		l.keepIfBest()
	}
	if l.best != nil && l.unitPrice > 0 && !math.IsInf(l.unitPrice, 1) {
		l.adaptPrice()
	}
}

// adaptPrice steers the price of overload so that a share of the plans are
// feasible. Crossing overloaded ones is the only way between those of a tight fleet.
func (l *lane) adaptPrice() {
	const rate, lowest, highest = 0.002, 0.1, 1e4
	switch {
	case l.price == 0 || l.price > highest*l.unitPrice: // where it is stuck
		l.price = 10 * l.unitPrice
	case l.overloaded > 0:
		l.price *= 1 + rate*feasibleShare
	case l.price > lowest*l.unitPrice:
		l.price *= 1 - rate*(1-feasibleShare)
	}
}

func (l *lane) keepIfBest() {
	if l.cost() >= l.lowest {
		return
	}
	l.best = append(l.best, make([]route, len(l.routes)-len(l.best))...)
	for _, r := range l.stale.list {
		l.best[r].copyFrom(&l.routes[r])
	}
	l.stale.clear()
	l.length = l.totalLength() // sheds the rounding of the sum
	l.lowest = l.length
}

func (l *lane) Cost() float64 { return l.lowest }

func (l *lane) Order() []int {
	if l.best == nil {
		return nil
	}
	return l.Problem.Order(placesOf(l.best))
}

// improveRegions deals the routes of a large plan out to the lanes, by another
// line across the map in each round, so that the gains of all lanes add up.
func improveRegions(run *search.Run, whole *plan) []int {
	n := whole.Customers()
	pace := search.Pace{Steps: int64(n), Time: search.ShortRound + time.Duration(n)*5*time.Microsecond}
	for len(whole.absent) > 0 && run.Continues(whole.cost()) {
		run.Round(1, pace, func(int, float64) bool { return whole.iterate(0, run.Expired) && len(whole.absent) == 0 })
	}
	if len(whole.absent) > 0 {
		return nil
	}
	regions := make([]*plan, min(run.Lanes(), n/leastRegion))
	for i := range regions {
		regions[i] = newPlan(whole.Problem, whole.near, run.Random(i))
	}
	routes, typical := placesOf(whole.routes), whole.typicalTrip()
	best, lowest, began := routes, whole.length, run.Spent()
	heat := 0.0
	for run.Continues(lowest) {
		active := whole.deal(routes, regions)
		cooling := search.Cooling{Hot: heat * hot * typical, Cold: min(heat*hot/10, cold) * typical, Cycle: math.Inf(1)}
		from, spent := run.Fraction(), run.Spent()
		temperature := cooling.Next(from)
		run.Round(len(active), pace, func(i int, _ float64) bool {
			active[i].iterate(temperature, run.Expired)
			return false
		})
		if spent == began {
			heat = affordableHeat(float64(run.Spent()-spent) / max(run.Fraction()-from, 1e-9) / float64(n))
		}
		var length float64
		routes = nil
		for _, region := range active {
			routes, length = append(routes, placesOf(region.routes)...), length+region.totalLength()
		}
		if length < lowest {
			best, lowest = routes, length
		}
	}
	return whole.Order(best)
}

// affordableHeat lowers the first temperature for a budget of few iterations
// for each customer, which could not repair what a high one melts.
func affordableHeat(iterationsEach float64) float64 {
	return min(1, math.Sqrt(iterationsEach/fullHeatAt))
}

// deal loads regions with adjoining routes and a share of the spare vehicles, and returns those that got any.
func (p *plan) deal(routes [][]int, regions []*plan) []*plan {
	a, b := p.members[p.random.IntN(len(p.members))], p.members[p.random.IntN(len(p.members))]
	side := func(places []int) float64 {
		middle := int32(places[len(places)/2])
		return p.Space.At(a, middle) - p.Space.At(b, middle)
	}
	slices.SortFunc(routes, func(x, y []int) int { return cmp.Compare(side(x), side(y)) })
	const leastRoutes = 3
	count, spare := max(1, min(len(regions), len(routes)/leastRoutes)), p.Vehicles-len(routes)
	for i, region := range regions[:count] {
		share := routes[i*len(routes)/count : (i+1)*len(routes)/count]
		region.load(share, len(share)+(spare+i)/count)
	}
	return regions[:count]
}
