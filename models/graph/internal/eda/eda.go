// Package eda has the estimation-of-distribution algorithms of Ceberio,
// Mendiburu and Lozano, "Distance-Based Exponential Probability Models for
// Constrained Combinatorial Problems" (2018).
//
// Every solution has n/2 ones. A sample is held as its differences from the
// best solution, so that its cut costs only the edges of those vertices.
package eda

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// Model is a distribution over balanced bisections.
type Model interface {
	// learn fits the selected solutions, of which the first is the best. It
	// returns false if nothing new can be drawn, or if time is up.
	learn(selected []solution, meter *budget.Meter) bool
	// sample appends the vertices in which a new solution differs from the best.
	sample(random *rand.PCG, flips []int32) []int32
	// distinct reports whether a solution that is in the population is refused.
	distinct() bool
}

// Options describe a run. Its meter counts evaluations.
type Options struct {
	Population int
	Goal       int64 // a cut that ends the run
	Seed       uint64
	Meter      *budget.Meter
	Progress   func(cut int64)
}

type bitset []uint64

func newBitset(n int) bitset      { return make(bitset, (n+63)/64) }
func (b bitset) at(i int32) uint8 { return uint8(b[i>>6] >> (i & 63) & 1) }
func (b bitset) flip(i int32)     { b[i>>6] ^= 1 << (i & 63) }

func (b bitset) differences(c bitset) (count int) {
	for i, word := range b {
		count += bits.OnesCount64(word ^ c[i])
	}
	return count
}

type solution struct {
	ones bitset
	cut  int64
	hash uint64 // the exclusive or of the keys of its ones
}

type run struct {
	Options
	g          *csr.Graph
	model      Model
	random     *rand.PCG
	keys       []uint64
	allKeys    uint64
	population []solution // by rising cut
	present    map[uint64]bool
}

// Run returns the best bisection. Each generation learns from the better half of
// the population and draws as many solutions as that has members. The best of
// both survive, and the older on a tie.
func Run(g *csr.Graph, newModel func(vertices int) Model, o Options) []uint8 {
	vertices := g.Len()
	g = evened(g)
	model := newModel(g.Len())
	// One thread draws in order, so Philox only seeds a generator that is several times faster.
	seeds := philox.NewStream(o.Seed, 0)
	r := &run{Options: o, g: g, model: model, random: rand.NewPCG(seeds.Uint64(), seeds.Uint64()), present: map[uint64]bool{}}
	for range g.Len() {
		key := r.random.Uint64()
		r.keys, r.allKeys = append(r.keys, key), r.allKeys^key
	}
	r.populate()
	for changed := true; !o.Meter.Done() && r.population[0].cut > o.Goal; {
		if changed && !model.learn(r.population[:(len(r.population)+1)/2], o.Meter) {
			break
		}
		changed = r.generation()
		o.Progress(r.population[0].cut)
	}
	return r.sides(r.population[0])[:vertices]
}

// evened adds an isolated vertex to an odd number, so that either side can be the larger.
func evened(g *csr.Graph) *csr.Graph {
	if g.Len()%2 == 0 {
		return g
	}
	even := *g
	even.First, even.Mass = append(slices.Clip(g.First), g.First[g.Len()]), append(slices.Clip(g.Mass), g.Mass[0])
	return &even
}

func (r *run) sides(s solution) []uint8 {
	side := make([]uint8, r.g.Len())
	for v := range side {
		side[v] = s.ones.at(int32(v))
	}
	return side
}

// identity is the same for a solution and its mirror image.
func (r *run) identity(hash uint64) uint64 { return min(hash, hash^r.allKeys) }

// populate draws the first population uniformly.
func (r *run) populate() {
	n := r.g.Len()
	for len(r.population) == 0 || len(r.population) < r.Population && !r.Meter.Done() {
		s := solution{ones: newBitset(n)}
		for _, v := range rand.New(r.random).Perm(n)[:n/2] {
			s.ones.flip(int32(v))
			s.hash ^= r.keys[v]
		}
		s.cut = r.g.Cut(r.sides(s))
		r.population, r.present[r.identity(s.hash)] = append(r.population, s), true
		r.Meter.Spend(1)
	}
	r.survive()
}

// generation reports whether the population changed.
func (r *run) generation() bool {
	const samplesPerPoll = 256
	best, worst := r.population[0], r.population[len(r.population)-1]
	side, size := r.sides(best), len(r.population)
	var flips []int32
	drawn := int64(0)
	for count := min(int64(size), r.Meter.Left()); drawn < count && (drawn%samplesPerPoll != 0 || !r.Meter.Expired()); drawn++ {
		flips = r.model.sample(r.random, flips[:0])
		child := solution{cut: best.cut, hash: best.hash}
		for _, v := range flips {
			child.cut -= r.g.Gain(side, v)
			child.hash ^= r.keys[v]
			side[v] ^= 1
		}
		for _, v := range flips {
			side[v] ^= 1
		}
		if child.cut >= worst.cut || r.model.distinct() && r.present[r.identity(child.hash)] {
			continue
		}
		child.ones = slices.Clone(best.ones)
		for _, v := range flips {
			child.ones.flip(v)
		}
		r.population, r.present[r.identity(child.hash)] = append(r.population, child), true
	}
	r.Meter.Spend(drawn)
	if len(r.population) == size {
		return false
	}
	r.survive()
	return true
}

func (r *run) survive() {
	slices.SortStableFunc(r.population, func(a, b solution) int { return cmp.Compare(a.cut, b.cut) })
	size := min(len(r.population), r.Population)
	for _, s := range r.population[size:] {
		delete(r.present, r.identity(s.hash))
	}
	r.population = r.population[:size]
}
