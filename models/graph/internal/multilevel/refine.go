package multilevel

import (
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// pollWork is the number of arcs that are visited between two looks at the clock.
const pollWork = 1 << 15

// clock tells a thread that time is up, at little cost.
type clock struct {
	meter   *budget.Meter
	work    int
	expired bool
}

func (c *clock) spend(work int) {
	if c.work += work + 1; c.work >= pollWork {
		c.work, c.expired = 0, c.meter.Expired()
	}
}

// refiner improves a bisection by moving one vertex at a time. Its queues hold
// the vertices that are not locked and are on the boundary or isolated.
type refiner struct {
	*clock
	random *rand.Rand

	g        *csr.Graph
	side     []uint8
	limit    int64
	load     [2]int64
	cut      int64
	boundary int // its vertices when the bisection was attached

	vertices []vertex
	links    []link
	queues   [2]queue
	moves    []int32 // since the best bisection
	releases [longestTenure][]int32
}

type vertex struct {
	gain, degree int64 // the degree is weighted; gain = -degree in the interior
	locked       bool
}

// attach starts work on a bisection, which is changed in place.
func (r *refiner) attach(g *csr.Graph, side []uint8, limit int64) {
	n := g.Len()
	r.g, r.side, r.limit, r.load, r.cut, r.boundary = g, side, limit, [2]int64{}, 0, 0
	r.vertices, r.links = slices.Grow(r.vertices[:0], n)[:n], slices.Grow(r.links[:0], n)[:n]
	r.queues[0].reset(r.links)
	r.queues[1].reset(r.links)
	queued := r.moves[:0]
	for v, own := range side {
		var degree, across int64
		to, weight := g.Arcs(int32(v))
		for i, u := range to {
			degree += weight[i]
			across += weight[i] * int64(side[u]^own)
		}
		r.vertices[v], r.links[v].bucket = vertex{gain: 2*across - degree, degree: degree}, absent
		r.load[own] += g.Mass[v]
		r.cut += across
		if across > 0 {
			r.boundary++
		}
		if across > 0 || degree == 0 {
			queued = append(queued, int32(v))
		}
	}
	r.cut /= 2
	sampling.Shuffle(r.random, queued)
	for _, v := range queued {
		r.unlock(v)
	}
	r.moves = queued[:0]
	r.spend(len(g.To) + n)
}

func (r *refiner) score() csr.Score {
	return csr.Score{Excess: max(0, max(r.load[0], r.load[1])-r.limit), Cut: r.cut}
}

func (r *refiner) unlock(v int32) {
	state := &r.vertices[v]
	state.locked = false
	if r.links[v].bucket == absent && (state.gain > -state.degree || state.degree == 0) {
		r.queues[r.side[v]].push(v, state.gain)
	}
}

// move takes v to the other side, and locks it.
func (r *refiner) move(v int32) {
	side, vertices := r.side, r.vertices
	from := side[v] & 1
	r.queues[from].remove(v)
	r.load[from] -= r.g.Mass[v]
	r.load[from^1] += r.g.Mass[v]
	r.cut -= vertices[v].gain
	side[v], vertices[v].gain, vertices[v].locked = from^1, -vertices[v].gain, true
	to, weight := r.g.Arcs(v)
	for i, u := range to {
		state := &vertices[u]
		state.gain += weight[i] * (2 - 4*int64(side[u]^from))
		if !state.locked {
			q := &r.queues[side[u]&1]
			if q.remove(u); state.gain > -state.degree {
				q.push(u, state.gain)
			}
		}
	}
	r.spend(len(to))
}

// choose returns the best move, which must be from a side that is over its limit, or absent.
func (r *refiner) choose() int32 {
	for s := range r.queues {
		if r.load[s] > r.limit && r.load[s] >= r.load[s^1] {
			return r.queues[s].top()
		}
	}
	a, b := r.queues[0].top(), r.queues[1].top()
	if a == absent || b == absent {
		return max(a, b)
	}
	if lead := r.vertices[a].gain - r.vertices[b].gain; lead > 0 || lead == 0 && r.random.Uint32()&1 == 0 {
		return a
	}
	return b
}

// queueInterior offers all vertices of the heavier side, for when it has no boundary.
func (r *refiner) queueInterior() {
	heavier := uint8(0)
	if r.load[1] > r.load[0] {
		heavier = 1
	}
	n := len(r.side)
	for i, start := 0, r.random.IntN(n); i < n; i++ {
		if v := (start + i) % n; r.side[v] == heavier && !r.vertices[v].locked && r.links[v].bucket == absent {
			r.queues[heavier].push(int32(v), r.vertices[v].gain)
		}
	}
}

// descend runs passes of Fiduccia and Mattheyses ("A linear-time heuristic for
// improving network partitions", 1982) while they help. They also restore balance.
func (r *refiner) descend() {
	const mostPasses, leastGain = 12, 0.002
	for range mostPasses {
		before := r.score()
		r.pass()
		if now := r.score(); r.expired || now.Excess == before.Excess && float64(now.Cut) >= (1-leastGain)*float64(before.Cut) {
			return
		}
	}
}

// pass moves each vertex at most once, and goes back to the best bisection on
// the way. It outlasts the deadline only while it comes closer to balance.
func (r *refiner) pass() {
	patience := 30 + min(r.boundary/4, 1000)
	best, kept := r.score(), 0
	moves := r.moves[:0]
	for len(moves)-kept < patience && (!r.expired || best.Excess > 0 && len(moves)-kept < 30) {
		v := r.choose()
		if v == absent && best.Excess > 0 {
			r.queueInterior()
			v = r.choose()
		}
		if v == absent {
			break
		}
		r.move(v)
		moves = append(moves, v)
		if now := r.score(); !best.Less(now) && (now != best || len(moves)-kept < patience/2) {
			best, kept = now, len(moves)
		}
	}
	for _, v := range moves[kept:] {
		r.move(v)
	}
	sampling.Shuffle(r.random, moves)
	for _, v := range moves {
		r.unlock(v)
	}
	r.moves = moves[:0]
}
