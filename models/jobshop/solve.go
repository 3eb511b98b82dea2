package jobshop

import (
	"context"
	"errors"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop/internal/search"
	"github.com/lionet-opt/lionet/models/stop"
)

// SolveOptions configures [Solve]. It needs Iterations or a Deadline.
type SolveOptions struct {
	// DispatchOptions builds the schedules that the search starts from. Samples
	// is their number in all; by default it follows from the budget, and the rules
	// add theirs.
	DispatchOptions
	// Iterations is the most moves of tabu search, on all threads together. With
	// this budget alone, the result does not depend on the number of threads. In a
	// shop of thousands of operations, other work counts as moves by its cost.
	Iterations int64
	// Target is a makespan that is good enough.
	Target int64
	// Initial, if not nil, is a schedule to start from. Only the order of its
	// start times counts, so it may be out of date. If it is feasible, the result
	// is no worse.
	Initial Schedule
}

// Solution is what [Solve] gives.
type Solution struct {
	Result
	Iterations int64 // moves made
	Stop       stop.Reason
}

// Solve builds schedules with a policy, and improves the best of them by tabu
// search and path relinking. If the context ends after the first schedule is
// built, it returns the best so far, with [stop.Interrupted] and no error.
//
// A GPU's kernel also runs the search, if [SearchesOnGPU] allows. Under a deadline
// alone, the host's threads search beside it, and the two share their best schedules.
func Solve(ctx context.Context, kernel kernels.JobShop, in *Instance, options SolveOptions) (Solution, error) {
	samples := min(options.Samples, mostSamples) // before settle replaces 0
	if err := options.settle(in); err != nil {
		return Solution{}, err
	}
	if options.Iterations < 0 || (options.Iterations == 0 && options.Deadline.IsZero()) {
		return Solution{}, errors.New("a search needs a positive number of iterations or a deadline")
	}
	if device, ok := kernel.(kernels.Tabu); ok && device.WalkerCapacity(in.shop()) > 0 {
		options.Samples = samples
		return solveOnDevice(ctx, kernel, in, options)
	}
	bound := LowerBound(in)
	run := search.New(in.plainShop(), search.Options{
		Moves: options.Iterations, Deadline: options.Deadline, Target: max(options.Target, bound),
		Seed: options.Seed, Threads: options.Threads, Progress: options.Progress,
	})
	orders, err := options.startingOrders(ctx, kernel, in, run, samples, bound)
	if err != nil {
		return Solution{}, err
	}
	order, moves := run.Run(ctx, orders)
	meter := budget.New(ctx, options.Iterations, options.Deadline)
	meter.Spend(moves)
	reason := stop.TimeLimit // also if too little was left for another round
	if meter.Done() {
		reason = meter.Reason()
	}
	return in.newSolution(order, bound, options.Target, moves, reason), nil
}

// solveOnDevice is [Solve] for an instance that the kernel can search.
func solveOnDevice(ctx context.Context, kernel kernels.JobShop, in *Instance, options SolveOptions) (Solution, error) {
	batchOptions := SolveAllOptions{
		DispatchOptions: options.DispatchOptions, Iterations: options.Iterations,
		Targets: []int64{options.Target}, Initials: []Schedule{options.Initial},
	}
	if !options.Deadline.IsZero() {
		batchOptions.TimeLimit = max(time.Until(options.Deadline), 1)
	}
	if options.Progress != nil {
		batchOptions.InstanceProgress = func(_ int, done float64, makespan int64) { options.Progress(done, makespan) }
	}
	b, err := newSolveBatch(kernel, []*Instance{in}, batchOptions)
	if err != nil {
		return Solution{}, err
	}
	b.groupInstances()
	if b.Iterations == 0 && b.Threads > 1 && ctx.Err() == nil {
		err = b.solveWithHost(ctx)
	} else if err = b.solveGroup(ctx, []int{0}); err == nil && b.solutions[0].Schedule == nil {
		err = ctx.Err()
	}
	return b.solutions[0], err
}

// newSolution builds the schedule of an order. The search ended for the given reason, unless the
// makespan is at its bound or its target.
func (in *Instance) newSolution(order []int32, bound, target, moves int64, reason stop.Reason) Solution {
	solution := Solution{Result: Result{LowerBound: bound}, Iterations: moves, Stop: reason}
	solution.Schedule, solution.Makespan = in.schedule(order)
	if solution.Makespan == bound {
		solution.Stop = stop.Optimal
	} else if solution.Makespan <= target {
		solution.Stop = stop.Target
	}
	return solution
}
