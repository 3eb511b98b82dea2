package gpu

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

const (
	maxFilterBatch = 1024
	// maxFilterBatchBytes bounds the device memory of a batch of several filters.
	maxFilterBatchBytes = 8 << 30
	// filterBatchTimeout is how long a batch waits for the next of the expected calls.
	filterBatchTimeout = 2 * time.Millisecond
)

// filterRequest is a call to RunFilter. The caller's goroutine runs its callbacks.
type filterRequest struct {
	*filterLayout
	ctx      context.Context
	result   *kernels.FilterResult
	progress chan int   // counts of completed steps; a full channel drops them
	done     chan error // receives one value
}

// filterQueue gathers concurrent calls to RunFilter into batches.
type filterQueue struct {
	mutex       sync.Mutex
	pending     []*filterRequest
	arrival     chan struct{} // signals a new request; non-nil while dispatchFilters runs
	callerCount int           // the size of the last batch, plus the requests that it left waiting
}

// MaxFilterBatch implements [kernels.FilterBatcher].
func (*Backend) MaxFilterBatch() int { return maxFilterBatch }

// RunFilter implements [kernels.Particles]. Concurrent calls share a launch.
func (b *Backend) RunFilter(ctx context.Context, f *kernels.Filter) (*kernels.FilterResult, error) {
	request, err := b.newFilterRequest(ctx, f)
	if err != nil {
		return nil, err
	}
	reportProgress := func(stepCount int) {
		if f.Progress != nil {
			f.Progress(stepCount)
		}
	}
	b.enqueueFilter(request)
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case stepCount := <-request.progress:
			reportProgress(stepCount)
		case err := <-request.done:
			if err != nil {
				return nil, err
			}
			reportProgress(request.countCompletedSteps())
			return request.result, nil
		}
	}
}

func (b *Backend) newFilterRequest(ctx context.Context, f *kernels.Filter) (*filterRequest, error) {
	if err := f.Check(ctx); err != nil {
		return nil, err
	}
	request := &filterRequest{
		filterLayout: newFilterLayout(f, b.device.Multiprocessors), ctx: ctx, result: f.NewResult(),
		progress: make(chan int, 1), done: make(chan error, 1),
	}
	return request, request.appendObservations(ctx, f)
}

func (b *Backend) enqueueFilter(request *filterRequest) {
	q := &b.filters
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.pending = append(q.pending, request)
	if q.arrival == nil {
		q.arrival = make(chan struct{}, 1)
		go b.dispatchFilters(q.arrival)
	}
	select {
	case q.arrival <- struct{}{}:
	default:
	}
}

// dispatchFilters runs batches until no request is pending. Callers such as Markov
// chains return together, so it waits for as many requests as the last batch saw callers.
func (b *Backend) dispatchFilters(arrival <-chan struct{}) {
	q := &b.filters
	for hasTimedOut := false; ; {
		batch, isEmpty := q.takeBatch(hasTimedOut)
		if hasTimedOut = false; isEmpty {
			return
		}
		if batch != nil {
			b.runFilterBatch(batch)
			continue
		}
		select {
		case <-arrival:
		case <-time.After(filterBatchTimeout):
			hasTimedOut = true
		}
	}
}

// takeBatch returns nil if more requests are expected. If isEmpty, the dispatcher must return.
func (q *filterQueue) takeBatch(hasTimedOut bool) (batch []*filterRequest, isEmpty bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.pending) == 0 {
		q.arrival = nil
		return nil, true
	}
	if !hasTimedOut && len(q.pending) < min(q.callerCount, maxFilterBatch) {
		return nil, false
	}
	size, bytes := 0, 0
	for _, request := range q.pending[:min(len(q.pending), maxFilterBatch)] {
		if bytes += 8 * request.workspaceLength; size > 0 && bytes > maxFilterBatchBytes {
			break
		}
		size++
	}
	batch, q.pending = q.pending[:size], slices.Clone(q.pending[size:])
	return batch, false
}

// countCallers must precede the replies to a batch, since a caller's next request may follow its reply at once.
func (q *filterQueue) countCallers(batchSize int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.callerCount = batchSize + len(q.pending)
}

// runFilterBatch replies to each request as soon as it ends. It halves a batch that does not fit the device.
func (b *Backend) runFilterBatch(batch []*filterRequest) {
	running, isAllocated := slices.Clone(batch), false
	err := b.dense(nil, func(c denseCall) {
		layouts := make([]*filterLayout, len(batch))
		for i, request := range batch {
			layouts[i] = request.filterLayout
		}
		arena := newFilterArena(c.call, layouts)
		for isAllocated = c.err == nil; c.err == nil && len(running) > 0; {
			if arena.runPhases(); len(running) == len(batch) {
				b.filters.countCallers(len(batch))
			}
			running = slices.DeleteFunc(running, func(request *filterRequest) bool { return request.tryReply(arena) })
		}
	})
	if outOfMemory(err) && !isAllocated && len(batch) > 1 {
		b.runFilterBatch(batch[:len(batch)/2])
		b.runFilterBatch(batch[len(batch)/2:])
		return
	}
	for _, request := range running {
		request.done <- err
	}
}

// tryReply replies if the filter or its context has ended, and otherwise reports progress.
func (r *filterRequest) tryReply(arena *filterArena) (hasReplied bool) {
	err := r.ctx.Err()
	if failure := filterFailures[r.control.failure]; failure != nil {
		err = cmp.Or[error](err, &kernels.FilterError{Step: int(r.control.step), Err: failure})
	}
	switch {
	case err != nil:
		r.control.phase = phaseDone
	case r.control.phase == phaseDone:
		r.downloadResult(arena)
	default:
		select {
		case r.progress <- r.countCompletedSteps():
		default:
		}
		return false
	}
	if arena.err != nil {
		return false
	}
	r.done <- err
	return true
}

func (r *filterRequest) downloadResult(arena *filterArena) {
	result := r.result
	result.LogLikelihood = r.control.logLikelihood
	steps := make([][3]float64, len(result.Steps))
	download(arena.call, steps, r.relocated.stepResults)
	for t, step := range steps {
		result.Steps[t] = kernels.FilterStep{LogLikelihood: step[0], ESS: min(step[1], float64(r.count)), Resampled: step[2] != 0}
	}
	download(arena.call, result.Filtered, r.relocated.filtered)
	download(arena.call, result.Smoothed, r.relocated.smoothed)
	_, states, _ := r.relocated.getSlot(r.control.slot)
	for component := range slices.Chunk(result.InitialStates, int(r.count)) {
		download(arena.call, component, states)
		states += getWordAddress(int(r.paddedCount))
	}
}
