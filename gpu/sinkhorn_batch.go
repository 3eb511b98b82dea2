package gpu

import (
	"context"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/kernels"
)

var solvePairsKernel = kernel{"sinkhorn_batch", "sinkhorn_solve_pairs"}

const (
	// batchLaunchClocks bounds the time of one pair, and the expected time of a launch: about 0.1 s.
	batchLaunchClocks = 2e8
	// batchSweepCount is the number of sweeps for which a launch is sized. A pair gets at least as many.
	batchSweepCount = 150
)

// estimateSweepClocks returns the time of a sweep between two clouds of cloudSize points, for one block on its own.
func (b *Backend) estimateSweepClocks(cloudSize int) float64 {
	const overheadClocks = 20_000 // of the reductions, and of a step of L-BFGS
	return overheadClocks + float64(cloudSize*cloudSize)*b.getFloat64Slowdown()
}

// estimatePairClocks adds the three matrices of costs to batchSweepCount sweeps.
func (b *Backend) estimatePairClocks(cloudSize, dimension int) float64 {
	return batchSweepCount*b.estimateSweepClocks(cloudSize) + float64(cloudSize*cloudSize)*float64(dimension)/4*b.getFloat64Slowdown()
}

// GetMaxBatchCloudSize implements [kernels.SinkhornBatches].
func (b *Backend) GetMaxBatchCloudSize(dimension int) int {
	size := 1024
	for size > 0 && b.estimatePairClocks(size, dimension) > batchLaunchClocks {
		size -= warpSize
	}
	return size
}

// deviceBatch is the clouds of a [kernels.SinkhornBatch] on the device.
type deviceBatch struct {
	kernels.SinkhornBatch
	points, weights, logWeights, starts address
}

func uploadBatch(c *call, batch kernels.SinkhornBatch) deviceBatch {
	var points, weights, logWeights []float64
	starts := []int32{0}
	for _, cloud := range batch.Clouds {
		points = slices.Grow(points, len(cloud.Points))
		for k := range batch.Dimension {
			for index := k; index < len(cloud.Points); index += batch.Dimension {
				points = append(points, cloud.Points[index])
			}
		}
		for _, weight := range cloud.Weights {
			weights, logWeights = append(weights, weight), append(logWeights, math.Log(weight))
		}
		starts = append(starts, int32(len(weights)))
	}
	return deviceBatch{batch, upload(c, points), upload(c, weights), upload(c, logWeights), upload(c, starts)}
}

// SolveSinkhornBatch implements [kernels.SinkhornBatches]. A launch takes pairs of similar size, the largest first.
func (b *Backend) SolveSinkhornBatch(ctx context.Context, out []kernels.PairResult, batch kernels.SinkhornBatch) error {
	clear(out)
	return b.newTransportSession().run(ctx, batch.Check(out, b.GetMaxBatchCloudSize(batch.Dimension)), func(c transportCall) {
		c.load(solvePairsKernel)
		sizes := make([]int, len(batch.Pairs))
		for index, pair := range batch.Pairs {
			sizes[index] = max(len(batch.Clouds[pair[0]].Weights), len(batch.Clouds[pair[1]].Weights))
		}
		uploaded := uploadBatch(c.call, batch)
		for order := indices.Falling[int](sizes); len(order) > 0 && c.err == nil; {
			maxSize := sizes[order[0]]
			count := min(len(order), c.multiprocessors*int(batchLaunchClocks/b.estimatePairClocks(maxSize, batch.Dimension)))
			c.solvePairs(out, uploaded, order[:count], maxSize)
			order = order[count:]
		}
	})
}

// solvePairs makes one launch for the pairs with the given indices.
func (c transportCall) solvePairs(out []kernels.PairResult, batch deviceBatch, pairIndices []int, maxSize int) {
	const rowsPerWarp, staticSharedBytes, resultLength = 16, 1024, 3
	vectorBytes := maxSize * sizeOf[float64]()
	warpCount := min(blockThreads/warpSize, ceilDiv(maxSize, rowsPerWarp), (c.maxSharedBytes-staticSharedBytes)/(2*vectorBytes)-1)
	config := shape{slices: 1, threads: warpCount * warpSize, sharedBytes: (2 + 2*warpCount) * vectorBytes}
	var residentCount int
	residentCount, c.err = c.driver.residentBlocks(solvePairsKernel, config)
	workspaceLength := getLbfgsWorkspaceLength(maxSize) + maxSize*maxSize
	config.blocks = max(1, min(len(pairIndices), residentCount*c.multiprocessors, c.spareBytes()/2/(workspaceLength*sizeOf[float64]())))

	pairs, results := make([][2]int32, len(pairIndices)), make([]float64, resultLength*len(pairIndices))
	for position, index := range pairIndices {
		pairs[position] = batch.Pairs[index]
	}
	maxSweepCount := min(batch.MaxSweepCount, int(batchLaunchClocks/c.session.backend.estimateSweepClocks(maxSize)))
	pairBuffer, counter := upload(c.call, pairs), upload(c.call, []int32{0})
	workspaces, resultBuffer := allocate[float64](c.call, config.blocks*workspaceLength), allocate[float64](c.call, len(results))
	c.launch(solvePairsKernel, config, batch.points, batch.weights, batch.logWeights, batch.starts, int32(batch.Dimension), batch.Power,
		batch.RelativeEpsilon, batch.Tolerance, batch.Divergence, pairBuffer, int32(len(pairs)), int32(maxSize), int32(maxSweepCount),
		counter, workspaces, workspaceLength, resultBuffer)
	c.waitUntilIdle()
	download(c.call, results, resultBuffer)
	for _, buffer := range []address{pairBuffer, counter, workspaces, resultBuffer} {
		c.pool.give(buffer)
	}
	for position, index := range pairIndices {
		result := results[resultLength*position:]
		out[index] = kernels.PairResult{Converged: c.err == nil && result[0] > 0, SweepCount: int(result[0]), Cost: result[1], Divergence: result[2]}
	}
}
