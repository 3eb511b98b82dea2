package graphfile

import (
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/models/graph"
)

// groupByLowerEnd returns a function that lists, in order, the edges whose lower end is a vertex.
func groupByLowerEnd(edges []graph.Edge, vertices int) func(v int32) []int32 {
	first, order := make([]int32, vertices+1), make([]int32, len(edges))
	for _, e := range edges {
		first[min(e.From, e.To)]++
	}
	for v := range vertices {
		first[v+1] += first[v]
	}
	for i, e := range slices.Backward(edges) {
		v := min(e.From, e.To)
		first[v]--
		order[first[v]] = int32(i)
	}
	return func(v int32) []int32 { return order[first[v]:first[v+1]] }
}

// parallelEdges is the default of Options.Repeats for the formats that count their edges, so that a repeat is no duplicate row.
const parallelEdges = "parallel"

// setEdges keeps one edge per pair of vertices, in an order that does not depend on their direction. Unless repeats
// is set, two directions count once if all such pairs agree in weight, and otherwise add up as flows. Weighted rows
// that repeat a direction may be duplicates or parallel edges, and are an error.
func (p *Problem) setEdges(file string, listed []graph.Edge, repeats string) error {
	edgesOf := groupByLowerEnd(listed, p.Vertices)
	edgeTo := slices.Repeat([]int{-1}, p.Vertices)
	edges, sums, directions := make([]graph.Edge, 0, len(listed)), make([]float64, 0, len(listed)), make([]uint8, 0, len(listed))
	isWeighted := slices.ContainsFunc(listed, func(e graph.Edge) bool { return e.Weight != 1 })
	loopCount, isDirected := 0, false
	for v := range int32(p.Vertices) {
		first := len(edges)
		for _, i := range edgesOf(v) {
			u, weight, direction := max(listed[i].From, listed[i].To), listed[i].Weight, uint8(1)
			if listed[i].From == u {
				direction = 2
			}
			switch index := edgeTo[u]; {
			case u == v:
				loopCount++
			case index < first:
				edgeTo[u] = len(edges)
				edges, sums, directions = append(edges, graph.Edge{From: v, To: u, Weight: weight}), append(sums, weight), append(directions, direction)
			case directions[index]&direction != 0 && isWeighted && repeats == "":
				return fmt.Errorf("%s: the edge from %.40q to %.40q is listed more than once; set --repeats sum to add the weights, or --repeats max to count it once",
					file, p.VertexName(int(listed[i].From)), p.VertexName(int(listed[i].To)))
			default:
				isDirected = isDirected || weight != edges[index].Weight
				edges[index].Weight, sums[index], directions[index] = max(edges[index].Weight, weight), sums[index]+weight, directions[index]|direction
			}
		}
	}
	if p.Edges = edges; loopCount > 0 {
		p.notef("left out %d loops, which no cut holds", loopCount)
	}
	switch mergedCount := len(listed) - loopCount - len(edges); {
	case mergedCount == 0 || repeats == "max":
		return nil
	case repeats == "sum":
	case !isDirected:
		p.notef("%d rows repeat or reverse an edge, which counts once; --repeats sum adds them up", mergedCount)
		return nil
	default:
		p.notef("the weights depend on the direction, so the two directions of %d edges were added up; --repeats max takes the larger", mergedCount)
	}
	for i, sum := range sums {
		edges[i].Weight = sum
	}
	return nil
}
