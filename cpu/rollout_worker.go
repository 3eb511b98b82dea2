package cpu

import (
	"context"
	"slices"
	"sync"

	"github.com/lionet-opt/lionet/kernels"
)

// maxActiveRollouts is how many rollouts a thread advances together, so that their
// candidates fill the tiles of one pass through the decoder.
const maxActiveRollouts = 8

// rolloutWorker runs rollouts on one thread.
type rolloutWorker struct {
	*rolloutBatch
	decoder *blockRunner
	memory  *scratch

	rollouts   [maxActiveRollouts]activeRollout
	operations [maxActiveRollouts * kernels.VisibleJobs]int32 // of the candidates of one round

	// The operation of the batch whose row starts decoder.shift.
	firstEmbedded int32
	// For the shops that this worker has to itself:
	encoderInput kernels.EncoderInput
	embedding    []float32
	starts       []scheduleState
}

type activeRollout struct {
	scheduleState
	step    step
	shop    *shopRun
	index   int // within the shop
	chooser kernels.Chooser
	trace   *kernels.Trace
}

var rolloutWorkerPool = sync.Pool{New: func() any { return new(rolloutWorker) }}

func (r *rolloutBatch) acquireWorker() *rolloutWorker {
	w, decoder := rolloutWorkerPool.Get().(*rolloutWorker), r.decoderStage
	w.rolloutBatch, w.memory, w.firstEmbedded = r, borrow(), 0
	w.decoder = r.backend.newBlockRunner(&decoder, len(w.operations), w.memory)
	return w
}

func (w *rolloutWorker) release() {
	w.memory.release()
	w.rolloutBatch, w.decoder, w.memory = nil, nil, nil
	for i := range w.rollouts {
		w.rollouts[i].shop, w.rollouts[i].trace, w.rollouts[i].chooser = nil, nil, kernels.Chooser{}
	}
	rolloutWorkerPool.Put(w)
}

// runShops encodes some shops, and runs all their rollouts while the embedding is in the cache.
func (w *rolloutWorker) runShops(ctx context.Context, shops span) {
	if len(w.Encoder.Layers) > 0 {
		w.embedding = resize(w.embedding, kernels.CountOperations(w.Shops[shops.from:shops.to])*w.Decoder.Layers[0].Out)
		w.encodeShops(w.embedding, shops, &w.encoderInput, 1)
		w.decoder.shift, w.firstEmbedded = w.embedding, w.shops[shops.from].firstOperation
	}
	w.starts = resize(w.starts, shops.size())
	for i := range w.starts {
		w.starts[i].reset(w.Shops[shops.from+i])
		w.shops[shops.from+i].start = &w.starts[i]
	}
	w.runRollouts(ctx, span{shops.from * w.Count, shops.to * w.Count})
}

// runRollouts runs some rollouts, which are numbered through the batch.
func (w *rolloutWorker) runRollouts(ctx context.Context, pending span) {
	const roundsPerCheck = 256
	active := make([]*activeRollout, min(pending.size(), maxActiveRollouts), maxActiveRollouts)
	for i := range active {
		active[i] = &w.rollouts[i]
		w.startRollout(active[i], &pending)
	}
	for round := 1; round%roundsPerCheck != 0 || ctx.Err() == nil; round++ {
		active = slices.DeleteFunc(active, func(r *activeRollout) bool { return !w.reachChoiceOrRestart(r, &pending) })
		if len(active) == 0 {
			return
		}
		w.chooseCandidates(active, w.describeCandidates(active))
	}
}

// startRollout takes the first of the pending rollouts.
func (w *rolloutWorker) startRollout(r *activeRollout, pending *span) {
	shopIndex := pending.from / w.Count
	r.shop, r.index, r.trace = &w.shops[shopIndex], pending.from%w.Count, nil
	r.copyFrom(r.shop.getStart(&w.Shops[shopIndex]))
	r.chooser = r.shop.Chooser(r.index)
	if w.traces != nil {
		r.trace = tracePool.Get().(*kernels.Trace)
		w.traces[pending.from] = r.trace
	}
	pending.from++
}

// reachChoiceOrRestart advances r to a choice, and starts a pending rollout in it whenever it
// ends. It returns false if none is left.
func (w *rolloutWorker) reachChoiceOrRestart(r *activeRollout, pending *span) bool {
	for !r.reachChoice() {
		r.shop.Record(r.index, &r.chooser, r.order, r.makespan)
		if pending.size() == 0 {
			return false
		}
		w.startRollout(r, pending)
	}
	return true
}

// reachChoice advances to the next choice that needs scores, if there is one.
func (r *activeRollout) reachChoice() bool {
	for r.advance(&r.step) {
		if r.trace != nil {
			return true
		}
		chosen, forced := r.chooser.Forced(r.step.count)
		if !forced {
			return true
		}
		r.place(r.step.machine, int(r.step.positions[chosen]))
	}
	return false
}

// describeCandidates fills the decoder's input, and returns its number of rows.
func (w *rolloutWorker) describeCandidates(active []*activeRollout) (rowCount int) {
	// Prefetching helps where a shop's routes and embeddings outgrow the L2 cache.
	const cachedOperations, routeAhead = 4000, 6
	for _, r := range active {
		candidates, isLarge := r.listCandidates(&r.step, w.operations[rowCount:]), len(r.operations) > cachedOperations
		if isLarge {
			prefetch(r.operations, 1, routeAhead, candidates)
		}
		for i := range candidates {
			candidates[i] += r.shop.firstOperation - w.firstEmbedded
		}
		if width := w.decoder.layers[0].Out; isLarge && w.decoder.shift != nil {
			prefetch(w.decoder.shift, width, width, candidates)
		}
		r.describe(&r.step, w.decoder.gathered[rowCount*kernels.CandidateFeatures:])
		rowCount += r.step.count
	}
	return rowCount
}

// chooseCandidates scores all candidates at once, and places one for each rollout.
func (w *rolloutWorker) chooseCandidates(active []*activeRollout, rowCount int) {
	features, operations := w.decoder.gathered[:rowCount*kernels.CandidateFeatures], w.operations[:rowCount]
	w.decoder.softClip(features)
	shiftRows := operations
	if w.decoder.shift == nil {
		shiftRows = nil
	}
	scores, from := w.decoder.run(nil, features, shiftRows), 0
	for _, r := range active {
		to := from + r.step.count
		chosen := r.chooser.Choose(scores[from:to])
		if t := r.trace; t != nil {
			t.Features = append(t.Features, features[from*kernels.CandidateFeatures:to*kernels.CandidateFeatures]...)
			for _, row := range operations[from:to] {
				t.Operation = append(t.Operation, w.firstEmbedded+row)
			}
			t.Score = append(t.Score, scores[from:to]...)
			t.Candidates, t.Chosen = append(t.Candidates, uint8(r.step.count)), append(t.Chosen, uint8(chosen))
		}
		r.place(r.step.machine, int(r.step.positions[chosen]))
		from = to
	}
}
