package jobshop

import (
	"slices"

	"github.com/lionet-opt/lionet/internal/integer"
	"github.com/lionet-opt/lionet/kernels"
)

// shop returns the instance as the kernels take it, in a form that does not
// depend on the unit of time or on unused machines. Times are divided by their
// greatest common divisor, so that multiplying them all by a constant changes
// not even the rounding of a feature.
func (in *Instance) shop() kernels.Shop {
	shop := kernels.Shop{JobStart: in.jobStart, Duration: in.duration, JobRelease: in.jobRelease}
	shop.Machine, shop.MachineRelease = in.usedMachines()
	all := []*[]int64{&shop.Duration, &shop.JobRelease, &shop.MachineRelease}
	var divisor int64
	for _, times := range all {
		for _, time := range *times {
			if divisor = integer.GCD(divisor, time); divisor == 1 {
				return shop
			}
		}
	}
	for _, times := range all {
		divided := make([]int64, len(*times))
		for i, time := range *times {
			divided[i] = time / max(divisor, 1)
		}
		*times = divided
	}
	return shop
}

// usedMachines numbers the machines that have operations from 0, and returns
// each operation's machine and each machine's release.
func (in *Instance) usedMachines() (machine []int32, release []int64) {
	number := make([]int32, in.Machines())
	for _, m := range in.machine {
		number[m] = 1
	}
	if !slices.Contains(number, 0) {
		return in.machine, in.machineRelease
	}
	for m, used := range number {
		if number[m] = int32(len(release)); used == 1 {
			release = append(release, in.machineRelease[m])
		}
	}
	machine = make([]int32, len(in.machine))
	for op, m := range in.machine {
		machine[op] = number[m]
	}
	return machine, release
}

// headsAndTails returns, for each operation, the earliest that its job lets it
// start, and the work of its job after it.
func headsAndTails(shop kernels.Shop) (head, tail []int64) {
	head, tail = make([]int64, len(shop.Machine)), make([]int64, len(shop.Machine))
	for job, release := range shop.JobRelease {
		first, last := shop.JobStart[job], shop.JobStart[job+1]-1
		head[first] = release
		for i := range last - first {
			head[first+i+1] = head[first+i] + shop.Duration[first+i]
			tail[last-i-1] = tail[last-i] + shop.Duration[last-i]
		}
	}
	return head, tail
}

// operationsByMachine returns the operations of each machine, in rising order.
func operationsByMachine(shop kernels.Shop) [][]int32 {
	count := make([]int, len(shop.MachineRelease))
	for _, m := range shop.Machine {
		count[m]++
	}
	byMachine, all := make([][]int32, len(count)), make([]int32, len(shop.Machine))
	for m, n := range count {
		byMachine[m], all = all[:0:n], all[n:]
	}
	for op, m := range shop.Machine {
		byMachine[m] = append(byMachine[m], int32(op))
	}
	return byMachine
}

// shopsOf returns the shops of instances, all with one key.
func shopsOf(instances []*Instance, key uint64) []kernels.Shop {
	shops := make([]kernels.Shop, len(instances))
	for i, in := range instances {
		shops[i] = in.shop()
		shops[i].Key = key
	}
	return shops
}
