package basketsim

import (
	"math/bits"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/models/baskets"
)

// MaxParts bounds the time of [Planted.Misplaced].
const MaxParts = 16

// Planted is a hidden partition: the names of each part's objects.
type Planted [][]string

// Plant deals objects at random into parts of one size.
func Plant(parts, size int, random *rand.Rand) Planted {
	names := Names(parts * size)
	random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	planted := make(Planted, parts)
	for i := range planted {
		planted[i] = names[i*size : (i+1)*size]
	}
	return planted
}

// Requests draws pairs: from one part with probability p, and otherwise from two.
func (h Planted) Requests(count int, p float64, random *rand.Rand) *baskets.Orders {
	orders, parts, size := &baskets.Orders{}, len(h), len(h[0])
	for range count {
		part, i := random.IntN(parts), random.IntN(size)
		if random.Float64() < p {
			orders.Add(h[part][i], h[part][(i+1+random.IntN(size-1))%size])
		} else {
			orders.Add(h[part][i], h[(part+1+random.IntN(parts-1))%parts][random.IntN(size)])
		}
	}
	return orders
}

// Misplaced returns the fewest objects that are outside their part, over all ways
// to match the parts with as many sections.
func (h Planted) Misplaced(layout baskets.Layout, sections []baskets.Section) int {
	overlap := make([]map[string]int, len(h))
	for part, objects := range h {
		overlap[part] = map[string]int{}
		for _, object := range objects {
			overlap[part][layout[object]]++
		}
	}
	// most[set] is the best match of a set of sections with as many first parts.
	most := make([]int, 1<<len(h))
	for set := 1; set < len(most); set++ {
		for s, section := range sections {
			if set>>s&1 == 1 {
				most[set] = max(most[set], most[set^1<<s]+overlap[bits.OnesCount(uint(set))-1][section.Name])
			}
		}
	}
	return len(h)*len(h[0]) - most[len(most)-1]
}
