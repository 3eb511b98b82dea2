// Package routing plans the routes of vehicles with a capacity and time
// windows, by slack induction by string removals (Christiaens and Vanden Berghe, 2020).
package routing

import (
	"math"

	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

// Problem has the depot as place 0. A trip takes as long as its distance.
//
// An order holds the customers as 0 to Customers()-1, one less than their
// places. Each higher number, of which there are Vehicles-1, ends a route.
type Problem struct {
	Space    *space.Space
	Demand   []float64
	Capacity float64
	Vehicles int
	Windows  []Window // nil for none
}

// Window says when service may start, and how long it takes.
type Window struct{ Ready, Due, Service float64 }

// Lenient widens a limit by what sums of decimals may be off.
func Lenient(limit float64) float64 { return limit + 1e-13*math.Abs(limit) }

// Customers returns their number.
func (p *Problem) Customers() int { return p.Space.Size - 1 }

// Size returns the length of an order.
func (p *Problem) Size() int { return p.Customers() + p.Vehicles - 1 }

// Evaluate returns the length of an order's routes, and how far they break the
// rules: the sum of their lateness, and of each one's length times its overload
// as a share of the capacity.
func (p *Problem) Evaluate(order []int) (length, violation float64) {
	for start, customers := 0, p.Customers(); start < len(order); start++ {
		end := start
		for end < len(order) && order[end] < customers {
			end++
		}
		if end > start {
			routeLength, routeViolation := p.evaluateRoute(order[start:end])
			length, violation, start = length+routeLength, violation+routeViolation, end
		}
	}
	return length, violation
}

func (p *Problem) evaluateRoute(customers []int) (length, violation float64) {
	var load, clock float64
	var here int32
	if p.Windows != nil {
		clock = p.Windows[0].Ready
	}
	for i := range len(customers) + 1 {
		var next int32
		if i < len(customers) {
			next = int32(customers[i] + 1)
		}
		leg := p.Space.At(here, next)
		length, load, here = length+leg, load+p.Demand[next], next
		if p.Windows != nil {
			w := &p.Windows[next]
			clock = later(clock+leg, w.Ready)
			violation += later(0, clock-Lenient(w.Due))
			clock += w.Service
		}
	}
	if load > Lenient(p.Capacity) {
		violation += later(length, 1e-9) * (load - p.Capacity) / p.Capacity
	}
	return length, violation
}

// later is max without its slow care for NaN.
func later(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

// Routes returns the places on each route of an order, without the depot and the empty routes.
func (p *Problem) Routes(order []int) (routes [][]int) {
	var places []int
	for i, item := range order {
		if item < p.Customers() {
			places = append(places, item+1)
		}
		if len(places) > 0 && (item >= p.Customers() || i == len(order)-1) {
			routes, places = append(routes, places), nil
		}
	}
	return routes
}

// Order undoes Routes, for at most Vehicles routes.
func (p *Problem) Order(routes [][]int) []int {
	order, divider := make([]int, 0, p.Size()), p.Customers()
	for i := range p.Vehicles {
		if i > 0 {
			order, divider = append(order, divider), divider+1
		}
		if i < len(routes) {
			for _, place := range routes[i] {
				order = append(order, place-1)
			}
		}
	}
	return order
}
