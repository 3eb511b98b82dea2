package permutation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/models/permutation/internal/routing"
)

// Deliveries describes what vehicles must do. Each list has an entry for every
// place, of which place 0 is the depot and place i is customer i.
type Deliveries struct {
	Demands  []float64
	Capacity float64
	Vehicles int // the most routes; 0 for any number
	// Service must start between Ready and Due, and a vehicle that is early
	// waits. The depot's window bounds every route. A trip takes as long as its
	// distance. Any of the three may be nil, and Due may hold +Inf.
	Ready, Due, Service []float64
	Names               []string // for messages; may be nil
}

func (d Deliveries) name(place int) string {
	switch {
	case place == 0:
		return "the depot"
	case place < len(d.Names):
		return fmt.Sprintf("customer %.40q", d.Names[place])
	}
	return fmt.Sprint("customer ", place)
}

// Routing is a vehicle routing [Problem] with capacities, and perhaps time
// windows. An order holds the customers and the breaks between routes.
type Routing struct{ problem routing.Problem }

// penalty is the paper's K, which it leaves open.
const penalty = 10

// NewRouting returns the problem of serving every customer once over the least
// distance. It refuses one that plainly has no solution, and says why.
func NewRouting(places Places, d Deliveries) (*Routing, error) {
	s, err := places.space()
	if err != nil {
		return nil, err
	}
	if err := d.check(s.Size); err != nil {
		return nil, err
	}
	p := routing.Problem{Space: s, Demand: slices.Clone(d.Demands), Capacity: d.Capacity, Windows: d.windows()}
	p.Vehicles = min(cmp.Or(d.Vehicles, math.MaxInt), p.Customers())
	if err := cmp.Or(d.checkLoads(&p), d.checkWindows(&p)); err != nil {
		return nil, err
	}
	return &Routing{p}, nil
}

func (d Deliveries) check(places int) error {
	switch {
	case places < 2:
		return errors.New("there is a depot, but no customer")
	case len(d.Demands) != places:
		return fmt.Errorf("there are %d places, but %d demands", places, len(d.Demands))
	case !(d.Capacity > 0) || !finite.Is(d.Capacity):
		return fmt.Errorf("the capacity is %v, but must be positive and finite", d.Capacity)
	case d.Vehicles < 0:
		return fmt.Errorf("the number of vehicles is %d, but cannot be negative", d.Vehicles)
	case d.Demands[0] != 0:
		return fmt.Errorf("the depot has a demand of %v, but must have none", d.Demands[0])
	}
	for _, times := range [][]float64{d.Ready, d.Due, d.Service} {
		if times != nil && len(times) != places {
			return fmt.Errorf("there are %d places, but a list of %d times", places, len(times))
		}
	}
	return nil
}

func (d Deliveries) windows() []routing.Window {
	if d.Ready == nil && d.Due == nil {
		return nil
	}
	windows := slices.Repeat([]routing.Window{{Due: math.Inf(1)}}, len(d.Demands))
	for i := range d.Ready {
		windows[i].Ready = d.Ready[i]
	}
	for i := range d.Due {
		windows[i].Due = d.Due[i]
	}
	for i := 1; i < len(d.Service); i++ { // the depot has none
		windows[i].Service = d.Service[i]
	}
	return windows
}

func (d Deliveries) checkLoads(p *routing.Problem) error {
	large := 0
	for customer, demand := range p.Demand {
		switch {
		case !(demand >= 0):
			return fmt.Errorf("%s has a demand of %.10g, but it must be 0 or more", d.name(customer), demand)
		case demand > routing.Lenient(p.Capacity):
			return fmt.Errorf("%s has a demand of %.10g, but the capacity of a vehicle is %.10g", d.name(customer), demand, p.Capacity)
		case 2*demand > routing.Lenient(p.Capacity):
			large++
		}
	}
	if total := floats.Sum(p.Demand); total > routing.Lenient(p.Capacity*float64(p.Vehicles)) {
		return fmt.Errorf("the total demand is %.10g, but the fleet carries %.10g (%d of capacity %.10g); it needs at least %.0f vehicles",
			total, p.Capacity*float64(p.Vehicles), p.Vehicles, p.Capacity, math.Ceil(total/p.Capacity))
	}
	if large > p.Vehicles {
		return fmt.Errorf("%d customers each have a demand of over half the capacity, so none can share a vehicle, but the fleet has %d", large, p.Vehicles)
	}
	return nil
}

func (d Deliveries) checkWindows(p *routing.Problem) error {
	for place, w := range p.Windows {
		if !finite.Is(w.Ready) || !(w.Ready <= w.Due) || !finite.Is(w.Service) || w.Service < 0 {
			return fmt.Errorf("%s is ready at %.10g and due at %.10g, with a service time of %.10g, which cannot be", d.name(place), w.Ready, w.Due, w.Service)
		}
	}
	if p.Windows == nil {
		return nil
	}
	out, home := p.DirectTrips()
	if d.checkReach(p.Windows, out, home) == nil {
		return nil
	}
	p.ShortenTrips(out, home)
	return d.checkReach(p.Windows, out, home)
}

// checkReach takes the time from the depot to each place, and back.
func (d Deliveries) checkReach(windows []routing.Window, out, home []float64) error {
	for place := 1; place < len(windows); place++ {
		w, arrival := windows[place], windows[0].Ready+out[place]
		if arrival > routing.Lenient(w.Due) {
			return fmt.Errorf("%s is due at %.10g, but no vehicle from the depot arrives before %.10g", d.name(place), w.Due, arrival)
		}
		if back := max(arrival, w.Ready) + w.Service + home[place]; back > routing.Lenient(windows[0].Due) {
			return fmt.Errorf("a vehicle that serves %s is back at %.10g at the earliest, but is due at the depot at %.10g", d.name(place), back, windows[0].Due)
		}
	}
	return nil
}

// Size returns the number of customers and vehicles, less one.
func (r *Routing) Size() int { return r.problem.Size() }

// Cost returns the length of the routes, plus a penalty if they are overloaded
// or late. [Solve] returns only orders without one.
func (r *Routing) Cost(order []int) float64 {
	length, violation := r.problem.Evaluate(order)
	return length + penalty*violation
}

func (r *Routing) isFeasible(order []int) bool {
	_, violation := r.problem.Evaluate(order)
	return violation == 0
}

// Routes returns the customers of each vehicle that an order uses.
func (r *Routing) Routes(order []int) [][]int { return r.problem.Routes(order) }

// Order returns the order of some routes, for [Options.Initial].
func (r *Routing) Order(routes [][]int) ([]int, error) {
	if len(routes) > r.problem.Vehicles {
		return nil, fmt.Errorf("there are %d routes, but the fleet has %d vehicles", len(routes), r.problem.Vehicles)
	}
	order := r.problem.Order(routes)
	if !isPermutation(order, r.Size()) {
		return nil, fmt.Errorf("the routes must have each customer from 1 to %d once", r.problem.Customers())
	}
	return order, nil
}
