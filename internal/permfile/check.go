package permfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/table"
)

// Solution has an order of items from 0, or for vehicles, routes of customers from 1.
type Solution struct {
	Order  []int
	Routes [][]int
}

// Check returns the cost of a solution as its community counts it, or the first
// rule that it breaks. It works from the file's own numbers, and shares with the
// searches only the formula for the distance between two points.
func (in *Instance) Check(s Solution) (cost float64, err error) {
	if in.HasRoutes() {
		return in.checkRoutes(s.Routes)
	}
	if err := in.checkEachOnce(s.Order, 0); err != nil {
		return 0, err
	}
	for i, item := range s.Order {
		switch in.Kind {
		case TSP, ATSP:
			cost += in.trip(item, s.Order[(i+1)%len(s.Order)])
		case LOP:
			for _, earlier := range s.Order[:i] {
				cost += in.matrix[earlier][item]
			}
		case QAP:
			for j, flow := range in.matrix[i] {
				cost += flow * in.second[item][s.Order[j]]
			}
		}
	}
	if in.Kind == FlowShop {
		cost = slices.Max(in.completions(s.Order)[len(s.Order)-1])
	}
	return tidy(cost), nil
}

// tidy drops the last digits of a sum of decimals, which are rounding.
func tidy(x float64) float64 {
	if x != math.Trunc(x) && math.Abs(x) < 1e11 {
		return table.Significant(x, 13)
	}
	return x
}

// Format writes a cost, a time or a load.
func Format(x float64) string { return strconv.FormatFloat(tidy(x), 'f', -1, 64) }

var itemWords = map[string]string{TSP: "city", ATSP: "city", CVRP: "customer", VRPTW: "customer", FlowShop: "job", LOP: "item", QAP: "location"}

// checkEachOnce takes items that count from first. Its messages count as solution files do.
func (in *Instance) checkEachOnce(items []int, first int) error {
	seen, word, shift := make([]bool, in.Size()), itemWords[in.Kind], 1-first
	if in.isTour() {
		shift = in.firstNode()
	}
	for _, item := range items {
		switch {
		case item < first || item-first >= len(seen):
			return fmt.Errorf("there is no %s %d among the %d", word, item+shift, len(seen))
		case seen[item-first]:
			return fmt.Errorf("%s %d comes twice", word, item+shift)
		}
		seen[item-first] = true
	}
	if i := slices.Index(seen, false); i >= 0 {
		return fmt.Errorf("%s %d is missing", word, i+first+shift)
	}
	return nil
}

func (in *Instance) trip(from, to int) float64 {
	switch {
	case from == to:
		return 0
	case in.matrix != nil:
		return in.matrix[from][to]
	}
	return in.distance(in.points[from], in.points[to])
}

// completions returns when the job at each position leaves each machine.
func (in *Instance) completions(order []int) [][]float64 {
	machines := len(in.matrix[0])
	ends := splitRows(make([]float64, len(order)*machines), machines)
	for m := range machines {
		free := 0.0
		for i, job := range order {
			if m > 0 {
				free = max(free, ends[i][m-1])
			}
			free += in.matrix[job][m]
			ends[i][m] = free
		}
	}
	return ends
}

// visit is a stop of a vehicle, with the totals so far.
type visit struct {
	place                          int
	load, distance, arrival, start float64
}

// visits follows a route, and ends at the depot.
func (in *Instance) visits(route []int) (visits []visit) {
	d := &in.deliveries
	at := func(values []float64, place int) float64 {
		if values == nil {
			return 0
		}
		return values[place]
	}
	v, leaves := visit{}, at(d.Ready, 0)
	for _, place := range append(slices.Clone(route), 0) {
		leg := in.trip(v.place, place)
		v = visit{place, v.load + d.Demands[place], v.distance + leg, leaves + leg, max(leaves+leg, at(d.Ready, place))}
		visits, leaves = append(visits, v), v.start+at(d.Service, place)
	}
	return visits
}

func (in *Instance) checkRoutes(routes [][]int) (cost float64, err error) {
	d := &in.deliveries
	if err := in.checkEachOnce(slices.Concat(routes...), 1); err != nil {
		return 0, err
	}
	if d.Vehicles > 0 && len(routes) > d.Vehicles {
		return 0, fmt.Errorf("there are %d routes, but the fleet has %d vehicles", len(routes), d.Vehicles)
	}
	exceeds := func(value, limit float64) bool { return value > limit+1e-12*limit }
	for r, route := range routes {
		for _, v := range in.visits(route) {
			switch {
			case d.Due != nil && exceeds(v.start, d.Due[v.place]) && v.place == 0:
				return 0, fmt.Errorf("route %d is back at %s, but is due at %s", r+1, in.formatTime(v.start), in.formatTime(d.Due[0]))
			case d.Due != nil && exceeds(v.start, d.Due[v.place]):
				return 0, fmt.Errorf("route %d serves customer %d at %s, but is due at %s", r+1, v.place, in.formatTime(v.start), in.formatTime(d.Due[v.place]))
			case v.place == 0 && exceeds(v.load, d.Capacity):
				return 0, fmt.Errorf("route %d carries %s, but the capacity is %s", r+1, Format(v.load), Format(d.Capacity))
			case v.place == 0:
				cost += v.distance
			}
		}
	}
	return tidy(cost), nil
}
