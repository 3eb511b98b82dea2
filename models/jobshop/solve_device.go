package jobshop

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop/internal/search"
	"github.com/lionet-opt/lionet/models/stop"
)

// The limits of one group of searches, which bound its memory on the device: about 300 bytes for an
// operation of a shop, 8 for one of a walker, and 4 for one of a rollout.
const (
	maxGroupOperations = 1 << 21
	maxWalkOperations  = 1 << 24
	maxSeedOperations  = 1 << 26
)

// SearchesOnGPU reports whether an instance is within the limits of the search on a GPU: about 4,000
// operations, durations below 2^20 and a sum of them below 2^29, after dividing all times by their
// greatest common divisor. Other instances are searched on the CPU.
func SearchesOnGPU(in *Instance) bool {
	return in.Operations() <= kernels.MaxTabuSlots && in.shop().FitsTabu()
}

// groupInstances returns the indices of instances that the device can search side by side, by
// size, and of those that it cannot search.
func (b *solveBatch) groupInstances() (groups [][]int, others []int) {
	device, ok := b.kernel.(kernels.Tabu)
	if !ok {
		return nil, indices.Below[int](len(b.instances))
	}
	sizeClasses := make([]int, len(b.instances))
	b.shops = make([]kernels.Shop, len(b.instances))
	parallel.For(b.Threads, len(b.instances), func(_, i int) {
		b.shops[i] = b.instances[i].shop()
		if b.shops[i].Key = b.Seed; device.WalkerCapacity(b.shops[i]) > 0 {
			sizeClasses[i] = search.ClassifySize(b.instances[i].Operations())
		}
	})
	byClass := map[int][]int{}
	for i, class := range sizeClasses {
		byClass[class] = append(byClass[class], i)
	}
	others = byClass[0]
	delete(byClass, 0)
	for _, class := range slices.Sorted(maps.Keys(byClass)) {
		maxCount := maxGroupOperations / class
		if b.Iterations > 0 {
			plan := search.PlanIterations(class, b.Iterations)
			maxCount = max(min(maxCount, maxWalkOperations/class/plan.Walkers, maxSeedOperations/class/b.countSamples(plan, class)), 1)
		}
		members := byClass[class]
		groupCount := (len(members) + maxCount - 1) / maxCount
		groups = slices.AppendSeq(groups, slices.Chunk(members, (len(members)+groupCount-1)/groupCount))
	}
	return groups, others
}

// countSamples returns the caller's number of samples, or else the plan's as far as memory allows.
func (b *solveBatch) countSamples(plan search.DevicePlan, sizeClass int) int {
	return cmp.Or(b.samples, min(plan.Samples, maxSeedOperations/sizeClass))
}

// deviceGroup is the instances of one [search.DeviceSearch].
type deviceGroup struct {
	*solveBatch
	search  search.DeviceSearch
	members []int   // indices of instances
	bounds  []int64 // per member
}

// newDeviceGroup plans the search of some instances, and finds their bounds and the starts that the host has.
func (b *solveBatch) newDeviceGroup(members []int, listRuleOrders func(*Instance) [][]int32) (*deviceGroup, error) {
	g := &deviceGroup{solveBatch: b, members: members, bounds: make([]int64, len(members)), search: search.DeviceSearch{
		StartTime: time.Now(), TimeLimit: b.reserveTime(len(members)),
		Shops: make([]kernels.Shop, len(members)), Targets: make([]int64, len(members)), Orders: make([][][]int32, len(members)),
	}}
	capacities, errs := make([]int, len(members)), make([]error, len(members))
	parallel.For(b.Threads, len(members), func(_, k int) {
		i := members[k]
		in := b.instances[i]
		g.bounds[k], capacities[k] = LowerBound(in), b.kernel.(kernels.Tabu).WalkerCapacity(b.shops[i])
		g.search.Shops[k], g.search.Targets[k] = b.shops[i], max(b.Targets[i], g.bounds[k])/g.getTimeUnit(k)
		if b.Initials[i] != nil {
			var order []int32
			if order, errs[k] = in.orderOf(b.Initials[i]); errs[k] == nil {
				g.offerStart(k, order)
			}
		}
		if b.samples == 0 {
			for _, order := range listRuleOrders(in) {
				g.offerStart(k, order)
			}
		}
	})
	sizeClass := search.ClassifySize(b.instances[members[0]].Operations())
	if b.Iterations > 0 {
		g.search.DevicePlan = search.PlanIterations(sizeClass, b.Iterations)
	} else {
		g.search.DevicePlan = search.PlanTime(sizeClass, len(members), slices.Min(capacities), g.search.TimeLimit)
		g.search.Samples = max(min(g.search.Samples, maxSeedOperations/sizeClass/len(members)), 1)
	}
	g.search.Samples = b.countSamples(g.search.DevicePlan, sizeClass)
	if g.search.TimeLimit > 0 {
		g.search.Samples = min(g.search.Samples, search.CountAffordableSamples(sizeClass, slices.Min(capacities), g.search.TimeLimit))
	}
	return g, errors.Join(errs...)
}

// getTimeUnit returns the divisor of a member's times in its shop.
func (g *deviceGroup) getTimeUnit(k int) int64 {
	in, shop := g.instances[g.members[k]], g.shops[g.members[k]]
	return max(slices.Max(in.duration)/max(slices.Max(shop.Duration), 1), 1)
}

// offerStart keeps the best order that the host has for a member.
func (g *deviceGroup) offerStart(k int, order []int32) {
	makespan := int64(math.MaxInt64)
	in, kept := g.instances[g.members[k]], g.search.Orders[k]
	if len(kept) > 0 {
		_, makespan = in.schedule(kept[0])
	}
	if _, offered := in.schedule(order); offered < makespan {
		g.search.Orders[k] = [][]int32{order}
	}
}

// seedSearch has the walks start from rollouts that stay on the device, half of them built from the
// end of the schedule back. Other kinds of policy, and a beam, give only their best schedule.
func (g *deviceGroup) seedSearch(ctx context.Context) error {
	samples, shops := g.search.Samples, g.search.Shops
	model, ok := g.Policy.model.(*dispatcher)
	if ok && g.Decode != DecodeBeam && samples*search.ClassifySize(len(shops[0].Machine))*len(shops) <= maxSeedOperations {
		g.search.Seeds = []kernels.Rollouts{model.rollouts(shops, g.decoding(0, (samples+1)/2))}
		if samples > 1 && g.search.Walkers > 1 {
			mirrors := make([]kernels.Shop, len(shops))
			parallel.For(g.Threads, len(shops), func(_, k int) { mirrors[k] = shops[k].Mirror() })
			g.search.Seeds = append(g.search.Seeds, model.rollouts(mirrors, g.decoding(0, samples/2)))
		}
		return nil
	}
	options, instances := g.DispatchOptions, make([]*Instance, len(shops))
	options.Samples, options.Progress, options.Deadline = max(g.samples, 1), nil, time.Time{}
	if g.search.TimeLimit > 0 {
		options.Deadline = g.search.StartTime.Add(g.search.TimeLimit * time.Duration(len(shops)) / 3)
	}
	for k, i := range g.members {
		instances[k] = g.instances[i]
	}
	results, err := Dispatch(ctx, g.kernel, instances, options)
	for k, result := range results {
		order, _ := instances[k].orderOf(result.Schedule) // it has the instance's shape
		g.offerStart(k, order)
	}
	return err
}

// run returns an order for each member. After an interrupt that is the host's start, or nil, if
// the device has none yet.
func (g *deviceGroup) run(ctx context.Context) (results []search.DeviceResult, err error) {
	if err = g.seedSearch(ctx); err == nil {
		results, err = g.search.Run(ctx, g.kernel.(kernels.Tabu), g.Threads)
	}
	if err == nil || ctx.Err() == nil {
		return results, err
	}
	results = make([]search.DeviceResult, len(g.members))
	for k, orders := range g.search.Orders {
		if len(orders) > 0 {
			results[k].Order = orders[0]
		}
	}
	return results, nil
}

// solveGroup searches instances side by side on the device.
func (b *solveBatch) solveGroup(ctx context.Context, members []int) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	g, err := b.newDeviceGroup(members, func(in *Instance) [][]int32 { return ruleOrders(ctx, in, b.Seed, 1) })
	if err != nil {
		return err
	}
	if b.InstanceProgress != nil {
		units := make([]int64, len(members))
		parallel.For(b.Threads, len(members), func(_, k int) { units[k] = g.getTimeUnit(k) })
		g.search.Progress = func(done float64, makespans []int64) {
			for k, i := range members {
				b.InstanceProgress(i, done, makespans[k]*units[k])
			}
		}
	}
	results, err := g.run(ctx)
	reason := stop.Iterations
	if ctx.Err() != nil {
		reason = stop.Interrupted
	} else if limit := g.search.TimeLimit; b.Iterations == 0 || (limit > 0 && g.search.UsedTime >= limit) {
		reason = stop.TimeLimit
	}
	parallel.For(b.Threads, len(results), func(_, k int) {
		if i := members[k]; results[k].Order != nil {
			b.solutions[i] = b.instances[i].newSolution(results[k].Order, g.bounds[k], b.Targets[i], results[k].Moves, reason)
		}
	})
	return err
}

// solveWithHost searches the batch's only instance on the device and on the host's other threads at
// once. The host starts from rules, so that it does not wait for the device to load its kernels.
func (b *solveBatch) solveWithHost(ctx context.Context) error {
	in := b.instances[0]
	starts := ruleOrders(context.WithoutCancel(ctx), in, b.Seed, b.Threads)
	g, err := b.newDeviceGroup([]int{0}, func(*Instance) [][]int32 { return starts })
	if err != nil {
		return err
	}
	starts = append(starts, g.search.Orders[0]...)
	host := search.New(in.plainShop(), search.Options{
		Deadline: b.Deadline, Target: max(b.Targets[0], g.bounds[0]), Seed: b.Seed, Threads: b.Threads - 1, Progress: b.Progress,
	})
	g.search.Peer = host.OpenExchange()

	// Each side stops the other at the target or on an error, and the host's deadline stops both.
	shared, cancel := context.WithCancel(ctx)
	defer cancel()
	var hostResult search.DeviceResult
	var results []search.DeviceResult
	parallel.For(2, 2, func(_, side int) {
		if side == 1 {
			defer cancel()
			hostResult.Order, hostResult.Moves = host.Run(shared, starts)
		} else if results, err = g.run(shared); err != nil || results[0].ReachedTarget {
			cancel()
		}
	})
	if err != nil {
		return err
	}
	order, reason := hostResult.Order, stop.TimeLimit
	if results[0].Order != nil {
		g.search.Orders[0] = [][]int32{order}
		g.offerStart(0, results[0].Order)
		order = g.search.Orders[0][0]
	}
	if ctx.Err() != nil {
		reason = stop.Interrupted
	}
	b.solutions[0] = in.newSolution(order, g.bounds[0], b.Targets[0], hostResult.Moves+results[0].Moves, reason)
	return nil
}
