package permutation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/models/permutation/internal/anneal"
	"github.com/lionet-opt/lionet/models/permutation/internal/eda"
	"github.com/lionet-opt/lionet/models/permutation/internal/flowshop"
	"github.com/lionet-opt/lionet/models/permutation/internal/lop"
	"github.com/lionet-opt/lionet/models/permutation/internal/qap"
	"github.com/lionet-opt/lionet/models/permutation/internal/routing"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
	"github.com/lionet-opt/lionet/models/permutation/internal/tour"
	"github.com/lionet-opt/lionet/models/stop"
)

// Options say how to search. With the zero value, [Auto] takes ten seconds on one thread.
type Options struct {
	Method   Method
	Learning Learning
	Deadline time.Time
	// Iterations limits the work. For the paper's methods it counts orders, and
	// is 40,000 times the size by default. For Auto it counts local searches, or
	// for a problem of your own its costs. Without a Deadline the result is the
	// same for any number of threads.
	Iterations int64
	Target     *float64 // a cost at which to stop
	Initial    []int    // an order to start from; if it is feasible, the result is no worse
	Seed       uint64
	// Threads is 1 by default, and not every core, as a problem of your own must
	// be safe for concurrent use to have more.
	Threads int
	// Progress is called now and then, never concurrently, with the share of
	// the budget that is used and the best cost, or +Inf.
	Progress func(done, cost float64)
}

// Result is the best order that a search found.
type Result struct {
	Order      []int
	Cost       float64
	Stop       stop.Reason
	Iterations int64
	History    []Period // for the paper's methods
}

// ErrInfeasible is the error of a search that met no feasible order.
var ErrInfeasible = errors.New("no feasible solution was found")

var errNaN = errors.New("the cost of an order is NaN")

const (
	defaultTime = 10 * time.Second
	// Up to mostEnumerated items, trying all 40,320 orders is faster than a search.
	mostEnumerated = 8
)

// Solve searches for the order of least cost. If the context ends it returns
// the best so far, with the reason [stop.Interrupted] and no error.
func Solve(ctx context.Context, p Problem, o Options) (Result, error) {
	o.Method = cmp.Or(o.Method, Auto)
	if err := o.check(p.Size()); err != nil {
		return Result{}, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	s := solver{problem: p, view: viewOf(p, cancel), run: o.newRun(ctx, p.Size()), bound: math.Inf(-1)}
	result, err := s.solve(o)
	if cause := context.Cause(ctx); errors.Is(cause, errNaN) {
		return Result{}, cause
	}
	return result, err
}

func (o *Options) check(size int) error {
	switch {
	case size < 1:
		return fmt.Errorf("the size of the problem is %d, but must be 1 or more", size)
	case o.Iterations < 0:
		return fmt.Errorf("the iterations are %d, but cannot be negative", o.Iterations)
	case o.Initial != nil && !isPermutation(o.Initial, size):
		return fmt.Errorf("the initial order must have each number from 0 to %d once", size-1)
	}
	return o.Learning.Check(o.Method)
}

func isPermutation(order []int, size int) bool {
	seen := make([]bool, size)
	for _, item := range order {
		if item < 0 || item >= size || seen[item] {
			return false
		}
		seen[item] = true
	}
	return len(order) == size
}

func (o *Options) newRun(ctx context.Context, size int) *search.Run {
	iterations, deadline := o.Iterations, o.Deadline
	if iterations == 0 && o.Method != Auto {
		iterations = evaluationsPerItem * int64(size)
	} else if iterations == 0 && deadline.IsZero() {
		deadline = time.Now().Add(defaultTime)
	}
	run := &search.Run{
		Meter: budget.New(ctx, iterations, deadline), Threads: max(1, o.Threads), Seed: o.Seed,
		Target: math.Inf(-1), Initial: o.Initial, Progress: o.Progress,
	}
	if !deadline.IsZero() {
		run.Time = max(1, time.Until(deadline))
	}
	if o.Target != nil {
		run.Target = *o.Target
	}
	return run
}

// viewOf returns what a search by costs alone may know of a problem.
func viewOf(p Problem, fail context.CancelCauseFunc) eda.Problem {
	view := eda.Problem{Size: p.Size(), Cost: func(order []int) float64 {
		cost := p.Cost(order)
		if math.IsNaN(cost) {
			fail(fmt.Errorf("%w: %v", errNaN, order))
			return math.Inf(1)
		}
		return cost
	}}
	switch p := p.(type) {
	case tourProblem:
		view.Undirected = p.space.Symmetric
	case *Routing:
		view.Feasible, view.Undirected = p.isFeasible, p.problem.Space.Symmetric && p.problem.Windows == nil
	}
	return view
}

type solver struct {
	problem Problem
	view    eda.Problem
	run     *search.Run
	bound   float64 // no order costs less
}

func (s *solver) solve(o Options) (result Result, err error) {
	if o.Method == Auto || s.view.Size == 1 {
		result.Order = s.search()
	} else if result.Order, result.History, err = learn(s.run, s.view, o.Method, o.Learning); err != nil {
		return Result{}, err
	}
	result.Cost, result.Iterations = s.costOf(result.Order), s.run.Spent()
	if cost := s.costOf(o.Initial); cost < result.Cost {
		result.Order, result.Cost = slices.Clone(o.Initial), cost
	}
	if math.IsInf(result.Cost, 1) {
		return Result{}, ErrInfeasible
	}
	if _, isTour := s.problem.(tourProblem); isTour {
		home := slices.Index(result.Order, 0)
		result.Order = slices.Concat(result.Order[home:], result.Order[:home])
	}
	switch {
	case result.Cost <= s.bound || result.Cost-s.bound <= 1e-13*math.Abs(result.Cost):
		result.Stop = stop.Optimal
	case s.run.Reached(result.Cost) || s.run.Reason() == stop.Finished: // the search's sum may round another way
		result.Stop = stop.Target
	default:
		result.Stop = s.run.Reason()
	}
	return result, nil
}

// costOf is +Inf for an order that is missing or infeasible.
func (s *solver) costOf(order []int) float64 {
	if order == nil || s.view.Feasible != nil && !s.view.Feasible(order) {
		return math.Inf(1)
	}
	return s.view.Cost(order)
}

func (s *solver) search() []int {
	if s.view.Size <= mostEnumerated {
		return s.enumerate()
	}
	switch p := s.problem.(type) {
	case tourProblem:
		return tour.Solve(s.run, p.space)
	case *Routing:
		return routing.Solve(s.run, &p.problem)
	case flowShopProblem:
		s.bound = p.LowerBound()
		s.run.Target = max(s.run.Target, s.bound)
		return flowshop.Solve(s.run, p.Problem)
	case orderingProblem:
		return lop.Solve(s.run, p.Problem)
	case assignmentProblem:
		return qap.Solve(s.run, p.Problem)
	}
	return anneal.Solve(s.run, s.view.Size, s.view.Cost)
}

// enumerate tries every order. The budget can end it only for a cost of the user's own, which may be slow.
func (s *solver) enumerate() (best []int) {
	var isQuick bool
	switch s.problem.(type) {
	case tourProblem, *Routing, flowShopProblem, orderingProblem, assignmentProblem:
		isQuick = true
	}
	lowest, order := math.Inf(1), make([]int, s.view.Size)
	for orders := combin.NewPermutationGenerator(len(order), len(order)); orders.Next(); {
		if !isQuick && s.run.Spent() > 0 && (s.run.Done() || s.run.Reached(lowest)) {
			return best
		}
		if cost := s.costOf(orders.Permutation(order)); cost < lowest {
			best, lowest = slices.Clone(order), cost
		}
		s.run.Spend(1)
	}
	s.bound = lowest
	return best
}
