// Package multilevel bisects a graph by evolving a population, in which every
// new member comes from a multilevel cycle.
package multilevel

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/integer"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// Options describe a search. Its meter counts cycles.
type Options struct {
	Limit    int64 // the most mass of a side
	Goal     int64 // a balanced bisection with this cut or less ends the search
	Initial  []uint8
	Order    []int32 // the vertices, breadth first
	Seed     uint64
	Threads  int
	Meter    *budget.Meter
	Progress func(cut int64)
}

const (
	firstPopulation, largestPopulation = 4, 32
	// staleRounds without a better member end an epoch.
	staleRounds = 4
	// arcsAtOnce bounds the threads on a large graph, as each holds a hierarchy.
	arcsAtOnce = 1 << 26
	// uncachedVertices is the size from which a graph is numbered anew, so that neighbours lie close in memory.
	uncachedVertices = 50_000
)

type search struct {
	Options
	g       *csr.Graph
	total   int64
	workers []*worker
	best    csr.Bisection
	adopted bool // whether the first population starts with the best
	cycles  uint64
}

// Search returns the best bisection that it finds. Each epoch evolves a new
// population, larger and more closely searched than the last, so that a short
// run has a good result and a long one does not stall.
func Search(g *csr.Graph, o Options) []uint8 {
	s := &search{Options: o, g: g, total: integer.Sum(g.Mass)}
	place := s.renumber()
	s.workers = make([]*worker, max(1, min(o.Threads, largestPopulation, max(2, arcsAtOnce/(len(g.To)+g.Len())))))
	for i := range s.workers {
		s.workers[i] = &worker{clock: clock{meter: o.Meter}, g: s.g, total: s.total, limit: o.Limit}
	}
	s.best = s.g.Rate(s.halve(), o.Limit)
	if s.Initial != nil {
		s.adopt(slices.Clone(s.Initial))
	}
	if side := periphery(s.g, s.total); side != nil && !s.done() {
		s.adopt(side)
	}
	for size, effort := firstPopulation, 2; !s.done(); size, effort = min(2*size, largestPopulation), min(2*effort, 16) {
		s.epoch(size, effort)
	}
	if place != nil {
		return project(s.best.Side, place)
	}
	return s.best.Side
}

// renumber puts a large graph in breadth-first order, and returns each vertex's new number or nil.
func (s *search) renumber() (place []int32) {
	if s.g.Len() < uncachedVertices {
		return nil
	}
	place = make([]int32, s.g.Len())
	for at, v := range s.Order {
		place[v] = int32(at)
	}
	c := coarsener{clock: &clock{meter: s.Meter}}
	g := c.contract(s.g, place, len(place))
	if g == nil {
		return nil
	}
	if s.Initial != nil {
		s.Initial = project(s.Initial, s.Order)
	}
	s.g, s.Order = g, project(place, s.Order)
	return place
}

// halve fills one side breadth first. It is the answer if no cycle ends in time.
func (s *search) halve() []uint8 {
	side, room := make([]uint8, s.g.Len()), (s.total+1)/2
	for _, v := range s.Order {
		if s.g.Mass[v] <= room {
			side[v], room = 1, room-s.g.Mass[v]
		}
	}
	return side
}

// adopt balances and refines a bisection to start from, and keeps it if it is the best.
func (s *search) adopt(side []uint8) {
	w := s.workers[0]
	w.seed(philox.New(s.Seed, 0))
	if score := w.refine(s.g, side, s.Limit, 0); !s.best.Less(score) {
		s.best, s.adopted = csr.Bisection{Side: side, Score: score}, true
	}
}

func (s *search) done() bool { return s.best.Excess == 0 && s.best.Cut <= s.Goal || s.Meter.Done() }

// epoch evolves a population until it stalls, and then again with the best of earlier epochs in it.
func (s *search) epoch(size, effort int) {
	p := population{size: size}
	if s.adopted && s.cycles == 0 {
		p.admit(s.best)
	}
	s.round(&p, func(random *rand.Rand) recipe { return s.fresh(random, effort/4) })
	evolve := func() {
		for stale := 0; stale < staleRounds && !s.done(); stale++ {
			before := p.members[0].Score
			s.round(&p, func(random *rand.Rand) recipe { return s.offspring(random, &p, effort) })
			if p.members[0].Less(before) {
				stale = -1
			}
		}
	}
	if evolve(); !s.done() && s.best.Less(p.members[0].Score) {
		p.admit(s.best)
		evolve()
	}
}

// round runs a cycle for each place in the population. A cycle's random numbers
// depend on its number alone, so the threads do not change the result.
func (s *search) round(p *population, plan func(*rand.Rand) recipe) {
	children := make([]csr.Bisection, min(int64(p.size), s.Meter.Left()))
	parallel.For(len(s.workers), len(children), func(thread, i int) {
		if w := s.workers[thread]; !s.Meter.Expired() {
			w.seed(philox.New(s.Seed, s.cycles+uint64(i)+1))
			children[i] = w.cycle(plan(w.random))
		}
	})
	s.cycles += uint64(len(children))
	for _, child := range children {
		if child.Side == nil {
			continue
		}
		s.Meter.Spend(1)
		if p.admit(child); child.Less(s.best.Score) {
			s.best = child
		}
	}
	s.Progress(s.best.Cut)
}

func (s *search) fresh(random *rand.Rand, effort int) recipe {
	return recipe{coarsest: logUniform(random, 20, 200), slack: 0.5 + 2*random.Float64(), effort: effort}
}

// offspring draws a way to recombine two members, or to vary one.
func (s *search) offspring(random *rand.Rand, p *population, effort int) recipe {
	r := s.fresh(random, effort)
	first, second := random.IntN(len(p.members)), random.IntN(len(p.members))
	r.parents = []csr.Bisection{p.members[min(first, second)], p.members[max(first, second)]}
	switch kind := random.IntN(4); {
	case first == second || kind == 0:
		r.parents, r.shake = r.parents[:1], 0.15*random.Float64()
	case kind == 1:
		r.slack *= float64(random.IntN(2)) // with none, the child is no worse than its parents
	default:
		r.mix, r.coarsest = true, logUniform(random, 20, max(20, s.g.Len()/2))
	}
	return r
}

func logUniform(random *rand.Rand, low, high int) int {
	return int(float64(low) * math.Pow(float64(high)/float64(low), random.Float64()))
}
