// Package search runs the lanes of a search side by side, in rounds.
//
// Lanes meet only between rounds. Without a deadline their number and the
// length of a round are fixed, so the result does not depend on the threads.
package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
)

// Run is what every search is given.
type Run struct {
	*budget.Meter
	Time     time.Duration // until the deadline, or 0 without one
	Threads  int
	Seed     uint64
	Target   float64 // -Inf for none
	Initial  []int   // nil for none
	Progress func(done, cost float64)

	stepTime time.Duration // in the last round
}

// Lane is one thread's search.
type Lane interface {
	// Step makes one iteration, when a share of the budget is used.
	Step(used float64)
	// Cost returns that of Order, or +Inf if there is no solution yet.
	Cost() float64
	// Order returns the best solution so far.
	Order() []int
}

// Pace is the length of a round: Time under a deadline, and otherwise Steps for each lane.
type Pace struct {
	Steps int64
	Time  time.Duration
}

const (
	// repeatableLanes run without a deadline, whatever the threads.
	repeatableLanes = 4
	// leastRounds keeps the share of the budget that lanes see up to date.
	leastRounds = 50
	// leastSteps in a timed round keep the wait for the last lane short.
	leastSteps = 16
	// ShortRound suits lanes that meet at no cost.
	ShortRound = 20 * time.Millisecond
)

// Lanes returns how many lanes to run.
func (r *Run) Lanes() int {
	if r.Time == 0 {
		return repeatableLanes
	}
	return r.Threads
}

// Random returns the generator of a lane. Lane -1 is for the work between rounds.
func (r *Run) Random(lane int) *rand.Rand { return philox.New(r.Seed, uint64(lane+1)) }

// Reached reports whether a cost meets the target, but for rounding.
func (r *Run) Reached(cost float64) bool {
	return cost <= r.Target || cost-r.Target <= 1e-13*math.Abs(cost) && !math.IsInf(cost, 1)
}

// Continues reports the progress, and whether a search with this best cost goes on.
func (r *Run) Continues(cost float64) bool {
	if r.Progress != nil {
		r.Progress(r.Fraction(), cost)
	}
	return !r.Reached(cost) && !r.Done()
}

// Round lets each lane make steps. A step returns true to end the round.
func (r *Run) Round(lanes int, pace Pace, step func(lane int, used float64) bool) {
	used, left, began := r.Fraction(), r.Left(), time.Now()
	quota, slice := pace.Steps, max(min(pace.Time, r.Time/leastRounds), leastSteps*r.stepTime)
	if r.Time > 0 {
		quota = math.MaxInt64
	}
	if left < math.MaxInt64 {
		quota = min(quota, 1+(left+r.Spent())/int64(leastRounds*lanes))
	}
	var ended atomic.Bool
	before := r.Spent()
	parallel.For(r.Threads, lanes, func(_, lane int) {
		share := left / int64(lanes)
		if int64(lane) < left%int64(lanes) {
			share++
		}
		var steps int64
		for last := false; !last && steps < min(quota, share) && !r.Expired(); steps++ {
			if last = step(lane, used); last {
				ended.Store(true)
			}
			last = last || r.Time > 0 && (ended.Load() || time.Since(began) > slice)
		}
		r.Spend(steps)
	})
	r.stepTime = time.Since(began) * time.Duration(lanes) / time.Duration(max(1, r.Spent()-before))
}

// Race runs lanes to the end of the budget and returns the best order of any.
// Between rounds it calls meet, unless that is nil.
func Race[L Lane](r *Run, steps int64, newLane func(random *rand.Rand) L, meet func([]L)) []int {
	lanes := make([]L, r.Lanes())
	parallel.For(r.Threads, len(lanes), func(_, i int) { lanes[i] = newLane(r.Random(i)) })
	for r.Continues(best(lanes).Cost()) {
		r.Round(len(lanes), Pace{steps, ShortRound}, func(i int, used float64) bool {
			lanes[i].Step(used)
			return r.Reached(lanes[i].Cost())
		})
		if meet != nil {
			meet(lanes)
		}
	}
	return best(lanes).Order()
}

func best[L Lane](lanes []L) L {
	leader := lanes[0]
	for _, lane := range lanes[1:] {
		if lane.Cost() < leader.Cost() {
			leader = lane
		}
	}
	return leader
}

// Start returns a copy of the initial order, or else a random one.
func (r *Run) Start(size int, random *rand.Rand) []int {
	if r.Initial != nil {
		return slices.Clone(r.Initial)
	}
	return random.Perm(size)
}

// Move takes the item at one position to another, and shifts those between.
func Move(order []int, from, to int) {
	item := order[from]
	if from < to {
		copy(order[from:to], order[from+1:to+1])
	} else {
		copy(order[to+1:from+1], order[to:from])
	}
	order[to] = item
}
