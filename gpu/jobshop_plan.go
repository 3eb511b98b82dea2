package gpu

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// decoderLayer mirrors the struct of kernels/cuda/jobshop_decoder.cuh.
type decoderLayer struct{ in, out, relu int32 }

// These repeat kernels/cuda/jobshop_rollouts.cuh and the headers that it includes.
const (
	float4Bytes        = 16
	tileBytes          = 320   // sizeof(Tile)
	taskBytes          = 48    // sizeof(Task)
	scalarGroup        = 8     // ScalarDecoder::kGroup
	tensorChunk        = 16    // TensorDecoder::kChunk
	tensorSecondWidth  = 32    // TensorDecoder::kSecondWidth
	tensorFirstWidth   = 64    // TensorDecoder::kFirstWidth
	tensorWeightBytes  = 25104 // sizeof(TensorDecoder::Parameters)
	maxFloat16         = 65504
	maxAbsoluteFeature = 4
)

// kernelSizes are the bytes of ScheduleState's Header, Machine and Job, and the kernel's launch bound.
type kernelSizes struct{ header, machine, job, maxWarps int }

var narrowSizes, wideSizes = kernelSizes{48, 32, 16, 12}, kernelSizes{64, 64, 32, 8}

// decoderPlan says how the kernel runs a decoder. It depends on no shop, so that the
// rounding of a shop's scores does not depend on the rest of its batch.
type decoderPlan struct {
	layers          []decoderLayer
	width           int // the most inputs that a layer has
	usesTensorCores bool
	weightBytes     int // in shared memory; 0 if they stay in global memory
	scratchBytes    int // for each warp
}

func (c *call) planDecoder(batch kernels.Rollouts) decoderPlan {
	var p decoderPlan
	for _, layer := range batch.Decoder.Layers {
		packed := decoderLayer{in: int32(layer.In), out: int32(layer.Out)}
		if layer.ReLU {
			packed.relu = 1
		}
		p.layers, p.width = append(p.layers, packed), max(p.width, layer.In)
	}
	const floatBytes = 4
	if p.usesTensorCores = c.major >= 8 && fitsTensorCores(batch); p.usesTensorCores {
		p.weightBytes = tensorWeightBytes
		p.scratchBytes = warpSize * tensorChunk * floatBytes
		return p
	}
	p.scratchBytes = 2 * p.width * scalarGroup * floatBytes
	if bytes := len(batch.Decoder.Parameters) * floatBytes; bytes <= c.maxSharedBytes*2/5 {
		p.weightBytes = bytes
	}
	return p
}

// fitsTensorCores reports whether the decoder has the shape that TensorDecoder takes, and
// whether its weights and every possible input of its second layer are within float16's range.
func fitsTensorCores(batch kernels.Rollouts) bool {
	layers := batch.Decoder.Layers
	if len(layers) != 3 || !layers[0].ReLU || !layers[1].ReLU || layers[2].ReLU || batch.Embedding != nil ||
		layers[0].Out%tensorChunk != 0 || layers[0].Out > tensorFirstWidth || layers[1].Out > tensorSecondWidth {
		return false
	}
	firstLayer := boundOutputs(kernels.Network{Layers: layers[:1], Parameters: batch.Decoder.Parameters})
	var embedding float64
	if len(batch.Encoder.Layers) > 0 {
		embedding = boundOutputs(batch.Encoder)
	}
	isOutOfRange := func(weight float32) bool { return !(math.Abs(float64(weight)) <= maxFloat16) }
	return firstLayer+embedding <= maxFloat16 && !slices.ContainsFunc(batch.Decoder.Parameters, isOutOfRange)
}

// boundOutputs returns an upper bound on the outputs of a network whose inputs are clipped
// features, by interval arithmetic. A layer may read several means of the rows before it.
func boundOutputs(network kernels.Network) float64 {
	low, high, parameters := []float64{-maxAbsoluteFeature}, []float64{maxAbsoluteFeature}, network.Parameters
	for _, layer := range network.Layers {
		nextLow, nextHigh := make([]float64, layer.Out), make([]float64, layer.Out)
		for row := range layer.In + 1 {
			from, to := min(low[row%len(low)], 0), max(high[row%len(high)], 0) // a mean of no rows is 0
			if row == layer.In {
				from, to = 1, 1 // the bias
			}
			for column, weight := range parameters[row*layer.Out:][:layer.Out] {
				a, b := float64(weight)*from, float64(weight)*to
				if weight < 0 {
					a, b = b, a
				}
				nextLow[column], nextHigh[column] = nextLow[column]+a, nextHigh[column]+b
			}
		}
		if layer.ReLU {
			clear(nextLow)
		}
		low, high, parameters = nextLow, nextHigh, parameters[layer.Size():]
	}
	return max(slices.Max(high), 0)
}

// slotPlan says how many rollouts run at once, and where their states are.
type slotPlan struct {
	blocks, warps, slots             int // warps in a block, and slots in a warp
	slotBytes, jobsOffset, warpBytes int
	isShared                         bool
}

// planSlots divides taskCount rollouts among the multiprocessors, with one block on each.
func (c *call) planSlots(decoder decoderPlan, packed *packedShops, taskCount int) slotPlan {
	const (
		// Up to one warp for each of a multiprocessor's four schedulers, a rollout has its least latency.
		minWarps = 4
		// Beyond that, a warp gets targetSlots before another is added.
		targetSlots = 8
	)
	sizes := narrowSizes
	if packed.isWide {
		sizes = wideSizes
	}
	p := slotPlan{blocks: min(taskCount, c.multiprocessors), jobsOffset: taskBytes + sizes.header + packed.maxMachines*sizes.machine}
	// An odd number of 16-byte vectors spreads the same field of all slots over the banks.
	p.slotBytes = p.jobsOffset + packed.maxJobs*sizes.job | float4Bytes
	blockTasks, fixedBytes := ceilDiv(taskCount, p.blocks), tileBytes+decoder.scratchBytes
	availableBytes := c.maxSharedBytes - roundUp(decoder.weightBytes, float4Bytes)
	countWarps := func(slots int) int { return availableBytes / (fixedBytes + slots*p.slotBytes) }

	p.warps = min(max(ceilDiv(blockTasks, targetSlots), minWarps), blockTasks, sizes.maxWarps)
	var maxSlots int
	if p.isShared = countWarps(1) >= min(p.warps, minWarps); p.isShared {
		p.warps = min(p.warps, max(countWarps(targetSlots), min(countWarps(1), 2*minWarps)))
		maxSlots = min(warpSize, (availableBytes/p.warps-fixedBytes)/p.slotBytes)
	} else {
		// A slot's lanes share the search over its machines.
		const machinesPerLane = 16
		maxSlots = max(1, min(warpSize, warpSize*machinesPerLane/packed.maxMachines))
	}
	// Each slot gets the same number of rollouts, so that few run alone at the end.
	p.slots = ceilDiv(blockTasks, p.warps*ceilDiv(blockTasks, p.warps*maxSlots))
	p.warpBytes = fixedBytes + p.slots*p.slotBytes
	return p
}
