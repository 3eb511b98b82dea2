package baskets

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

// descent lowers the cost of a sample by exchanging blocks between sections.
//
// The pull of section s on block b is what b's orders save if b is in s, rather
// than in a section of its own: the sum, over those that visit s for another
// block, of the price of one more visit. A move gains the difference of two
// pulls. Remembered pulls propose exchanges, and fresh ones decide on them.
type descent struct {
	*placement
	goal
	meter  *budget.Meter
	random *rand.Rand

	pulls []float32 // remembered, at [section*blocks + block]
	held  []float32 // the remembered pull of each block's own section
	// offers has, for each section, the single product that gains most by coming
	// to the section being swept.
	offers []offer

	pull, otherPull []float64
	seenAt          []uint32 // the clock when a section was last met
	clock           uint32
}

type offer struct {
	block int32
	gain  float64
}

func newDescent(f *floor, meter *budget.Meter, random *rand.Rand) *descent {
	n, k := len(f.blocks), len(f.sizes)
	return &descent{
		placement: f.place(nil), meter: meter, random: random,
		pulls: make([]float32, n*k), held: make([]float32, n), offers: make([]offer, k),
		pull: make([]float64, k+1), otherPull: make([]float64, k+1), seenAt: make([]uint32, k+1),
	}
}

// begin takes up a layout and a goal.
func (d *descent) begin(sectionOf []int32, g goal) {
	d.placement, d.goal = d.placeWeighted(sectionOf, g.orders.demand), g
	for b := 0; b < len(d.blocks) && !d.meter.Expired(); b++ {
		d.measure(int32(b), d.pull)
	}
}

// measure computes and remembers the pull of every section on a block.
func (d *descent) measure(b int32, pull []float64) {
	clear(pull)
	offsets := d.orders.containing[b]
	if d.clock > math.MaxUint32-uint32(len(offsets)) {
		clear(d.seenAt)
		d.clock = 0
	}
	sectionOf, seenAt, clock, own := d.sectionOf, d.seenAt, d.clock, d.sectionOf[b]
	sectionOf[b] = int32(len(d.sizes)) // a section of its own, so that the loop need not skip it
	var visited [largestOrder + 1]int32
	for _, at := range offsets {
		blocks, weight := d.orders.order(at)
		visits := 0
		clock++
		for _, other := range blocks {
			s := sectionOf[other]
			visited[visits] = s
			visits += oneIf(seenAt[s] != clock)
			seenAt[s] = clock
		}
		saving := float64(weight) * (d.price[visits] - d.price[visits-1])
		for _, s := range visited[:visits] {
			pull[s] += saving
		}
	}
	sectionOf[b], d.clock = own, clock
	demand := d.weights[b]
	alone := d.correction(demand)
	for s, others := range d.loads {
		others -= demand * int64(oneIf(s == int(own)))
		pull[s] = d.trust*pull[s] + alone + d.correction(others) - d.correction(others+demand)
		d.pulls[s*len(d.blocks)+int(b)] = float32(pull[s])
	}
	d.held[b] = float32(pull[own])
}

// sweep lets each block try for a better section, and returns what was gained.
func (d *descent) sweep() (gained float64) {
	for _, from := range d.random.Perm(len(d.sizes)) {
		for s := range d.offers {
			d.offers[s] = d.bestOffer(int32(s), int32(from), 1, nowhere)
		}
		for _, b := range slices.Clone(d.members[from]) {
			if d.meter.Expired() {
				return gained
			}
			gained += d.relocate(b)
		}
	}
	d.meter.Spend(1)
	return gained
}

// bestOffer returns the block of a section, up to a size and other than one, that
// is remembered to gain most for each of its products by going to another.
func (d *descent) bestOffer(from, to int32, size int, except int32) offer {
	best := offer{nowhere, math.Inf(-1)}
	pulls := d.pulls[int(to)*len(d.blocks):]
	for _, b := range d.members[from] {
		gain := float64(pulls[b] - d.held[b])
		if block := &d.blocks[b]; block.size > 1 {
			gain /= float64(block.size)
		}
		if gain > best.gain && d.blocks[b].size <= size && b != except && d.allows(b, to) {
			best = offer{b, gain}
		}
	}
	return best
}

// relocate tries the few exchanges of a block that promise most.
func (d *descent) relocate(b int32) float64 {
	const tries = 3
	from, size := d.sectionOf[b], d.blocks[b].size
	d.measure(b, d.pull)
	// Smaller gains may be rounding, and would let blocks go round in circles.
	least := 1e-9*d.pull[len(d.sizes)] + 1e-12*d.magnitude()
	for range tries {
		to, promise := int32(nowhere), least
		for s := range int32(len(d.sizes)) {
			gain := d.pull[s] - d.pull[from]
			if crowd := size - d.room[s]; crowd > 0 && d.offers[s].block != nowhere {
				gain += float64(crowd) * d.offers[s].gain
			} else if crowd > 0 && size == 1 {
				continue
			} else if d.offers[s].gain > 0 {
				gain += d.offers[s].gain
			}
			if gain > promise && s != from && d.allows(b, s) {
				to, promise = s, gain
			}
		}
		if to == nowhere {
			break
		}
		gain := d.exchange(b, to)
		if gain > least {
			for _, moved := range d.journal {
				d.held[moved.block] = d.pulls[int(d.sectionOf[moved.block])*len(d.blocks)+int(moved.block)]
			}
			d.commit()
		} else if d.undo(); !d.blocks[b].plain() {
			d.pull[to] = math.Inf(-1) // another partner is unlikely to help
		}
		if d.offers[to] = d.bestOffer(to, from, 1, nowhere); gain > least {
			return gain
		}
	}
	return 0
}

// exchange moves a block, whose pulls are in d.pull, and sends back the blocks that
// must or want to give way. It returns the exact gain, or -Inf if a rule is in the
// way, and leaves the moves uncommitted.
func (d *descent) exchange(b, to int32) float64 {
	from := d.sectionOf[b]
	gain := d.pull[to] - d.pull[from]
	d.move(b, to)
	for {
		other := d.rival(b, to)
		if other == nowhere && d.room[to] >= 0 && (gain > 0 || len(d.journal) > 1) {
			return gain
		}
		if other == nowhere {
			other = d.bestOffer(to, from, d.room[from], b).block
		}
		if other == nowhere {
			return math.Inf(-1)
		}
		if !d.admits(from, other) {
			d.pulls[int(from)*len(d.blocks)+int(other)] = float32(math.Inf(-1)) // until it is measured again
			return math.Inf(-1)
		}
		d.measure(other, d.otherPull)
		gain += d.otherPull[from] - d.otherPull[to]
		d.move(other, from)
	}
}

// settle descends from a layout until a sweep gains little, or for so many sweeps.
func (d *descent) settle(start []int32, g goal, sweeps int) []int32 {
	const little = 2e-5
	if d.meter.Done() {
		return start
	}
	d.begin(start, g)
	enough := little * g.cost(start, len(d.sizes))
	for range sweeps {
		if d.meter.Done() || d.sweep() <= enough {
			break
		}
	}
	return d.sectionOf
}
