package knapsack

import (
	"fmt"
	"slices"
)

// The limits on an instance.
const (
	MaxItems = 2_000_000
	// MaxTotal bounds the sum of all weights, and that of all values without their signs.
	MaxTotal int64 = 1e18
)

// Item is a thing to take or leave. One without a positive value is never taken.
type Item struct{ Value, Weight int64 }

// Instance is a knapsack problem. It does not change, and is safe for concurrent use.
type Instance struct {
	items    []Item
	capacity int64
}

// New returns an instance with a copy of the items. Weights and the capacity must not be negative.
func New(items []Item, capacity int64) (*Instance, error) {
	if len(items) > MaxItems {
		return nil, fmt.Errorf("%d items are past the limit of %d", len(items), MaxItems)
	}
	if capacity < 0 {
		return nil, fmt.Errorf("the capacity %d is negative", capacity)
	}
	values, weights := MaxTotal, MaxTotal // what is left of the limit
	for i, item := range items {
		switch {
		case item.Weight < 0:
			return nil, fmt.Errorf("item %d has the negative weight %d", i, item.Weight)
		case item.Weight > weights:
			return nil, fmt.Errorf("the weights add up to more than the limit of %d", MaxTotal)
		case item.Value > values || item.Value < -values:
			return nil, fmt.Errorf("the values add up to more than the limit of %d", MaxTotal)
		}
		values, weights = values-max(item.Value, -item.Value), weights-item.Weight
	}
	return &Instance{slices.Clone(items), capacity}, nil
}

// Len returns the number of items.
func (in *Instance) Len() int { return len(in.items) }

// Item returns an item by its position, from 0.
func (in *Instance) Item(i int) Item { return in.items[i] }

// Capacity returns the most weight that fits.
func (in *Instance) Capacity() int64 { return in.capacity }

// Check returns the total of some items, or an error if one is unknown or
// repeated, or they do not fit. It shares no code with the solvers.
func (in *Instance) Check(chosen []int) (total Item, err error) {
	taken := make([]bool, len(in.items))
	for _, i := range chosen {
		if i < 0 || i >= len(in.items) {
			return Item{}, fmt.Errorf("there is no item %d among %d", i, len(in.items))
		}
		if taken[i] {
			return Item{}, fmt.Errorf("item %d is chosen twice", i)
		}
		taken[i] = true
		total.Value += in.items[i].Value
		total.Weight += in.items[i].Weight
	}
	if total.Weight > in.capacity {
		return Item{}, fmt.Errorf("the items weigh %d, and the capacity is %d", total.Weight, in.capacity)
	}
	return total, nil
}
