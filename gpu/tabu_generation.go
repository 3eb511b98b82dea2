package gpu

import (
	"context"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

// generationRun is one generation on the device. Its buffers last until the call ends.
type generationRun struct {
	*call
	*populations
	generation  kernels.Generation
	walkerCount int // of all shops

	listed, states, moveLimits, childEnds, childSlots address
	walkArguments                                     []any // the first arguments of tabu_start and tabu_walk
}

func newGenerationRun(c *call, p *populations, g kernels.Generation) *generationRun {
	listed := make([]int32, len(g.Shops))
	for i, shop := range g.Shops {
		listed[i] = int32(shop)
	}
	count := len(g.Shops) * g.Walkers
	r := &generationRun{
		call: c, populations: p, generation: g, walkerCount: count,
		listed: upload(c, listed), states: allocate[byte](c, count*walkStateBytes), moveLimits: allocate[int32](c, len(listed)),
		childEnds: allocate[int32](c, count*p.stride), childSlots: allocate[uint16](c, count*p.stride),
	}
	r.walkArguments = []any{
		allocate[uint16](c, count*p.stride), r.states, allocate[byte](c, count*warpSize*tabuRecordBytes), r.moveLimits,
		p.shops, p.homeSlots, p.homeRows, r.listed, p.stride, int32(g.Walkers), p.GenerationIndex * kernels.MaxWalkers,
	}
	return r
}

// getPreviousPools returns null addresses in the first generation.
func (r *generationRun) getPreviousPools() elitePools {
	if r.GenerationIndex == 0 {
		return elitePools{}
	}
	return r.pools[(r.GenerationIndex+1)%2]
}

func (r *generationRun) startWalks(ctx context.Context) {
	orders, orderOffsets := r.uploadOrders()
	seedArguments := []any{null, null, null, int32(0), null, null, int32(0)}
	for k, seeds := range r.generation.Seeds {
		makespans, seedOrders := r.runRollouts(ctx, seeds)
		copy(seedArguments[1+3*k:], []any{makespans, seedOrders, int32(seeds.Count)})
	}
	if len(r.generation.Seeds) > 0 {
		offsets := make([]int64, len(r.generation.Shops)+1)
		for i, shop := range r.generation.Shops {
			offsets[i+1] = offsets[i] + int64(len(r.Shops[shop].Machine))
		}
		seedArguments[0] = upload(r.call, offsets)
	}
	r.launch(tabuStartKernel, shape{blocks: r.walkerCount, slices: 1, threads: warpSize, sharedBytes: r.stride * sizeOf[int64]()},
		slices.Concat(r.walkArguments, []any{r.deviceHomes, r.getPreviousPools().ends, int32(r.PoolSize), orders, orderOffsets}, seedArguments)...)
}

// uploadOrders returns all of the generation's orders, and the offset of each walker's or -1.
func (r *generationRun) uploadOrders() (orders, offsets address) {
	var operations []int32
	var walkerOffsets []int64
	for i, shopOrders := range r.generation.Orders {
		for walker := range r.generation.Walkers {
			offset := int64(-1)
			if k := r.generation.SelectOrder(i, walker, r.GenerationIndex); k >= 0 {
				offset = int64(len(operations) + k*len(shopOrders[k]))
			}
			walkerOffsets = append(walkerOffsets, offset)
		}
		for _, order := range shopOrders {
			operations = append(operations, order...)
		}
	}
	return upload(r.call, operations), upload(r.call, walkerOffsets)
}

// continueWalks runs the walks in launches of about walkLaunchDuration. A walk keeps all its state
// between them, so their lengths have no effect on the result.
func (r *generationRun) continueWalks(ctx context.Context) {
	if shopCount := len(r.generation.Shops); shopCount != r.measuredShopCount {
		// The walks of the shops that were completed returned at once, which overstated the speed.
		r.measuredShopCount, r.measuredMoves = shopCount, 0
	}
	for doneMoves := 0; r.err == nil; {
		duration := walkLaunchDuration
		if deadline := r.generation.Deadline; !deadline.IsZero() {
			duration = min(duration, time.Until(deadline))
		}
		moves := min(r.planLaunchMoves(duration), r.generation.Moves-doneMoves)
		if ctx.Err() != nil || duration < minLaunchDuration {
			moves = 0
		}
		if moves == 0 {
			if doneMoves == 0 {
				r.launchWalks(0) // which stores each start as the child
			}
			return
		}
		doneMoves += moves
		// A short launch would understate the speed.
		if elapsed := r.launchWalks(doneMoves); moves >= r.measuredMoves/2 || elapsed > walkLaunchDuration {
			r.movesPerSecond, r.measuredMoves = float64(moves*r.walkerCount)/elapsed.Seconds(), moves
		}
	}
}

// planLaunchMoves returns the moves of each walker that take about a duration.
func (r *generationRun) planLaunchMoves(duration time.Duration) int {
	const maxGrowth = 8
	if r.measuredMoves == 0 {
		return firstLaunchMoves
	}
	return int(max(min(r.movesPerSecond*duration.Seconds()/float64(r.walkerCount), float64(maxGrowth*r.measuredMoves), maxLaunchMoves), 1))
}

// launchWalks continues every walk to moveCount moves in all, and returns how long that took.
func (r *generationRun) launchWalks(moveCount int) time.Duration {
	r.synchronize()
	startTime := time.Now()
	r.launch(tabuWalkKernel, shape{blocks: r.walkerCount, slices: 1, threads: warpSize, sharedBytes: r.walkerBytes},
		slices.Concat(r.walkArguments, []any{r.childEnds, r.childSlots, int32(moveCount)})...)
	r.synchronize()
	return time.Since(startTime)
}

// selectMembers returns the address of the summaries.
func (r *generationRun) selectMembers() address {
	summaries := allocate[kernels.GenerationSummary](r.call, len(r.generation.Shops))
	previous, next := r.getPreviousPools(), r.pools[r.GenerationIndex%2]
	r.launch(tabuSelectKernel, shape{blocks: len(r.generation.Shops), slices: 1, threads: min(r.PoolSize*warpSize, maxSelectThreads)},
		next.ends, next.slots, next.makespans, r.meanDistances, r.bestEnds, summaries, r.states, r.moveLimits, r.shops, r.listed,
		r.stride, int32(r.generation.Walkers), int32(r.PoolSize), r.childEnds, r.childSlots,
		previous.ends, previous.slots, previous.makespans, int32(r.generation.Spacing))
	return summaries
}
