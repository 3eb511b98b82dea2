package search

import (
	"math"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

// DevicePlan divides the budget of one shop's search on a device. Shops with equal plans can be
// searched side by side.
type DevicePlan struct {
	// Iterations, if not 0, is the budget in moves. The plan then depends only on it and on the
	// shop's size, so that the result is the same on every GPU and in every batch.
	Iterations  int64
	Walkers     int // of each shop, while all shops are open
	PoolSize    int
	Generations int
	// Samples is the default number of rollouts that the walks start from.
	Samples int
}

// The generations, the pool and the spacing follow the rules of the host's search. These are judgements.
const (
	minWalkers = 2
	// samplingFraction of the budget goes to the rollouts that the walks start from.
	samplingFraction = 0.05
	// movesPerWalker is about a second's work, to which a budget in iterations is cut.
	movesPerWalker      = 200_000
	maxBudgetedWalkers  = 4096
	maxSamplesPerWalker = 32
	// movesPerPlacement is the cost of one step of a rollout.
	movesPerPlacement = 0.5
)

// estimateMoves returns roughly how many moves capacity walkers make in a duration on a GPU. An error
// changes the size of the pool and the numbers of generations and samples.
func estimateMoves(sizeClass, capacity int, duration time.Duration) float64 {
	return max(duration.Seconds(), 0) * float64(capacity) / (3e-6 + 5e-9*float64(sizeClass))
}

// ClassifySize rounds a number of operations up to a power of the square root of 2. Shops of one
// class take about the same memory and time for a move.
func ClassifySize(operationCount int) int {
	return int(math.Ceil(math.Exp2(math.Ceil(2*math.Log2(float64(operationCount))) / 2)))
}

// PlanIterations returns the plan for a budget in moves.
func PlanIterations(sizeClass int, iterations int64) DevicePlan {
	plan := planDevice(sizeClass, float64(iterations), int(min(iterations/movesPerWalker, maxBudgetedWalkers)))
	plan.Iterations = iterations
	return plan
}

// PlanTime returns the plan for shopCount shops that share capacity walkers for timeLimit each.
func PlanTime(sizeClass, shopCount, capacity int, timeLimit time.Duration) DevicePlan {
	return planDevice(sizeClass, estimateMoves(sizeClass, capacity, timeLimit), capacity/shopCount)
}

// CountAffordableSamples returns how many rollouts of a shop take a third of its time limit.
func CountAffordableSamples(sizeClass, capacity int, timeLimit time.Duration) int {
	return int(min(max(estimateMoves(sizeClass, capacity, timeLimit)/3/movesPerPlacement/float64(sizeClass), 1), math.MaxInt32))
}

func planDevice(sizeClass int, moves float64, walkers int) DevicePlan {
	plan := DevicePlan{Walkers: max(walkers, minWalkers)}
	plan.PoolSize = min(choosePoolSize(moves, sizeClass, kernels.MaxPoolSize), plan.Walkers)
	walkerMoves := moves / float64(plan.Walkers)
	plan.Generations = int(max(min(walkerMoves/shortestWalk, generations), walkerMoves/longestWalk, 1))
	plan.Samples = int(max(min(samplingFraction*moves/movesPerPlacement/float64(sizeClass), float64(maxSamplesPerWalker*plan.Walkers)), 1))
	return plan
}
