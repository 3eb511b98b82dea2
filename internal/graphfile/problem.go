// Package graphfile reads graphs to bisect, and checks and writes their bisections.
package graphfile

import (
	"fmt"
	"math"
	"strconv"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/graph"
)

// Problem is a graph as its files gave it.
type Problem struct {
	Name         string // empty if the file's name without its extension serves
	Vertices     int
	Edges        []graph.Edge  // without loops and repeats
	Weights      []float64     // of the vertices, or nil
	Points       []plots.Point // of the vertices, or nil
	Notes        []string
	Warnings     []string
	descriptions table.Descriptions // of the vertices
	names        []string           // nil if the vertices are numbered from 1
}

// Graph builds what the search works on.
func (p *Problem) Graph() (*graph.Graph, error) { return graph.New(p.Vertices, p.Edges, p.Weights) }

// VertexName returns a vertex's id in the input.
func (p *Problem) VertexName(v int) string {
	if p.names == nil {
		return strconv.Itoa(v + 1)
	}
	return p.names[v]
}

func (p *Problem) notef(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func (p *Problem) warnf(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

// Cut returns the weight of the edges between the sides, and of all edges.
func (p *Problem) Cut(side []uint8) (cut, all float64) {
	for _, e := range p.Edges {
		if all += e.Weight; side[e.From] != side[e.To] {
			cut += e.Weight
		}
	}
	return cut, all
}

// Check works out a result's cut and balance again from the edges as they were
// read. It shares neither code nor data with the search.
func (p *Problem) Check(r graph.Result, imbalance float64) error {
	if len(r.Side) != p.Vertices {
		return fmt.Errorf("the bisection has %d vertices, and the graph %d", len(r.Side), p.Vertices)
	}
	var weights [2]float64
	for v, side := range r.Side {
		switch {
		case side > 1:
			return fmt.Errorf("vertex %s is on side %d", p.VertexName(v), side)
		case p.Weights == nil:
			weights[side]++
		default:
			weights[side] += p.Weights[v]
		}
	}
	cut, all := p.Cut(r.Side)
	// Each weight may be rounded at the 15th digit of the total.
	const rounding = 1e-15
	heavier, margin := max(weights[0], weights[1]), rounding*float64(p.Vertices)*(weights[0]+weights[1])
	switch {
	case !(math.Abs(cut-r.Cut) <= rounding*float64(len(p.Edges))*all):
		return fmt.Errorf("the cut is %v, not %v", cut, r.Cut)
	case !(math.Abs(weights[0]-r.Weights[0]) <= margin && math.Abs(weights[1]-r.Weights[1]) <= margin):
		return fmt.Errorf("the sides weigh %v, not %v", weights, r.Weights)
	case r.Balanced && heavier > r.Limit+margin,
		p.Weights == nil && heavier > float64((p.Vertices+1)/2)*(1+imbalance)+1e-3:
		return fmt.Errorf("the sides weigh %v, which is not balanced", weights)
	}
	return nil
}
