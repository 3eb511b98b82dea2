package baskets

import (
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/sampling"
)

// arrange returns a layout that keeps every rule and is near the preferred one,
// which may break rules and leave blocks nowhere. Free blocks claim their preferred
// section in the given order, and those left over fill the largest sections first.
func (t *task) arrange(preferred, order []int32) []int32 {
	bound, err := t.pack(t.ctx, preferred, laterEffort)
	if err != nil {
		bound = t.witness
	}
	p := t.place(bound)
	for _, b := range order {
		if s := preferred[b]; p.sectionOf[b] == nowhere && s != nowhere && p.room[s] > 0 {
			p.put(b, s)
		}
	}
	sections := t.largestFirst()
	for _, b := range order {
		if p.sectionOf[b] == nowhere {
			for p.room[sections[0]] == 0 {
				sections = sections[1:]
			}
			p.put(b, sections[0])
		}
	}
	return p.sectionOf
}

func (f *floor) largestFirst() []int32 { return indices.Falling[int32](f.sizes) }

// inOrder fills the sections, largest first, with blocks in an order, as far as the rules allow.
func (t *task) inOrder(order []int32) []int32 {
	preferred, sections := allNowhere(len(t.blocks)), t.largestFirst()
	filled := 0
	for _, b := range order {
		for filled >= t.sizes[sections[0]] {
			filled, sections = filled-t.sizes[sections[0]], sections[1:]
		}
		preferred[b] = sections[0]
		filled += t.blocks[b].size
	}
	t.suitDomains(preferred)
	// Free blocks follow the sections' new order, and close ranks around the others.
	p := t.place(t.arrange(preferred, order))
	sections = sections[:0:0]
	for _, b := range order {
		if sections = append(sections, preferred[b]); t.blocks[b].free() {
			p.put(b, nowhere)
		}
	}
	sections = append(slices.Compact(sections), t.largestFirst()...)
	for _, b := range order {
		if t.blocks[b].free() {
			for p.room[sections[0]] == 0 {
				sections = sections[1:]
			}
			p.put(b, sections[0])
		}
	}
	return p.sectionOf
}

func (t *task) shuffled(random *rand.Rand) []int32 {
	order := slices.Clone(t.bySales)
	sampling.Shuffle(random, order)
	return order
}
