package kernels

import (
	"errors"
	"fmt"
	"slices"
)

// Check validates the searches.
func (s TabuSearches) Check() error {
	if s.PoolSize < 1 || s.PoolSize > MaxPoolSize {
		return fmt.Errorf("kernels: PoolSize must be in [1, %d], got %d", MaxPoolSize, s.PoolSize)
	}
	if len(s.Shops) == 0 || len(s.Targets) != len(s.Shops) {
		return fmt.Errorf("kernels: expected one or more Shops and as many Targets, got %d and %d", len(s.Shops), len(s.Targets))
	}
	for i, shop := range s.Shops {
		if err := shop.check(); err != nil {
			return fmt.Errorf("kernels: shop %d: %w", i, err)
		}
		if !shop.FitsTabu() {
			return fmt.Errorf("kernels: shop %d exceeds MaxTabuSlots, MaxTabuDuration or MaxTabuHorizon", i)
		}
	}
	return nil
}

// TabuProgress is what every implementation of [Populations] tracks on the host.
type TabuProgress struct {
	TabuSearches
	GenerationIndex int   // of the next generation
	openShops       []int // those that the next generation may list
}

// ErrNoGeneration is the error of [Populations.BestEndTimes] before a generation is complete.
var ErrNoGeneration = errors.New("kernels: the pools are empty before the first generation")

// CompleteGeneration records the summaries of a generation.
func (s *TabuProgress) CompleteGeneration(g Generation, summaries []GenerationSummary) {
	s.GenerationIndex, s.openShops = s.GenerationIndex+1, s.openShops[:0]
	for i, shop := range g.Shops {
		if summaries[i].Makespan > s.Targets[shop] {
			s.openShops = append(s.openShops, shop)
		}
	}
}

// CheckGeneration validates the next generation.
func (s *TabuProgress) CheckGeneration(g Generation) error {
	index := s.GenerationIndex
	switch {
	case g.Walkers < s.PoolSize || g.Walkers > MaxWalkers:
		return fmt.Errorf("kernels: Walkers must be in [%d, %d], got %d", s.PoolSize, MaxWalkers, g.Walkers)
	case g.Moves < 0 || g.Moves > MaxWalkMoves:
		return fmt.Errorf("kernels: Moves must be in [0, %d], got %d", MaxWalkMoves, g.Moves)
	case g.Spacing < 0 || g.Spacing > SpacingScale:
		return fmt.Errorf("kernels: Spacing must be in [0, %d], got %d", SpacingScale, g.Spacing)
	case len(g.Shops) == 0 || (index == 0 && len(g.Shops) != len(s.Shops)):
		return fmt.Errorf("kernels: generation %d lists %d of %d shops", index, len(g.Shops), len(s.Shops))
	case len(g.Seeds) > 2:
		return fmt.Errorf("kernels: Seeds has length %d, expected at most 2", len(g.Seeds))
	case g.Orders != nil && len(g.Orders) != len(g.Shops):
		return fmt.Errorf("kernels: Orders has length %d, expected %d", len(g.Orders), len(g.Shops))
	}
	for i, shop := range g.Shops {
		if shop < 0 || shop >= len(s.Shops) || (i > 0 && shop <= g.Shops[i-1]) {
			return fmt.Errorf("kernels: Shops must ascend within [0, %d), got %d at index %d", len(s.Shops), shop, i)
		}
		if _, open := slices.BinarySearch(s.openShops, shop); index > 0 && !open {
			return fmt.Errorf("kernels: shop %d has reached its target, or was not in generation %d", shop, index-1)
		}
		if err := g.checkStarts(i, s.Shops[shop], index); err != nil {
			return fmt.Errorf("kernels: shop %d: %w", shop, err)
		}
	}
	for _, seeds := range g.Seeds {
		if err := seeds.Check(); err != nil {
			return err
		}
	}
	return nil
}

func (g Generation) checkStarts(i int, shop Shop, index int) error {
	if index == 0 && len(g.Seeds) == 0 && g.SelectOrder(i, 0, index) < 0 {
		return fmt.Errorf("generation %d has neither Seeds nor Orders", index)
	}
	for k, seeds := range g.Seeds {
		if len(seeds.Shops) != len(g.Shops) || len(seeds.Shops[i].Machine) != len(shop.Machine) || seeds.Trace != nil || seeds.Guides != nil {
			return fmt.Errorf("entry %d of Seeds has other shops, a trace or guides", k)
		}
	}
	if g.Orders != nil {
		for k, order := range g.Orders[i] {
			if !shop.respectsJobs(order) {
				return fmt.Errorf("order %d is not a permutation of the %d operations that respects the jobs", k, len(shop.Machine))
			}
		}
	}
	return nil
}

func (s Shop) respectsJobs(order []int32) bool {
	if len(order) != len(s.Machine) || !within(order, len(order)) {
		return false
	}
	owners, next := s.Owners(), slices.Clone(s.JobStart)
	for _, op := range order {
		if next[owners[op]] != op {
			return false
		}
		next[owners[op]]++
	}
	return true
}

// SelectOrder returns the index into Orders[i] from which a walker of the i-th listed shop starts
// in the generation with an index, or -1 if it starts elsewhere.
func (g Generation) SelectOrder(i, walker, index int) int {
	if g.Orders == nil || len(g.Orders[i]) == 0 {
		return -1
	}
	k := g.Walkers - 1 - walker
	if k >= len(g.Orders[i]) && (index > 0 || len(g.Seeds) > 0) {
		return -1
	}
	return k % len(g.Orders[i])
}
