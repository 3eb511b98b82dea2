package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// The limits on a graph.
const (
	MaxVertices = 50_000_000
	MaxEdges    = 500_000_000
	MaxWeight   = 1e100
)

// Edge joins two vertices, which are numbered from 0.
type Edge struct {
	From, To int32
	Weight   float64
}

// Graph is an undirected graph. It never changes, and is safe for concurrent use.
type Graph struct {
	arcs       csr.Graph
	edgeUnit   unit
	vertexUnit unit
}

// New returns a graph of at least two vertices, each of weight 1 if
// vertexWeights is nil. No weight may be negative. The weights of repeated edges
// add up, and loops, which no cut holds, are left out.
//
// Weights are exact down to the 15th digit of their total, and rounded there.
func New(vertices int, edges []Edge, vertexWeights []float64) (*Graph, error) {
	switch {
	case vertices < 2 || vertices > MaxVertices:
		return nil, fmt.Errorf("a bisection needs from 2 to %d vertices, and the graph has %d", MaxVertices, vertices)
	case len(edges) > MaxEdges:
		return nil, fmt.Errorf("the graph has %d edges, and the limit is %d", len(edges), MaxEdges)
	case vertexWeights != nil && len(vertexWeights) != vertices:
		return nil, fmt.Errorf("there are %d weights for %d vertices", len(vertexWeights), vertices)
	}
	for i, e := range edges {
		if min(e.From, e.To) < 0 || int(max(e.From, e.To)) >= vertices {
			return nil, fmt.Errorf("edge %d joins %d and %d, but the vertices are 0 to %d", i, e.From, e.To, vertices-1)
		}
		if !isWeight(e.Weight) {
			return nil, fmt.Errorf("edge %d has the weight %v, which must be from 0 to %g", i, e.Weight, MaxWeight)
		}
	}
	g := &Graph{}
	if err := g.setMasses(vertices, vertexWeights); err != nil {
		return nil, err
	}
	g.setArcs(edges)
	return g, nil
}

// Vertices returns the number of vertices.
func (g *Graph) Vertices() int { return g.arcs.Len() }

func isWeight(w float64) bool { return w >= 0 && w <= MaxWeight }

func (g *Graph) setMasses(vertices int, weights []float64) error {
	g.arcs.Mass, g.vertexUnit = slices.Repeat([]int64{1}, vertices), unit{}
	if weights == nil {
		return nil
	}
	if v := slices.IndexFunc(weights, func(w float64) bool { return !isWeight(w) }); v >= 0 {
		return fmt.Errorf("vertex %d has the weight %v, which must be from 0 to %g", v, weights[v], MaxWeight)
	}
	g.vertexUnit = unitFor(vertices, func(v int) float64 { return weights[v] })
	for v, w := range weights {
		g.arcs.Mass[v] = g.vertexUnit.ticks(w)
	}
	if slices.Max(g.arcs.Mass) == 0 {
		return errors.New("every vertex has the weight 0, so there is nothing to balance")
	}
	return nil
}

func (g *Graph) setArcs(edges []Edge) {
	g.edgeUnit = unitFor(len(edges), func(i int) float64 {
		if edges[i].From == edges[i].To {
			return 0
		}
		return edges[i].Weight
	})
	counts := func(e Edge) bool { return e.From != e.To && g.edgeUnit.ticks(e.Weight) > 0 }
	first := make([]int32, g.Vertices()+1)
	for _, e := range edges {
		if counts(e) {
			first[e.From]++
			first[e.To]++
		}
	}
	for v := range g.Vertices() {
		first[v+1] += first[v]
	}
	to, weight := make([]int32, first[g.Vertices()]), make([]int64, first[g.Vertices()])
	for _, e := range slices.Backward(edges) { // each first[v] runs back from the end of its arcs
		if counts(e) {
			first[e.From]--
			first[e.To]--
			w := g.edgeUnit.ticks(e.Weight)
			to[first[e.From]], weight[first[e.From]] = e.To, w
			to[first[e.To]], weight[first[e.To]] = e.From, w
		}
	}
	g.arcs.First, g.arcs.To, g.arcs.Weight = first, to, weight
}

// unit turns weights into whole ticks of 10^-decimals, so that gains add up exactly.
type unit struct{ decimals int }

// unitFor returns the fewest decimals that hold all weights, as far as their total allows.
func unitFor(count int, weight func(int) float64) (u unit) {
	const mostTicks, mostDecimals = 1 << 53, 300
	total := 0.0
	for i := range count {
		total += weight(i)
	}
	for u.scaled(total) > mostTicks {
		u.decimals--
	}
	for i := range count {
		for w := weight(i); u.weight(u.ticks(w)) != w; u.decimals++ {
			if 10*u.scaled(total) > mostTicks || u.decimals == mostDecimals {
				return u
			}
		}
	}
	return u
}

func (u unit) scaled(weight float64) float64 {
	if u.decimals == 0 {
		return weight
	}
	return weight * math.Pow10(u.decimals)
}

func (u unit) ticks(weight float64) int64 { return int64(math.RoundToEven(u.scaled(weight))) }

func (u unit) weight(ticks int64) float64 {
	if u.decimals <= 0 {
		return float64(ticks) * math.Pow10(-u.decimals)
	}
	return float64(ticks) / math.Pow10(u.decimals)
}
