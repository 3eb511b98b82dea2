package search

import (
	"context"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// DeviceSearch runs the searches of several shops side by side on a device.
type DeviceSearch struct {
	DevicePlan
	Shops   []kernels.Shop
	Targets []int64
	// Seeds and Orders are those of the first [kernels.Generation].
	Seeds  []kernels.Rollouts
	Orders [][][]int32
	// TimeLimit, if not 0, is each shop's time from StartTime. The shops that are still open
	// are charged the elapsed time in equal parts.
	TimeLimit time.Duration
	StartTime time.Time
	// UsedTime is what each shop that was open to the end has been charged.
	UsedTime time.Duration
	// Progress, if not nil, gets the used fraction of the budget and each shop's best makespan.
	Progress func(done float64, makespans []int64)
	// Peer, if not nil, is a search of the only shop that runs on the host.
	Peer *Exchange
}

// DeviceResult is the best schedule of one shop.
type DeviceResult struct {
	Order         []int32
	Moves         int64
	ReachedTarget bool
}

// Run searches until the budget or the context ends. It returns the context's error only if no
// generation was complete.
func (s *DeviceSearch) Run(ctx context.Context, kernel kernels.Tabu, threads int) ([]DeviceResult, error) {
	populations, err := kernel.NewPopulations(kernels.TabuSearches{Shops: s.Shops, Targets: s.Targets, PoolSize: s.PoolSize})
	if err != nil {
		return nil, err
	}
	defer populations.Close()
	results, makespans := make([]DeviceResult, len(s.Shops)), make([]int64, len(s.Shops))
	open := indices.Below[int](len(s.Shops))
	var used deviceUsage
	for index, chargedUntil := 0, s.StartTime; len(open) > 0; index++ {
		generation := s.planGeneration(index, open, used, chargedUntil)
		if s.Peer != nil && index > 0 {
			if generation.Orders, err = s.migrate(populations, makespans[0]); err != nil {
				return nil, err
			}
		}
		summaries, err := populations.Evolve(ctx, generation)
		if err != nil && index > 0 && ctx.Err() != nil {
			break
		} else if err != nil {
			return nil, err
		}
		now := time.Now()
		used.time, chargedUntil = used.time+now.Sub(chargedUntil)/time.Duration(len(open)), now
		s.UsedTime, used.moves = used.time, used.moves+int64(generation.Walkers)*int64(generation.Moves)
		for i, shop := range open {
			makespans[shop], results[shop].Moves = summaries[i].Makespan, results[shop].Moves+summaries[i].Moves
			results[shop].ReachedTarget = makespans[shop] <= s.Targets[shop]
		}
		open = slices.DeleteFunc(open, func(shop int) bool { return results[shop].ReachedTarget })
		if s.Progress != nil {
			s.Progress(s.getUsedFraction(used), makespans)
		}
		if index+1 == s.Generations || s.getUsedFraction(used) >= 1 {
			break
		}
	}
	endTimes, err := populations.BestEndTimes()
	parallel.For(threads, len(endTimes), func(_, i int) { results[i].Order = sortByMidpoint(s.Shops[i], endTimes[i]) })
	return results, err
}

// deviceUsage is what each open shop has used of its budget.
type deviceUsage struct {
	time  time.Duration
	moves int64
}

func (s *DeviceSearch) getUsedFraction(used deviceUsage) (fraction float64) {
	if s.TimeLimit != 0 {
		fraction = used.time.Seconds() / max(s.TimeLimit, 1).Seconds()
	}
	if s.Iterations > 0 {
		fraction = max(fraction, float64(used.moves)/float64(s.Iterations))
	}
	return min(fraction, 1)
}

// planGeneration gives a generation an equal part of what is left of the budget.
func (s *DeviceSearch) planGeneration(index int, open []int, used deviceUsage, startTime time.Time) kernels.Generation {
	g := kernels.Generation{Shops: open, Walkers: s.Walkers, Moves: kernels.MaxWalkMoves}
	remainingCount := s.Generations - index
	if index == 0 {
		g.Seeds, g.Orders = s.Seeds, s.Orders
		if len(s.Seeds) > 0 && slices.ContainsFunc(s.Orders, func(orders [][]int32) bool { return len(orders) > 0 }) {
			g.Walkers++
		}
	}
	remainingTime := (s.TimeLimit - used.time) * time.Duration(len(open))
	if s.Iterations > 0 {
		g.Moves = int((s.Iterations - used.moves) / int64(remainingCount) / int64(g.Walkers))
		used.moves += int64(g.Walkers) * int64(g.Moves)
	} else {
		// The walkers of completed shops go to the others.
		g.Walkers = max(g.Walkers, min(s.Walkers*len(s.Shops)/len(open), maxBudgetedWalkers))
		remainingTime /= time.Duration(remainingCount)
		used.time += remainingTime / time.Duration(len(open))
	}
	if s.TimeLimit != 0 {
		g.Deadline = startTime.Add(remainingTime)
	}
	g.Spacing = int(kernels.SpacingScale * firstSpacing * (1 - s.getUsedFraction(used)))
	return g
}

// migrate offers the device's best schedule to the peer, or returns the peer's if that is better.
// Makespans of the two are compared in the unit of the device's shop.
func (s *DeviceSearch) migrate(populations kernels.Populations, makespan int64) ([][][]int32, error) {
	if best := s.Peer.getBest(); best != nil {
		if peerMakespan := newProblem(s.Shops[0]).plan(slices.Clone(best.order)).makespan; peerMakespan < makespan {
			return [][][]int32{{best.order}}, nil
		} else if peerMakespan == makespan {
			return nil, nil
		}
	}
	endTimes, err := populations.BestEndTimes()
	if err == nil {
		s.Peer.offer(s.Peer.plan(sortByMidpoint(s.Shops[0], endTimes[0])))
	}
	return nil, err
}

// sortByMidpoint returns an order that gives a schedule, or one that is no worse. Midpoints put an
// operation without a duration before one that starts at the same time.
func sortByMidpoint(shop kernels.Shop, endTimes []int64) []int32 {
	const operationBits = 12 // of kernels.MaxTabuSlots
	keys, order := make([]int64, len(endTimes)), make([]int32, len(endTimes))
	for op, end := range endTimes {
		keys[op] = (2*end-shop.Duration[op])<<operationBits | int64(op)
	}
	slices.Sort(keys)
	for i, key := range keys {
		order[i] = int32(key % (1 << operationBits))
	}
	return order
}
