package gpu

import (
	"context"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

var (
	masRolloutsKernel = kernel{"mas", "mas_rollouts"}
	masStatesKernel   = kernel{"mas", "mas_states"}
)

const (
	// masSharedBytes holds a tile of each factor of a product.
	masSharedBytes = 2 * tileDepth * (tile + 4) * 4
	// masWaves of as many blocks as can run at once make a launch of rollouts,
	// which an interrupt has to wait for.
	masWaves = 4
	// masStateBlocks share the states. It depends on no device, so that all add in the same order.
	masStateBlocks = 128
)

// RolloutAssignments implements [kernels.MultiAssignment].
func (b *Backend) RolloutAssignments(ctx context.Context, batch kernels.AssignmentRollouts) ([]kernels.Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	if len(batch.Shops) == 0 {
		return nil, ctx.Err()
	}
	run := func(shops span, decoding kernels.Decoding) (outcomes []kernels.Outcome, _ error) {
		part := kernels.AssignmentRollouts{Shops: batch.Shops[shops.from:shops.to], Network: batch.Network, Decoding: decoding}
		states := make([]kernels.ShopState, len(part.Shops))
		for i, shop := range part.Shops {
			states[i] = kernels.NewShopState(shop)
		}
		packed := packStates(states)
		err := b.run(ctx, func(c *call) { outcomes = c.rollOutAssignments(ctx, part, packed) })
		return outcomes, err
	}
	return rollOutInParts(ctx, span{0, len(batch.Shops)}, batch.Decoding, run)
}

func (c *call) rollOutAssignments(ctx context.Context, batch kernels.AssignmentRollouts, packed packedStates) []kernels.Outcome {
	c.load(masRolloutsKernel, bestKernel)
	shops, count, operations := len(batch.Shops), batch.Count, packed.operationCount
	decoding := uploadDecoding(c, batch.Decoding, batch.Shops)
	makespans, orders := allocate[int64](c, shops*count), allocate[int32](c, operations*count)
	best, bestOrders := allocate[int32](c, shops), allocate[int32](c, operations)
	var resident int
	if c.err == nil {
		resident, c.err = c.driver.residentBlocks(masRolloutsKernel, masShape(1))
	}
	w := c.openWorkshop(packed, batch.Network, min(shops*count, masWaves*resident*c.multiprocessors), false)
	for begin := 0; begin < shops*count && c.err == nil; begin += w.blocks {
		c.launch(masRolloutsKernel, masShape(min(w.blocks, shops*count-begin)),
			slices.Concat(w.arguments, decoding.arguments, []any{makespans, orders, begin})...)
		c.wait(ctx)
	}
	c.launch(bestKernel, perThread(shops*warpSize), best, bestOrders, w.shops, shops, int32(count), makespans, orders)
	outcomes := downloadOutcomes(c, batch.Shops, count, makespans, bestOrders)
	decoding.downloadPaths(c, outcomes)
	return outcomes
}

// ScoreStates implements [kernels.MultiAssignment].
func (b *Backend) ScoreStates(scores []float32, network kernels.Transformer, states []kernels.ShopState) error {
	if err := network.CheckStates(states, scores); err != nil || len(states) == 0 {
		return err
	}
	packed := packStates(states)
	return b.run(context.Background(), func(c *call) {
		c.load(masStatesKernel)
		out := allocate[float32](c, len(scores))
		w := c.openWorkshop(packed, network, min(len(states), masStateBlocks), false)
		c.launch(masStatesKernel, masShape(w.blocks), append(w.arguments, len(states), out, null, null, 0)...)
		download(c, scores, out)
	})
}

// StatesGradient implements [kernels.MultiAssignment].
func (b *Backend) StatesGradient(gradient []float32, network kernels.Transformer, states []kernels.ShopState, scoreGradient []float32) error {
	if err := network.CheckGradient(gradient, states, scoreGradient); err != nil {
		return err
	}
	if clear(gradient); len(states) == 0 {
		return nil
	}
	packed := packStates(states)
	return b.run(context.Background(), func(c *call) {
		c.load(masStatesKernel)
		sum, given := allocate[float32](c, len(gradient)), upload(c, scoreGradient)
		w := c.openWorkshop(packed, network, min(len(states), masStateBlocks), true)
		c.launch(masStatesKernel, masShape(w.blocks), append(w.arguments, len(states), null, given, w.gradients, len(gradient))...)
		c.columnSums(sum, w.gradients, w.blocks, len(gradient))
		download(c, gradient, sum)
	})
}

func masShape(blocks int) shape {
	return shape{blocks: blocks, slices: 1, threads: blockThreads, sharedBytes: masSharedBytes}
}

// workshop is some states and a network on the device, with memory for some blocks.
type workshop struct {
	arguments        []any // the fields of the struct Workshop
	shops, gradients address
	blocks           int
}

// openWorkshop makes room for the wanted blocks, or for as many as half the spare
// memory holds. For the way back, each also gets a gradient.
func (c *call) openWorkshop(p packedStates, network kernels.Transformer, wanted int, backward bool) workshop {
	layout, stages := p.layOut(network, backward)
	w, gradient := workshop{shops: upload(c, p.shops)}, 0
	w.arguments = []any{
		w.shops, upload(c, p.wideOperations), upload(c, p.jobStates), upload(c, p.machineStates),
		upload(c, []masLayout{layout}), upload(c, stages), upload(c, network.Parameters),
	}
	if backward {
		gradient = len(network.Parameters)
	}
	w.blocks = max(1, min(wanted, c.spareBytes()/2/(int(layout.blockBytes)+gradient*sizeOf[float32]())))
	w.arguments = append(w.arguments, allocate[byte](c, w.blocks*int(layout.blockBytes)))
	w.gradients = allocate[float32](c, w.blocks*gradient)
	return w
}
