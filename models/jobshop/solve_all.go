package jobshop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// SolveAllOptions configures [SolveAll]. It needs Iterations or a TimeLimit.
type SolveAllOptions struct {
	// DispatchOptions is as in [SolveOptions], except for Progress, which is not used. A Deadline
	// ends the whole call, and shortens TimeLimit where it must.
	DispatchOptions
	// Iterations is the most moves for each instance.
	Iterations int64
	// TimeLimit is the time for each instance. A GPU searches n instances side by side for up to n
	// times as long, and an instance that reaches its target leaves its part of that time unused.
	TimeLimit time.Duration
	// Targets and Initials are nil, or have [SolveOptions.Target] and [SolveOptions.Initial] for each instance.
	Targets  []int64
	Initials []Schedule
	// InstanceProgress, if not nil, gets an instance's index, the used fraction of its budget and
	// its best makespan. It may be called concurrently.
	InstanceProgress func(index int, done float64, makespan int64)
}

// SolveAll is [Solve] for many instances, which a GPU searches side by side. With Iterations alone,
// a solution depends neither on the other instances nor on the number of threads.
//
// If the context ends first, SolveAll returns its error with the best solutions so far. Those of
// the instances that it did not start have no Schedule.
func SolveAll(ctx context.Context, kernel kernels.JobShop, instances []*Instance, options SolveAllOptions) ([]Solution, error) {
	b, err := newSolveBatch(kernel, instances, options)
	if err != nil {
		return nil, err
	}
	groups, others := b.groupInstances()
	for _, group := range groups {
		if len(group) == 1 && options.Iterations == 0 {
			others = append(others, group[0]) // with the host's cores
		} else if err := b.solveGroup(ctx, group); err != nil {
			return b.solutions, err
		}
	}
	return b.solutions, cmp.Or(b.solveEach(ctx, others), ctx.Err())
}

// solveBatch is one call of [SolveAll].
type solveBatch struct {
	SolveAllOptions
	kernel         kernels.JobShop
	instances      []*Instance
	shops          []kernels.Shop // as a device takes them; nil without one
	solutions      []Solution
	samples        int // as the caller set it
	remainingCount int // of instances that have not started
}

func newSolveBatch(kernel kernels.JobShop, instances []*Instance, options SolveAllOptions) (*solveBatch, error) {
	b := &solveBatch{
		SolveAllOptions: options, kernel: kernel, instances: instances, solutions: make([]Solution, len(instances)),
		samples: min(options.Samples, mostSamples), remainingCount: len(instances),
	}
	if b.Iterations < 0 || b.TimeLimit < 0 || (b.Iterations == 0 && b.TimeLimit == 0) {
		return nil, fmt.Errorf("a search needs positive Iterations or a positive TimeLimit, got %d and %v", b.Iterations, b.TimeLimit)
	}
	if b.Targets == nil {
		b.Targets = make([]int64, len(instances))
	}
	if b.Initials == nil {
		b.Initials = make([]Schedule, len(instances))
	}
	if len(b.Targets) != len(instances) || len(b.Initials) != len(instances) {
		return nil, fmt.Errorf("got %d Targets and %d Initials for %d instances", len(b.Targets), len(b.Initials), len(instances))
	}
	return b, b.settle(instances...)
}

// reserveTime returns the time limit of each of the next instanceCount instances, or 0 for none.
func (b *solveBatch) reserveTime(instanceCount int) time.Duration {
	limit := b.TimeLimit
	if !b.Deadline.IsZero() {
		available := max(time.Until(b.Deadline)/time.Duration(b.remainingCount), 1)
		limit = min(cmp.Or(limit, available), available)
	}
	b.remainingCount -= instanceCount
	return limit
}

// solveEach calls [Solve] on one instance after another, or without a time limit on several at once.
func (b *solveBatch) solveEach(ctx context.Context, indices []int) error {
	workerCount, threads := 1, b.Threads
	if b.TimeLimit == 0 && b.Deadline.IsZero() && len(indices) > 1 {
		workerCount, threads = b.Threads, min(b.Threads, 1+b.Threads/len(indices))
	}
	errs := make([]error, workerCount)
	parallel.For(workerCount, len(indices), func(worker, k int) {
		i := indices[k]
		if ctx.Err() != nil || errs[worker] != nil {
			return
		}
		options := SolveOptions{DispatchOptions: b.DispatchOptions, Iterations: b.Iterations, Target: b.Targets[i], Initial: b.Initials[i]}
		options.Samples, options.Threads, options.Progress = b.samples, threads, nil
		if b.TimeLimit > 0 || !b.Deadline.IsZero() {
			options.Deadline = time.Now().Add(b.reserveTime(1))
		}
		if b.InstanceProgress != nil {
			options.Progress = func(done float64, makespan int64) { b.InstanceProgress(i, done, makespan) }
		}
		b.solutions[i], errs[worker] = Solve(ctx, b.kernel, b.instances[i], options)
	})
	return errors.Join(slices.Compact(errs)...)
}
