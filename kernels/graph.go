package kernels

import (
	"errors"
	"fmt"
	"slices"
)

// Graph is a weighted directed graph in compressed sparse rows: the edges into
// target t are Start[t] to Start[t+1]-1.
type Graph struct {
	Sources int // how many there are
	Start   []int32
	Source  []int32   // per edge
	Weight  []float32 // per edge
}

// Targets returns the number of targets.
func (g Graph) Targets() int { return max(len(g.Start)-1, 0) }

// reset leaves the graph without targets, and with capacity for targetCount and edgeCount.
func (g *Graph) reset(sourceCount, targetCount, edgeCount int) {
	*g = Graph{
		Sources: sourceCount, Start: append(slices.Grow(g.Start[:0], targetCount+1), 0),
		Source: slices.Grow(g.Source[:0], edgeCount), Weight: slices.Grow(g.Weight[:0], edgeCount),
	}
}

// appendMean adds a target that takes the mean of the sources in [from, to), or 0 if there are none.
func (g *Graph) appendMean(from, to int32) {
	for source := from; source < to; source++ {
		g.Source, g.Weight = append(g.Source, source), append(g.Weight, 1/float32(to-from))
	}
	g.Start = append(g.Start, int32(len(g.Source)))
}

// Check reports whether the arguments of [Neural.Propagate] fit each other.
func (g Graph) Check(out, in []float32, width int) error {
	if width < 0 || len(in) != g.Sources*width || len(out) != g.Targets()*width {
		return fmt.Errorf("kernels: %d and %d values are not %d sources and %d targets of width %d",
			len(in), len(out), g.Sources, g.Targets(), width)
	}
	return g.checkEdges()
}

func (g Graph) checkEdges() error {
	if !partitions(g.Start, len(g.Source)) || len(g.Weight) != len(g.Source) || !within(g.Source, g.Sources) {
		return errors.New("kernels: the graph's offsets, sources and weights do not fit each other")
	}
	return nil
}

// partitions reports whether offsets rise from 0 to n.
func partitions(offsets []int32, n int) bool {
	return len(offsets) > 0 && offsets[0] == 0 && int(offsets[len(offsets)-1]) == n && slices.IsSorted(offsets)
}

// Reversed returns the graph with every edge turned round. Propagating along it
// is the gradient of propagating along g.
func (g Graph) Reversed() Graph {
	reversed := Graph{
		Sources: g.Targets(),
		Start:   make([]int32, g.Sources+1),
		Source:  make([]int32, len(g.Source)),
		Weight:  make([]float32, len(g.Source)),
	}
	for _, source := range g.Source {
		reversed.Start[source+1]++
	}
	for source := range g.Sources {
		reversed.Start[source+1] += reversed.Start[source]
	}
	next := slices.Clone(reversed.Start)
	for target := range g.Targets() {
		for edge := g.Start[target]; edge < g.Start[target+1]; edge++ {
			slot := &next[g.Source[edge]]
			reversed.Source[*slot], reversed.Weight[*slot] = int32(target), g.Weight[edge]
			*slot++
		}
	}
	return reversed
}
