package kernels

import "slices"

// TabuLayout numbers the positions on all machines as slots, on which the tie-breaks of a walk
// depend. Slot 0 is reserved. Each machine with operations has a row of slots between two
// separators, at an odd distance from the next row, so that the rows start in different banks of
// a GPU's shared memory. After the rows comes a terminal for the jobs without a release, and one
// for each job that has one.
type TabuLayout struct {
	Rows []TabuRow
	// HomeSlot has each operation's slot when every row is in ascending order of operations.
	HomeSlot      []int32
	FirstTerminal int
	SlotCount     int
	// Tenure is the least number of moves for which a pair of operations is tabu.
	Tenure int
}

// TabuRow is the slots from Begin to End-1.
type TabuRow struct{ Machine, Begin, End int }

// NewTabuLayout returns the layout of a shop.
func NewTabuLayout(shop Shop) TabuLayout {
	const minTenure, maxCrowding = 4, 10
	cursors := make([]int, len(shop.MachineRelease))
	for _, machine := range shop.Machine {
		cursors[machine]++
	}
	layout := TabuLayout{HomeSlot: make([]int32, len(shop.Machine)), FirstTerminal: 2}
	for machine, length := range cursors {
		if cursors[machine] = layout.FirstTerminal; length > 0 {
			layout.Rows = append(layout.Rows, TabuRow{machine, layout.FirstTerminal, layout.FirstTerminal + length})
			layout.FirstTerminal += (length + 1) | 1
		}
	}
	for op, machine := range shop.Machine {
		layout.HomeSlot[op] = int32(cursors[machine])
		cursors[machine]++
	}
	layout.SlotCount = layout.FirstTerminal + 1
	for _, release := range shop.JobRelease {
		if release > 0 {
			layout.SlotCount++
		}
	}
	layout.Tenure = minTenure + min(len(shop.JobRelease)/len(layout.Rows), maxCrowding)
	return layout
}

// FitsTabu reports whether the shop is within the limits of [Tabu].
func (s Shop) FitsTabu() bool {
	if len(s.Machine) > MaxTabuSlots || slices.Max(s.Duration) > MaxTabuDuration {
		return false
	}
	horizon := max(slices.Max(s.JobRelease), slices.Max(s.MachineRelease))
	for _, duration := range s.Duration {
		horizon += duration
	}
	return horizon <= MaxTabuHorizon && NewTabuLayout(s).SlotCount <= MaxTabuSlots
}
