package pipelines

import (
	"cmp"
	"time"
)

// maxSharedGPUTime bounds a batch of units with a [Demand.GPUTime]. A kill loses at most this much work.
const maxSharedGPUTime = time.Minute

// gpuSharing is how the units of a step that have a [Demand.GPUTime] form batches.
type gpuSharing struct {
	gpuCount  int // batches that run at once; with 0 the units run alone
	batchTime time.Duration
}

func (r *runner) planGPUSharing(s *step, entries []*entry) gpuSharing {
	var totalSeconds float64
	for _, e := range entries {
		totalSeconds += e.demand.GPUTime.Seconds()
	}
	sharing := gpuSharing{batchTime: maxSharedGPUTime}
	if timeout := cmp.Or(s.Timeout, r.Timeout); timeout > 0 {
		sharing.batchTime = min(sharing.batchTime, timeout/2) // a timeout applies to a whole batch
	}
	if s.task.batched && len(entries) > 1 && totalSeconds > 0 {
		sharing.gpuCount = r.devices.CountGPUs(totalSeconds, totalSeconds > sharing.batchTime.Seconds())
	}
	return sharing
}

// CountRounds returns how many time limits unitCount units of the batch would take if they ran
// alone, as many at a time as the step's threads allow. A batch that shares a GPU may take as long.
func (b *Batch) CountRounds(unitCount int) int {
	concurrency := max(b.threads/cmp.Or(b.unitThreads, b.threads), 1)
	return (unitCount + concurrency - 1) / concurrency
}

// countUnits returns how many of the first entries share a batch, or 0 if the first runs alone.
func (g gpuSharing) countUnits(entries []*entry) int {
	if g.gpuCount == 0 {
		return 0
	}
	var total time.Duration
	for n, e := range entries {
		total += min(e.demand.GPUTime, g.batchTime+1)
		if e.demand.GPUTime <= 0 || e.at != entries[0].at || (n > 0 && total > g.batchTime) || n == maxBatchUnits {
			return n
		}
	}
	return len(entries)
}
