package baskets

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Orders counts how often each basket of products was ordered. The zero value
// is empty. Methods other than Add and Merge may be called concurrently.
type Orders struct {
	names []string
	ids   map[string]int32
	list  basketList
}

// Add records an order. A product counts once in it, and an empty order not at all.
func (o *Orders) Add(products ...string) {
	from := len(o.list.items)
	for _, name := range products {
		o.list.items = append(o.list.items, o.id(name))
	}
	o.list.closeSet(from, 1)
}

func (o *Orders) id(name string) int32 {
	id, known := o.ids[name]
	if !known {
		if o.ids == nil {
			o.ids = map[string]int32{}
		}
		name = strings.Clone(name) // it may be a slice of a whole file
		id = int32(len(o.names))
		o.ids[name], o.names = id, append(o.names, name)
	}
	return id
}

// Merge adds the orders of other.
func (o *Orders) Merge(other *Orders) {
	ids := make([]int32, len(other.names))
	for i, name := range other.names {
		ids[i] = o.id(name)
	}
	o.list.appendMapped(&other.list, ids)
}

// Len returns the number of orders.
func (o *Orders) Len() int {
	total := 0
	for _, count := range o.list.counts {
		total += int(count)
	}
	return total
}

// Products returns the products that were ordered, sorted by name.
func (o *Orders) Products() []string { return slices.Sorted(slices.Values(o.names)) }

// Split deals the orders at random into folds of equal size, and returns those
// in the folds that choose accepts, and the rest. The deal depends only on the
// seed and the number of folds, which must be positive.
func (o *Orders) Split(folds int, seed uint64, choose func(fold int) bool) (chosen, rest *Orders) {
	chosen, rest = &Orders{}, &Orders{}
	random, left := philox.New(seed, splitStream), o.Len()
	quotas := equalShares(left, folds)
	var names []string
	for b, count := range o.list.counts {
		names = names[:0]
		for _, id := range o.list.basket(b) {
			names = append(names, o.names[id])
		}
		for range count {
			fold := 0
			for draw := random.IntN(left); draw >= quotas[fold]; fold++ {
				draw -= quotas[fold]
			}
			quotas[fold]--
			left--
			if choose(fold) {
				chosen.Add(names...)
			} else {
				rest.Add(names...)
			}
		}
	}
	return chosen, rest
}

// The streams of random numbers under one seed.
const (
	splitStream = iota
	searchStream
	rulesStream
)

// equalShares divides a total into parts that differ by at most 1, the larger first.
func equalShares(total, parts int) []int {
	shares := make([]int, parts)
	for i := range shares {
		shares[i] = (total + parts - 1 - i) / parts
	}
	return shares
}
