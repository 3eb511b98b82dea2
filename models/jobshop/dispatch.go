package jobshop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

// Result is a schedule, with what is known of how good it is.
type Result struct {
	Schedule   Schedule
	Makespan   int64
	LowerBound int64 // see [LowerBound]; a makespan that equals it is optimal
}

// DispatchOptions configures [Dispatch]. The zero value asks for the default
// policy's greedy schedule.
type DispatchOptions struct {
	Policy *Policy
	// Samples is how many schedules of each instance to build. The first is the
	// greedy one, so the result is never worse than that.
	Samples int
	Decode  Decode
	// Temperature divides the scores in the other samples. By default it is 0.7 for
	// [DecodeSample], and otherwise 1. Under a rule, the first six jobs in a queue
	// score 0, -2, -4 and so on.
	Temperature float64
	// Deviations is for [DecodeGS] and [DecodeRSGC].
	Deviations Deviations
	// BeamWidth is how many schedules [DecodeBeam] draws at a time; 32 by default.
	BeamWidth int
	Seed      uint64
	// Deadline, if not zero, ends the work early. The greedy schedules are
	// completed in any case.
	Deadline time.Time
	// Progress, if not nil, is called from time to time with the share of the work
	// that is done and, in a search, the best makespan; otherwise that is 0.
	Progress func(done float64, makespan int64)
	// Threads is for the work outside the kernel; 0 means every core.
	Threads int
}

// mostSamples is as many rollouts as a kernel can number.
const mostSamples = math.MaxInt32

func (o *DispatchOptions) settle(instances ...*Instance) error {
	switch {
	case o.Samples < 0:
		return fmt.Errorf("the number of samples cannot be negative, got %d", o.Samples)
	case o.Threads < 0:
		return fmt.Errorf("the number of threads cannot be negative, got %d", o.Threads)
	case o.BeamWidth < 0:
		return fmt.Errorf("the beam's width cannot be negative, got %d", o.BeamWidth)
	case !(o.Temperature >= 0):
		return fmt.Errorf("the temperature cannot be negative or NaN, got %v", o.Temperature)
	}
	if o.Decode = cmp.Or(o.Decode, DecodeSample); !slices.Contains([]Decode{DecodeSample, DecodeGS, DecodeRSGC, DecodeBeam}, o.Decode) {
		return fmt.Errorf("unknown decoding %q; write sample, gs, rsgc or beam", o.Decode)
	}
	if o.Policy == nil {
		o.Policy = DefaultPolicy()
	}
	for _, in := range instances {
		if err := o.Policy.CheckSize(in); err != nil {
			return err
		}
	}
	if o.Decode == DecodeSample {
		o.Temperature = cmp.Or(o.Temperature, 0.7)
	}
	o.Samples, o.Temperature = min(max(o.Samples, 1), mostSamples), cmp.Or(o.Temperature, 1)
	o.Threads, o.BeamWidth = cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), cmp.Or(o.BeamWidth, 32)
	return o.Deviations.Check()
}

// Dispatch builds schedules of each instance with a policy, and returns the
// best of each. A result depends neither on the other instances nor on the
// number of threads. The kernel may be nil if the policy is a rule.
//
// If the context ends first, Dispatch returns its error with the best so far,
// which may be of the first few instances only, or of none.
func Dispatch(ctx context.Context, kernel kernels.JobShop, instances []*Instance, options DispatchOptions) (results []Result, err error) {
	if err := options.settle(instances...); err != nil {
		return nil, err
	}
	for len(results) < len(instances) && err == nil {
		group := instances[len(results):]
		group = group[:options.groupSize(group)]
		job := sampling{instances: group, last: options.Samples, deadline: options.Deadline}
		if options.Progress != nil {
			job.progress = func(done float64) {
				options.Progress((float64(len(results))+done*float64(len(group)))/float64(len(instances)), 0)
			}
		}
		var orders [][]int32
		orders, err = options.bestOrders(ctx, kernel, job)
		groupResults := make([]Result, len(orders))
		options.forEachInstance(len(orders), func(i int) { groupResults[i] = group[i].result(orders[i]) })
		results = append(results, groupResults...)
	}
	return results, err
}

func (in *Instance) result(order []int32) Result {
	schedule, makespan := in.schedule(order)
	return Result{Schedule: schedule, Makespan: makespan, LowerBound: LowerBound(in)}
}

// groupSize returns how many instances go into one kernel call, which needs
// memory for each operation and for each makespan. A beam also keeps paths.
func (o *DispatchOptions) groupSize(instances []*Instance) int {
	maxOperations, maxRollouts, samples := 1<<18, 1<<22, o.Samples
	if o.Policy.Kind() == KindDefault {
		maxOperations = 1 << 20 // about a second on one core, and enough rollouts of small shops for a GPU
	}
	if o.Decode == DecodeBeam {
		maxOperations, samples = 1<<19/max(o.BeamWidth, 32), min(samples, mostPerPass)*16
	}
	operations := 0
	for i, in := range instances {
		if operations += in.Operations(); i > 0 && (operations > maxOperations || (i+1)*samples > maxRollouts) {
			return i
		}
	}
	return len(instances)
}

// rollOut runs count rollouts of each instance, numbered from first. Makespans
// are in the unit of [Instance.shop].
func (o *DispatchOptions) rollOut(ctx context.Context, kernel kernels.JobShop, instances []*Instance, first, count int) ([]kernels.Outcome, error) {
	return o.decode(ctx, kernel, shopsOf(instances, o.Seed), o.decoding(first, count))
}

func (o *DispatchOptions) decode(ctx context.Context, kernel kernels.JobShop, shops []kernels.Shop, decoding kernels.Decoding) ([]kernels.Outcome, error) {
	if o.Policy.model == nil {
		return o.Policy.rule.rollOut(ctx, shops, decoding, o.Threads)
	}
	if kernel == nil {
		return nil, errors.New("a neural policy needs a kernel, such as that of cpu.New")
	}
	return o.Policy.model.rollOut(ctx, kernel, shops, decoding)
}
