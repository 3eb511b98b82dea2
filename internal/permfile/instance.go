// Package permfile reads the files of permutation problems, checks solutions
// against them, and writes solutions as each problem's community does.
package permfile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/permutation"
)

// The kinds of problem.
const (
	TSP      = "tsp"
	ATSP     = "atsp"
	CVRP     = "cvrp"
	VRPTW    = "vrptw"
	FlowShop = "flowshop"
	LOP      = "lop"
	QAP      = "qap"
)

// The limits on an instance.
const (
	maxLocations  = 1_000_000
	maxMatrixRows = 5000 // of a square matrix
	maxFacilities = 2000
	maxOperations = 1_000_000
	maxNumber     = 1e15
)

// Instance is a problem as its file gives it.
type Instance struct {
	Name string // empty unless the file has several instances
	File string
	Kind string
	table.Remarks

	matrix   [][]float64 // distances, flows, weights, or times with a row for each job
	second   [][]float64 // the distances of an assignment
	points   []point
	distance func(a, b point) float64
	// Once configured, deliveries has the depot first, as points, matrix, chart and names then do.
	deliveries   permutation.Deliveries
	depot        int           // where the file has it
	chart        []plots.Point // where places are drawn, or nil
	axes         [2]string
	names        []string           // from a table, or nil
	descriptions table.Descriptions // of the same items as names
	inHours      bool               // the file's windows are times of day
	speed        float64            // by which the times have been multiplied, or 0
	// hasConventions is set for a benchmark file with Euclidean distances whose rounding the user did not choose.
	hasConventions bool
	fromZero       bool // the file numbers its nodes from 0
}

type point = [3]float64

// Size returns the number of cities, customers, jobs, items or facilities.
func (in *Instance) Size() int {
	if in.HasRoutes() {
		return in.countLocations() - 1
	}
	return in.countLocations()
}

func (in *Instance) countLocations() int { return max(len(in.matrix), len(in.points)) }

// HasRoutes reports whether a solution is the routes of vehicles.
func (in *Instance) HasRoutes() bool { return in.Kind == CVRP || in.Kind == VRPTW }

func (in *Instance) isTour() bool { return in.Kind == TSP || in.Kind == ATSP }

func (in *Instance) note(format string, args ...any) {
	in.Notes = append(in.Notes, fmt.Sprintf(format, args...))
}

func (in *Instance) warn(format string, args ...any) {
	in.Warnings = append(in.Warnings, fmt.Sprintf(format, args...))
}

func (in *Instance) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", in.File, fmt.Errorf(format, args...))
}

// Vehicles returns the size of the fleet, or 0 if it has no limit.
func (in *Instance) Vehicles() int { return in.deliveries.Vehicles }

// WithPackedFleet returns a copy with as many vehicles as first-fit-decreasing packing needs for the demands.
func (in *Instance) WithPackedFleet() *Instance {
	var loads []float64
	for _, demand := range slices.Backward(slices.Sorted(slices.Values(in.deliveries.Demands))) {
		if i := slices.IndexFunc(loads, func(load float64) bool { return load+demand <= in.deliveries.Capacity }); i >= 0 {
			loads[i] += demand
		} else {
			loads = append(loads, demand)
		}
	}
	packed := *in
	packed.deliveries.Vehicles = len(loads)
	return &packed
}

// Problem returns the instance for a search.
func (in *Instance) Problem() (p permutation.Problem, err error) {
	places := permutation.Places{Matrix: in.matrix, Points: in.points, Distance: in.distance}
	switch in.Kind {
	case TSP, ATSP:
		p, err = permutation.NewTour(places)
	case CVRP, VRPTW:
		deliveries := in.deliveries
		deliveries.Names = in.names
		if p, err = permutation.NewRouting(places, deliveries); err != nil && in.speed != 0 {
			err = cmp.Or(in.checkReach(), err)
		}
	case FlowShop:
		p, err = permutation.NewFlowShop(in.matrix)
	case LOP:
		p, err = permutation.NewLinearOrdering(in.matrix)
	default:
		p, err = permutation.NewAssignment(in.matrix, in.second)
	}
	if err != nil {
		return nil, in.errorf("%w", err)
	}
	return p, nil
}

// Signed turns a cost as the problem's community counts it into the cost of a
// search, and back: linear ordering counts what it gains.
func (in *Instance) Signed(cost float64) float64 {
	if in.Kind == LOP {
		return 0 - cost
	}
	return cost
}

// applyOptions applies the options that do not depend on the format.
func (in *Instance) applyOptions(o Options) error {
	if err := in.applyProblem(o.Problem); err != nil {
		return err
	}
	d := &in.deliveries
	in.hasConventions = in.hasConventions && o.Rounding == ""
	d.Vehicles, d.Capacity = cmp.Or(o.Vehicles, d.Vehicles), cmp.Or(o.Capacity, d.Capacity)
	switch {
	case !in.HasRoutes() && (o.Vehicles != 0 || o.Capacity != 0):
		return in.errorf("vehicles and capacity have no effect on the problem %s, which has no demands; a table's column is named as in --columns demand=Pallets", in.Kind)
	case o.Depot != "" && (!in.HasRoutes() || in.names == nil):
		return in.errorf("depot has no effect but on a table with names, and with demands or time windows")
	case in.HasRoutes() && d.Capacity == 0:
		return in.errorf("there are demands, but no capacity; give one, as in --capacity 100, or ignore them with --problem tsp")
	case in.points == nil && o.Rounding != "":
		return in.errorf("rounding has no effect, as the file gives no coordinates to measure")
	}
	if in.HasRoutes() && in.depot > 0 {
		in.note("the depot does not come first, so routes number the customers from 1 in the file's order without it")
		in.moveDepotFirst()
	}
	return in.applySpeed(o.Speed)
}

// applyProblem lets the user ask for less than a file holds: a tour of a routing file's places, or its routes without the windows.
func (in *Instance) applyProblem(problem string) error {
	switch {
	case problem == "" || problem == in.Kind:
	case problem == CVRP && in.Kind == VRPTW:
		in.note("the time windows are ignored, as the problem is cvrp")
		in.Kind, in.deliveries.Ready, in.deliveries.Due, in.deliveries.Service = CVRP, nil, nil, nil
	case (problem == TSP || problem == ATSP) && in.HasRoutes():
		in.note("the demands and times are ignored, as the problem is %s", problem)
		in.Kind = problem
	case (problem == TSP || problem == ATSP) && in.isTour():
		in.Kind = problem
	default:
		return in.errorf("the problem is given as %s, but the file holds %s", problem, in.Kind)
	}
	if in.Kind == TSP && !isSymmetric(in.matrix) {
		in.note("some distances differ from the way back, so the problem is atsp")
		in.Kind = ATSP
	}
	return nil
}

func isSymmetric(matrix [][]float64) bool {
	for i, row := range matrix {
		for j := range i {
			if row[j] != matrix[j][i] {
				return false
			}
		}
	}
	return true
}

func (in *Instance) setChart(points []point, x, y int, axes [2]string) {
	in.chart, in.axes = make([]plots.Point, len(points)), axes
	for i, p := range points {
		in.chart[i] = plots.Point{X: p[x], Y: p[y]}
	}
}

var (
	planeAxes = [2]string{"x", "y"}
	globeAxes = [2]string{"longitude", "latitude"}
)

func splitRows(values []float64, width int) [][]float64 {
	return slices.Collect(slices.Chunk(values, width))
}
