package gpu

import (
	"cmp"
	"context"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

var (
	narrowRolloutsKernel = kernel{"jobshop_narrow", "jobshop_rollouts"}
	wideRolloutsKernel   = kernel{"jobshop_wide", "jobshop_wide_rollouts"}
	bestKernel           = kernel{"jobshop", "jobshop_best"}
)

// maxRolloutLaunchClocks is about 40 ms. It bounds what an interrupt leaves running. Tests lower it.
var maxRolloutLaunchClocks = 1 << 26

// maxOrderBytes bounds the orders that are kept to spare a second run of the best rollouts.
const maxOrderBytes = 512 << 20

// These mirror the structs of kernels/cuda/jobshop_rollouts.cuh.
type (
	extent          struct{ steps, rows int64 }
	rolloutProgress struct{ _, requiredLaunches int64 }
)

// rollouts is a batch on the device.
type rollouts struct {
	*call
	packedShops
	batch        kernels.Rollouts
	decoding     decoding
	decoder      decoderPlan
	kernel       kernel
	deviceShops  deviceShops
	sharedInputs []any // the kernel's arguments that depend on no plan of slots
}

// rolloutResults are the kernel's last arguments, of which any may be null.
type rolloutResults struct {
	replayed, makespans, orders, extents             address
	features, operations, scores, candidates, chosen address
}

func newRollouts(c *call, batch kernels.Rollouts, packed packedShops) *rollouts {
	r := &rollouts{call: c, packedShops: packed, batch: batch, decoder: c.planDecoder(batch), kernel: narrowRolloutsKernel}
	// Only the wide kernel keeps states in global memory.
	if !r.isWide && !c.planSlots(r.decoder, &r.packedShops, r.countTasks()).isShared {
		r.packedShops = packRollouts(batch, true)
	}
	if r.isWide {
		r.kernel = wideRolloutsKernel
	}
	c.load(r.kernel, bestKernel)
	r.deviceShops = r.upload(c)
	r.decoding = uploadDecoding(c, batch.Decoding, batch.Shops)
	machines, layers, parameters := upload(c, r.machines), upload(c, r.decoder.layers), upload(c, batch.Decoder.Parameters)
	embedding := upload(c, batch.Embedding)
	if r.hasEncoder {
		embedding = c.runEncoder(batch.Encoder, &r.packedShops, r.deviceShops)
	}
	r.sharedInputs = slices.Concat([]any{
		r.deviceShops.shops, r.deviceShops.operations, r.deviceShops.jobs, machines,
		layers, int32(len(r.decoder.layers)), int32(r.decoder.width), parameters, embedding, r.decoder.usesTensorCores,
	}, r.decoding.arguments, []any{int32(r.decoder.weightBytes), int32(r.decoder.scratchBytes)})
	return r
}

func (r *rollouts) countTasks() int { return len(r.batch.Shops) * r.batch.Count }

// runTasks launches the kernel until taskCount tasks are finished.
func (r *rollouts) runTasks(ctx context.Context, taskCount int, out rolloutResults) {
	p := r.planSlots(r.decoder, &r.packedShops, taskCount)
	s := shape{blocks: p.blocks, slices: 1, threads: p.warps * warpSize, sharedBytes: roundUp(r.decoder.weightBytes, float4Bytes)}
	if p.isShared {
		s.sharedBytes += p.warps * p.warpBytes
	} else {
		s.blocks = max(1, min(s.blocks, r.spareBytes()/2/(p.warps*p.warpBytes)))
	}
	progress := []rolloutProgress{{requiredLaunches: 1}}
	warpMemory, deviceProgress := allocate[byte](r.call, s.blocks*p.warps*p.warpBytes), upload(r.call, progress)
	for launch := 0; launch < int(progress[0].requiredLaunches) && r.err == nil; launch++ {
		r.launch(r.kernel, s, slices.Concat(r.sharedInputs, []any{
			int32(p.slots), int32(p.slotBytes), int32(p.jobsOffset), p.warpBytes, p.isShared, warpMemory,
			maxRolloutLaunchClocks, deviceProgress, launch, taskCount,
			out.replayed, out.makespans, out.orders, out.extents, out.features, out.operations, out.scores, out.candidates, out.chosen,
		})...)
		r.wait(ctx)
		download(r.call, progress, deviceProgress)
		r.err = cmp.Or(r.err, ctx.Err())
	}
	r.pool.give(warpMemory)
}

func (r *rollouts) run(ctx context.Context, firstOperation int) []kernels.Outcome {
	shopCount, count := len(r.batch.Shops), r.batch.Count
	best, bestOrders := allocate[int32](r.call, shopCount), allocate[int32](r.call, r.operationCount)
	out := rolloutResults{makespans: allocate[int64](r.call, r.countTasks())}
	if r.batch.Trace != nil {
		out.extents = allocate[extent](r.call, r.countTasks())
	}
	// If there is no room for every order, the best rollouts are run once more.
	if r.operationCount*count*sizeOf[int32]() <= min(r.spareBytes()/4, maxOrderBytes) {
		out.orders = allocate[int32](r.call, r.operationCount*count)
	}
	r.runTasks(ctx, r.countTasks(), out)
	r.launch(bestKernel, perThread(shopCount*warpSize), best, bestOrders, r.deviceShops.shops, shopCount, int32(count), out.makespans, out.orders)
	if out.orders == null {
		r.runTasks(ctx, shopCount, rolloutResults{replayed: best, orders: bestOrders})
	}

	outcomes := downloadOutcomes(r.call, r.batch.Shops, count, out.makespans, bestOrders)
	r.decoding.downloadPaths(r.call, outcomes)
	if r.batch.Trace != nil {
		r.pool.give(out.orders)
		r.trace(ctx, out.extents, firstOperation)
	}
	return outcomes
}

// downloadOutcomes fetches count makespans of each shop, and one order.
func downloadOutcomes(c *call, shops []kernels.Shop, count int, makespans, orders address) []kernels.Outcome {
	allMakespans, allOrders := make([]int64, len(shops)*count), make([]int32, kernels.CountOperations(shops))
	download(c, allMakespans, makespans)
	download(c, allOrders, orders)
	outcomes := make([]kernels.Outcome, len(shops))
	for i, shop := range shops {
		n := len(shop.Machine)
		outcomes[i] = kernels.Outcome{Makespans: allMakespans[:count:count], Order: allOrders[:n:n]}
		allMakespans, allOrders = allMakespans[count:], allOrders[n:]
	}
	return outcomes
}

// trace runs the rollouts again, now that the size of each one's trace is
// known. Room for the worst case would be some ten times what is used.
func (r *rollouts) trace(ctx context.Context, extents address, firstOperation int) {
	sizes, starts := make([]extent, r.countTasks()), make([]extent, r.countTasks()+1)
	download(r.call, sizes, extents)
	for i, size := range sizes {
		starts[i+1] = extent{starts[i].steps + size.steps, starts[i].rows + size.rows}
	}
	overwrite(r.call, extents, starts[:len(sizes)])
	steps, rows := int(starts[len(sizes)].steps), int(starts[len(sizes)].rows)
	out := rolloutResults{
		extents:  extents,
		features: allocate[float32](r.call, rows*kernels.CandidateFeatures),
		scores:   allocate[float32](r.call, rows), operations: allocate[int32](r.call, rows),
		candidates: allocate[uint8](r.call, steps), chosen: allocate[uint8](r.call, steps),
	}
	if steps > 0 {
		r.runTasks(ctx, r.countTasks(), out)
	}
	if r.err != nil {
		return // with the trace as it was, for the halves to append to
	}
	t := r.batch.Trace
	download(r.call, extend(&t.Features, rows*kernels.CandidateFeatures), out.features)
	download(r.call, extend(&t.Score, rows), out.scores)
	download(r.call, extend(&t.Candidates, steps), out.candidates)
	download(r.call, extend(&t.Chosen, steps), out.chosen)
	operations := extend(&t.Operation, rows)
	download(r.call, operations, out.operations)
	for i := range operations {
		operations[i] += int32(firstOperation)
	}
	for _, size := range sizes {
		t.Steps = append(t.Steps, int32(size.steps))
	}
}

// extend lengthens a slice by n values, and returns them.
func extend[T any](s *[]T, n int) []T {
	old := len(*s)
	*s = slices.Grow(*s, n)[:old+n]
	return (*s)[old:]
}
