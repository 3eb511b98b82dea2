package jobshop

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop/internal/search"
)

// By default, sampling gets this share of a search's budget, up to a number of samples.
const samplingShare, mostStartingSamples = 0.05, 1 << 16

// startingOrders returns what a search starts from: the user's order, the greedy
// one, a paced one, and for each place in its pool the best of a group of samples.
func (o *SolveOptions) startingOrders(ctx context.Context, kernel kernels.JobShop, in *Instance, run *search.Search, samples int, bound int64) (orders [][]int32, err error) {
	if o.Initial != nil {
		order, err := in.orderOf(o.Initial)
		if err != nil {
			return nil, err
		}
		orders = append(orders, order)
	}
	began := time.Now()
	greedy, err := o.rollOut(ctx, kernel, []*Instance{in}, 0, 1)
	if err != nil {
		return nil, err
	}
	orders, rolloutTime := append(orders, greedy[0].Order), time.Since(began)
	if _, makespan := in.schedule(greedy[0].Order); makespan <= run.Target {
		return orders, nil
	}
	if samples == 0 {
		orders = append(orders, ruleOrders(ctx, in, o.Seed, o.Threads)...)
		if paced := run.Paced(ctx, bound); paced != nil {
			orders = append(orders, paced)
			if _, makespan := in.schedule(paced); makespan <= run.Target {
				return orders, nil
			}
		}
		samples = int(min(samplingShare*run.Seconds()/o.Policy.Seconds(in), mostStartingSamples))
	}
	sampled, err := o.sampledOrders(ctx, kernel, in, run, samples-1, rolloutTime)
	if ctx.Err() != nil {
		err = nil // there is a schedule to give
	}
	return append(orders, sampled...), err
}

// sampledOrders returns the best of each group of samples. Every other group is
// built from the end of the schedule back, since a policy takes more care over
// its first steps than its last. Sampling gets at most a third of the time left.
func (o *SolveOptions) sampledOrders(ctx context.Context, kernel kernels.JobShop, in *Instance, run *search.Search, samples int, rolloutTime time.Duration) (orders [][]int32, _ error) {
	end, directions := time.Now().Add(time.Until(o.Deadline)/3), []*Instance{in, in.mirror()}
	groups := min(max(run.PoolSize(), 2), samples) // even a pool of one tries both ends
	for group := range groups {
		job := sampling{instances: directions[group%2:][:1], first: 1 + samples*group/groups, last: 1 + samples*(group+1)/groups}
		if !o.Deadline.IsZero() {
			if time.Until(end) < rolloutTime {
				break
			}
			job.deadline = time.Now().Add(time.Until(end) / time.Duration(groups-group))
		}
		best, err := o.bestOrders(ctx, kernel, job)
		if err != nil {
			return orders, err
		}
		if group%2 == 1 {
			kernels.ReflectOrder(best[0])
		}
		orders = append(orders, best[0])
		if _, makespan := in.schedule(best[0]); makespan <= run.Target {
			break
		}
	}
	return orders, nil
}

// mirror returns the instance of [kernels.Shop.Mirror].
func (in *Instance) mirror() *Instance {
	shop := in.plainShop().Mirror()
	return &Instance{
		jobStart: shop.JobStart, machine: shop.Machine, duration: shop.Duration,
		jobRelease: shop.JobRelease, machineRelease: shop.MachineRelease,
	}
}

// orderOf lists the operations by their start in a schedule, and then by their
// end. One that starts before its job's previous operation is put off to that.
func (in *Instance) orderOf(s Schedule) ([]int32, error) {
	if len(s) != in.Jobs() {
		return nil, fmt.Errorf("the initial schedule has %d jobs, but the instance has %d", len(s), in.Jobs())
	}
	start, end := make([]int64, in.Operations()), make([]int64, in.Operations())
	order := make([]int32, 0, in.Operations())
	for job, starts := range s {
		if len(starts) != in.JobLength(job) {
			return nil, fmt.Errorf("job %d has %d operations in the initial schedule, but %d in the instance", job, len(starts), in.JobLength(job))
		}
		var lastStart, lastEnd int64
		for _, time := range starts {
			op := len(order)
			lastStart = max(lastStart, min(time, MaxTime))
			lastEnd = max(lastEnd, lastStart+in.duration[op])
			start[op], end[op], order = lastStart, lastEnd, append(order, int32(op))
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(start[a], start[b]), cmp.Compare(end[a], end[b])) })
	return order, nil
}
