package construct

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/models/stop"
)

const (
	defaultRounds   = 12
	defaultExamples = 25
	// The paper spends 600 of 4,200 seconds on the first examples.
	startShares = 7
)

// search is the loop of the paper's Figure 1.
type search struct {
	Options
	ctx      context.Context
	problem  Problem
	meter    *budget.Meter
	examples []example // the best first
	seen     map[string]bool
	result   Result
}

// Search returns the best solution that it finds, and leaves the problem's path
// empty. It uses one thread and no random numbers. The end of ctx is no error.
//
// The choices of every node on the path stay in memory. If they pass 2^25, the
// search ends with an error.
func Search(ctx context.Context, problem Problem, options Options) (Result, error) {
	options.Order = cmp.Or(options.Order, DepthFirst)
	options.Rounds, options.Examples = cmp.Or(options.Rounds, defaultRounds), cmp.Or(options.Examples, defaultExamples)
	if !slices.Contains([]Order{DepthFirst, LimitedDiscrepancy, Restarting}, options.Order) {
		return Result{}, fmt.Errorf("the order %q is not one of dfs, lds and mdfs", options.Order)
	}
	if options.Rounds < 0 || options.Examples < 0 || options.Iterations < 0 {
		return Result{}, fmt.Errorf("rounds %d, examples %d and iterations %d must not be negative", options.Rounds, options.Examples, options.Iterations)
	}
	s := search{Options: options, ctx: ctx, problem: problem, seen: map[string]bool{}, meter: budget.New(ctx, options.Iterations, options.Deadline)}
	exhausted, err := s.run()
	s.result.Stop, s.result.Iterations = s.meter.Reason(), s.meter.Spent()
	if exhausted {
		s.result.Stop = stop.Optimal
	}
	return s.result, err
}

func (s *search) run() (exhausted bool, err error) {
	if s.Unguided {
		return s.newTree(1, nil).walk(s.Order)
	}
	first := s.newTree(startShares, nil)
	first.needsSolution = true
	exhausted, err = first.walk(DepthFirst)
	for round := 0; round < s.Rounds && !exhausted && err == nil && len(s.examples) > 0 && !s.meter.Done(); round++ {
		known := len(s.seen)
		exhausted, err = s.newTree(s.Rounds-round, fit(s.examples)).walk(s.Order)
		if len(s.seen) == known {
			break
		}
	}
	return exhausted, err
}

// share returns a meter for one of so many equal parts of what is left.
func (s *search) share(parts int) *budget.Meter {
	var nodes int64
	if s.Iterations > 0 {
		nodes = max(1, s.meter.Left()/int64(parts))
	}
	deadline := s.Deadline
	if !deadline.IsZero() {
		deadline = time.Now().Add(time.Until(deadline) / time.Duration(parts))
	}
	return budget.New(s.ctx, nodes, deadline)
}

// cost turns an objective into a number to minimise, and back.
func (s *search) cost(objective float64) float64 {
	if s.Maximize {
		return -objective
	}
	return objective
}

// record takes the solution that the problem's path now is.
func (s *search) record(path []int, objective float64) {
	cost := s.cost(objective)
	if !s.result.Found || cost < s.cost(s.result.Objective) {
		s.result = Result{Found: true, Choices: slices.Clone(path), Objective: objective}
	}
	if s.Unguided || len(path) == 0 {
		return
	}
	key := fmt.Sprint(slices.Sorted(slices.Values(path)))
	if s.seen[key] {
		return
	}
	s.seen[key] = true
	s.examples = append(s.examples, example{s.problem.Features(nil), cost})
	slices.SortStableFunc(s.examples, func(a, b example) int { return cmp.Compare(a.cost, b.cost) })
	s.examples = s.examples[:min(len(s.examples), s.Examples)]
}
