package routing

import (
	"math"
	"slices"
)

// route has the depot as its first and last stop.
type route struct {
	stops        []stop
	load, length float64
}

type stop struct {
	place int32
	leg   float64 // to the next stop
	// With these two an insertion is checked in constant time.
	leave  float64 // the earliest departure
	latest float64 // the latest arrival that keeps the rest of the route on time
}

func (r *route) customers() []stop { return r.stops[1 : len(r.stops)-1] }

func (r *route) isEmpty() bool { return len(r.stops) <= 2 }

func (r *route) copyFrom(other *route) {
	r.stops, r.load, r.length = append(r.stops[:0], other.stops...), other.load, other.length
}

func (p *Problem) newRoute(places []int) route {
	r := route{stops: make([]stop, len(places)+2)}
	for i, place := range places {
		r.stops[i+1].place = int32(place)
	}
	for i := range len(places) + 1 {
		p.measureLeg(&r, i)
	}
	p.refresh(&r)
	return r
}

func (p *Problem) measureLeg(r *route, i int) {
	if r.stops[i].leg = 0; !r.isEmpty() {
		r.stops[i].leg = p.Space.At(r.stops[i].place, r.stops[i+1].place)
	}
}

// insert puts a customer after stop i.
func (p *Problem) insert(r *route, i int, customer int32) {
	r.stops = slices.Insert(r.stops, i+1, stop{place: customer})
	p.measureLeg(r, i)
	p.measureLeg(r, i+1)
	p.refresh(r)
}

// refresh works out a route's totals and times from its legs.
func (p *Problem) refresh(r *route) {
	var load, length float64
	for i := range r.stops {
		load, length = load+p.Demand[r.stops[i].place], length+r.stops[i].leg
	}
	if r.load, r.length = load, length; p.Windows == nil {
		return
	}
	arrival, limit := math.Inf(-1), math.Inf(1)
	for i := range r.stops {
		s := &r.stops[i]
		w := &p.Windows[s.place]
		s.leave = later(arrival, w.Ready) + w.Service
		arrival = s.leave + s.leg
	}
	for i := len(r.stops) - 1; i >= 0; i-- {
		s := &r.stops[i]
		w := &p.Windows[s.place]
		if limit -= s.leg + w.Service; w.Due < limit {
			limit = w.Due
		}
		s.latest = limit
	}
}

// onTime can fail after a removal too, where a detour is shorter than the direct way.
func (p *Problem) onTime(r *route) bool {
	for i := 1; p.Windows != nil && i < len(r.stops); i++ {
		if before := &r.stops[i-1]; before.leave+before.leg > Lenient(p.Windows[r.stops[i].place].Due) {
			return false
		}
	}
	return true
}

func (p *Problem) excess(load float64) float64 { return later(0, load-Lenient(p.Capacity)) }

func (p *Problem) isFeasible(r *route) bool { return p.excess(r.load) == 0 && p.onTime(r) }

func placesOf(routes []route) (places [][]int) {
	for i := range routes {
		if r := &routes[i]; !r.isEmpty() {
			list := make([]int, len(r.customers()))
			for k, s := range r.customers() {
				list[k] = int(s.place)
			}
			places = append(places, list)
		}
	}
	return places
}
