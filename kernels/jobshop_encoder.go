package kernels

import (
	"fmt"
	"math"
	"slices"
)

// Stored policies were trained on exactly these features and graphs. A change
// needs a new kind of policy beside this one.
const (
	// OperationFeatures is the number of inputs that the encoder gets for an operation.
	OperationFeatures = 16
	// EncoderMessages reach an operation in each round: from itself, from the next in
	// its job, from the few after that, and from its machine and its job, as the
	// means of their operations.
	EncoderMessages = 5
	// lookaheadOperations is the number of operations in the third message.
	lookaheadOperations = 4
)

// MachineProfile summarises the operations of a machine, in units of the mean duration.
type MachineProfile struct {
	Load, MeanDuration                   float32
	MeanHead, MeanTail, MinHead, MinTail float32
}

func (p MachineProfile) computeBound() float32 { return p.MinHead + p.Load + p.MinTail }

// ShopProfile is what the features of a shop's operations share.
type ShopProfile struct {
	Unit float64 // 1 / the mean duration
	// These are in units of the mean duration, and at least 1.
	MaxJobLength, MaxLoad, Bound float32
	Machines                     []MachineProfile
	// ByMachine lists the operations by machine, then by number. Those of machine m
	// are from MachineStart[m] to MachineStart[m+1]-1.
	ByMachine, MachineStart []int32

	sums []machineSums
}

type machineSums struct {
	load, heads, tails float64
	minHead, minTail   int64
	next               int32 // in ByMachine
}

// Compute overwrites the profile with that of a shop, and reuses its memory.
func (p *ShopProfile) Compute(shop Shop) {
	machineCount := len(shop.MachineRelease)
	p.Machines, p.sums = resize(p.Machines, machineCount), resize(p.sums, machineCount)
	p.ByMachine, p.MachineStart = resize(p.ByMachine, len(shop.Machine)), resize(p.MachineStart, machineCount+1)
	clear(p.MachineStart)
	for _, machine := range shop.Machine {
		p.MachineStart[machine+1]++
	}
	for m := range p.sums {
		p.sums[m] = machineSums{minHead: math.MaxInt64, minTail: math.MaxInt64, next: p.MachineStart[m]}
		p.MachineStart[m+1] += p.MachineStart[m]
	}
	var totalWork, maxJobLength int64
	for job, head := range shop.JobRelease {
		tail := shop.SumJobWork(job)
		totalWork, maxJobLength = totalWork+tail, max(maxJobLength, head+tail)
		for op := shop.JobStart[job]; op < shop.JobStart[job+1]; op++ {
			s, duration := &p.sums[shop.Machine[op]], shop.Duration[op]
			tail -= duration
			s.load, s.heads, s.tails = s.load+float64(duration), s.heads+float64(head), s.tails+float64(tail)
			s.minHead, s.minTail = min(s.minHead, head), min(s.minTail, tail)
			p.ByMachine[s.next] = op
			s.next++
			head += duration
		}
	}
	p.Unit = float64(len(shop.Duration)) / float64(max(totalWork, 1))
	p.MaxJobLength = max(p.toUnits(maxJobLength), 1)
	p.MaxLoad, p.Bound = 1, p.MaxJobLength
	clear(p.Machines)
	for m, s := range p.sums {
		if count := p.MachineStart[m+1] - p.MachineStart[m]; count > 0 {
			mean := p.Unit / float64(count)
			p.Machines[m] = MachineProfile{
				float32(s.load * p.Unit), float32(s.load * mean), float32(s.heads * mean), float32(s.tails * mean),
				p.toUnits(s.minHead), p.toUnits(s.minTail),
			}
			p.MaxLoad, p.Bound = max(p.MaxLoad, p.Machines[m].Load), max(p.Bound, p.Machines[m].computeBound())
		}
	}
}

func (p *ShopProfile) toUnits(time int64) float32 { return float32(float64(time) * p.Unit) }

func resize[T any](values []T, length int) []T { return slices.Grow(values[:0], length)[:length] }

// EncoderInput builds the input of [Rollouts.Encoder]. It reuses its memory from pass to pass.
type EncoderInput struct {
	profile  ShopProfile
	features []float32
	// The two graphs of a round of message passing. The first adds a row for each machine and
	// job, which keeps the edges linear in the operations; the second delivers the messages.
	pool, deliver Graph
}

// BuildPass returns the encoder applied to the operations of the shops. The pass
// is valid until the next call.
func (e *EncoderInput) BuildPass(encoder Network, shops []Shop) Pass {
	operationCount, meanCount := CountOperations(shops), 0
	for _, shop := range shops {
		meanCount += len(shop.MachineRelease) + len(shop.JobRelease)
	}
	e.features = slices.Grow(e.features[:0], operationCount*OperationFeatures)
	e.pool.reset(operationCount, operationCount+meanCount, 3*operationCount)
	e.deliver.reset(operationCount+meanCount, EncoderMessages*operationCount, (EncoderMessages-1+lookaheadOperations)*operationCount)
	var firstOperation int32
	for _, shop := range shops {
		e.profile.Compute(shop)
		e.appendFeatures(shop)
		e.appendMessages(shop, int32(e.pool.Targets()))
		e.appendPools(shop, firstOperation)
		firstOperation += int32(len(shop.Machine))
	}
	encoder.Layers = slices.Clone(encoder.Layers)
	graphs := []Graph{e.pool, e.deliver}
	for i := range len(encoder.Layers) - 1 {
		encoder.Layers[i].Gather = graphs
	}
	return Pass{Network: encoder, Input: e.features, Width: OperationFeatures}
}

// appendFeatures scales and clips as is done for candidates.
func (e *EncoderInput) appendFeatures(shop Shop) {
	p := &e.profile
	for job, head := range shop.JobRelease {
		first, last, tail := shop.JobStart[job], shop.JobStart[job+1]-1, shop.SumJobWork(job)
		for op := first; op <= last; op++ {
			tail -= shop.Duration[op]
			m, duration, before, after := &p.Machines[shop.Machine[op]], p.toUnits(shop.Duration[op]), p.toUnits(head), p.toUnits(tail)
			head += shop.Duration[op]
			work := before + duration + after
			row := [OperationFeatures]float32{
				duration, duration - m.MeanDuration, before / 8, after / 8,
				2 * float32(op-first) / float32(last-first+1), 2 / float32(1+op-first), 2 / float32(1+last-op),
				2 * work / p.MaxJobLength, 2 * work / p.Bound,
				2 * m.Load / p.MaxLoad, (p.MaxLoad - m.Load) / 4, (p.Bound - m.computeBound()) / 4,
				(before - m.MeanHead) / 4, (after - m.MeanTail) / 4, (before - m.MinHead) / 4, (after - m.MinTail) / 4,
			}
			for i := range row {
				row[i] /= 1 + math.Float32frombits(math.Float32bits(row[i])&^(1<<31))/4
			}
			e.features = append(e.features, row[:]...)
		}
	}
}

// appendPools adds a shop's operations, then its machines, then its jobs.
func (e *EncoderInput) appendPools(shop Shop, firstOperation int32) {
	g, p := &e.pool, &e.profile
	for op := range int32(len(shop.Machine)) {
		g.appendMean(firstOperation+op, firstOperation+op+1)
	}
	for m := range shop.MachineRelease {
		operations := p.ByMachine[p.MachineStart[m]:p.MachineStart[m+1]]
		for _, op := range operations {
			g.Source, g.Weight = append(g.Source, firstOperation+op), append(g.Weight, 1/float32(len(operations)))
		}
		g.Start = append(g.Start, int32(len(g.Source)))
	}
	for job := range shop.JobRelease {
		g.appendMean(firstOperation+shop.JobStart[job], firstOperation+shop.JobStart[job+1])
	}
}

// appendMessages reads the rows that appendPools makes, which begin at firstRow.
func (e *EncoderInput) appendMessages(shop Shop, firstRow int32) {
	g, firstMachine := &e.deliver, firstRow+int32(len(shop.Machine))
	firstJob := firstMachine + int32(len(shop.MachineRelease))
	for job := range int32(len(shop.JobRelease)) {
		end := firstRow + shop.JobStart[job+1]
		for op := firstRow + shop.JobStart[job]; op < end; op++ {
			machine := firstMachine + shop.Machine[op-firstRow]
			g.appendMean(op, op+1)
			g.appendMean(op+1, min(op+2, end))
			g.appendMean(op+2, min(op+2+lookaheadOperations, end))
			g.appendMean(machine, machine+1)
			g.appendMean(firstJob+job, firstJob+job+1)
		}
	}
}

// checkEncoder returns the width of the encoder's output.
func checkEncoder(encoder Network) (int, error) {
	width, parameterCount := OperationFeatures, 0
	for i, layer := range encoder.Layers {
		if i < len(encoder.Layers)-1 {
			width *= EncoderMessages
		}
		if layer.In != width || layer.Out < 1 || layer.Gather != nil {
			return 0, fmt.Errorf("kernels: encoder layer %d is %d×%d with %d graphs, expected %d inputs and no graph",
				i, layer.In, layer.Out, len(layer.Gather), width)
		}
		width, parameterCount = layer.Out, parameterCount+layer.Size()
	}
	if parameterCount != len(encoder.Parameters) {
		return 0, fmt.Errorf("kernels: the encoder has %d parameters, expected %d", len(encoder.Parameters), parameterCount)
	}
	return width, nil
}
