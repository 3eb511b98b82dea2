package jobshop

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/philox"
)

// Routes says how [Generate] draws the machines that a job visits.
type Routes string

// The kinds of route.
const (
	// RoutesRandom visits every machine once, in a random order. It is the default.
	RoutesRandom Routes = "random"
	// RoutesTwoStage visits the first half of the machines, then the second,
	// each in a random order, as in dmu41 to dmu80.
	RoutesTwoStage Routes = "two-stage"
	// RoutesFlow visits every machine once, in the same order for all jobs.
	RoutesFlow Routes = "flow"
	// RoutesRecirculating has as many steps as there are machines, each on a
	// random machine other than that of the step before.
	RoutesRecirculating Routes = "recirculating"
	// RoutesUnequal visits from one to all of the machines, in a random order.
	RoutesUnequal Routes = "unequal"
)

// Durations says how [Generate] draws the durations.
type Durations string

// The kinds of duration.
const (
	// DurationsUniform is uniform on 1 to 99, as in Taillard's instances. It is the default.
	DurationsUniform Durations = "uniform"
	// DurationsWide is uniform on 1 to 200, as in the dmu instances.
	DurationsWide Durations = "wide"
	// DurationsSkewed is log-normal with median 30 and σ = 1, kept within 1 to 2,000.
	DurationsSkewed Durations = "skewed"
	// DurationsBottleneck is uniform on 1 to a limit that each machine draws from 30 to 200.
	DurationsBottleneck Durations = "bottleneck"
)

// Shape describes a family of random instances.
type Shape struct {
	Jobs, Machines int
	Routes         Routes
	Durations      Durations
}

// Generate draws an instance. The same shape and seed give the same instance.
func Generate(shape Shape, seed uint64) (*Instance, error) {
	if shape.Jobs < 1 || shape.Machines < 1 || shape.Jobs > MaxOperations/shape.Machines {
		return nil, fmt.Errorf("cannot generate %d jobs on %d machines: both must be at least 1, and their product at most %d",
			shape.Jobs, shape.Machines, MaxOperations)
	}
	const routeStream, durationStream = 0, 1
	drawRoute, err := shape.routeSampler(philox.New(seed, routeStream))
	if err != nil {
		return nil, err
	}
	drawDuration, err := shape.durationSampler(philox.New(seed, durationStream))
	if err != nil {
		return nil, err
	}
	spec := Spec{Machines: shape.Machines, Jobs: make([][]Operation, shape.Jobs)}
	for job := range spec.Jobs {
		route := drawRoute()
		spec.Jobs[job] = make([]Operation, len(route))
		for position, machine := range route {
			spec.Jobs[job][position] = Operation{Machine: machine, Duration: drawDuration(machine)}
		}
	}
	return New(spec)
}

func (s Shape) routeSampler(random *rand.Rand) (func() []int, error) {
	switch s.Routes {
	case RoutesRandom, "":
		return func() []int { return random.Perm(s.Machines) }, nil
	case RoutesTwoStage:
		return func() []int { return twoStageRoute(random, s.Machines) }, nil
	case RoutesFlow:
		route := indices.Below[int](s.Machines)
		return func() []int { return route }, nil
	case RoutesRecirculating:
		return func() []int { return recirculatingRoute(random, s.Machines) }, nil
	case RoutesUnequal:
		return func() []int { return random.Perm(s.Machines)[:1+random.IntN(s.Machines)] }, nil
	}
	return nil, fmt.Errorf("unknown routes %q; write random, two-stage, flow, recirculating or unequal", s.Routes)
}

func twoStageRoute(random *rand.Rand, machines int) []int {
	half := machines / 2
	route := random.Perm(half)
	for _, machine := range random.Perm(machines - half) {
		route = append(route, half+machine)
	}
	return route
}

func recirculatingRoute(random *rand.Rand, machines int) []int {
	route := make([]int, machines)
	route[0] = random.IntN(machines)
	for step := 1; step < machines; step++ {
		route[step] = (route[step-1] + 1 + random.IntN(machines-1)) % machines
	}
	return route
}

func (s Shape) durationSampler(random *rand.Rand) (func(machine int) int64, error) {
	switch s.Durations {
	case DurationsUniform, "":
		return func(int) int64 { return 1 + random.Int64N(99) }, nil
	case DurationsWide:
		return func(int) int64 { return 1 + random.Int64N(200) }, nil
	case DurationsSkewed:
		return func(int) int64 { return int64(min(math.Ceil(30*math.Exp(random.NormFloat64())), 2000)) }, nil
	case DurationsBottleneck:
		longest := make([]int64, s.Machines)
		for machine := range longest {
			longest[machine] = 30 + random.Int64N(171)
		}
		return func(machine int) int64 { return 1 + random.Int64N(longest[machine]) }, nil
	}
	return nil, fmt.Errorf("unknown durations %q; write uniform, wide, skewed or bottleneck", s.Durations)
}
