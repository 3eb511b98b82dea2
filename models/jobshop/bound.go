package jobshop

import (
	"cmp"
	"slices"
	"sync"

	"github.com/lionet-opt/lionet/internal/integer"
	"github.com/lionet-opt/lionet/internal/minheap"
	"github.com/lionet-opt/lionet/kernels"
)

// LowerBound returns a time before which no schedule ends: the largest, over
// the machines, of the least makespan of that machine alone when operations
// wait for their heads, are followed by their tails, and may be interrupted
// (Jackson's preemptive schedule; Carlier, "The One-Machine Sequencing
// Problem", 1982). It is at least the longest job and the highest load, and
// takes O(n log n) time.
func LowerBound(in *Instance) int64 { return lowerBound(in.plainShop()) }

// boundOperation is an operation of the one-machine relaxation.
type boundOperation struct{ head, remaining, tail int64 }

// boundScratch is the memory of lowerBound, which a large batch calls for each instance.
type boundScratch struct {
	operations []boundOperation // grouped by machine
	ends       []int32          // of each machine's group
	released   minheap.Heap[int64]
}

var boundScratchPool = sync.Pool{New: func() any { return new(boundScratch) }}

func lowerBound(shop kernels.Shop) int64 {
	s := boundScratchPool.Get().(*boundScratch)
	defer boundScratchPool.Put(s)
	s.groupByMachine(shop)
	var bound int64
	first := int32(0)
	for _, end := range s.ends {
		bound, first = max(bound, s.computePreemptiveMakespan(s.operations[first:end])), end
	}
	return bound
}

func (s *boundScratch) groupByMachine(shop kernels.Shop) {
	s.operations = slices.Grow(s.operations[:0], len(shop.Machine))[:len(shop.Machine)]
	s.ends = append(s.ends[:0], make([]int32, len(shop.MachineRelease))...)
	for _, machine := range shop.Machine {
		s.ends[machine]++
	}
	first := int32(0)
	for machine, count := range s.ends {
		s.ends[machine], first = first, first+count
	}
	for job, head := range shop.JobRelease {
		first, end := shop.JobStart[job], shop.JobStart[job+1]
		tail := integer.Sum(shop.Duration[first:end])
		for op := first; op < end; op++ {
			machine, duration := shop.Machine[op], shop.Duration[op]
			head, tail = max(head, shop.MachineRelease[machine]), tail-duration
			s.operations[s.ends[machine]] = boundOperation{head, duration, tail}
			s.ends[machine]++
			head += duration
		}
	}
}

// plainShop returns the instance in its own unit of time.
func (in *Instance) plainShop() kernels.Shop {
	return kernels.Shop{
		JobStart: in.jobStart, Machine: in.machine, Duration: in.duration,
		JobRelease: in.jobRelease, MachineRelease: in.machineRelease,
	}
}

// computePreemptiveMakespan always runs the released operation with the longest tail. It modifies operations.
func (s *boundScratch) computePreemptiveMakespan(operations []boundOperation) int64 {
	slices.SortFunc(operations, func(a, b boundOperation) int { return cmp.Compare(a.head, b.head) })
	var now, makespan int64
	for next := 0; next < len(operations) || s.released.Len() > 0; {
		if s.released.Len() == 0 {
			now = max(now, operations[next].head)
		}
		for ; next < len(operations) && operations[next].head <= now; next++ {
			s.released.Push(-operations[next].tail, int32(next))
		}
		key, index := s.released.Pop()
		op := &operations[index]
		run := op.remaining
		if next < len(operations) {
			run = min(run, operations[next].head-now)
		}
		if now, op.remaining = now+run, op.remaining-run; op.remaining > 0 {
			s.released.Push(key, index)
		} else {
			makespan = max(makespan, now+op.tail)
		}
	}
	return makespan
}
