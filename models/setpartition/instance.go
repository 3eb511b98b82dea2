package setpartition

import (
	"fmt"
	"slices"
)

// The limits on an instance.
const (
	MaxElements = 100_000
	MaxSets     = 5_000_000
	// MaxMembers bounds the sum of the sets' sizes.
	MaxMembers = 100_000_000
	// MaxCost bounds the cost of a set, without its sign.
	MaxCost int64 = 1e13
)

// Set is some elements, numbered from 0, with the cost of choosing them together.
type Set struct {
	Cost     int64
	Elements []int
}

// Instance is a set partitioning problem. It does not change, and is safe for concurrent use.
type Instance struct{ m *matrix }

// New returns an instance with a copy of the sets. A set must not be empty, or repeat an element.
func New(elements int, sets []Set) (*Instance, error) {
	members := 0
	for _, set := range sets {
		members += len(set.Elements)
	}
	if elements < 0 || elements > MaxElements || len(sets) > MaxSets || members > MaxMembers {
		return nil, fmt.Errorf("%d elements and %d sets with %d members are outside the limits of %d, %d and %d", elements, len(sets), members, MaxElements, MaxSets, MaxMembers)
	}
	m := newMatrix(elements)
	m.entries = make([]int32, 0, members)
	var rows []int32
	for j, set := range sets {
		if set.Cost > MaxCost || set.Cost < -MaxCost {
			return nil, fmt.Errorf("the cost %d of set %d is past the limit of %d", set.Cost, j, MaxCost)
		}
		rows = rows[:0]
		for _, e := range set.Elements {
			if e < 0 || e >= elements {
				return nil, fmt.Errorf("set %d has element %d, and elements are from 0 to %d", j, e, elements-1)
			}
			rows = append(rows, int32(e))
		}
		if slices.Sort(rows); len(rows) == 0 || len(slices.Compact(rows)) < len(rows) {
			return nil, fmt.Errorf("set %d is empty, or repeats an element", j)
		}
		m.add(rows, set.Cost, int32(j))
	}
	return &Instance{m}, nil
}

// Elements returns the number of elements.
func (in *Instance) Elements() int { return in.m.rows }

// Len returns the number of sets.
func (in *Instance) Len() int { return len(in.m.costs) }

// Set returns a copy of a set, with its elements in rising order.
func (in *Instance) Set(j int) Set {
	set := Set{Cost: in.m.costs[j]}
	for _, row := range in.m.column(int32(j)) {
		set.Elements = append(set.Elements, int(row))
	}
	return set
}

// Check returns the cost of some sets, or an error if they are not a partition.
// It shares no code with the solvers.
func (in *Instance) Check(chosen []int) (cost int64, err error) {
	covered := make([]bool, in.Elements())
	for _, j := range chosen {
		if j < 0 || j >= in.Len() {
			return 0, fmt.Errorf("there is no set %d among %d", j, in.Len())
		}
		set := in.Set(j)
		for _, e := range set.Elements {
			if covered[e] {
				return 0, fmt.Errorf("element %d is in two chosen sets", e)
			}
			covered[e] = true
		}
		cost += set.Cost
	}
	if e := slices.Index(covered, false); e >= 0 {
		return 0, fmt.Errorf("element %d is in no chosen set", e)
	}
	return cost, nil
}
