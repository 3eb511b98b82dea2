package gpu

import (
	"context"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

var l2dKernel = kernel{"l2d", "l2d_rollouts"}

// These mirror the structs of kernels/cuda/l2d_floor.cuh, field for field.
type (
	l2dShop struct {
		key                                 uint64
		origin                              int64
		scale                               float64
		firstScore                          int64
		firstOperation, operations, jobs, _ int32
	}
	l2dOperation struct {
		duration, release int64
		job, queue        int32
	}
)

const (
	l2dFloorBytes = 36 // Floor::kBytes
	// l2dWaves of as many blocks as can run at once make a launch. More would even
	// out shops of unequal size better, but an interrupt waits for them all.
	l2dWaves = 4
)

// RolloutL2D implements [kernels.L2D].
func (b *Backend) RolloutL2D(ctx context.Context, batch kernels.L2DRollouts) ([]kernels.Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	if len(batch.Shops) == 0 {
		return nil, ctx.Err()
	}
	run := func(shops span, decoding kernels.Decoding) (outcomes []kernels.Outcome, _ error) {
		part := batch
		if part.Shops, part.Decoding = batch.Shops[shops.from:shops.to], decoding; batch.Episodes != nil {
			part.Episodes = batch.Episodes[shops.from*batch.Count+decoding.First-batch.First:][:shops.size()*decoding.Count]
		}
		r := packL2D(part)
		err := b.run(ctx, func(c *call) { outcomes = r.run(ctx, c) })
		return outcomes, err
	}
	return rollOutInParts(ctx, span{0, len(batch.Shops)}, batch.Decoding, run)
}

// l2dRollouts is a batch as the kernel reads it.
type l2dRollouts struct {
	kernels.L2DRollouts
	shops      []l2dShop
	operations []l2dOperation
	largest    int // in operations
	scoreRoom  int // for one episode of each shop
}

func packL2D(batch kernels.L2DRollouts) *l2dRollouts {
	r := &l2dRollouts{L2DRollouts: batch}
	for _, shop := range batch.Shops {
		operations, jobs := len(shop.Machine), len(shop.JobRelease)
		origin, scale := kernels.L2DClock(shop)
		r.shops = append(r.shops, l2dShop{
			key: shop.Key, origin: origin, scale: scale, firstScore: int64(r.scoreRoom),
			firstOperation: int32(len(r.operations)), operations: int32(operations), jobs: int32(jobs),
		})
		queues := queueStarts(shop)
		for op, job := range shop.Owners() {
			machine := shop.Machine[op]
			r.operations = append(r.operations, l2dOperation{shop.Duration[op], max(shop.JobRelease[job], shop.MachineRelease[machine]), job, queues[machine]})
		}
		r.largest, r.scoreRoom = max(r.largest, operations), r.scoreRoom+operations*jobs
	}
	return r
}

// queueStarts returns how many operations the machines before each one have.
func queueStarts(shop kernels.Shop) []int32 {
	starts := make([]int32, len(shop.MachineRelease)+1)
	for _, machine := range shop.Machine {
		starts[machine+1]++
	}
	for machine := range shop.MachineRelease {
		starts[machine+1] += starts[machine]
	}
	return starts
}

func (r *l2dRollouts) run(ctx context.Context, c *call) []kernels.Outcome {
	c.load(l2dKernel)
	rollouts, steps := len(r.Shops)*r.Count, len(r.operations)*r.Count
	decoding := uploadDecoding(c, r.Decoding, r.Shops)
	makespans, chosen, scores, means := allocate[int64](c, rollouts), allocate[int32](c, steps), null, null
	if r.Episodes != nil {
		scores, means = allocate[float32](c, r.scoreRoom*r.Count), allocate[float32](c, steps*r.Encoder.Width)
	}
	inputs := []any{
		upload(c, r.shops), upload(c, r.operations),
		upload(c, r.Encoder.Parameters), int32(r.Encoder.Rounds), int32(r.Encoder.Width), upload(c, r.Actor),
	}
	s, blockBytes := r.arrange(c)
	arguments := slices.Concat(inputs, decoding.arguments, []any{allocate[byte](c, s.blocks*blockBytes), blockBytes, makespans, chosen, scores, means})
	for begin := 0; begin < rollouts && c.err == nil; begin += s.blocks {
		s.blocks = min(s.blocks, rollouts-begin)
		c.launch(l2dKernel, s, append(arguments, begin)...)
		c.wait(ctx)
	}
	outcomes := r.downloadOutcomes(c, makespans, chosen)
	decoding.downloadPaths(c, outcomes)
	if r.Episodes != nil {
		r.downloadEpisodes(c, chosen, scores, means)
	}
	return outcomes
}

// arrange returns the shape of the launches, and the global memory that a block needs.
func (r *l2dRollouts) arrange(c *call) (s shape, blockBytes int) {
	width := r.Encoder.Width
	blockBytes = roundUp(r.largest*(l2dFloorBytes+(2*max(width, kernels.L2DHead)+1)*sizeOf[float32]()), float4Bytes)
	s = shape{slices: 1, threads: blockThreads, sharedBytes: 4 * width * sizeOf[float32]()}
	var resident int
	if c.err == nil {
		resident, c.err = c.driver.residentBlocks(l2dKernel, s)
	}
	s.blocks = max(1, min(len(r.Shops)*r.Count, l2dWaves*resident*c.multiprocessors, c.spareBytes()/2/blockBytes))
	return s, blockBytes
}

// downloadOutcomes fetches the choices of each shop's best rollout alone, and
// replays them for its order.
func (r *l2dRollouts) downloadOutcomes(c *call, makespans, chosen address) []kernels.Outcome {
	outcomes, all := make([]kernels.Outcome, len(r.Shops)), make([]int64, len(r.Shops)*r.Count)
	download(c, all, makespans)
	for i, shop := range r.Shops {
		own, choices := slices.Clip(all[i*r.Count:][:r.Count]), make([]int32, len(shop.Machine))
		first := r.firstStep(i, slices.Index(own, slices.Min(own)))
		if download(c, choices, chosen+address(first*sizeOf[int32]())); c.err != nil {
			break
		}
		floor := kernels.NewL2DFloor(shop)
		for _, choice := range choices {
			floor.Place(int(choice))
		}
		outcomes[i] = kernels.Outcome{Makespans: own, Order: floor.Order()}
	}
	return outcomes
}

func (r *l2dRollouts) firstStep(shop, rollout int) int {
	return int(r.shops[shop].firstOperation)*r.Count + rollout*int(r.shops[shop].operations)
}

func (r *l2dRollouts) downloadEpisodes(c *call, chosen, scores, means address) {
	steps, width := len(r.operations)*r.Count, r.Encoder.Width
	all := kernels.Episode{Chosen: make([]int32, steps), Scores: make([]float32, r.scoreRoom*r.Count), Means: make([]float32, steps*width)}
	download(c, all.Chosen, chosen)
	download(c, all.Scores, scores)
	if download(c, all.Means, means); c.err != nil {
		return
	}
	for i := range r.Episodes {
		shop, rollout := i/r.Count, i%r.Count
		first, floor := r.firstStep(shop, rollout), kernels.NewL2DFloor(r.Shops[shop])
		firstScore := int(r.shops[shop].firstScore)*r.Count + rollout*int(r.shops[shop].operations)*int(r.shops[shop].jobs)
		end, endScore := first, firstScore
		for ; len(floor.Graph().Candidates) > 1; end++ {
			endScore += len(floor.Graph().Candidates)
			floor.Place(int(all.Chosen[end]))
		}
		r.Episodes[i] = kernels.Episode{
			Chosen: slices.Clip(all.Chosen[first:end]), Scores: slices.Clip(all.Scores[firstScore:endScore]), Means: slices.Clip(all.Means[first*width : end*width]),
		}
	}
}
