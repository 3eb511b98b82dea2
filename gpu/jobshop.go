package gpu

import (
	"context"

	"github.com/lionet-opt/lionet/kernels"
)

// Rollout implements [kernels.JobShop].
func (b *Backend) Rollout(ctx context.Context, batch kernels.Rollouts) ([]kernels.Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	if batch.Trace != nil {
		batch.Trace.Reset()
	}
	if len(batch.Shops) == 0 {
		return nil, ctx.Err()
	}
	run := func(shops span, decoding kernels.Decoding) (outcomes []kernels.Outcome, _ error) {
		part := batch
		part.Shops, part.Decoding = batch.Shops[shops.from:shops.to], decoding
		firstOperation := kernels.CountOperations(batch.Shops[:shops.from])
		packed := packRollouts(part, false)
		if batch.Embedding != nil {
			part.Embedding = span{firstOperation, firstOperation + packed.operationCount}.of(batch.Embedding, batch.Decoder.Layers[0].Out)
		}
		err := b.run(ctx, func(c *call) { outcomes = newRollouts(c, part, packed).run(ctx, firstOperation) })
		return outcomes, err
	}
	return rollOutInParts(ctx, span{0, len(batch.Shops)}, batch.Decoding, run)
}

// runRollouts runs a checked batch without a trace, and leaves its results on the device until
// the call ends: int64 makespans[shop*Count+rollout], and int32 orders. An order lists the shop's
// own operation numbers as they were placed, and starts at firstOperation*Count + rollout*operationCount.
func (c *call) runRollouts(ctx context.Context, batch kernels.Rollouts) (makespans, orders address) {
	r := newRollouts(c, batch, packRollouts(batch, false))
	makespans, orders = allocate[int64](c, r.countTasks()), allocate[int32](c, r.operationCount*batch.Count)
	r.runTasks(ctx, r.countTasks(), rolloutResults{makespans: makespans, orders: orders})
	return makespans, orders
}

func packRollouts(batch kernels.Rollouts, isWide bool) packedShops {
	return packShops(batch.Shops, packOptions{isWide: isWide, hasEncoder: len(batch.Encoder.Layers) > 0})
}
