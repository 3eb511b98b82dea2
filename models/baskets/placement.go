package baskets

import (
	"math/rand/v2"
	"slices"
)

// nowhere is the section of a block that is not placed.
const nowhere = -1

func allNowhere(blocks int) []int32 { return slices.Repeat([]int32{nowhere}, blocks) }

// placement is a layout of blocks that a search changes. Only move may leave it
// in breach of a rule: callers ask admits, and undo what they cannot complete.
type placement struct {
	*floor
	sectionOf []int32
	members   [][]int32
	room      []int
	index     []int32 // of each block among the members of its section
	journal   []departure
	// weights, if there are any, are by block, and loads has their sums by section.
	weights, loads []int64
}

type departure struct{ block, from int32 }

func (f *floor) place(sectionOf []int32) *placement { return f.placeWeighted(sectionOf, nil) }

func (f *floor) placeWeighted(sectionOf []int32, weights []int64) *placement {
	p := &placement{
		floor: f, sectionOf: allNowhere(len(f.blocks)), members: make([][]int32, len(f.sizes)),
		room: slices.Clone(f.sizes), index: make([]int32, len(f.blocks)), weights: weights, loads: make([]int64, len(f.sizes)),
	}
	for b, s := range sectionOf {
		p.put(int32(b), s)
	}
	return p
}

// put moves a block to a section, or nowhere.
func (p *placement) put(b, to int32) {
	if from := p.sectionOf[b]; from != nowhere {
		members := p.members[from]
		last := members[len(members)-1]
		members[p.index[b]], p.index[last] = last, p.index[b]
		p.members[from] = members[:len(members)-1]
		if p.room[from] += p.blocks[b].size; p.weights != nil {
			p.loads[from] -= p.weights[b]
		}
	}
	if p.sectionOf[b] = to; to != nowhere {
		p.index[b], p.members[to] = int32(len(p.members[to])), append(p.members[to], b)
		if p.room[to] -= p.blocks[b].size; p.weights != nil {
			p.loads[to] += p.weights[b]
		}
	}
}

// move is put, until undo or commit.
func (p *placement) move(b, to int32) {
	p.journal = append(p.journal, departure{b, p.sectionOf[b]})
	p.put(b, to)
}

func (p *placement) commit() { p.journal = p.journal[:0] }

func (p *placement) undo() {
	for _, d := range slices.Backward(p.journal) {
		p.put(d.block, d.from)
	}
	p.commit()
}

// rival returns a block in a section from which b must be apart, or nowhere.
func (p *placement) rival(b, section int32) int32 {
	for _, group := range p.blocks[b].groups {
		for _, other := range p.apart[group] {
			if other != b && p.sectionOf[other] == section {
				return other
			}
		}
	}
	return nowhere
}

// admits reports whether a block can join a section as it is.
func (p *placement) admits(section, b int32) bool {
	return p.room[section] >= p.blocks[b].size && p.allows(b, section) && p.rival(b, section) == nowhere
}

// swapAtRandom exchanges a block with what is at a random place of another
// section: an empty place, or as many blocks as make room. It reports whether the
// rules let it. It calls moving before each move, and leaves a swap uncommitted.
func (p *placement) swapAtRandom(random *rand.Rand, moving func(b, to int32)) bool {
	if len(p.sizes) == 1 {
		return false
	}
	b := int32(random.IntN(len(p.blocks)))
	from, to := p.sectionOf[b], int32(random.IntN(len(p.sizes)-1))
	if to >= from {
		to++
	}
	if !p.allows(b, to) {
		return false
	}
	occupied := random.IntN(p.sizes[to]) >= p.room[to]
	moving(b, to)
	p.move(b, to)
	for ; (occupied || p.room[to] < 0) && len(p.members[to]) > 1; occupied = false {
		at := int32(random.IntN(len(p.members[to]) - 1))
		other := p.members[to][at+int32(oneIf(at >= p.index[b]))]
		if !p.allows(other, from) || p.rival(other, from) != nowhere {
			break
		}
		moving(other, from)
		p.move(other, from)
	}
	p.refill(random, to, from, moving)
	if p.room[to] < 0 || p.room[from] < 0 || p.rival(b, to) != nowhere {
		p.undo()
		return false
	}
	return true
}

// refill sends a few random blocks from an overfull section to one that a larger block has left.
func (p *placement) refill(random *rand.Rand, to, from int32, moving func(b, to int32)) {
	for p.room[from] < 0 {
		b := p.members[from][random.IntN(len(p.members[from]))]
		if !p.admits(to, b) {
			return
		}
		moving(b, to)
		p.move(b, to)
	}
}
