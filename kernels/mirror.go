package kernels

import "slices"

// Mirror returns the shop with time running backwards, and without releases. Its operations are
// numbered from the last to the first.
func (s Shop) Mirror() Shop {
	mirror := Shop{
		Machine: slices.Clone(s.Machine), Duration: slices.Clone(s.Duration), Key: s.Key,
		JobRelease: make([]int64, len(s.JobRelease)), MachineRelease: make([]int64, len(s.MachineRelease)),
	}
	slices.Reverse(mirror.Machine)
	slices.Reverse(mirror.Duration)
	for _, start := range slices.Backward(s.JobStart) {
		mirror.JobStart = append(mirror.JobStart, int32(len(s.Machine))-start)
	}
	return mirror
}

// ReflectOrder turns an order of a shop's mirror image into an order of the shop.
func ReflectOrder(order []int32) {
	slices.Reverse(order)
	for i, op := range order {
		order[i] = int32(len(order)) - 1 - op
	}
}
