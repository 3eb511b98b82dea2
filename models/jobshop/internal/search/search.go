// Package search improves job-shop schedules by tabu search and path relinking
// (Peng, Lü and Cheng, "A Tabu Search/Path Relinking Algorithm to Solve the Job
// Shop Scheduling Problem", 2015).
//
// A pool of good, distinct schedules goes through generations. Each child
// starts on the path between two of them and is improved by a walk of tabu
// search; the walks of a generation run side by side. Unlike the paper's, the
// pool's size, the walks' length and the spacing within the pool follow from the
// budget, so that a second is used as well as an hour.
package search

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// Options needs Moves or a Deadline. With Moves alone, the result does not
// depend on Threads.
type Options struct {
	Moves    int64
	Deadline time.Time
	Target   int64 // a makespan that is good enough
	Seed     uint64
	Threads  int
	// Progress, if not nil, gets the share of the budget that is used and the
	// best makespan, after each generation.
	Progress func(done float64, makespan int64)
}

// Search is one run on one shop.
type Search struct {
	Options
	*problem
	budget
	started   time.Time
	moves     int64
	window    int         // the size that did best last
	improvers []*improver // per thread
	exchange  *Exchange   // nil unless a device searches too
}

// New divides the budget of a search.
func New(shop kernels.Shop, options Options) *Search {
	s := &Search{Options: options, problem: newProblem(shop), improvers: make([]*improver, options.Threads)}
	s.budget = divide(s.problem, options)
	s.window = s.windows[0]
	return s
}

// Run returns the best order that it finds from one or more that respect the
// jobs, and the moves spent. When the context ends, it returns the best so far.
func (s *Search) Run(ctx context.Context, orders [][]int32) ([]int32, int64) {
	s.started = time.Now()
	pool := make([]*plan, len(orders))
	parallel.For(s.Threads, len(orders), func(_, i int) { pool[i] = s.plan(slices.Clone(orders[i])) })
	pool = survivors(pool, s.poolSize, 0)
	var spacing float64
	for generation := 0; pool[0].makespan > s.Target && s.done() < 1 && ctx.Err() == nil; generation++ {
		children := s.adopt(s.breed(ctx, pool, generation))
		if generation == 0 {
			spacing = firstSpacing * meanDistance(children)
		}
		if s.exchange != nil {
			if best := s.exchange.offer(pool[0]); best.makespan < pool[0].makespan {
				children = append(children, best)
			}
		}
		pool = survivors(append(children, pool...), s.poolSize, spacing*(1-s.done()))
		if s.Progress != nil {
			s.Progress(s.done(), pool[0].makespan)
		}
	}
	return pool[0].order, s.moves
}

// done returns the share of the budget that is used.
func (s *Search) done() (done float64) {
	if s.Moves > 0 {
		done = float64(s.moves) / float64(s.Moves)
	}
	if !s.Deadline.IsZero() {
		done = max(done, 1-float64(time.Until(s.Deadline))/float64(max(s.Deadline.Sub(s.started), 1)))
	}
	return min(done, 1)
}

// child is the outcome of a walk. It has no plan if the walk never began.
type child struct {
	*plan
	window, moves int
}

// breed runs the walks of a generation. When one reaches the target the others
// stop, but in a repeatable run only the later ones.
func (s *Search) breed(ctx context.Context, pool []*plan, generation int) []child {
	children, reached := make([]child, s.walks), make([]atomic.Bool, s.walks)
	timed := !s.Deadline.IsZero()
	parallel.For(s.Threads, s.walks, func(worker, walk int) {
		stop := func() bool {
			for other := range reached {
				if (timed || other < walk) && reached[other].Load() {
					return true
				}
			}
			return ctx.Err() != nil || (timed && time.Until(s.Deadline) <= 0)
		}
		if stop() {
			return
		}
		if s.improvers[worker] == nil {
			s.improvers[worker] = newImprover(s.problem, newWalker())
		}
		children[walk] = s.raise(s.improvers[worker], pool, generation, walk, stop)
		reached[walk].Store(children[walk].makespan <= s.Target)
	})
	return children
}

// raise runs one walk. It starts from a member of the pool or, after the first
// generation, between that and another. The first walk keeps the window size
// that did best, and the others try any.
func (s *Search) raise(im *improver, pool []*plan, generation, walk int, stop func() bool) child {
	const firstStream = 1 << 62 // clear of the rollouts'
	im.random = philox.NewStream(s.Seed, firstStream+uint64(generation*s.walks+walk))
	random := rand.New(&im.random)
	own, order := walk%len(pool), []int32(nil)
	if generation == 0 || len(pool) == 1 {
		order = slices.Clone(pool[own].order)
	} else {
		other := (own + 1 + random.IntN(len(pool)-1)) % len(pool)
		order = relink(pool[own], pool[other], 0.3+0.4*random.Float64())
	}
	c := child{window: s.window}
	if walk > 0 {
		c.window = s.windows[random.IntN(len(s.windows))]
	}
	c.plan, c.moves = im.improve(order, effort{c.window, s.moveCost(c.window), s.walkLimit(walk), s.Target, stop})
	return c
}

// walkLimit shares what is left of the moves among a generation's walks.
func (s *Search) walkLimit(walk int) int {
	if s.Moves == 0 {
		return s.walkMoves
	}
	left := min(s.Moves-s.moves, int64(s.walkMoves*s.walks))
	return (int(left) + s.walks - 1 - walk) / s.walks
}

// adopt counts the children's moves and returns their plans, up to the first at
// the target: how far later ones got depends on the threads.
func (s *Search) adopt(children []child) (plans []*plan) {
	var best *plan
	for _, c := range children {
		if c.plan == nil {
			continue
		}
		if best == nil || c.makespan <= best.makespan {
			best, s.window = c.plan, c.window
		}
		plans, s.moves = append(plans, c.plan), s.moves+int64(c.moves)
		if c.makespan <= s.Target {
			break
		}
	}
	return plans
}
