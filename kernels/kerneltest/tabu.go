package kerneltest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

// tabuScenario is a search of generationCount generations.
type tabuScenario struct {
	shapes                                    []shopShape
	poolSize, walkers, moves, generationCount int
	seedCount                                 int // rollouts in each direction; with 0 the walks start from orders
	// targetPercent, if not 0, is each shop's target as a percentage of its first order's makespan.
	targetPercent int64
}

// Tabu returns the checks of a backend's tabu search, which must equal the reference's exactly.
func Tabu(backend kernels.Tabu) []Case {
	mixed := []shopShape{{6, 6, 6, 99, 0}, {1, 1, 1, 5, 0}, {1, 3, 4, 9, 0}, {5, 1, 2, 9, 0}, {7, 5, 12, 99, 0}}
	scenarios := []struct {
		name string
		tabuScenario
	}{
		{"mixed shops", tabuScenario{mixed, 2, 3, 40, 3, 0, 0}},
		{"long walk", tabuScenario{[]shopShape{{9, 6, 8, 99, 0}}, 1, 1, 700, 2, 0, 0}},
		{"no moves", tabuScenario{mixed, 2, 2, 0, 2, 0, 0}},
		{"many walkers", tabuScenario{[]shopShape{{5, 3, 4, 99, 0}}, 35, 80, 3, 3, 0, 0}},
		{"seeded by rollouts", tabuScenario{mixed, 2, 5, 5, 2, 7, 0}},
		{"fewer rollouts than walkers", tabuScenario{mixed[:1], 2, 7, 0, 1, 2, 0}},
		{"targets", tabuScenario{append(slices.Repeat(mixed[:1], 5), mixed...), 2, 4, 12, 3, 0, 66}},
		{"long blocks", tabuScenario{[]shopShape{{30, 2, 3, 20, 0}, {45, 2, 3, 20, 0}, {100, 3, 4, 9, 900}}, 1, 1, 40, 2, 0, 0}},
		{"many machines", tabuScenario{[]shopShape{{12, 32, 16, 99, 0}, {14, 33, 16, 99, 0}, {24, 130, 16, 99, 0}}, 1, 1, 25, 2, 0, 0}},
		{"zero durations", tabuScenario{[]shopShape{{8, 3, 5, 0, 0}, {9, 3, 8, 1, 0}, {6, 4, 12, 1, 0}, {12, 5, 9, 2, 0}}, 2, 2, 150, 2, 0, 0}},
		{"releases", tabuScenario{[]shopShape{{9, 4, 5, 99, 300}, {30, 3, 2, 9, 100}}, 2, 2, 50, 2, 0, 0}},
		{"large times", tabuScenario{[]shopShape{{20, 4, 20, kernels.MaxTabuDuration, 1 << 27}}, 2, 2, 15, 2, 0, 0}},
		{"more than 48 KiB", tabuScenario{[]shopShape{{100, 25, 32, 99, 0}}, 1, 1, 3, 2, 0, 0}},
	}
	cases := []Case{
		{"tabu/misuse", func() error { return checkTabuMisuse(backend) }},
		{"tabu/past deadline", func() error { return checkPastDeadline(backend) }},
	}
	for _, s := range scenarios {
		cases = append(cases, Case{"tabu/" + s.name, func() error { return s.compare(backend) }})
	}
	return cases
}

// TabuAtScale compares walkerCount walks at once with the reference, to expose races on a full device.
func TabuAtScale(backend kernels.Tabu, walkerCount int) Case {
	const shopCount = 8
	s := tabuScenario{slices.Repeat([]shopShape{{10, 6, 8, 99, 50}}, shopCount), 8, max(walkerCount/shopCount, 8), 12, 2, 0, 0}
	return Case{"tabu/full GPU", func() error { return s.compare(backend) }}
}

func drawOrder(random *rand.Rand, shop kernels.Shop) []int32 {
	order, next := shop.Owners(), slices.Clone(shop.JobStart)
	random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	for i, job := range order {
		order[i] = next[job]
		next[job]++
	}
	return order
}

func computeMakespan(shop kernels.Shop, order []int32) int64 {
	owners, ready, free := shop.Owners(), slices.Clone(shop.JobRelease), slices.Clone(shop.MachineRelease)
	for _, op := range order {
		end := max(ready[owners[op]], free[shop.Machine[op]]) + shop.Duration[op]
		ready[owners[op]], free[shop.Machine[op]] = end, end
	}
	return slices.Max(ready)
}

// newSearches also returns the first generation.
func (s tabuScenario) newSearches() (kernels.TabuSearches, kernels.Generation) {
	random := newRandom(len(s.shapes) + s.moves)
	searches, first := kernels.TabuSearches{PoolSize: s.poolSize}, kernels.Generation{Walkers: s.walkers, Moves: s.moves}
	for i, shape := range s.shapes {
		shop := randomShop(random, shape)
		orders := [][]int32{drawOrder(random, shop), drawOrder(random, shop)}
		searches.Shops = append(searches.Shops, shop)
		searches.Targets = append(searches.Targets, computeMakespan(shop, orders[0])*s.targetPercent/100)
		first.Shops, first.Orders = append(first.Shops, i), append(first.Orders, orders)
	}
	if s.seedCount > 0 {
		// Equal scores leave no choice to rounding.
		layer := kernels.Layer{In: kernels.CandidateFeatures, Out: 1}
		forward := kernels.Rollouts{
			Shops: searches.Shops, Decoding: kernels.Decoding{Count: s.seedCount, Temperature: 1},
			Decoder: kernels.Network{Layers: []kernels.Layer{layer}, Parameters: make([]float32, layer.Size())},
		}
		mirrored := forward
		mirrored.Shops, mirrored.Count = nil, s.seedCount+1
		for _, shop := range searches.Shops {
			mirrored.Shops = append(mirrored.Shops, shop.Mirror())
		}
		first.Seeds, first.Orders[0] = []kernels.Rollouts{forward, mirrored}, nil
	}
	return searches, first
}

type tabuOutcome struct {
	Summaries [][]kernels.GenerationSummary
	EndTimes  [][]int64
}

func (s tabuScenario) run(backend kernels.Tabu) (outcome tabuOutcome, _ error) {
	searches, generation := s.newSearches()
	populations, err := backend.NewPopulations(searches)
	if err != nil {
		return outcome, err
	}
	defer populations.Close()
	makespans := make([]int64, len(searches.Shops))
	for index := 0; index < s.generationCount && len(generation.Shops) > 0; index++ {
		generation.Spacing = kernels.SpacingScale / (index + 2)
		summaries, err := populations.Evolve(context.Background(), generation)
		if err != nil {
			return outcome, err
		}
		outcome.Summaries = append(outcome.Summaries, summaries)
		next := kernels.Generation{Walkers: s.walkers + index, Moves: s.moves}
		for i, shop := range generation.Shops {
			if makespans[shop] = summaries[i].Makespan; makespans[shop] > searches.Targets[shop] {
				next.Shops, next.Orders = append(next.Shops, shop), append(next.Orders, nil)
			}
		}
		if generation = next; len(next.Shops) > 0 && s.walkers > 1 {
			generation.Orders[0] = [][]int32{drawOrder(newRandom(index), searches.Shops[next.Shops[0]])}
		}
	}
	if outcome.EndTimes, err = populations.BestEndTimes(); err != nil {
		return outcome, err
	}
	for i, shop := range searches.Shops {
		if err := checkEndTimes(shop, outcome.EndTimes[i], makespans[i]); err != nil {
			return outcome, fmt.Errorf("shop %d: %w", i, err)
		}
	}
	return outcome, nil
}

func (s tabuScenario) compare(backend kernels.Tabu) error {
	actual, actualErr := s.run(backend)
	expected, expectedErr := s.run(kernels.Reference{})
	switch err := errors.Join(actualErr, expectedErr); {
	case err != nil:
		return err
	case !reflect.DeepEqual(actual.Summaries, expected.Summaries):
		return fmt.Errorf("the summaries are %v, expected %v", actual.Summaries, expected.Summaries)
	case !reflect.DeepEqual(actual.EndTimes, expected.EndTimes):
		return errors.New("the best schedules differ from the reference's")
	}
	return nil
}

// checkEndTimes verifies a schedule against the shop's constraints, pair by pair.
func checkEndTimes(shop kernels.Shop, end []int64, makespan int64) error {
	if len(end) != len(shop.Machine) || slices.Max(end) != makespan {
		return fmt.Errorf("%d end times up to %d, expected %d up to %d", len(end), slices.Max(end), len(shop.Machine), makespan)
	}
	for op, job := range shop.Owners() {
		start := end[op] - shop.Duration[op]
		if start < max(shop.JobRelease[job], shop.MachineRelease[shop.Machine[op]]) || (op > int(shop.JobStart[job]) && start < end[op-1]) {
			return fmt.Errorf("operation %d starts at %d, before it is released", op, start)
		}
		for other := range op {
			if shop.Machine[other] == shop.Machine[op] && start < end[other] && end[other]-shop.Duration[other] < end[op] {
				return fmt.Errorf("operations %d and %d overlap", other, op)
			}
		}
	}
	return nil
}

// checkPastDeadline expects the starting schedule, without a move.
func checkPastDeadline(backend kernels.Tabu) error {
	searches, generation := tabuScenario{shapes: []shopShape{{6, 4, 5, 99, 0}}, poolSize: 1, walkers: 1, moves: kernels.MaxWalkMoves}.newSearches()
	populations, err := backend.NewPopulations(searches)
	if err != nil {
		return err
	}
	defer populations.Close()
	generation.Deadline = time.Now()
	summaries, err := populations.Evolve(context.Background(), generation)
	if expected := (kernels.GenerationSummary{Makespan: computeMakespan(searches.Shops[0], generation.Orders[0][0])}); err == nil && summaries[0] != expected {
		return fmt.Errorf("the summary is %+v, expected %+v", summaries[0], expected)
	}
	return err
}

func checkTabuMisuse(backend kernels.Tabu) error {
	try := func(modify func(*kernels.TabuSearches, *kernels.Generation)) error {
		searches, generation := tabuScenario{shapes: []shopShape{{3, 3, 3, 9, 0}}, poolSize: 2, walkers: 2, moves: 1}.newSearches()
		modify(&searches, &generation)
		populations, err := backend.NewPopulations(searches)
		if err != nil {
			return err
		}
		defer populations.Close()
		if _, err = populations.Evolve(context.Background(), generation); err == nil {
			_, err = populations.Evolve(context.Background(), generation)
		}
		return err
	}
	return refused(map[string]error{
		"a duration above the limit": try(func(s *kernels.TabuSearches, _ *kernels.Generation) {
			s.Shops[0].Duration[0] = kernels.MaxTabuDuration + 1
		}),
		"a release above the limit": try(func(s *kernels.TabuSearches, _ *kernels.Generation) {
			s.Shops[0].JobRelease[0] = kernels.MaxTabuHorizon
		}),
		"a shop at its target":         try(func(s *kernels.TabuSearches, _ *kernels.Generation) { s.Targets[0] = 1 << 40 }),
		"fewer walkers than members":   try(func(_ *kernels.TabuSearches, g *kernels.Generation) { g.Walkers = 1 }),
		"nothing to start from":        try(func(_ *kernels.TabuSearches, g *kernels.Generation) { g.Orders = nil }),
		"an order that reverses a job": try(func(_ *kernels.TabuSearches, g *kernels.Generation) { slices.Reverse(g.Orders[0][0]) }),
	})
}
