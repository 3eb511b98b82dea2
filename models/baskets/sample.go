package baskets

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/sampling"
)

// largestOrder bounds the work of a sweep, which grows with the square of an
// order's size. Larger orders are cut into random pieces for the search.
const largestOrder = 128

// sample is the weighted orders on which a search prices its moves.
type sample struct {
	// packed has each order as its length, the bits of its weight, and its blocks:
	// one read from memory.
	packed     []int32
	containing [][]int32 // the offsets of each block's orders
	sizes      []float64 // how many orders have each length
	power      float64   // of its length, by which an order is weighted
	demand     []int64   // each block's sales
}

func (s *sample) order(at int32) (blocks []int32, weight float32) {
	return s.packed[at+2 : at+2+s.packed[at]], math.Float32frombits(uint32(s.packed[at+1]))
}

func (s *sample) add(blocks []int32, weight float64) {
	s.packed = append(append(s.packed, int32(len(blocks)), int32(math.Float32bits(float32(weight)))), blocks...)
}

// each calls visit with the offset of every order.
func (s *sample) each(visit func(at int32)) {
	for at := int32(0); int(at) < len(s.packed); at += 2 + s.packed[at] {
		visit(at)
	}
}

// index lists the orders of each block, which a search needs.
func (s *sample) index() *sample {
	lengths, total := make([]int, len(s.demand)), 0
	s.each(func(at int32) {
		members, _ := s.order(at)
		for _, b := range members {
			lengths[b]++
		}
		total += len(members)
	})
	s.containing = carve(lengths, make([]int32, total))
	s.each(func(at int32) {
		members, _ := s.order(at)
		for _, b := range members {
			s.containing[b] = append(s.containing[b], at)
		}
	})
	return s
}

// history is orders of blocks, dealt into folds.
type history struct {
	basketList
	folds  []int8 // of each basket; one that was ordered often is listed for each fold
	blocks int
}

func (t *task) history(folds int) *history {
	h := &history{blocks: len(t.blocks)}
	h.items = make([]int32, 0, len(t.orders.items))
	var blocks []int32
	for b, count := range t.orders.counts {
		blocks = blocks[:0]
		for _, product := range t.orders.basket(b) {
			blocks = append(blocks, t.blockOf[product])
		}
		slices.Sort(blocks)
		if blocks = slices.Compact(blocks); len(blocks) > largestOrder {
			sampling.Shuffle(t.random, blocks)
		}
		first := t.random.IntN(folds)
		for i := range min(int(count), folds) {
			for piece := range slices.Chunk(blocks, largestOrder) {
				h.add(piece, int32((int(count)+folds-1-i)/folds))
				h.folds = append(h.folds, int8((first+i)%folds))
			}
		}
	}
	return h
}

// sample weighs the orders of some folds by their size to a power. It leaves out
// those of one block, whose cost no layout changes.
func (h *history) sample(power float64, choose func(fold int) bool) *sample {
	var weights [largestOrder + 1]float64
	for size := range weights {
		weights[size] = math.Pow(float64(size), power)
	}
	length := 0
	for b, fold := range h.folds {
		length += oneIf(choose(int(fold))) * (2 + len(h.basket(b)))
	}
	s := &sample{packed: make([]int32, 0, length), demand: make([]int64, h.blocks), power: power}
	for b, fold := range h.folds {
		if blocks := h.basket(b); choose(int(fold)) {
			for _, block := range blocks {
				s.demand[block] += int64(h.counts[b])
			}
			if len(blocks) > 1 {
				for len(s.sizes) <= len(blocks) {
					s.sizes = append(s.sizes, 0)
				}
				s.sizes[len(blocks)] += float64(h.counts[b])
				s.add(blocks, float64(h.counts[b])*weights[len(blocks)])
			}
		}
	}
	return s
}

// cost prices a layout of so many sections.
func (s *sample) cost(sectionOf []int32, sections int, price *prices) (total float64) {
	lastVisitor := allNowhere(sections)
	s.each(func(at int32) {
		blocks, weight := s.order(at)
		visits := 0
		for _, b := range blocks {
			visits += oneIf(lastVisitor[sectionOf[b]] != at)
			lastVisitor[sectionOf[b]] = at
		}
		total += float64(weight) * price[visits]
	})
	return total
}

// prices has the cost of an order by the sections that it visits, less a constant.
type prices [largestOrder + 2]float64

// newPrices makes each visit cost a multiple of the one before.
func newPrices(growth float64) *prices {
	const steepest = 60 // later visits add no more than this one, which keeps pulls within float32
	var price prices
	for v := 1; v < len(price); v++ {
		price[v] = price[v-1] + math.Pow(growth, float64(min(v, steepest)-1))
	}
	return &price
}

func (s *sample) byDemand() []int32 { return indices.Falling[int32](s.demand) }
