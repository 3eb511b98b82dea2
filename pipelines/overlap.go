package pipelines

import (
	"context"
	"sync"

	"github.com/lionet-opt/lionet/internal/device"
)

// overlapBatches runs several batches at once, on few threads each, if the units are so small that
// maxBatchUnits limits a batch. Such a batch spends much of its time outside its parallel loops and its kernels.
func (r *runner) overlapBatches(batching device.Batching, unitCount int, totalSeconds float64) device.Batching {
	fullBatchSeconds := totalSeconds * maxBatchUnits / float64(unitCount)
	if unitCount < 2*maxBatchUnits || fullBatchSeconds > batching.Seconds {
		return batching
	}
	lanes := r.Threads
	if lanes > 2 && lanes%2 == 0 {
		lanes /= 2
	}
	lanes = max(lanes, batching.Lanes)
	return device.Batching{Seconds: min(fullBatchSeconds, batching.Seconds*float64(batching.Lanes)/float64(lanes)), Lanes: lanes}
}

// prefetchFirstStep starts to read the first step's inputs, so that this overlaps with the start of a GPU's driver.
func (r *runner) prefetchFirstStep(ctx context.Context) {
	if r.Device.Kind == device.CUDA && r.Job.Step == "" {
		r.awaitFirstStep = sync.OnceValues(func() (*expansion, error) { return r.expand(ctx, r.steps[0]) })
		go r.awaitFirstStep() //nolint:errcheck // runStep gets the same error
	}
}

// getExpansion lists the units of s, or waits until prefetchFirstStep has.
func (r *runner) getExpansion(ctx context.Context, s *step) (x *expansion, err error) {
	if await := r.awaitFirstStep; await != nil {
		r.awaitFirstStep = nil
		x, err = await()
	} else {
		x, err = r.expand(ctx, s)
	}
	if err == nil && !s.hasPackedResults() {
		r.folder.Expect(x.table)
	}
	return x, err
}
