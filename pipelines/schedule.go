package pipelines

import (
	"cmp"
	"context"
	"math"
	"sync"
)

// Limits on one batch, which bound the memory of its inputs and results.
const (
	maxBatchUnits = 4096
	maxBatchBytes = 16 << 20 // of input files that must be read again
)

// job is the units of one call to a task.
type job struct {
	entries []*entry
	threads int
}

// schedule runs the entries in order, side by side as far as the threads
// allow. After an interrupt it starts no more, and waits for those under way.
func (r *runner) schedule(ctx context.Context, s *step, entries []*entry) {
	busy := make(chan struct{}, r.Threads) // a token for each thread in use
	var running sync.WaitGroup
	for _, j := range r.jobs(s, entries) {
		for range j.threads {
			busy <- struct{}{}
		}
		if ctx.Err() != nil {
			break
		}
		running.Go(func() {
			r.execute(ctx, s, j)
			for range j.threads {
				<-busy
			}
		})
	}
	running.Wait()
}

// jobs cuts the entries into runs of neighbours that can share a call.
func (r *runner) jobs(s *step, entries []*entry) []job {
	total := 0.0
	for _, e := range entries {
		total += e.seconds()
	}
	batching := r.overlapBatches(r.devices.Batching(r.Threads, total), len(entries), total)
	// Equal batches, as many as fill the lanes, leave no small one at the end.
	rounds := math.Ceil(total / batching.Seconds / float64(batching.Lanes))
	seconds := total / rounds / float64(batching.Lanes)
	unitThreads := min(cmp.Or(s.Threads, r.Threads), r.Threads)
	sharing := r.planGPUSharing(s, entries)
	var jobs []job
	for len(entries) > 0 {
		if size := sharing.countUnits(entries); size > 0 {
			jobs, entries = append(jobs, job{entries: entries[:size], threads: max(1, r.Threads/sharing.gpuCount)}), entries[size:]
			continue
		}
		size := 1
		if s.task.batched {
			size = batchSize(entries, seconds)
		}
		j := job{entries: entries[:size], threads: unitThreads}
		if !entries[0].demand.Alone {
			j.threads = min(usableThreads(j.entries, unitThreads), max(1, r.Threads/batching.Lanes))
		}
		jobs, entries = append(jobs, j), entries[size:]
	}
	return jobs
}

// batchSize returns how many of the first entries make up a batch.
func batchSize(entries []*entry, seconds float64) int {
	first := entries[0]
	if first.demand.Alone {
		return 1
	}
	bytes := int64(0)
	for n, e := range entries {
		if e.at != first.at || e.demand.Alone || seconds <= 0 || bytes > maxBatchBytes || n == maxBatchUnits {
			return max(n, 1)
		}
		seconds -= e.seconds()
		for _, p := range e.parts {
			bytes += p.getReloadBytes()
		}
	}
	return len(entries)
}

func usableThreads(entries []*entry, unitThreads int) int {
	threads := 0
	for _, e := range entries {
		threads += min(max(1, e.demand.Threads), unitThreads)
	}
	return threads
}

// seconds is the task's estimate, made positive and finite.
func (e *entry) seconds() float64 {
	const least, most = 1e-6, 1e9
	if e.demand.Alone || !(e.demand.Seconds > least) {
		return least
	}
	return min(e.demand.Seconds, most)
}
