package multilevel

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// labels is the number of ways in which two parents can place a vertex.
const labels = 4

// recipe describes one multilevel cycle.
type recipe struct {
	// parents, none to two, are bisections whose cut edges are not contracted.
	parents []csr.Bisection
	// mix starts each coarse vertex on the side of either parent, and not of the first.
	mix bool
	// shake is the share of the coarse vertices that start on the wrong side.
	shake float64
	// coarsest is the number of vertices at which coarsening stops.
	coarsest int
	// slack is the mass by which a coarse side may pass the limit, in mean coarse vertices.
	slack float64
	// effort is the patience of tabu search for each boundary vertex.
	effort int
}

// level is a graph of the hierarchy.
type level struct {
	g      *csr.Graph // nil if it was dropped to save memory
	count  int
	coarse []int32 // for each vertex of the level before, its vertex in this one
}

// worker runs cycles on one thread.
type worker struct {
	clock
	g            *csr.Graph
	total, limit int64
	random       *rand.Rand
	began        float64 // the share of the budget that was used before this cycle
	coarsener    coarsener
	refiner      refiner
}

func (w *worker) seed(random *rand.Rand) {
	w.random, w.coarsener.random, w.refiner.random = random, random, random
	w.coarsener.clock, w.refiner.clock = &w.clock, &w.clock
}

// cycle coarsens the graph, bisects the coarsest one and refines on the way
// back. If time runs out it hurries back, or returns no sides while coarsening.
func (w *worker) cycle(r recipe) csr.Bisection {
	w.began = w.meter.Fraction()
	levels, label := w.coarsen(r)
	if levels == nil {
		return csr.Bisection{}
	}
	side := w.start(levels[len(levels)-1].g, label, r)
	for depth := len(levels) - 1; depth > 0; depth-- {
		if g := w.graphAt(levels, depth); g != nil {
			w.refine(g, side, w.limitFor(g, r), r.effort)
		}
		side = project(side, levels[depth].coarse)
		levels[depth] = level{}
	}
	return csr.Bisection{Side: side, Score: w.refine(w.g, side, w.limit, 2*r.effort)}
}

// isPast reports whether the cycle has taken a share of the time that was left
// at its start. A graph too large for one whole cycle so keeps time for its finest level.
func (w *worker) isPast(share float64) bool {
	return w.expired || w.meter.Fraction()-w.began > share*(1-w.began)
}

func (w *worker) limitFor(g *csr.Graph, r recipe) int64 {
	if g == w.g {
		return w.limit
	}
	return w.limit + int64(min(r.slack/float64(g.Len()), 0.1)*float64(w.total))
}

func (w *worker) refine(g *csr.Graph, side []uint8, limit int64, effort int) csr.Score {
	const mostPatience = 1 << 20
	w.refiner.attach(g, side, limit)
	w.refiner.descend()
	if effort == 0 {
		return w.refiner.score()
	}
	return w.refiner.tabu(min(effort*w.refiner.boundary, mostPatience))
}

// coarsen returns the hierarchy, and where the parents put each of its coarsest vertices.
func (w *worker) coarsen(r recipe) (levels []level, label []uint8) {
	label = make([]uint8, w.g.Len())
	for bit, parent := range r.parents {
		for v, s := range parent.Side {
			label[v] |= s << bit
		}
	}
	levels = []level{{g: w.g, count: w.g.Len()}}
	// The edges of a random graph hardly shrink. Keeping only so many holds memory linear.
	room := max(2*len(w.g.To), 1<<20)
	for g := w.g; g.Len() > r.coarsest; {
		if g != w.g && 2*len(g.To) > len(w.g.To) && w.isPast(0.3) {
			break
		}
		heaviest := max(2, min(3*w.total/int64(r.coarsest), 8*w.total/int64(g.Len())))
		coarse, count := w.coarsener.cluster(g, label, heaviest)
		if coarse == nil {
			return nil, nil
		}
		if count > g.Len()*19/20 {
			break
		}
		if g = w.coarsener.contract(g, coarse, count); g == nil {
			return nil, nil
		}
		if last := &levels[len(levels)-1]; len(levels) > 1 && len(last.g.To) > room {
			last.g = nil
		} else if len(levels) > 1 {
			room -= len(last.g.To)
		}
		levels = append(levels, level{g, count, coarse})
		coarseLabel := make([]uint8, count)
		for v, to := range coarse {
			coarseLabel[to] = label[v]
		}
		label = coarseLabel
	}
	return levels, label
}

// graphAt returns a level's graph, which it builds again if it was dropped, or nil if time is short.
func (w *worker) graphAt(levels []level, depth int) *csr.Graph {
	if w.expired || (levels[depth].g == nil || 2*len(levels[depth].g.To) > len(w.g.To)) && w.isPast(0.6) {
		return nil
	}
	if levels[depth].g != nil {
		return levels[depth].g
	}
	coarse, finer := levels[depth].coarse, depth-1
	for ; levels[finer].g == nil; finer-- {
		coarse = project(coarse, levels[finer].coarse)
	}
	return w.coarsener.contract(levels[finer].g, coarse, levels[depth].count)
}

// project gives each vertex the value of its coarse vertex.
func project[T any](values []T, coarse []int32) []T {
	fine := make([]T, len(coarse))
	for v, to := range coarse {
		fine[v] = values[to]
	}
	return fine
}

// start returns the sides of the coarsest graph.
func (w *worker) start(g *csr.Graph, label []uint8, r recipe) []uint8 {
	if len(r.parents) == 0 {
		return w.grow(g, w.limitFor(g, r))
	}
	var mirror uint8 // turns the second parent to face the first
	if r.mix && 2*differences(r.parents[0].Side, r.parents[1].Side) > w.g.Len() {
		mirror = 1
	}
	side := make([]uint8, len(label))
	for v, l := range label {
		if side[v] = l & 1; r.mix && w.random.IntN(2) == 0 {
			side[v] = l>>1 ^ mirror
		}
		if r.shake > 0 && w.random.Float64() < r.shake {
			side[v] ^= 1
		}
	}
	return side
}

// grow returns the best of a few bisections that grow greedily from one vertex.
func (w *worker) grow(g *csr.Graph, limit int64) []uint8 {
	tries := min(16, 1+w.g.Len()/(8*g.Len()))
	best := csr.Bisection{Score: csr.Score{Excess: math.MaxInt64}}
	side := make([]uint8, g.Len())
	for try := 0; try == 0 || try < tries && !w.expired; try++ {
		clear(side)
		side[w.random.IntN(len(side))] = 1
		if score := w.refine(g, side, limit, 0); score.Less(best.Score) {
			best = csr.Bisection{Side: slices.Clone(side), Score: score}
		}
	}
	return best.Side
}

func differences(a, b []uint8) (count int) {
	for v, s := range a {
		count += int(s ^ b[v])
	}
	return count
}
