package search

import (
	"math"
	"time"
)

// These were compared on generated instances, at up to ten million moves. The
// upper limits, which only longer runs reach, are judgements.
const (
	// generations is how many a budget is cut into, unless walks would be too short.
	generations  = 30
	shortestWalk = 2000
	// longestWalk is a few seconds' work; a larger budget gets more generations.
	longestWalk = 2_000_000
	largestPool = 40
	// firstSpacing is a share of the mean distance within the first generation.
	firstSpacing = 0.6
)

// budget is how a search divides its moves or its time.
type budget struct {
	expected  float64 // moves in all
	poolSize  int
	walks     int // in a generation
	walkMoves int
	windows   []int // the sizes that a walk may choose from, rising
}

func divide(p *problem, o Options) budget {
	b := budget{expected: math.Inf(1), poolSize: 1, windows: p.windowSizes()}
	if o.Moves > 0 {
		b.expected = float64(o.Moves)
	}
	if !o.Deadline.IsZero() {
		seconds := max(time.Until(o.Deadline).Seconds(), 0) * float64(o.Threads)
		b.expected = min(b.expected, seconds/secondsPerMove(b.windows[0]))
	}
	// A shop that needs windows never converges, so all effort goes to its best plan.
	if operations := len(p.Machine); b.windows[0] == operations {
		b.poolSize = choosePoolSize(b.expected, operations, largestPool)
	}
	b.walks = max(b.poolSize, 2)
	if !o.Deadline.IsZero() { // no thread idles
		b.walks = (b.walks + o.Threads - 1) / o.Threads * o.Threads
		if b.poolSize > 1 {
			b.poolSize = min(b.poolSize+1, b.walks)
		}
	}
	// A sweep of the largest window must have time to achieve something.
	shortest := max(shortestWalk, float64(len(p.Machine)))
	b.walkMoves = int(min(max(b.expected/generations/float64(b.walks), shortest), longestWalk))
	return b
}

// choosePoolSize returns a size of at most maxSize for a pool that converges within moveCount moves.
func choosePoolSize(moveCount float64, operationCount, maxSize int) int {
	return int(min(max(0.22*math.Pow(moveCount/float64(operationCount), 0.4), 2), float64(maxSize)))
}

// secondsPerMove is a rough figure for a recent core. An error only changes the
// number of generations.
func secondsPerMove(window int) float64 { return 500e-9 + 1.5e-9*float64(window) }

// moveCost is the time of a move in a window, in moves of the smallest.
func (b budget) moveCost(window int) int {
	return int(math.Round(secondsPerMove(window) / secondsPerMove(b.windows[0])))
}

// Seconds estimates how long the whole search would take on one core.
func (b budget) Seconds() float64 { return b.expected * secondsPerMove(b.windows[0]) }

// PoolSize is the number of starting orders that the search has use for.
func (b budget) PoolSize() int { return b.poolSize }
