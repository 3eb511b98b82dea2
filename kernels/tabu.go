package kernels

import (
	"context"
	"time"
)

// Tabu improves job-shop schedules by many walks of tabu search at once. It suits a device with
// thousands of slow threads, so the CPU backend does not implement it. All arithmetic is in
// integers, and every implementation gives exactly the results of [Reference].
type Tabu interface {
	// WalkerCapacity returns how many walks on shops of this size keep the device busy, or 0 if
	// the device cannot search the shop.
	WalkerCapacity(shop Shop) int
	// NewPopulations returns an empty elite pool for each shop.
	NewPopulations(searches TabuSearches) (Populations, error)
}

// Populations holds an elite pool of schedules for each shop, on the device.
type Populations interface {
	// Evolve runs one generation, and returns a summary for each of generation.Shops. If the
	// context ends during the walks, they are truncated and the generation is completed.
	Evolve(ctx context.Context, generation Generation) ([]GenerationSummary, error)
	// BestEndTimes returns, for each shop, the end time of each operation in its best schedule.
	// It needs a completed generation.
	BestEndTimes() ([][]int64, error)
	Close()
}

// The limits of [Tabu].
const (
	// MaxTabuSlots bounds [TabuLayout.SlotCount], so that a slot index has 12 bits.
	MaxTabuSlots = 1 << 12
	// MaxTabuDuration leaves those 12 bits free in a 32-bit word.
	MaxTabuDuration = 1<<20 - 1
	// MaxTabuHorizon bounds the sum of all durations and the latest release.
	MaxTabuHorizon = 1<<29 - 1
	MaxPoolSize    = 256
	MaxWalkers     = 1 << 20 // of one shop
	MaxWalkMoves   = 1 << 30
	// SpacingScale is the denominator of [Generation.Spacing].
	SpacingScale = 1 << 16
)

// TabuSearches describes the searches of many shops, whose Key seeds the walks.
type TabuSearches struct {
	Shops []Shop
	// Targets has a makespan for each shop at which its search is complete.
	Targets  []int64
	PoolSize int
}

// Generation is one round of walks, followed by selection.
//
// Each walker starts from a schedule, makes Moves moves, and returns the best schedule that it
// visited as its child. By default walker w starts between member w % PoolSize of the pool and a
// random other one. Of the children with equal w % PoolSize the best competes with the pool:
// selection takes, PoolSize times, the schedule with the least makespan that is farther than the
// spacing from all those taken, or if there is none, the farthest.
//
// If a walker reaches its shop's target, the generation counts only the moves up to that one, and
// the schedule becomes the shop's best.
type Generation struct {
	// Shops has ascending indices into [TabuSearches.Shops]: all in the first generation, and later
	// any of those in the previous generation that have not reached their targets.
	Shops   []int
	Walkers int // of each shop, at least PoolSize
	Moves   int // of each walker
	// Spacing / SpacingScale is a fraction of the mean distance within the first generation.
	Spacing int
	// Deadline, if not zero, truncates the walks.
	Deadline time.Time

	// Seeds, if not empty, replaces the default start: walker w starts from the best of its
	// part of the rollouts of Seeds[w % len(Seeds)]. Seeds[0] has the listed shops, and
	// Seeds[1] their [Shop.Mirror] images.
	Seeds []Rollouts
	// Orders is nil, or has for each listed shop the starts of its last walkers, as orders of
	// the operations that respect the jobs. A first generation without Seeds repeats them.
	Orders [][][]int32
}

// GenerationSummary is the state of one shop's search after a generation.
type GenerationSummary struct {
	Makespan int64 // the least in the pool
	Moves    int64 // of all walkers in this generation
}
