// Package csr holds the graphs that the bisection methods work on, in
// compressed sparse rows with whole weights.
package csr

// Graph is undirected and has no loops. Each edge is stored as two arcs.
type Graph struct {
	First  []int32 // the arcs of v are those from First[v] to First[v+1]
	To     []int32
	Weight []int64 // of each arc
	Mass   []int64 // the weight of each vertex
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.Mass) }

// Arcs returns the neighbours of v, and the weights of the edges to them.
func (g *Graph) Arcs(v int32) ([]int32, []int64) {
	from, to := g.First[v], g.First[v+1]
	return g.To[from:to], g.Weight[from:to]
}

// Gain returns by how much the cut falls if v changes sides.
func (g *Graph) Gain(side []uint8, v int32) (gain int64) {
	to, weight := g.Arcs(v)
	for i, u := range to {
		gain += weight[i] * (2*int64(side[u]^side[v]) - 1)
	}
	return gain
}

// Cut returns the weight of the edges between the sides.
func (g *Graph) Cut(side []uint8) (cut int64) {
	for v, own := range side {
		to, weight := g.Arcs(int32(v))
		for i, u := range to {
			cut += weight[i] * int64(side[u]^own)
		}
	}
	return cut / 2
}

// BreadthFirst returns all vertices, a component at a time, and the number of components.
func (g *Graph) BreadthFirst() (order []int32, components int) {
	order = make([]int32, 0, g.Len())
	seen := make([]bool, g.Len())
	for root := range seen {
		if seen[root] {
			continue
		}
		components++
		seen[root], order = true, append(order, int32(root))
		for next := len(order) - 1; next < len(order); next++ {
			to, _ := g.Arcs(order[next])
			for _, u := range to {
				if !seen[u] {
					seen[u], order = true, append(order, u)
				}
			}
		}
	}
	return order, components
}

// Score ranks bisections: by the mass of the heavier side past its limit, and then by cut.
type Score struct{ Excess, Cut int64 }

// Less reports whether s is the better score.
func (s Score) Less(t Score) bool {
	return s.Excess < t.Excess || s.Excess == t.Excess && s.Cut < t.Cut
}

// Bisection puts each vertex on side 0 or 1.
type Bisection struct {
	Side []uint8
	Score
}

// Rate scores sides, of which each may hold a mass up to limit.
func (g *Graph) Rate(side []uint8, limit int64) Bisection {
	var load [2]int64
	for v, s := range side {
		load[s] += g.Mass[v]
	}
	return Bisection{side, Score{max(0, max(load[0], load[1])-limit), g.Cut(side)}}
}
