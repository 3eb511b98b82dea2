package cpu

import (
	"context"
	"sync"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/tally"
	"github.com/lionet-opt/lionet/kernels"
)

// rolloutBatch is what the threads of one call share.
type rolloutBatch struct {
	kernels.Rollouts
	backend      *Backend
	decoderStage stage
	shops        []shopRun
	traces       []*kernels.Trace // of each rollout, if the batch is traced
}

// shopRun is what the threads that work on one shop share.
type shopRun struct {
	*tally.Tally
	firstOperation int32
	startOnce      sync.Once
	start          *scheduleState
}

// getStart returns the shop's state with nothing placed, which the first thread that needs it makes.
func (s *shopRun) getStart(shop *kernels.Shop) *scheduleState {
	s.startOnce.Do(func() {
		if s.start == nil {
			s.start = new(scheduleState)
			s.start.reset(*shop)
		}
	})
	return s.start
}

// Rollout implements [kernels.JobShop].
func (b *Backend) Rollout(ctx context.Context, batch kernels.Rollouts) ([]kernels.Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	r := &rolloutBatch{
		Rollouts: batch, backend: b, shops: make([]shopRun, len(batch.Shops)),
		decoderStage: *stages(kernels.Pass{Network: batch.Decoder, Width: kernels.CandidateFeatures, Shift: batch.Embedding})[0],
	}
	tallies := tally.Open(batch.Shops, batch.Decoding)
	var operationCount int
	for i := range r.shops {
		r.shops[i].Tally, r.shops[i].firstOperation = &tallies[i], int32(operationCount)
		operationCount += len(batch.Shops[i].Machine)
	}
	if batch.Trace != nil {
		r.traces = make([]*kernels.Trace, len(r.shops)*batch.Count)
	}
	// A thread takes whole shops if that balances the threads, and otherwise a few rollouts at a time.
	const minChunksPerThread = 8
	chunks, maxChunkOperations := r.splitShops()
	if maxChunkOperations*minChunksPerThread*b.threads <= operationCount {
		r.runTasks(ctx, len(chunks), func(w *rolloutWorker, task int) { w.runShops(ctx, chunks[task]) })
	} else {
		r.runSharingShops(ctx, chunks, operationCount)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if r.traces != nil {
		b.joinTraces(batch.Trace, r.traces)
	}
	return tally.Outcomes(tallies), nil
}

// splitShops returns chunks of shops whose embedding stays in the L2 cache, unless one shop exceeds that.
func (r *rolloutBatch) splitShops() (chunks []span, maxChunkOperations int) {
	const targetOperations, targetSteps = 1536, 1 << 13
	from, operationCount := 0, 0
	for i := range r.Shops {
		operationCount += len(r.Shops[i].Machine)
		if operationCount >= targetOperations || operationCount*r.Count >= targetSteps || i == len(r.Shops)-1 {
			chunks, maxChunkOperations = append(chunks, span{from, i + 1}), max(maxChunkOperations, operationCount)
			from, operationCount = i+1, 0
		}
	}
	return chunks, maxChunkOperations
}

// runSharingShops encodes all shops first, so that any thread can run any rollout.
func (r *rolloutBatch) runSharingShops(ctx context.Context, chunks []span, operationCount int) {
	memory, threads := borrow(), r.backend.threads
	defer memory.release()
	if width := r.Decoder.Layers[0].Out; len(r.Encoder.Layers) > 0 {
		r.decoderStage.shift = memory.take(operationCount * width)
		r.runTasks(ctx, len(chunks), func(w *rolloutWorker, task int) {
			shops := chunks[task]
			rows := r.decoderStage.shift[int(r.shops[shops.from].firstOperation)*width:]
			r.encodeShops(rows[:kernels.CountOperations(r.Shops[shops.from:shops.to])*width], shops, &w.encoderInput, ceilDiv(threads, len(chunks)))
		})
	}
	rolloutCount := len(r.Shops) * r.Count
	taskSize := max(1, min(maxActiveRollouts, rolloutCount/threads))
	r.runTasks(ctx, ceilDiv(rolloutCount, taskSize), func(w *rolloutWorker, task int) { w.runRollouts(ctx, piece(rolloutCount, taskSize, task)) })
}

func (r *rolloutBatch) encodeShops(embedding []float32, shops span, input *kernels.EncoderInput, threads int) {
	backend := *r.backend
	backend.threads = threads
	backend.forward(embedding, input.BuildPass(r.Encoder, r.Shops[shops.from:shops.to]))
}

// runTasks skips the tasks that remain when the context ends.
func (r *rolloutBatch) runTasks(ctx context.Context, taskCount int, run func(w *rolloutWorker, task int)) {
	workers := make([]*rolloutWorker, r.backend.threads)
	parallel.For(len(workers), taskCount, func(thread, task int) {
		if workers[thread] == nil {
			workers[thread] = r.acquireWorker()
		}
		if ctx.Err() == nil {
			run(workers[thread], task)
		}
	})
	for _, w := range workers {
		if w != nil {
			w.release()
		}
	}
}

// largestPooledTrace, in features, keeps the pool's traces from all growing to
// the size of the largest shop.
const largestPooledTrace = 1 << 18

var tracePool = sync.Pool{New: func() any { return new(kernels.Trace) }}

// joinTraces overwrites joined with the traces of single rollouts, and gives those up.
func (b *Backend) joinTraces(joined *kernels.Trace, traces []*kernels.Trace) {
	joined.Reset()
	offsets := make([]int, len(traces)+1)
	for i, trace := range traces {
		offsets[i+1] = offsets[i] + len(trace.Features)
		joined.Operation, joined.Score = append(joined.Operation, trace.Operation...), append(joined.Score, trace.Score...)
		joined.Candidates, joined.Chosen = append(joined.Candidates, trace.Candidates...), append(joined.Chosen, trace.Chosen...)
		joined.Steps = append(joined.Steps, int32(len(trace.Chosen)))
	}
	joined.Features = resize(joined.Features, offsets[len(traces)])
	parallel.For(b.threads, len(traces), func(_, i int) {
		copy(joined.Features[offsets[i]:], traces[i].Features)
		if cap(traces[i].Features) <= largestPooledTrace {
			traces[i].Reset()
			tracePool.Put(traces[i])
		}
	})
}
