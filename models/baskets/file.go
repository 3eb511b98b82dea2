package baskets

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	countsFormat  = "lionet-basket-counts"
	countsVersion = 1

	maxCountsBytes  = 512 << 20
	maxStoredOrders = 1_000_000_000 // so that merged counts fit 32 bits
)

type countsHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// storedCounts has each distinct basket once: Sizes[b] indices into Products,
// next in Items, that were ordered together Counts[b] times.
type storedCounts struct {
	countsHeader
	Products []string `json:"products"`
	Sizes    []int32  `json:"sizes"`
	Counts   []int32  `json:"counts"`
	Items    []int32  `json:"items"`
}

// Write writes the count of each distinct basket as JSON. Every method learns the
// same from these counts as from the orders.
func (o *Orders) Write(w io.Writer) error {
	products := o.Products()
	ids := make([]int32, len(products))
	for rank, name := range products {
		ids[o.ids[name]] = int32(rank)
	}
	list := o.list.canonical(ids)
	sizes := make([]int32, list.len())
	for b := range sizes {
		sizes[b] = int32(len(list.basket(b)))
	}
	return json.NewEncoder(w).Encode(storedCounts{countsHeader{countsFormat, countsVersion}, products, sizes, list.counts, list.items})
}

// Read reads up to 512 MB that [Orders.Write] wrote, in this release or an earlier one.
func Read(r io.Reader) (*Orders, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxCountsBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxCountsBytes {
		return nil, fmt.Errorf("the counts are past the limit of %d MB", maxCountsBytes>>20)
	}
	var stored storedCounts
	err = json.Unmarshal(data, &stored) // it reads the header even if a later version has changed the other types
	switch {
	case stored.Format != countsFormat:
		return nil, errors.New("this is not a whole file of basket counts, as an earlier run writes it")
	case stored.Version > countsVersion:
		return nil, fmt.Errorf("the counts are in version %d of their format, and this release reads up to version %d; upgrade lionet", stored.Version, countsVersion)
	case err == nil:
		var orders *Orders
		if orders, err = stored.orders(); err == nil {
			return orders, nil
		}
	}
	return nil, fmt.Errorf("the counts are damaged: %w", err)
}

func (s *storedCounts) orders() (*Orders, error) {
	o := &Orders{}
	for i, name := range s.Products {
		if o.id(name) != int32(i) {
			return nil, fmt.Errorf("the product %q is listed twice", name)
		}
	}
	if s.Version < 1 || len(s.Sizes) != len(s.Counts) {
		return nil, errors.New("the version, or some sizes or counts, are missing")
	}
	if slices.ContainsFunc(s.Items, func(id int32) bool { return id < 0 || int(id) >= len(s.Products) }) {
		return nil, errors.New("an item is not one of the products")
	}
	items, total := s.Items, 0
	for b, size := range s.Sizes {
		if total += int(s.Counts[b]); size < 1 || int(size) > len(items) || s.Counts[b] < 1 || total > maxStoredOrders {
			return nil, fmt.Errorf("basket %d has the size %d and the count %d", b+1, size, s.Counts[b])
		}
		from := len(o.list.items)
		o.list.items, items = append(o.list.items, items[:size]...), items[size:]
		o.list.closeSet(from, s.Counts[b])
	}
	if len(items) > 0 {
		return nil, errors.New("some items are in no basket")
	}
	return o, nil
}
