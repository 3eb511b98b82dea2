package jobshop

import (
	"context"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// sampling asks for the best of the rollouts numbered from first to last-1, of each instance.
type sampling struct {
	instances   []*Instance
	first, last int
	deadline    time.Time // if not zero, it may cut all but the first
	progress    func(done float64)
}

// The first round is short, since it often proves a schedule optimal. The later ones are
// about the most work that an interrupt loses.
const firstRoundSeconds, roundSeconds = 0.1, 2

// samplingRun is the sampling of one instance.
type samplingRun struct {
	index               int
	bestMakespan, bound int64 // in the shop's unit; the bound is 0 until it is needed
}

// bestOrders samples in rounds, each sized by the speed of the one before. An instance
// drops out at its lower bound, as no later sample could replace its schedule. With
// an error it returns the best of the earlier rounds, if there were any.
func (o *DispatchOptions) bestOrders(ctx context.Context, kernel kernels.JobShop, job sampling) (orders [][]int32, _ error) {
	if o.Decode == DecodeBeam {
		return o.beamOrders(ctx, kernel, job)
	}
	// These two have an entry for each instance that is still being sampled.
	shops, runs := make([]kernels.Shop, len(job.instances)), make([]samplingRun, len(job.instances))
	o.forEachInstance(len(shops), func(i int) {
		shops[i], runs[i].index = job.instances[i].shop(), i
		shops[i].Key = o.Seed
	})
	for next, count := job.first, o.firstRound(job); count > 0 && len(runs) > 0; {
		startTime := time.Now()
		outcomes, err := o.decode(ctx, kernel, shops, o.decoding(next, count))
		if err != nil {
			return orders, err
		}
		if orders == nil {
			orders = make([][]int32, len(outcomes))
		}
		for i := range runs {
			run := &runs[i]
			if makespan := slices.Min(outcomes[i].Makespans); orders[run.index] == nil || makespan < run.bestMakespan {
				orders[run.index], run.bestMakespan = outcomes[i].Order, makespan
			}
		}
		if next += count; job.progress != nil {
			job.progress(float64(next-job.first) / float64(job.last-job.first))
		}
		if count = o.nextRound(job, next, count, time.Since(startTime)); count > 0 {
			shops, runs = o.removeOptimal(shops, runs)
		}
	}
	return orders, nil
}

// forEachInstance calls body in parallel. It hands out several indices at a time, since the
// threads would spend much of a small instance's time on their shared counter.
func (o *DispatchOptions) forEachInstance(count int, body func(i int)) {
	chunkCount := min(count, 16*o.Threads)
	parallel.For(o.Threads, chunkCount, func(_, chunk int) {
		for i := chunk * count / chunkCount; i < (chunk+1)*count/chunkCount; i++ {
			body(i)
		}
	})
}

func (o *DispatchOptions) removeOptimal(shops []kernels.Shop, runs []samplingRun) ([]kernels.Shop, []samplingRun) {
	o.forEachInstance(len(runs), func(i int) {
		if runs[i].bound == 0 {
			runs[i].bound = lowerBound(shops[i])
		}
	})
	keptCount := 0
	for i, run := range runs {
		if run.bestMakespan != run.bound {
			shops[keptCount], runs[keptCount] = shops[i], run
			keptCount++
		}
	}
	return shops[:keptCount], runs[:keptCount]
}

func (o *DispatchOptions) firstRound(job sampling) int {
	if !job.deadline.IsZero() {
		return 1
	}
	var seconds float64
	for _, in := range job.instances {
		seconds += o.Policy.Seconds(in)
	}
	return int(min(max(firstRoundSeconds/seconds, 1)*float64(o.Threads), float64(job.last-job.first)))
}

// nextRound returns how many rollouts to take from next on, after count of them took elapsed.
func (o *DispatchOptions) nextRound(job sampling, next, count int, elapsed time.Duration) int {
	perSecond := float64(count) / max(elapsed.Seconds(), 1e-9)
	// Rounds grow by this factor, or at once to the time of a first round, which a GPU needs.
	const growth = 16
	maxCount := max(growth*float64(count), firstRoundSeconds*perSecond)
	affordable := min(max(roundSeconds*perSecond, float64(count), float64(o.Threads)), maxCount)
	if !job.deadline.IsZero() {
		affordable = min(affordable, 0.8*time.Until(job.deadline).Seconds()*perSecond)
	}
	return int(max(min(affordable, float64(job.last-next)), 0))
}
