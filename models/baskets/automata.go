package baskets

import (
	"cmp"
	"fmt"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/sampling"
)

// automaton is the object migration automaton of Oommen and Ma (1988), with the
// changes of Gale, Das and Yu (1990): all start at the boundary, and one product
// at the boundary is enough for a migration.
type automaton struct {
	*placement
	depth   []int // 0 is the boundary of a product's section
	deepest int
}

func (a *automaton) request(x, y int32) {
	switch {
	case a.sectionOf[x] == a.sectionOf[y]:
		a.depth[x], a.depth[y] = min(a.depth[x]+1, a.deepest), min(a.depth[y]+1, a.deepest)
	case a.depth[x] > 0 && a.depth[y] > 0:
		a.depth[x]--
		a.depth[y]--
	case a.depth[x] == 0:
		a.join(x, y)
	default:
		a.join(y, x)
	}
}

// join moves a product to its partner's state. The other product there that is
// nearest to the boundary takes its place, unless there is room.
func (a *automaton) join(mover, partner int32) {
	from, to := a.sectionOf[mover], a.sectionOf[partner]
	if a.room[to] == 0 {
		leaver := int32(nowhere)
		for _, b := range a.members[to] {
			if b != partner && (leaver == nowhere || a.depth[b] < a.depth[leaver]) {
				leaver = b
			}
		}
		if leaver == nowhere {
			return
		}
		a.put(leaver, from)
		a.depth[leaver] = 0
	}
	a.put(mover, to)
	a.depth[mover] = a.depth[partner]
}

// migrate feeds the automaton every pair of every order once, the orders in random
// sequence. POMA (Shirvani and Oommen, 2017) drops the pairs that have been rare.
func (t *task) migrate(meter *budget.Meter) ([]int32, error) {
	const mostOrders = 50_000_000
	var sequence []int32
	for b, count := range t.orders.counts {
		if len(sequence)+int(count) > mostOrders {
			return nil, fmt.Errorf("the method %s takes up to %d orders", t.Method, mostOrders)
		}
		for range count {
			sequence = append(sequence, int32(b))
		}
	}
	sampling.Shuffle(t.random, sequence)

	a := automaton{t.place(t.inOrder(t.shuffled(t.random))), make([]int, len(t.blocks)), cmp.Or(t.States, 10) - 1}
	model := t.likelihood(0)
	warmup, threshold := cmp.Or(float64(t.Warmup), 2*model.same), cmp.Or(t.Threshold, 1/(model.same+model.different))
	seen, requests := map[[2]int32]uint32{}, 0.0
	for _, b := range sequence {
		products := t.orders.basket(int(b))
		for i, x := range products[:len(products)-1] {
			if meter.Expired() {
				return a.sectionOf, nil
			}
			if len(seen) > maxPairs {
				return nil, errTooManyPairs
			}
			for _, y := range products[i+1:] {
				if requests++; t.Method == POMA {
					pair := [2]int32{x, y}
					if seen[pair]++; requests > warmup && float64(seen[pair]) < threshold*requests {
						continue
					}
				}
				// A pair has no first and second, and the sorting by name must not make one.
				if t.random.Uint32()&1 == 0 {
					a.request(x, y)
				} else {
					a.request(y, x)
				}
			}
		}
	}
	return a.sectionOf, nil
}
