package jobshop

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// minLevelledJobsPerMachine is the ratio from which levelled schedules join the rules'.
const minLevelledJobsPerMachine = 5

// ruleOrders returns the two best orders of all the rules, so that a search ends no worse than
// any rule, however far the shop is from what the policy was trained on.
func ruleOrders(ctx context.Context, in *Instance, seed uint64, threads int) [][]int32 {
	shop := in.shop()
	var candidates []rule
	for _, name := range slices.Sorted(maps.Keys(rules)) {
		candidates = append(candidates, rules[name])
	}
	if len(shop.JobRelease) >= minLevelledJobsPerMachine*len(shop.MachineRelease) {
		candidates = append(candidates, newLevelledRules(shop)...)
	}
	type start struct {
		order    []int32
		makespan int64
	}
	starts, clocks := make([]start, len(candidates)), make([]*ruleClock, threads)
	parallel.For(threads, len(candidates), func(thread, i int) {
		if clocks[thread] == nil {
			clocks[thread] = newRuleClock(shop)
		}
		c := clocks[thread]
		c.run(ctx, candidates[i], philox.New(^seed, 0), nil)
		starts[i] = start{c.order, c.makespan}
	})
	starts = slices.DeleteFunc(starts, func(s start) bool { return len(s.order) < in.Operations() }) // interrupted
	slices.SortStableFunc(starts, func(a, b start) int { return cmp.Compare(a.makespan, b.makespan) })
	var orders [][]int32
	for _, s := range starts[:min(len(starts), 2)] {
		orders = append(orders, s.order)
	}
	return orders
}

// newLevelledRules returns rules that take the jobs in one sequence, of which every stretch has
// about the same mix of routes as the whole shop, and so loads each machine in proportion.
//
// A shop of many repeat orders needs this. A priority that depends on a job's operations alone
// runs the orders of one part together, and the bottleneck idles while other machines work through
// them. Tabu search cannot undo that: it would have to move hundreds of jobs across the whole
// schedule, and until it has, the makespan does not change.
func newLevelledRules(shop kernels.Shop) (levelled []rule) {
	jobs := indices.Below[int32](len(shop.JobRelease))
	slices.SortStableFunc(jobs, func(a, b int32) int {
		fromA, toA, fromB, toB := shop.JobStart[a], shop.JobStart[a+1], shop.JobStart[b], shop.JobStart[b+1]
		if order := slices.Compare(shop.Machine[fromA:toA], shop.Machine[fromB:toB]); order != 0 {
			return order
		}
		return slices.Compare(shop.Duration[fromA:toA], shop.Duration[fromB:toB])
	})
	// Multiples of the golden ratio spread any run of similar jobs evenly over the sequence.
	positions := make([]float64, len(jobs))
	for rank, job := range jobs {
		positions[job] = math.Mod(float64(rank)*math.Phi, 1) * float64(len(jobs))
	}
	// With a lead, a job's early operations go before the late ones of the jobs just ahead of it,
	// which builds the queues that keep a machine busy. These leads were compared on generated shops.
	for _, lead := range []float64{1, 3, 10} {
		levelled = append(levelled, func(op waitingOperation) float64 { return positions[op.job] - lead*float64(op.after) })
	}
	return levelled
}
